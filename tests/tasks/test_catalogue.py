import re
from pathlib import Path

import numpy as np
import pytest

import windzoo
from windzoo.cli.main import run
from windzoo.tasks import shipped
from windzoo.tasks.catalogue import TASKS
from windzoo.tasks.record import MEAN_DAY, read_records

COMMITTED = Path(__file__).parents[2] / "benchmarks/results/leaderboard"
# How many values each test period has.
COUNTS = {
    "gefcom_wind": 87_425,
    "gefcom_solar": 26_280,
    "pvod": 61_131,
    "la_haute_borne": 208_142,
    "al_wind": 15_768,
    "state_grid": 17_664,
    "nz_wind": 43_800,
}


def test_the_help_names_every_task(capsys):
    run(["benchmark", "--help"])
    text = capsys.readouterr().out
    assert windzoo.list_tasks() == list(COUNTS)
    assert all(name in text for name in TASKS)


@pytest.mark.parametrize("name", COUNTS)
def test_each_task_has_its_values(name, shared):
    task = TASKS[name]
    plant = task.read(shared / "data")
    first = plant.index_of_stamp(task.test_from, "")
    forecasts = (len(plant) + plant.rows_ahead - first) // task.horizon
    scored = plant.target_values[first : first + forecasts * task.horizon]
    assert np.isfinite(scored).sum() == COUNTS[name]
    assert (plant.unit or "") == task.unit


def test_the_shipped_scores_are_whole_and_of_the_same_rows():
    records = [record for record in shipped.shipped_records() if not record.not_applicable]
    assert {record.task for record in records} == set(TASKS)
    assert len({(record.task, record.counts["rmse"], len(record.days)) for record in records}) == 8
    for record in records:
        assert record.counts["rmse"] == COUNTS.get(record.task, record.counts["rmse"])
        assert np.mean(record.days) == pytest.approx(MEAN_DAY, abs=0.5)
        assert record.role != "new" and not record.settings


def test_the_shipped_persistence_is_what_a_run_gives():
    [run] = windzoo.benchmark("persistence", "sample").runs
    [kept] = [
        each
        for each in shipped.shipped_records()
        if each.task == "sample" and each.label == run.label
    ]
    assert run.scores["rmse"] == pytest.approx(kept.scores["rmse"], rel=1e-5)
    assert run.days == pytest.approx(kept.days, abs=1)


def test_the_committed_leaderboard_is_that_of_the_shipped_scores():
    written = windzoo.benchmark("none").markdown(details=True)
    assert (COMMITTED / "leaderboard.md").read_text(encoding="utf-8") == written


def test_the_zoo_s_rows_can_be_chosen_and_skill_is_among_those(tmp_path):
    assert run(["benchmark", "--model", "none", "--beside", "tcn,ridge", "--out", tmp_path]) == 0
    rows = figures_by_model((tmp_path / "leaderboard.md").read_text("utf-8"), "## Scores")
    assert set(rows) == {"tcn", "ridge (reference)"}
    assert rows["ridge (reference)"][-1] == "0.0"
    with pytest.raises(windzoo.WindzooError, match="Did you mean 'lightgbm'"):
        windzoo.benchmark("none", beside="lightgmb")


def test_a_file_with_no_builder_s_name_is_told_how_to_give_it():
    with pytest.raises(windzoo.WindzooError, match=r"as in mine\.py:my_builder"):
        windzoo.benchmark("mine.py", "sample")


def figures_by_model(page, heading):
    """The numbers in each row of the first table under a heading."""
    table = re.search(rf"{heading}\n.*?\n((?:\|[^\n]*\n)+)", page, re.DOTALL)[1]
    _, _, *rows = (line.split("|")[1:-1] for line in table.splitlines())
    return {
        name.replace("`", "").strip(): re.findall(r"-?\d[\d,.]*", " ".join(cells[:8]))
        for name, *cells in rows
    }


def test_the_manual_gives_the_scores_of_the_committed_leaderboard():
    manual = (COMMITTED.parents[2] / "docs/benchmarks.md").read_text(encoding="utf-8")
    committed = (COMMITTED / "leaderboard.md").read_text(encoding="utf-8")
    wanted = figures_by_model(committed, "## Scores")
    assert len(wanted["default"]) == 8
    assert figures_by_model(manual, "## The leaderboard") == wanted


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "new.json").write_text('{"format": 2, "runs": [{"other": 1}]}')
    with pytest.raises(windzoo.WindzooError, match="Upgrade"):
        read_records(tmp_path / "new.json")
