"""Bids and quantiles at any level, from one fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import wind_plant
from scipy.stats import norm

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.data.costs import UnitCosts
from windzoo.data.quantiles import KNOT_LEVELS, values_at
from windzoo.reading.side_files.cost_file import read_costs

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = wind_plant(weather="plain")
HOURS = pd.date_range(PLANT.end, periods=6, freq="h")


@pytest.fixture(scope="module")
def model():
    return windzoo.Forecaster("ridge", horizon=6, lookback=0, total=True).fit(PLANT)


def delivering(model, **options):
    other = replace(model, **options)
    other._fitted = model.fitted_
    return other


@pytest.mark.parametrize("options", [{}, {"period": "3h", "energy": "MWh"}, {"period": "15min"}])
def test_the_bid_is_the_cheapest_for_each_site_and_for_the_total(model, options):
    model = delivering(model, **options)
    table = model.predict(PLANT, imbalance_cost=(30, 10), quantiles=[0.25])
    assert table.columns[-1] == "bid"
    np.testing.assert_array_equal(table["bid"], table["q0.25"])
    scenarios = model.sample(PLANT, 2000)["value"].to_numpy().reshape(2000, -1)

    def cost(bid):
        surplus = scenarios - bid.to_numpy()
        by_row = np.maximum(-30 * surplus, 10 * surplus).mean(axis=0)
        return pd.Series(by_row).groupby(table["site"]).sum()

    step = 0.5 * (table["forecast"] - table["bid"])
    assert (
        cost(table["bid"]) < np.minimum(cost(table["bid"] + step), cost(table["bid"] - step))
    ).all()


def test_negative_production_is_short_when_it_is_nearer_to_zero():
    costs = UnitCosts(np.array([30.0]), np.array([10.0]))
    assert costs.best_level(sign=-1) == 0.75
    assert costs.of(bid=np.array([-5.0]), observed=np.array([-3.0]), sign=-1) == 60


def test_any_level_needs_no_new_fit(model):
    levels = [0.03, 0.42, 0.9]
    refitted = windzoo.Forecaster(**{**model.options, "quantiles": levels}).fit(PLANT)
    pd.testing.assert_frame_equal(model.predict(PLANT, quantiles=levels), refitted.predict(PLANT))
    assert model.predict(PLANT, quantiles="none").columns[-1] == "forecast"
    far = model.predict(PLANT, quantiles=[1e-6, 1 - 1e-6]).query("site != 'total'").iloc[:, -2:]
    assert far.min(axis=None) >= 0 and far.max(axis=None) <= 100


def test_levels_beyond_the_knots_have_normal_tails():
    levels = np.array([[0.001, 0.5, 0.9999]])
    found = values_at(norm.ppf([KNOT_LEVELS]), KNOT_LEVELS, levels)
    np.testing.assert_allclose(found, norm.ppf(levels), atol=1e-9)


def test_costs_may_change_by_the_hour_and_must_cover_the_forecast(model):
    costs = pd.DataFrame({"start": HOURS, "Short (EUR/MWh)": [9, 9, 9, 1, 1, 1], "long": [1] * 6})
    table = model.predict(PLANT, imbalance_cost=costs)
    np.testing.assert_array_equal(
        table["bid"], table["q0.1"].where(table["step"] <= 3, table["q0.5"])
    )
    with pytest.raises(WindzooError, match="no costs for the time from 2024-01-31T02:00"):
        model.predict(PLANT, imbalance_cost=costs.drop(index=2))
    with pytest.warns(WindzooWarning, match="mean costs stand in"):
        table = model.predict(PLANT, imbalance_cost=costs[:3], fallback=True)
    np.testing.assert_allclose(table["bid"], table["q0.1"], rtol=1e-5)


@pytest.mark.parametrize(
    ("times", "short"),
    [
        ({"start": HOURS[::2]}, [1, 1, 2, 2, 3, 3]),
        ({"time": HOURS[::2] + pd.Timedelta("2h")}, [1, 1, 2, 2, 3, 3]),  # ends, as the plant's
        (
            {"from": HOURS[[0, 1, 5]], "to": HOURS[[0, 4, 5]] + pd.Timedelta("1h")},
            [1, 2, 2, 2, 2, 3],
        ),
        ({"date": ["2024-01-30", "2024-01-31", "2024-02-01"]}, [2] * 6),
    ],
)
def test_a_row_of_costs_holds_for_its_own_interval(times, short):
    plant = replace(PLANT, recipe={"timezone": "UTC"})
    costs = read_costs(pd.DataFrame({**times, "short": [1, 2, 3], "long": 1}), plant)
    begins = HOURS.as_unit("ns").asi8
    np.testing.assert_allclose(costs.between(plant, begins, begins + plant.step.value).short, short)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("30", "too little, then"),
        ("30,-1", "below zero"),
        ((0, 0), "one must be above"),
        ("nan,1", "too little, then"),
        ("nowhere.csv", "no file"),
        (pd.DataFrame({"start": HOURS, "price": 1}), "short and long"),
        (pd.DataFrame({"start": HOURS, "short": -1, "long": 1}), "below zero"),
        (pd.DataFrame({"start": HOURS.repeat(2), "short": range(12), "long": 1}), "several costs"),
    ],
)
def test_bad_costs_are_refused(given, said):
    with pytest.raises(WindzooError, match=said):
        read_costs(given, PLANT)


def test_a_saved_model_keeps_two_costs_but_no_table(model, tmp_path):
    delivering(model, imbalance_cost="30,10").save(tmp_path / "model")
    assert "bid" in windzoo.load(tmp_path / "model").predict(PLANT)
    with pytest.warns(WindzooWarning, match="keeps no table of costs"):
        delivering(model, imbalance_cost=tmp_path / "costs.csv").save(tmp_path / "model")
    assert windzoo.load(tmp_path / "model").imbalance_cost is None


@pytest.mark.parametrize(("own", "column"), [(None, "q0.5"), ((9, 1), "q0.1")])
def test_with_a_fallback_a_lost_table_of_costs_still_gives_a_bid(model, own, column):
    model = delivering(model, imbalance_cost=own)
    with pytest.warns(WindzooWarning, match="cannot be read, so .* no file"):
        table = model.predict(PLANT, imbalance_cost="nowhere.csv", fallback=True)
    np.testing.assert_allclose(table["bid"], table[column], rtol=1e-5)
    with pytest.raises(WindzooError, match="too little, then"):
        model.predict(PLANT, imbalance_cost="30", fallback=True)


def test_holes_near_each_other_are_holes_and_a_finer_step_is_none():
    hours = pd.date_range(PLANT.end, periods=24, freq="h").as_unit("ns")
    quarters = pd.date_range(PLANT.end + pd.Timedelta("1D"), periods=24, freq="15min")
    table = pd.DataFrame({"start": hours.append(quarters), "short": 3, "long": 1})
    costs = read_costs(table.drop(index=[9, 11]), PLANT)
    covered = costs.covers(hours.asi8, hours.asi8 + PLANT.step.value)
    assert np.flatnonzero(~covered).tolist() == [9, 11]


def test_issue_times_of_costs_are_not_passed_over_in_silence():
    table = pd.DataFrame({"issue_time": HOURS[-1], "start": HOURS, "short": 3, "long": 1})
    with pytest.warns(WindzooWarning, match="hindsight"):
        read_costs(table, PLANT)
