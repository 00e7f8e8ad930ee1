import shlex
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from tiny_tasks import SUN, WIND, Flat

import windzoo
from windzoo.cli.main import run
from windzoo.support.errors import NotApplicable
from windzoo.tasks import catalogue, fingerprint, running, shipped
from windzoo.tasks.leaderboard.standings import p_value, standings

COLUMNS = ["task", "model", "seed", "metric", "value", "n", "seconds"]


@pytest.fixture(autouse=True)
def tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(catalogue.TASKS, "wind", WIND)
    monkeypatch.setitem(catalogue.TASKS, "sun", SUN)
    monkeypatch.setattr(shipped, "FOLDER", tmp_path / "shipped")


@pytest.fixture
def fitted(monkeypatch):
    """The plant of each backtest that is really run."""
    plants = []

    def backtest(plant, *models, **options):
        plants.append(plant)
        return windzoo.backtest(plant, *models, **options)

    monkeypatch.setattr(running, "backtest", backtest)
    return plants


def benchmark(models, tasks="wind", **options):
    return windzoo.benchmark(models, tasks, **{"jobs": 1, **options})


def score(board, metric):
    return board.scores.query("metric == @metric")["value"].item()


def test_the_command_writes_its_files_and_bars_persistence_from_withheld_power(capsys):
    line = "benchmark --task wind,sun --model persistence --seeds 2 --out out --jobs 1"
    assert run(shlex.split(line)) == 0
    table = pd.read_csv("out/benchmark.csv")
    assert list(table) == COLUMNS
    rmse = table.query("metric == 'rmse'")
    assert rmse[["task", "seed", "n"]].to_numpy().tolist() == [["wind", 0, 960], ["wind", 1, 960]]
    power = WIND.load(None).target_values
    errors = power[240:] - power[239:-1:12].repeat(12, axis=0)
    assert rmse["value"].to_numpy() == pytest.approx(np.sqrt((errors**2).mean()), rel=1e-5)
    assert "n/a: needs recent power" in capsys.readouterr().out
    for suffix in ("md", "tex", "html"):
        assert "needs recent power" in Path(f"out/leaderboard.{suffix}").read_text()


@pytest.mark.filterwarnings("ignore:Outage")
def test_scores_and_tests_are_those_of_a_backtest(monkeypatch):
    daily = replace(WIND, horizon=24)  # so that a day's loss is that of one issue time
    monkeypatch.setitem(catalogue.TASKS, "wind", daily)
    board = benchmark("persistence,climatology")
    plant = WIND.read(None)
    options = {"test_from": WIND.test_from, "references": "climatology", "jobs": 1}
    result = windzoo.backtest(plant, "persistence", **options, **daily.options)
    pooled = result.scores.query("site == 'all' and step == 'all'")
    both = board.scores.merge(pooled, on=["model", "metric"])
    assert {"rmse", "pinball", "crps", "coverage"} <= set(both["metric"])
    assert both["value_x"].to_numpy() == pytest.approx(both["value_y"].to_numpy())
    one, other = (row.cells["wind"] for row in standings([daily], board.runs))
    assert p_value(one, other) == pytest.approx(windzoo.compare(result)["p_value"][0], rel=0.01)


def test_solar_coverage_leaves_out_the_dark():
    board = benchmark("climatology", "sun")
    options = {"test_from": SUN.test_from, "references": "none", **SUN.options}
    table = windzoo.backtest(SUN.read(None), "climatology", **options).forecasts
    lit = table[table["q0.9"] > 0.05 * table["observed"].max()]
    expected = lit["observed"].between(lit["q0.1"], lit["q0.9"]).mean()
    assert score(board, "coverage_sunlit") == pytest.approx(expected)
    assert expected < score(board, "coverage")
    assert f"{expected:.1%}" in board.markdown()


def test_a_run_is_reused_until_its_settings_data_or_code_change(fitted, monkeypatch):
    first = benchmark(Flat, out="out")
    pd.testing.assert_frame_equal(benchmark(Flat, out="out").scores, first.scores)
    assert len(fitted) == 1
    benchmark(Flat, out="out", seeds=2)
    assert len(fitted) == 2
    assert score(benchmark((Flat, {"factor": 2}), out="out"), "rmse") > score(first, "rmse")
    assert len(fitted) == 3

    plant = WIND.read(None)
    values = plant.values.copy()
    values[5, 0, 1] += 1
    other = replace(WIND, load=lambda data: replace(plant, values=values))
    monkeypatch.setitem(catalogue.TASKS, "wind", other)
    benchmark(Flat, out="out")
    assert len(fitted) == 4
    monkeypatch.setattr(fingerprint, "code_digest", lambda networks: "edited")
    benchmark(Flat, out="out")
    assert len(fitted) == 5
    for file in Path("out/cache").glob("*.json"):
        file.write_text('{"format":1,"runs":[')
    benchmark(Flat, out="out")
    assert len(fitted) == 6


def test_an_edited_builder_file_runs_again(fitted):
    source = (
        "from tiny_tasks import Flat\nclass Mine(Flat):\n    def fit(self, w): self.value *= {}"
    )
    found = []
    for factor in ("1", "1", "0.25"):
        Path("mine.py").write_text(source.format(factor))
        found.append(score(benchmark("mine.py:Mine", out="out"), "rmse"))
    assert len(fitted) == 2
    assert found[0] == found[1] < found[2]


class Broken(Flat):
    def fit(self, windows):
        raise KeyError("a slip")


class Unsuited(Flat):
    def fit(self, windows):
        raise NotApplicable("It needs 2.5 sites. Choose another model.")


class Silent(Flat):
    def predict(self, windows):
        return super().predict(windows) * np.where(windows.first == 300, np.nan, 1)[:, None, None]


def test_a_failure_loses_no_other_run_and_is_tried_again(fitted):
    for expected in (4, 6):
        with pytest.warns(windzoo.WindzooWarning, match="failed"):
            board = benchmark([Broken, Unsuited, Silent, Flat], out="out")
        assert len(fitted) == expected
    assert set(board.scores["model"]) == {"Flat"}
    assert list(board.failures["model"]) == ["Broken", "Silent"]
    assert "KeyError: 'a slip'" in board.failures["error"][0]
    assert "n/a: It needs 2.5 sites |" in board.markdown()


def test_the_command_ends_with_1_after_a_failure():
    Path("mine.py").write_text("from tiny_tasks import Flat\nclass Bad(Flat): fit = None")
    assert run(shlex.split("benchmark --task wind --model mine.py:Bad,blend --out o --jobs 1")) == 1
    assert set(pd.read_csv("o/benchmark.csv")["model"]) == {"blend"}


def test_a_process_that_dies_loses_no_other_run(monkeypatch):
    def dying_pool(function, calls, **where):
        yield 0, function(*calls[0])
        raise windzoo.WindzooError("A worker process died.") from BrokenExecutor()

    def own_process(function, run, jobs):
        if run.blank.model == "Broken":
            raise BrokenExecutor
        return function(run, jobs)

    monkeypatch.setattr(running, "run_jobs", dying_pool)
    monkeypatch.setattr(running, "in_new_process", own_process)
    with pytest.warns(windzoo.WindzooWarning, match="Its process died"):
        board = benchmark([Flat, Broken, "persistence"])
    assert set(board.scores["model"]) == {"Flat", "persistence"}


def test_a_new_model_stands_beside_the_shipped_scores_and_never_in_their_place():
    shipped.ship(benchmark("blend,climatology"))

    class blend(Flat):
        pass

    board = benchmark([blend, ("climatology", {"lookback": 3}), "climatology"])
    labels = [line.split("|")[1].strip() for line in board.markdown().splitlines()[4:8]]
    assert sorted(labels) == [
        "blend (new)",
        "blend (reference)",
        "climatology (lookback=3)",
        "climatology (reference)",
    ]
    assert list(board.scores) == [*COLUMNS, "settings"]
    assert "±" not in board.markdown()  # the run took the shipped one's place
    assert set(benchmark("none").scores["model"]) == {"blend", "climatology"}
    with pytest.raises(windzoo.WindzooError, match="cannot ship"):
        shipped.ship(board)


def test_shipped_scores_of_other_rows_are_left_out(monkeypatch):
    shipped.ship(benchmark("climatology"))
    monkeypatch.setitem(catalogue.TASKS, "wind", replace(WIND, test_from="2024-01-20"))
    with pytest.warns(windzoo.WindzooWarning, match="other rows"):
        assert "climatology" not in benchmark(Flat).markdown()


@pytest.mark.parametrize(
    ("options", "column", "title"),
    [
        ({"validation": True}, "period", "validation periods"),
        ({"refit": "5d"}, "refit", "a refit each 5d"),
    ],
)
def test_validation_and_refits_never_mix_with_test_scores(options, column, title):
    shipped.ship(benchmark("climatology", "sun"))
    plain = benchmark(Flat, "sun", out="out")
    board = benchmark(Flat, "sun", out="out", references="none", **options)
    assert score(board, "rmse") != score(plain, "rmse")
    assert list(board.scores) == [*COLUMNS, column]
    assert title in board.markdown() and title in board.latex()
    assert "climatology" in plain.markdown() and "climatology" not in board.markdown()
    with pytest.raises(windzoo.WindzooError, match="Only scores of one fit"):
        shipped.ship(board)


def test_validation_holds_no_row_of_the_test_period_and_runs_its_own_references(fitted):
    board = benchmark(Flat, "sun", validation=True, references="climatology")
    assert {(len(plant), plant.weather[0].values.shape[1]) for plant in fitted} == {(240, 240)}
    assert set(board.scores.query("metric == 'rmse'")["n"]) == {4 * 24}
    assert "the best reference, climatology" in board.markdown()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--task wnid", "Did you mean 'wind'"),
        ("--task ,", "names no task"),
        ("--task wind --model blend,ridgee", "Did you mean 'ridge'"),
        ("--task wind --model blend --set nope=1", "no setting of blend"),
        ("--task wind --model none --set nope=1", "no model to take them"),
        ("--task wind --model blend --refit soon", "not a length of time"),
        ("--task wind,al_wind --model blend --data absent", "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_run(flags, words, fitted, capsys):
    assert run(shlex.split(f"benchmark --out out {flags}")) == 2
    assert words in capsys.readouterr().err
    assert not fitted and not Path("out").exists()


def test_an_empty_leaderboard_is_written():
    assert benchmark("none", out="out").scores.empty
    assert list(pd.read_csv("out/benchmark.csv")) == COLUMNS
