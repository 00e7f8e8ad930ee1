"""`compare` on several results."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import wind_plant

import windzoo
from windzoo.support.errors import quietly

PLANT = wind_plant(days=8)
ISSUES = range(100, 160)


def table_of(model, spread, *, plant=PLANT, issues=ISSUES, steps=(1, 2), levels=(0.1, 0.5, 0.9)):
    """Forecasts with errors of this spread. A row's error is the same in every table."""
    errors = np.random.default_rng(spread).normal(0, spread, (*plant.target_values.shape, 9))
    issue, site, step = (
        each.ravel() for each in np.meshgrid(issues, range(len(plant.sites)), steps)
    )
    forecast = plant.target_values[issue + step, site] + errors[issue, site, step]
    table = {
        "model": model,
        "site": np.array(plant.sites)[site],
        "issue_time": plant.times_from(plant.begins_at(issue + 1)),
        "valid_time": plant.times[issue + step],
        "forecast": forecast,
    }
    return pd.DataFrame(table | {f"q{level}": forecast + 9 * (level - 0.5) for level in levels})


def scored(*tables, plant=PLANT, references="none", **options):
    with quietly():
        return windzoo.score(pd.concat(tables), plant, references=references, **options)


@pytest.fixture(scope="module")
def sharp():
    return scored(table_of("sharp", 2))


@settings(max_examples=5)
@given(st.integers(100, 120), st.integers(140, 159), st.sampled_from(["rmse", "mae", "crps"]))
def test_results_compare_as_one_result_of_their_shared_rows(sharp, first, stop, metric):
    later = table_of("blunt", 5, issues=range(first, stop))
    with pytest.warns(windzoo.WindzooWarning, match=f"on the {4 * (stop - first)} values that all"):
        found = windzoo.compare(sharp, scored(later[::-1]), metric=metric)
    together = scored(table_of("sharp", 2, issues=range(first, stop)), later)
    pd.testing.assert_frame_equal(found, windzoo.compare(together, metric=metric))


def test_a_repeated_reference_counts_once_and_models_of_one_name_stay_apart(tmp_path):
    one, other = (scored(table_of("default", each), references="persistence") for each in (2, 5))
    found = windzoo.compare(one, other)
    assert found["model"].tolist() == ["default (1)", "default (2)"]
    assert set(found["baseline"]) == {"persistence"}
    alone = [windzoo.compare(each)["difference"][0] for each in (one, other)]
    assert found["difference"].tolist() == pytest.approx(alone)
    pd.testing.assert_frame_equal(windzoo.compare([one, other]), found)

    labelled = windzoo.compare({"tuned": one, "plain": other}, baseline="default (plain)")
    assert labelled["model"].tolist() == ["default (tuned)", "persistence"]
    with pytest.raises(windzoo.WindzooError, match=r"Choose from 'default \(1\)', 'default \(2\)'"):
        windzoo.compare(one, other, baseline="default")

    other.save(tmp_path / "plain")
    assert windzoo.compare(one, tmp_path / "plain")["model"][1] == "default (plain)"


@pytest.mark.filterwarnings("ignore")
def test_references_that_differ_stay_apart_and_the_best_is_the_baseline():
    first, later = (
        scored(table_of("own", 2, issues=issues), references="climatology")
        for issues in (ISSUES, ISSUES[30:])
    )
    found = windzoo.compare(first, later).set_index("model")
    assert {*found.index, *found["baseline"]} == {"own", "climatology (1)", "climatology (2)"}
    assert found.drop("own")["difference"].item() > 0


def test_the_same_instants_meet_whatever_the_stamps_the_zone_and_the_other_sites(sharp):
    plant = replace(wind_plant(days=8), stamps="start", timezone="Asia/Kolkata").rows(24, 192)
    table = table_of("blunt", 5).query("site == 'B'")
    restamped = table.assign(valid_time=table["valid_time"] - plant.step)
    with pytest.warns(windzoo.WindzooWarning, match="scored 240, 120 values"):
        found = windzoo.compare(sharp, scored(restamped, plant=plant))
    together = scored(table_of("sharp", 2).query("site == 'B'"), table)
    pd.testing.assert_frame_equal(found, windzoo.compare(together))


@pytest.mark.parametrize(
    ("column", "names"),
    [
        (None, ["sharp"]),
        ("forecast", ["sharp (1)", "sharp (2)"]),
        ("q0.9", ["sharp (1)", "sharp (2)"]),
    ],
)
def test_more_levels_make_no_other_model_but_one_other_value_does(sharp, column, names):
    again = table_of("sharp", 2, levels=(0.1, 0.5, 0.7, 0.9))
    if column:
        again.loc[17, column] += 0.01
    found = windzoo.compare(sharp, scored(again, table_of("blunt", 5)), baseline="blunt")
    assert found["model"].tolist() == names


@pytest.mark.parametrize("metric", ["pinball", "crps"])
def test_quantiles_are_compared_on_the_levels_that_all_have(sharp, metric):
    twin = scored(table_of("twin", 2, levels=(0.01, 0.1, 0.5, 0.7, 0.9)))
    with pytest.warns(windzoo.WindzooWarning, match="those that all have: 0.1, 0.5, 0.9"):
        assert windzoo.compare(sharp, twin, metric=metric)["difference"].item() == 0
    with pytest.raises(windzoo.WindzooError, match="no quantile level in common"):
        windzoo.compare(sharp, scored(table_of("other", 5, levels=(0.2, 0.8))), metric=metric)


@pytest.mark.parametrize(
    ("plant", "rows", "cause"),
    [
        ({"variables": ("output", "speed", "direction")}, {}, "targets: 'power' and 'output'"),
        ({"sites": ("C", "D")}, {}, "different plants: one has the sites 'A', 'B'"),
        ({"unit": "MW"}, {}, "different units: kW and MW"),
        ({"values": wind_plant(days=8, seed=1).values}, {}, "different observations in"),
        ({"step": PLANT.step / 2}, {}, "different lengths: 1h and 30min"),
        ({}, {"steps": (1, 2, 3)}, "different horizons: 0 to 2h ahead, and 0 to 3h ahead"),
        ({}, {"steps": (2,)}, "different horizons: 0 to 2h ahead, and 1h to 2h ahead"),
        ({}, {"issues": range(50, 90)}, "no issue time in common"),
    ],
)
def test_results_that_cannot_be_compared_are_refused_with_the_cause(sharp, plant, rows, cause):
    plant = replace(PLANT, **plant)
    other = scored(table_of("other", 5, plant=plant, **rows), plant=plant)
    with pytest.raises(windzoo.WindzooError, match=cause):
        windzoo.compare(sharp, other)


def test_costs_must_be_the_same_only_where_they_are_compared(sharp):
    cheap, dear = (scored(table_of(f"at {n}", 5), imbalance_cost=(n, 1)) for n in (2, 3))
    assert windzoo.compare(cheap, dear)["difference"].item() == 0
    for other in (dear, sharp):
        with pytest.raises(windzoo.WindzooError, match="not have the same imbalance costs"):
            windzoo.compare(cheap, other, metric="imbalance_cost")


def test_no_result_and_a_stranger_among_results_are_refused(sharp):
    with pytest.raises(windzoo.WindzooError, match="no result to compare"):
        windzoo.compare([])
    with pytest.raises(windzoo.WindzooError, match="not a DataFrame"):
        windzoo.compare(sharp, sharp.scores)
