"""Plants and sites with weather, but no measurements."""

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning

pytestmark = pytest.mark.filterwarnings("error")
START = pd.Timestamp("2024-06-01 01:00")
HOUR = pd.Timedelta("1h")
SITES = pd.DataFrame({"site": ["A", "B", "C"], "capacity": [5, 6, np.nan], "kind": "wind"})


def rows(column, sites=(), start=START, periods=48, freq="h", **constants):
    times = pd.date_range(start, periods=periods, freq=freq)
    one = pd.DataFrame({"time": times, column: 3.0 + np.arange(periods) % 7, **constants})
    return pd.concat([one.assign(site=site) for site in sites]) if sites else one


def weather(sites=(), **options):
    return rows("wind_speed", sites, **options)


def next_weather(plant):
    """(site,) The known value of the first step after the plant's rows."""
    issued = np.array([plant.end.value])
    return plant.weather[0].gather(issued, np.array([len(plant)]), 1)[0, 0, :, 0].tolist()


def test_the_plant_ends_where_undated_weather_begins():
    plant = windzoo.read(weather=weather(), capacity=5)
    assert (plant.sites, plant.step, plant.end) == (("power",), HOUR, START - HOUR)
    assert len(plant) and np.isnan(plant.values).all()
    assert (plant.rows_ahead, plant.form_known, next_weather(plant)) == (48, None, [3])
    assert windzoo.read(weather=weather(), stamps="start").end == START


def test_the_plant_ends_when_the_newest_run_is_usable():
    runs = pd.concat([weather(issue_time=START + hours * HOUR) for hours in (0, 6)])
    assert windzoo.read(weather=runs).end == START + 6 * HOUR
    plant = windzoo.read(weather={"icon": runs}, weather_delay="90min")
    assert (plant.end, plant.rows_ahead) == (START + 8 * HOUR, 0)


def test_the_step_is_the_finest_of_the_weather_s_first_days():
    widening = [weather(periods=6), weather(start=START + 8 * HOUR, periods=200, freq="3h")]
    late = weather(start="2024-08-01", freq="15min")
    assert windzoo.read(weather=pd.concat([*widening, late])).step == HOUR
    for step in ("15min", "3h", "1D"):
        assert windzoo.read(weather=weather(), step=step).step == pd.Timedelta(step)


def test_the_zone_is_the_weather_s(tmp_path):
    path = tmp_path / "weather.csv"
    path.write_text("Time zone: Asia/Tokyo\n" + weather().to_csv(index=False))
    assert windzoo.read(weather=path).end.isoformat() == "2024-06-01T00:00:00+09:00"
    plant = windzoo.read(weather=weather(), weather_timezone="UTC", timezone="Europe/Berlin")
    assert plant.end.isoformat() == "2024-06-01T02:00:00+02:00"


def test_the_sites_are_the_weather_s_or_else_the_site_file_s():
    assert windzoo.read(weather=weather("B"), site_file=SITES).sites == ("B",)
    assert windzoo.read(weather=weather(), site_file=SITES).sites == ("A", "B", "C")
    nameless = pd.DataFrame({"lat": [48.0], "lon": 5.0, "capacity [MW]": 2.0})
    plant = windzoo.read(weather=weather(), site_file=nameless, target="P")
    assert (plant.sites, plant.unit, plant.capacity.tolist()) == (("P",), "MW", [2])


def test_nothing_to_read_is_refused():
    with pytest.raises(WindzooError, match="measurement file.*`weather`"):
        windzoo.read(capacity=5)
    with pytest.raises(WindzooError, match="has no values.*`weather`"):
        windzoo.read(rows("power").assign(power=np.nan), target="power")


def test_the_recipe_reads_new_weather_and_the_first_export():
    def valid(**options):
        return weather("AB", **options).rename(columns={"time": "valid"})

    recipe = windzoo.read(weather=valid(), time="valid").recipe
    new = valid(start=START + 24 * HOUR)
    assert windzoo.read(None, **recipe, weather=new).end == START + 23 * HOUR
    export = rows("Active power", start=START, periods=144, freq="10min", turbine="B")
    plant = windzoo.read(export.rename(columns={"time": "Start"}), **recipe, weather=new)
    assert (plant.target, plant.step, plant.stamps) == ("Active power", HOUR, "start")
    assert dict(zip(plant.sites, np.isfinite(plant.target_values[0]), strict=True)) == {
        "A": False,
        "B": True,
    }


def test_a_blank_target_with_known_columns_has_no_history(tmp_path):
    path = tmp_path / "plant.csv"
    weather(power=np.nan, temperature=9.5).to_csv(path, index=False)
    plant = windzoo.read(path, known="wind_speed")
    assert (plant.target, plant.end, plant.rows_ahead) == ("power", START - HOUR, 48)
    assert len(plant) and next_weather(plant) == [3]
    beside = windzoo.read(path, weather=rows("ws100", start=START + 5 * HOUR))
    assert beside.end == START + 4 * HOUR


def test_a_blank_target_may_later_show_itself_a_running_total():
    recipe = windzoo.read(weather(energy=np.nan), known="wind_speed").recipe
    added = np.random.default_rng(0).uniform(1, 9, 96)
    plant = windzoo.read(weather(periods=96, energy=added.cumsum()), **recipe)
    np.testing.assert_allclose(plant.target_values[1:, 0], added[1:], rtol=1e-4)


def test_blank_rows_keep_their_place_and_their_known_columns():
    late = weather("A", power=np.r_[np.full(30, np.nan), np.ones(18)])
    plant = windzoo.read(pd.concat([late, weather("B", power=np.nan)]), known="wind_speed")
    assert (plant.sites, len(plant), plant.form_known) == (("A", "B"), 48, None)
    assert np.isfinite(plant.weather[0].values).all()


@pytest.mark.parametrize(
    ("served", "sites", "joined"),
    [
        ("ABC", SITES.drop(columns="kind"), "AB"),  # C has no capacity
        ("A", SITES, "A"),
        ("", SITES, "AB"),
        ("", SITES.drop(columns="kind"), "A"),
    ],
)
def test_a_listed_site_joins_if_it_has_a_capacity_and_weather(served, sites, joined):
    measured = rows("power", "A", periods=24)
    plant = windzoo.read(measured, weather=weather(served), site_file=sites)
    assert plant.capacity.tolist() == [5, 6][: len(joined)]
    assert np.isnan(plant.target_values[:, 1:]).all()
    later = windzoo.read(measured, **plant.recipe, weather=weather(served))
    assert later.recipe["learned"]["sites"] == plant.recipe["learned"]["sites"]
    assert later.sites == plant.sites and np.isfinite(next_weather(later)).all()


def test_one_site_s_weather_brings_in_no_other():
    plant = windzoo.read(rows("power", "A"), weather=weather(farm="A"), site_file=SITES)
    assert len(plant.sites) == 1


def test_a_site_with_no_place_stays_out():
    sites = SITES.assign(lat=[48, np.nan, 48], lon=5)
    with pytest.warns(WindzooWarning, match="lacks coordinates for 'B'"):
        plant = windzoo.read(rows("power", "A"), weather=weather(), site_file=sites, capacity=1)
    assert plant.sites == ("A", "C")


def test_nights_that_the_sun_tells_allow_a_forecast_from_the_first_row():
    measured = rows("power", periods=24 * 5)
    measured = measured[measured["time"].dt.hour.between(4, 20)]
    options = {"kind": "solar", "timezone": "UTC"}
    with pytest.warns(WindzooWarning, match="count as zero"):
        assert windzoo.read(measured, **options, location=(48, 0)).form_known is None
        assert windzoo.read(measured, **options).form_known is not None
