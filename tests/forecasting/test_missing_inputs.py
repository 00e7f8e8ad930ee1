"""When inputs are missing, a forecast moves towards what is still known, and its band widens."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plants import solar_plant, wind_plant

import windzoo
from windzoo.data.missing import without_measurements, without_weather
from windzoo.support import metrics

pytestmark = pytest.mark.filterwarnings("ignore")
TRAINED = 70 * 24
SETTINGS = {"ridge": None, "default": {"members": 1, "epochs": 4, "stack": "trees"}}
STORED = Path(__file__).parents[1] / "release/stored/format_1"


@pytest.fixture(scope="module")
def plant():
    """With a few gaps in training, and weather that is poor enough for history to matter."""
    plant = wind_plant(days=130, weather="plain")
    (runs,) = plant.weather
    error = np.random.default_rng(1).normal(0, 0.7, (len(plant) // 12 + 4, 2)).repeat(12, axis=0)
    values = plant.values.copy()
    values[[300, 301, 900], 0] = np.nan
    weather = np.abs(runs.values + error[None, ..., None]).astype(np.float32)
    return replace(plant, values=values, weather=(replace(runs, values=weather),))


def fit(model, plant, **options):
    forecaster = windzoo.Forecaster(
        model, horizon=24, settings=SETTINGS.get(model), jobs=1, **options
    )
    return forecaster.fit(plant.rows(0, TRAINED))


@pytest.fixture(scope="module", params=SETTINGS)
def model(request, plant):
    return fit(request.param, plant)


def later_windows(model, plant):
    return model.fitted_.windows(plant, plant.begins_at(np.arange(TRAINED, len(plant) - 24, 7)))


def scores(model, windows):
    """The first site's RMSE, and the coverage and the width of its band."""
    predicted = model.fitted_.run(windows)
    observed = windows.targets()[..., 0]
    low, _, high = np.moveaxis(predicted.quantiles[:, :, 0], -1, 0)
    rmse = metrics.rmse(observed, predicted.mean[..., 0])
    return pd.Series(
        {
            "rmse": rmse,
            "coverage": metrics.coverage(observed, low, high),
            "width": np.mean(high - low),
        }
    )


@pytest.mark.parametrize("sites", [slice(0, 1), slice(None)])
def test_a_dead_feed_costs_little_where_the_weather_is_intact(model, plant, sites):
    windows = later_windows(model, plant)
    clean = scores(model, windows)
    dead = scores(model, without_measurements(windows, sites))
    assert dead.rmse < 1.15 * clean.rmse
    assert dead.coverage > 0.7
    assert dead.width > clean.width


def test_with_no_weather_it_is_no_worse_than_climatology(model, plant):
    windows = later_windows(model, plant)
    climatology = fit("climatology", plant, lookback=model.fitted_.spec.lookback)
    usual = scores(climatology, later_windows(climatology, plant))
    lacking = scores(model, without_weather(windows))
    assert lacking.rmse < usual.rmse
    assert lacking.coverage > 0.7
    assert lacking.width > 1.5 * scores(model, windows).width
    nothing = scores(model, without_weather(without_measurements(windows)))
    assert nothing.rmse == pytest.approx(usual.rmse, rel=0.01)


def test_a_saved_model_meets_missing_inputs_in_the_same_way(model, plant, tmp_path):
    windows = without_weather(without_measurements(later_windows(model, plant)[:3], slice(0, 1)))
    model.save(tmp_path / "model")
    opened = windzoo.load(tmp_path / "model").fitted_
    np.testing.assert_allclose(
        opened.run(windows).knots, model.fitted_.run(windows).knots, atol=0.01
    )
    assert opened.histories == list(model.fitted_.histories)


def test_a_lost_variable_is_taken_from_its_twin_with_a_wider_band(plant):
    (runs,) = plant.weather
    noise = np.random.default_rng(2).normal(0, 0.4, runs.values.shape).astype(np.float32)
    both = np.concatenate([runs.values, 0.7 * (runs.values + noise)], axis=-1)
    plant = replace(plant, weather=(replace(runs, names=(*runs.names, "at_10_m"), values=both),))
    model = fit("ridge", plant)
    windows = later_windows(model, plant)
    clean = scores(model, windows)
    lacking = scores(model, without_weather(windows, "forecast_speed"))
    assert lacking.rmse < 1.15 * clean.rmse
    assert 1.1 * clean.width < lacking.width < 2 * clean.width


def without_encode(spec):
    import keras

    past = keras.Input(spec.input_shapes["past"], name="past")
    values = keras.layers.Dense(spec.horizon)(keras.layers.Flatten()(past / 100))
    return keras.Model(past, keras.layers.Reshape(spec.output_shape)(values))


class RefusesGaps:
    def __init__(self, spec, *, seed=0):
        self.horizon = spec.horizon

    def fit(self, windows): ...

    def restore(self, state): ...

    def predict(self, windows):
        return np.asarray_chkfinite(windows.past())[:, -1:, :, 0].repeat(self.horizon, axis=1)


@pytest.mark.parametrize("builder", [without_encode, RefusesGaps])
def test_a_user_s_model_that_cannot_bear_gaps_still_fits_complete_data(builder):
    plant = wind_plant(sites=1)
    settings = {"epochs": 1} if builder is without_encode else None
    model = windzoo.Forecaster(builder, horizon=2, lookback=3, settings=settings).fit(plant)
    assert np.isfinite(model.predict(plant)[["forecast", "q0.1", "q0.9"]]).all(axis=None)
    assert model.fitted_.calibration.fallback is None


def test_persistence_keeps_its_rule_when_the_feed_is_late(plant):
    late = plant.rows(0, TRAINED + 30)
    late = replace(late, values=late.values.copy())
    late.values[-5:] = np.nan
    table = fit("persistence", plant).predict(late, late.end)
    np.testing.assert_allclose(table["forecast"], late.target_values[-6].repeat(24), rtol=1e-6)


def test_a_model_of_the_first_format_says_that_it_cannot_be_trusted_with_a_dead_feed():
    old = windzoo.load(STORED / "ridge.windzoo")
    plant = windzoo.read(STORED / "plant.csv", **old.fitted_.spec.recipe)
    with pytest.warns(windzoo.WindzooWarning) as said:
        old.predict(plant)
    assert not any("trusted" in str(each.message) for each in said)
    plant.values[-24:, 1] = np.nan
    with pytest.warns(windzoo.WindzooWarning, match="at 'B'.*cannot be trusted"):
        old.predict(plant)


@pytest.mark.parametrize("seed", range(6))
def test_a_month_of_daily_noise_gives_its_mean_and_a_wide_band(seed):
    energy = 45 - np.random.default_rng(seed).exponential(10, 30).clip(max=42)
    rows = pd.DataFrame({"time": pd.date_range("2024-04-01", periods=30), "PV (kWh)": energy})
    plant = windzoo.read(rows)
    table = windzoo.Forecaster("ridge").fit(plant).predict(plant)
    np.testing.assert_allclose(table["forecast"], energy.mean(), atol=0.6 * energy.std())
    assert (table["q0.1"] < table["forecast"]).all() and (table["forecast"] < table["q0.9"]).all()
    assert (table["q0.9"] - table["q0.1"] > 1.5 * energy.std()).all()


@pytest.mark.parametrize("name", ["blend", "ridge", "default"])
def test_production_with_a_minus_sign_mirrors_the_forecast(name):
    plant = solar_plant(days=35)
    settings = {"members": 1, "epochs": 1, "stack": "trees"} if name == "default" else None
    tables = [
        windzoo.Forecaster(name, horizon=24, settings=settings, jobs=1).fit(each).predict(each)
        for each in (plant, replace(plant, values=-plant.values))
    ]
    plus, minus = (table[["forecast", "q0.1", "q0.9"]].to_numpy() for table in tables)
    np.testing.assert_allclose(-minus[:, [0, 2, 1]], plus, atol=5)
    assert minus[12, 0] < -20
    assert (minus[:3] == 0).all()


@pytest.mark.parametrize(("dark_days", "chance"), [(1, 1), (4, 1 / 4), (25, 1 / 25)])
def test_a_solar_site_that_stands_still_is_likely_to_stay_so(dark_days, chance):
    plant = solar_plant(days=70, sites=2)
    model = windzoo.Forecaster("ridge", horizon=24).fit(plant.rows(0, 40 * 24))
    plant.values[-24 * dark_days :, 0] = 0
    windows = model.fitted_.windows(plant, np.array([plant.end.value]))
    own = model.fitted_.estimator.predict(windows).clip(0)
    predicted = model.fitted_.run(windows)
    assert own[0, 12].min() > 1
    np.testing.assert_allclose(predicted.mean, own * [chance, 1], atol=0.01)
    low, _, high = predicted.quantiles[0, 12, 0]
    assert low <= predicted.mean[0, 12, 0] <= high
    assert (high < own[0, 12, 0] / 10) == (chance < 0.1)
