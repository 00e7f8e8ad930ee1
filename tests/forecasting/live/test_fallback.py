"""With `fallback`, every morning has a forecast that says what it rests on."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plants import aging_runs, solar_plant, wind_plant, with_weather

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.data.description.expected_weather import ExpectedWeather
from windzoo.data.missing import without_known
from windzoo.forecasting.delivery.table import forecast_table

pytestmark = pytest.mark.filterwarnings("ignore")
TRAINED = 50 * 24
NOW = 70 * 24 + 3  # the newest run is 3 hours old
LIMITS = {"max_age": "18h", "max_weather_age": "48h", "fallback": True}
GOOD = "weather+measurements"
_MEASURED = wind_plant(days=90)
PLANT = with_weather(_MEASURED, aging_runs(_MEASURED, 1, spread=0.5, growth=0.8))
ISSUED = PLANT.rows(0, NOW).end


@pytest.fixture(scope="module")
def model():
    return windzoo.Forecaster("ridge", horizon=12, total=True).fit(PLANT.rows(0, TRAINED))


def morning(missed_runs=0, dead_hours=0, dead_sites=slice(None)):
    (runs,) = PLANT.weather
    weather = runs.values.copy()
    weather[NOW // 12 + 1 - missed_runs :] = np.nan
    values = PLANT.values[:NOW].copy()
    values[NOW - dead_hours :, dead_sites] = np.nan
    return replace(PLANT, values=values, weather=(replace(runs, values=weather),))


@pytest.mark.parametrize(
    ("fault", "bases"),
    [
        ({}, [GOOD] * 3),
        ({"missed_runs": 1}, ["older_weather+measurements"] * 3),
        ({"missed_runs": 3}, ["older_weather+measurements"] * 3),
        ({"missed_runs": 4}, ["measurements"] * 3),  # that run reaches, but is 51 hours old
        ({"missed_runs": 9}, ["measurements"] * 3),
        ({"dead_hours": 4}, ["weather+older_measurements"] * 3),
        ({"dead_hours": 20}, ["weather"] * 3),
        (
            {"dead_hours": 20, "dead_sites": 1},
            [GOOD, "weather+other_sites", "weather+partial_measurements"],
        ),
        ({"missed_runs": 9, "dead_hours": 99}, ["climatology"] * 3),
    ],
)
def test_the_basis_names_what_is_left(model, fault, bases):
    table = model.predict(morning(**fault), ISSUED, **LIMITS)
    assert table.columns[-1] == "basis"
    assert table["basis"].tolist() == np.repeat(bases, 12).tolist()
    assert np.isfinite(table[["forecast", "q0.1", "q0.9"]]).all(axis=None)


def test_a_good_morning_is_as_without_it_and_what_is_too_old_has_no_effect(model):
    def forecast(**fault):
        return model.predict(morning(**fault), ISSUED, **LIMITS).drop(columns="basis")

    pd.testing.assert_frame_equal(forecast(), model.predict(morning(), ISSUED))
    pd.testing.assert_frame_equal(forecast(missed_runs=4), forecast(missed_runs=9))
    pd.testing.assert_frame_equal(forecast(dead_hours=20), forecast(dead_hours=99))


def test_each_row_has_its_own_basis_where_the_weather_ends(model):
    table = model.predict(morning(missed_runs=5), ISSUED, fallback=True).query("site == 'A'")
    assert table["basis"].tolist() == ["older_weather+measurements"] * 9 + ["measurements"] * 3


def test_the_weather_has_a_limit_of_its_own(model):
    plant = morning(missed_runs=2)
    with pytest.raises(WindzooError, match="27h old.*`max_age` is 18h"):
        model.predict(plant, ISSUED, max_age="18h")
    with pytest.raises(WindzooError, match="`max_weather_age` is 1d"):
        model.predict(plant, ISSUED, max_age="2d", max_weather_age="1d")
    assert len(model.predict(plant, ISSUED, max_age="18h", max_weather_age="2d")) == 36


def test_stale_data_with_no_issue_time_gives_no_bid_for_a_day_long_past(model):
    with pytest.raises(WindzooError, match="issue_time"):
        model.predict(morning(), **LIMITS)


def test_the_band_of_an_older_run_holds_and_is_saved(model, tmp_path):
    (runs,) = PLANT.weather
    values = runs.values.copy()
    values[:, :48] = np.nan  # every value must come from a run that is two days old
    plant = replace(PLANT, weather=(replace(runs, values=values),))
    issued = plant.begins_at(np.arange(TRAINED, len(plant) - 12, 13))
    model.save(tmp_path / "model")
    fitted = windzoo.load(tmp_path / "model").fitted_

    def coverage(own):
        table = forecast_table(own, replace(model, total=False), plant, issued, observed=True)
        return table["observed"].between(table["q0.1"], table["q0.9"]).mean()

    assert 0.72 < coverage(fitted) < 0.9
    assert coverage(replace(fitted, widening=None)) < 0.65


class NeedsWeather:
    def __init__(self, spec, *, seed=0):
        self.horizon = spec.horizon

    def fit(self, windows): ...

    def restore(self, state): ...

    def predict(self, windows):
        return 8 * np.asarray_chkfinite(windows.known()[:, -self.horizon :, :, 0])


def test_climatology_stands_in_for_a_user_s_model_that_needs_all_inputs():
    options = {"horizon": 12, "lookback": 0, "total": True}
    own, usual = (
        windzoo.Forecaster(each, **options).fit(PLANT.rows(0, TRAINED))
        for each in (NeedsWeather, "climatology")
    )
    assert set(own.predict(morning(), ISSUED, **LIMITS)["basis"]) == {"weather"}
    with pytest.warns(WindzooWarning, match="Climatology stands in"):
        table = own.predict(morning(missed_runs=9), ISSUED, **LIMITS)
    wanted = usual.predict(morning(), ISSUED, **LIMITS)
    assert set(table["basis"]) == set(wanted["basis"]) == {"climatology"}
    np.testing.assert_allclose(table["forecast"], wanted["forecast"], rtol=1e-5)
    widths = [(each["q0.9"] - each["q0.1"]).mean() for each in (table, wanted)]
    assert widths[0] == pytest.approx(widths[1], rel=0.2)


def test_a_model_of_the_first_format_still_refuses_what_it_cannot_forecast():
    stored = Path(__file__).parents[2] / "release/stored/format_1"
    old = windzoo.load(stored / "ridge.windzoo")
    plant = windzoo.read(stored / "plant.csv", **old.fitted_.spec.recipe)
    refusal = pytest.raises(WindzooError, match="does not cover")
    with pytest.warns(WindzooWarning, match="Fit it again"), refusal:
        old.predict(replace(plant, weather=()), fallback=True)


@pytest.fixture(scope="module")
def solar():
    plant = solar_plant(days=60, weather="plain")
    (sun,) = plant.weather
    noise = np.random.default_rng(0).normal(size=sun.values.shape).astype(np.float32)
    plant = replace(plant, weather=(sun, replace(sun, names=("humidity",), values=noise)))
    return plant, windzoo.Forecaster("ridge", horizon=24, lookback=0).fit(plant.rows(0, 40 * 24))


def test_a_solar_network_gets_the_estimate_and_keeps_the_band_without_it(solar):
    plant, model = solar
    fitted = replace(model.fitted_, estimator=None)

    def serve(inputs):
        ghi = inputs["known"][:, -24:, :, 0]
        spread = np.where(np.isnan(ghi), 10, 1)[..., None] * (np.array(fitted.knot_levels) - 0.5)
        mean = np.nan_to_num(ghi / 10, nan=20)
        return {"forecast": mean, "knots": mean[..., None] + spread}

    vars(fitted)["serve"] = serve  # in place of a network, which takes long to train
    issued = plant.begins_at(np.array([45 * 24]))
    found = fitted.run(fitted.windows(without_known(plant, ["forecast_ghi"]), issued))
    usual_noon = plant.weather[0].values[0, 12 : 40 * 24 : 24].mean() / 10
    assert found.mean[0, 12, 0] == pytest.approx(usual_noon, rel=0.1)
    assert np.ptp(found.quantiles[0, 12, 0]) == pytest.approx(8, rel=1e-3)


def test_a_lost_irradiance_is_not_taken_for_a_dull_day(solar):
    plant, model = solar
    issued = plant.begins_at(24 * np.arange(40, 60))

    def mean_without(*names):
        table = forecast_table(model.fitted_, model, without_known(plant, names), issued)
        return table["forecast"].mean()

    usual = mean_without("forecast_ghi", "humidity")
    assert mean_without("forecast_ghi") == pytest.approx(usual, rel=0.05)


def test_a_lost_feature_is_estimated_from_the_others_and_the_time_of_day():
    random = np.random.default_rng(0)
    time_of_day = random.random(500)
    held = random.normal(size=500)
    known = np.column_stack([held, 2 * held + np.cos(2 * np.pi * time_of_day)])[:, None]
    expected = ExpectedWeather.fit(known, time_of_day)
    lacking = np.array([[[3, np.nan]], [[np.nan, np.nan]]])
    filled = expected.fill(lacking, np.array([0.5, 0.5]))
    np.testing.assert_allclose(filled, [[[3, 5]], [[np.nan, np.nan]]], atol=0.02)


def test_weather_that_is_old_because_it_is_faulty_is_called_so(model):
    (runs,) = PLANT.weather
    plant = replace(PLANT, weather=(replace(runs, values=100 * runs.values + 200),))
    with pytest.warns(WindzooWarning, match="Faulty weather: 'forecast_speed'"):
        table = model.predict(plant, ISSUED, **LIMITS)
    assert set(table["basis"]) == {"measurements"}
