import importlib
from pathlib import Path

import numpy as np
import pytest
from tiny_tasks import SUN, WIND

import windzoo
from windzoo.support import metrics
from windzoo.tasks.record import Record

BLANK = Record("wind", "peer", "peer")


@pytest.fixture
def peers(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("peer_runs")


def given(peers, task):
    plant = task.read(None)
    rows = peers.task_rows(task, plant)
    return plant, rows, peers.arrays_of(task, plant, rows)


@pytest.mark.filterwarnings("ignore:Outage")
def test_a_peer_that_persists_scores_as_persistence_does(peers, tmp_path):
    plant, rows, arrays = given(peers, WIND)
    arrays.save(tmp_path / "task.npz")
    arrays = peers.Arrays.load(tmp_path / "task.npz")
    latest = arrays.power[arrays.first - 1][:, None, :, None].repeat(arrays.horizon, axis=1)
    record = peers.scored(BLANK, WIND, plant, rows, peers.Forecasts(latest, "none", True))
    options = {"test_from": WIND.test_from, "references": "none", **WIND.options}
    table = windzoo.backtest(plant, "persistence", **options).forecasts
    assert record.scores["rmse"] == pytest.approx(metrics.rmse(table.observed, table.forecast))
    assert record.counts["rmse"] == len(table)
    assert not record.sees_recent_power  # this task withholds none


def test_a_peer_s_quantiles_are_scored_at_the_task_s_levels_and_none_may_lack(peers):
    plant, rows, arrays = given(peers, SUN)
    truth = arrays.power[arrays.first[:, None] + np.arange(arrays.horizon)]
    values = truth[..., None] + 10 * peers.LEVELS
    record = peers.scored(BLANK, SUN, plant, rows, peers.Forecasts(values, "none", True))
    levels = np.arange(1, 20) / 20
    assert record.scores["pinball"] == pytest.approx(np.mean(10 * levels * (1 - levels)), 1e-4)
    assert record.sees_recent_power
    values[3, 12] = np.nan
    with pytest.raises(windzoo.WindzooError, match="not finite"):
        peers.scored(BLANK, SUN, plant, rows, peers.Forecasts(values, "none", True))
