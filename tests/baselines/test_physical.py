from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from new_plants import CAPACITY, coverage, fitted, plant_of, replayed, rmse, solar_rows, wind_rows
from scipy.stats import norm

import windzoo
from windzoo.baselines.physical.drivers import Weather
from windzoo.physics.equipment import Equipment
from windzoo.support.spans import HOUR_NS

pytestmark = pytest.mark.filterwarnings("ignore::windzoo.WindzooWarning")
SPEED = "wind_speed_100m"


@pytest.fixture(scope="module")
def wind():
    return plant_of(wind_rows(70, gain=1.25), SPEED)


@pytest.fixture(scope="module")
def solar():
    return plant_of(solar_rows(70), "ghi")


def first_day(plant, **options):
    return replayed(fitted("physical", plant, 0, **options), plant.rows(0, 24), 0)


def steady(speed, name=SPEED, **others):
    rows = wind_rows(2).drop(columns=SPEED).assign(**{name: speed}, **others)
    return plant_of(rows, [name, *others])


def test_a_steady_wind_gives_the_quantiles_of_the_equations():
    line = ((0.0, 0.0), (30.0, 1.0))  # smoothing leaves a straight curve as it is
    plant = replace(steady(10.0), equipment=(Equipment(power_curve=line),))
    speeds = 10 * np.exp(0.03) + np.hypot(1.5, 0.9) * norm.ppf([0.1, 0.5, 0.9])
    top = 0.95 * np.exp(0.03 * norm.ppf([0.1, 0.5, 0.9]))
    wanted = CAPACITY * (top * speeds / 30 - 0.005)
    assert np.allclose(first_day(plant).loc[0, ["q0.1", "q0.5", "q0.9"]].tolist(), wanted, atol=0.5)


@pytest.mark.parametrize(
    "same",
    [
        lambda: steady(8.0 * 3.6, "wind_speed_100m (km/h)"),
        lambda: steady(8.0 / 10 ** (1 / 7), "wind_speed_10m"),
        lambda: steady(8.0, wind_gusts_100m=20.0, wind_speed_10m=2.0),
        lambda: steady(8.0, temperature=15.0, pressure=1013.25),
        lambda: steady(8.0, temperature=288.15, pressure=101325.0),
        lambda: steady(8.0, **{"temperature (°F)": 59.0}),
        lambda: steady(8.0 * 0.6, "u100", v100=8.0 * 0.8),
    ],
)
def test_the_same_wind_in_other_words_gives_the_same_forecast(same):
    assert np.allclose(first_day(same())["forecast"], first_day(steady(8.0))["forecast"], atol=1)


def test_a_higher_hub_and_colder_air_give_more():
    usual = first_day(steady(7.0))["forecast"].mean()
    high = replace(steady(7.0), equipment=(Equipment(hub_height=160),))
    assert first_day(high)["forecast"].mean() > 1.1 * usual
    assert first_day(steady(7.0, temperature=-20.0))["forecast"].mean() > 1.08 * usual


@pytest.mark.parametrize("name", ["wind", "solar"])
def test_with_no_history_it_beats_a_months_climatology(name, request):
    plant = request.getfixturevalue(name)
    table = replayed(fitted("physical", plant, 0), plant, 24 * 30)
    assert rmse(table) < 0.8 * rmse(replayed(fitted("climatology", plant, 30), plant, 24 * 30))
    assert coverage(table) > 0.65


def test_history_sets_the_unknown_numbers(wind):
    before, after = (replayed(fitted("physical", wind, days), wind, 24 * 30) for days in (0, 14))
    assert rmse(after) < 0.8 * rmse(before)
    assert 0.72 < coverage(after) < 0.95


def test_panels_that_face_west_peak_later_whether_stated_or_learned():
    plant = plant_of(solar_rows(40, azimuth=250), "ghi")
    stated = replace(plant, equipment=(Equipment(tilt=30, azimuth=250),))
    unknown = rmse(replayed(fitted("physical", plant, 0), plant, 24 * 20))
    assert rmse(replayed(fitted("physical", stated, 0), stated, 24 * 20)) < 0.85 * unknown
    assert rmse(replayed(fitted("physical", plant, 20), plant, 24 * 20)) < 0.8 * unknown


def test_solar_is_zero_at_night_and_clipped_at_the_capacity(solar):
    tracker = replace(solar, equipment=(Equipment(tracking="dual_axis"),))
    table = replayed(fitted("physical", tracker, 0), tracker, 0)
    night = table["valid_time"].dt.hour.isin([22, 23, 0, 1])
    assert (table.loc[night, ["forecast", "q0.9"]] == 0).all(axis=None)
    assert table["q0.9"].max() == CAPACITY


def test_without_weather_the_band_widens(wind):
    forecaster = fitted("physical", wind, 14)
    runs = wind.weather[0]
    lost = replace(wind, weather=(replace(runs, values=runs.values * np.nan),))
    with_it, without = (replayed(forecaster, each, 24 * 30) for each in (wind, lost))
    assert (without["q0.9"] - without["q0.1"]).mean() > 2 * (
        with_it["q0.9"] - with_it["q0.1"]
    ).mean()
    assert coverage(without) > 0.6


@settings(max_examples=15)
@given(st.integers(0, 2**31), st.sampled_from(["wind", "solar"]))
def test_any_weather_gives_ordered_quantiles_within_the_capacity(wind, solar, seed, name):
    random = np.random.default_rng(seed)
    model = fitted("physical", {"wind": wind, "solar": solar}[name], 0).fitted_
    known = random.choice([np.nan, -5, 0, 3, 12, 40, 900, 1e6], (3, 30, 1, 1)).astype("f")
    knots = model.estimator.from_inputs({"known": known, "clock": random.random((3, 24, 2), "f")})
    assert (np.diff(knots) >= 0).all()
    assert knots.min() >= 0 and knots.max() <= CAPACITY


@pytest.mark.parametrize(
    ("names", "units", "position", "factor"),
    [
        (["direct_radiation", "shortwave_radiation"], {}, 1, 1),
        (["ssrd"], {}, 0, 1 / 3600),
        (["GHI"], {"GHI": "kW/m2"}, 0, 1000),
        (["radiation"], {"radiation": "MJ/m2"}, 0, 1e6 / 3600),
    ],
)
def test_global_irradiance_is_found_and_put_in_watts(names, units, position, factor):
    found = Weather(names, {}, units, HOUR_NS).irradiance()
    assert (found.sources, found.factor) == ((position,), pytest.approx(factor))


def test_history_shows_a_nameless_irradiance_its_unit_and_the_place(solar):
    rows = solar_rows(70).rename(columns={"ghi": "x7"})
    rows["x7"] *= 3600
    rows["time"] = rows["time"].dt.tz_localize(None)
    bare = plant_of(rows, "x7", capacity=None, location=None)
    informed = rmse(replayed(fitted("physical", solar, 30), solar, 24 * 30))
    assert rmse(replayed(fitted("physical", bare, 30), bare, 24 * 30)) < 1.3 * informed


@pytest.mark.parametrize(
    ("rows", "known", "options", "way_out"),
    [
        (wind_rows, SPEED, {"capacity": None}, "capacity"),
        (wind_rows, [], {}, "weather"),
        (wind_rows, "ghi", {"kind": "wind"}, "wind_speed"),
        (solar_rows, "ghi", {"location": None}, "location"),
        (solar_rows, ["ghi", SPEED], {}, "kind"),
    ],
)
def test_a_missing_fact_is_named(rows, known, options, way_out):
    with pytest.raises(windzoo.WindzooError, match=way_out):
        fitted("physical", plant_of(rows(3), known, **options), 0)


def test_weather_in_another_unit_is_not_taken_silently():
    rows = solar_rows(3).assign(power=np.nan)
    plant = plant_of(rows.assign(ghi=rows["ghi"] * 3600), "ghi")
    with pytest.warns(windzoo.WindzooWarning, match="ghi"):
        windzoo.Forecaster("physical", horizon=24).fit(plant).predict(plant, fallback=True)


def test_it_is_stored_whole(solar, tmp_path):
    forecaster = fitted("physical", solar, 10, quantiles=[0.001, 0.5])
    forecaster.save(tmp_path / "model")
    again = windzoo.load(tmp_path / "model")
    pd.testing.assert_frame_equal(replayed(again, solar, 1200), replayed(forecaster, solar, 1200))


@pytest.mark.parametrize(
    ("name", "value"), [("wind_speed_kt", 8 / 0.514444), ("wind_speed_100m_kmh", 8 * 3.6)]
)
def test_a_unit_at_the_end_of_a_name_counts(name, value):
    wanted = first_day(steady(8.0))["forecast"]
    assert np.allclose(first_day(steady(value, name))["forecast"], wanted, atol=1)


def test_a_later_header_in_another_unit_than_was_assumed_is_refused():
    with pytest.raises(windzoo.WindzooError, match="km/h"):
        later = steady(28.8, "wind_speed_100m (km/h)")
        runs = replace(later.weather[0], names=(SPEED,), units={SPEED: "km/h"})
        fitted("physical", steady(8.0), 0).predict(replace(later, weather=(runs,)).rows(0, 4))


def test_what_an_idle_plant_draws_does_not_turn_its_sign():
    rows = wind_rows(8)
    rows.loc[: 24 * 7, [SPEED, "power"]] = np.random.default_rng(0).uniform(
        (1, -5), (2, -3), (169, 2)
    )
    rows.loc[24 * 7 + 1 :, SPEED] = np.linspace(10, 12, 23)
    plant = plant_of(rows, SPEED)
    assert replayed(fitted("physical", plant, 7), plant, 24 * 7)["forecast"].mean() > CAPACITY / 2


@pytest.mark.parametrize(
    ("change", "words"),
    [(lambda ghi: np.roll(ghi, 9), "at night"), (lambda ghi: ghi / 1000, "unit")],
)
def test_sunshine_that_does_not_fit_the_sun_is_named(change, words):
    rows = solar_rows(2).assign(power=np.nan)
    plant = plant_of(rows.assign(ghi=change(rows["ghi"])), "ghi")
    with pytest.warns(windzoo.WindzooWarning, match=f"Do not trust.*{words}"):
        windzoo.Forecaster("physical", horizon=24).fit(plant).predict(plant)


def test_daily_energy_needs_no_zone():
    rows = solar_rows(30).set_index("time")[["power", "ghi"]].resample("1D").sum()[:30]
    rows = rows.tz_localize(None).reset_index().assign(site="S", ghi=rows["ghi"].to_numpy() / 24)
    plant = plant_of(rows, "ghi", capacity=24 * CAPACITY)
    options = {"test_from": plant.times[0], "horizon": 1, "jobs": 1}
    table = windzoo.backtest(plant, "physical", **options).forecasts
    assert table["forecast"].sum() == pytest.approx(table["observed"].sum(), rel=0.15)
