import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tiny_tasks import SUN, WIND

from windzoo.tasks.leaderboard.leaderboard import Leaderboard
from windzoo.tasks.leaderboard.standings import standings
from windzoo.tasks.record import MEAN_DAY, Record

WEATHER = np.random.default_rng(0).gamma(4, size=200)  # how hard each day is for all models
NAME = r"<b>a_b</b> & 50% | \x * Δ"


def record(model, score, role="zoo", seed=0, task=WIND, noise=0.1, **more):
    random = np.random.default_rng([seed, *model.encode()])
    days = WEATHER * random.lognormal(0, noise, len(WEATHER))
    scores = {task.metric: score, "crps": score / 2, "coverage": 0.8, **more}
    days = np.rint(MEAN_DAY * days / days.mean()).astype(int).tolist()
    return Record(task.name, model, role, seed, "", scores, dict.fromkeys(scores, 9), days, 2.0)


def board():
    sizes = {"parameters": 1234, "members": 4, "trained_levels": 23}
    return Leaderboard(
        [WIND, SUN],
        [
            record("best", 90.0, **sizes),
            record("best", 90.2, seed=1, **sizes),
            record("best", 4.0, task=SUN, **sizes),
            record(NAME, 90.2, "new"),
            Record("sun", NAME, "new", not_applicable="needs <history> & 100%"),
        ],
        [
            record("ridge", 100.0, "reference"),
            record("ridge", 5.0, "reference", task=SUN),
            record("poor", 120.0, "reference"),
            replace(record("other", 4.5, "peer", task=SUN), sees_recent_power=True),
        ],
    )


def test_the_table_has_the_right_figures_and_marks():
    lines = board().markdown().splitlines()
    rows = [[cell.strip() for cell in line[2:-2].split(" | ")] for line in lines[4:9]]
    assert rows[0] == ["best", r"**90.10 ± 0.14\***", r"**4.000\***", "15.0%", "80.0%", "4.0"]
    assert rows[1] == ["ridge (reference)", "100.00", "5.000", "0.0%", "80.0%", "4.0"]
    assert rows[2][:4] == ["other (peer)", "–", r"4.500\*‡", "10.0% (1 of 2)"]
    assert rows[3][1:3] == [r"90.20\*†", "n/a: needs &lt;history> & 100%"]
    assert rows[4][:4] == ["poor (reference)", "120.00", "–", "-20.0% (1 of 2)"]
    assert "| best  | 1,234 | 1,234 |       4 |     23 |" in board().markdown(details=True)


def test_a_mean_coverage_says_when_some_tasks_have_no_band():
    point = record("trees", 4.0, "peer", task=SUN)
    point = replace(point, scores={SUN.metric: 4.0})
    text = Leaderboard([WIND, SUN], [record("trees", 90.0, "peer"), point]).markdown()
    assert "80.0% (1 of 2)" in text


def test_seeds_that_scatter_make_a_gain_insignificant():
    def beats(scores):
        own = [record("new", score, seed=seed) for seed, score in enumerate(scores)]
        rows = standings([WIND], [*own, record("ridge", 100.0, "reference")])
        return rows[0].cells["wind"].beats_references

    assert beats([94.9, 95.0, 95.1])
    assert not beats([85.0, 95.0, 105.0])


def test_a_model_with_a_failed_seed_gets_no_score():
    failed = Record("wind", "new", "new", seed=1, failure="diverged")
    text = Leaderboard([WIND], [record("new", 1.5, "new"), failed]).markdown()
    assert "failed" in text and "1.5" not in text


@given(st.lists(st.floats(1, 1000), min_size=2, max_size=5), st.floats(0.001, 1000))
def test_marks_and_skill_do_not_depend_on_the_unit_or_the_order(scores, factor):
    def marks(scale, order):
        records = [
            record(f"m{at}", scale * score, "zoo" if at else "reference")
            for at, score in enumerate(map(round, scores))
        ]
        cells = {row.label: row.cells["wind"] for row in standings([WIND], records[::order])}
        return {
            label: (cell.is_best, cell.beats_references, round(cell.skill, 6))
            for label, cell in cells.items()
        }

    assert marks(1, 1) == marks(2.0 ** round(np.log2(factor)), -1)


def test_names_stay_text_in_the_page_and_in_a_notebook(tmp_path):
    board().save(tmp_path)
    for page in ((tmp_path / "leaderboard.html").read_text(), board()._repr_html_()):
        assert "<b>" not in page and "<history>" not in page
        assert "&lt;b&gt;a_b" in page
        assert "<strong>4.000*</strong>" in page


def test_latex_has_bold_escapes_and_the_reason_below_the_table():
    text = board().latex()
    assert r"\textbf{\boldmath 90.10 $\pm$ 0.14{*}}" in text
    assert r"a\_b\textless{}/b\textgreater{} \& 50\%" in text
    assert "& n/a (1) &" in text
    assert r"$\Delta$" in text
    assert r"n/a (1): needs \textless{}history\textgreater{} \& 100\%." in text


@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_latex_compiles(packages, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    board().save(tmp_path)
    paper = rf"\documentclass{{article}}\usepackage{{{packages}}}"
    paper += r"\begin{document}\input{leaderboard}\end{document}"
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", paper]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout
