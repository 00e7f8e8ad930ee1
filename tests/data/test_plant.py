from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import aging_runs, wind_plant, with_weather

import windzoo
from windzoo.data.availability import Restriction

pytestmark = pytest.mark.filterwarnings("ignore::windzoo.WindzooWarning")
PLANT = wind_plant(days=40, weather="runs", timezone="Europe/Paris")
# A zone, and a day on which its clocks change. The last four change at midnight.
CHANGES = [
    (None, "2024-02-29"),
    ("UTC", "2023-12-31"),
    ("Asia/Kolkata", "2024-03-31"),
    ("Europe/Paris", "2024-03-31"),
    ("Europe/Paris", "2024-10-27"),
    ("America/Havana", "2024-11-03"),
    ("Atlantic/Azores", "2024-03-31"),
    ("America/Sao_Paulo", "2017-10-15"),
    ("America/Sao_Paulo", "2018-02-18"),
]
LENGTHS = [4, 7, 10, 13, 16, 19]  # of a time written to its year, month, day and so on


@settings(max_examples=200)
@given(
    change=st.sampled_from(CHANGES),
    step=st.sampled_from(["10min", "1h", "3h"]),
    stamps=st.sampled_from(["start", "end"]),
    days=st.tuples(st.integers(-2, 1), st.integers(-1, 2)),
    minutes=st.tuples(*[st.integers(4 * 6, 22 * 6)] * 2),
    lengths=st.tuples(*[st.sampled_from([None, *LENGTHS])] * 2),
)
def test_a_slice_holds_the_rows_whose_local_stamps_lie_in_it_and_the_weather_known_then(
    change, step, stamps, days, minutes, lengths
):
    zone, day = change
    step = pd.Timedelta(step).as_unit("ns")
    start = (pd.Timestamp(day, tz=zone and "UTC") - pd.Timedelta(days=3)).as_unit("ns")
    rows = pd.Timedelta(days=6) // step
    plant = replace(PLANT.rows(0, rows), start=start, step=step, stamps=stamps, timezone=zone)
    plant = with_weather(plant, aging_runs(plant, seed=0))
    low, high = (
        length and str(pd.Timestamp(day) + pd.Timedelta(days=n, minutes=10 * tens))[:length]
        for n, tens, length in zip(days, minutes, lengths, strict=True)
    )
    written = plant.times.strftime("%Y-%m-%d %H:%M:%S")
    inside = np.array(
        [
            (not low or each >= low) and (not high or each[: len(high)] <= high)
            for each in list(written)
        ]
    )
    if not inside.any():
        with pytest.raises(windzoo.WindzooError, match="has no stamp"):
            plant[low:high]
        return
    cut = plant[low:high]
    assert cut.times.equals(plant.times[inside])
    np.testing.assert_array_equal(cut.values, plant.values[inside])
    assert not np.shares_memory(cut.values, plant.values)
    origins = np.arange(len(cut) + 1)
    issued = cut.begins_at(origins)
    np.testing.assert_array_equal(
        cut.weather[0].gather(issued, origins, 72),
        plant.weather[0].gather(issued, origins + inside.argmax(), 72),
    )
    assert cut.weather[0].available.max() < (cut.end + step).value


@pytest.mark.parametrize(
    "key",
    [
        "2024-02",
        "2024/1/5",
        "20240105",
        "2024-01-05T09",
        slice("2024-01-03", "2024-01-05 09:00+01:00"),
        slice(pd.Timestamp("2024-01-03 10:30", tz="Asia/Tokyo"), None),
        slice("1700", "2200"),
    ],
)
def test_a_slice_is_that_of_pandas(key):
    if isinstance(key, slice) and "+" in str(key.stop):  # pandas wants one offset for both
        expected = PLANT.times.to_series().loc[key.start :].loc[: key.stop]
    else:
        expected = PLANT.times.to_series().loc[key if isinstance(key, slice) else slice(key, key)]
    assert PLANT[key].times.equals(expected.index)


def test_a_date_is_a_whole_day_and_a_time_is_one_instant_in_the_plant_s_zone():
    assert len(PLANT[date(2024, 1, 5)]) == len(PLANT[pd.Period("2024-01-05")]) == 24
    noon = pd.Timestamp("2024-01-05 12:00")
    for key in (noon, noon.to_pydatetime(), noon.to_datetime64()):
        assert list(PLANT[key].times) == [noon.tz_localize("Europe/Paris")]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("2023", "no stamp in 2023. It has one every 1h from 2024-01-01 02:00"),
        (slice("2024-02", "2024-01"), "the earlier time first"),
        (slice("2024-01", "2024-02", 2), "takes no step"),
        (slice(0, 10), "^A plant is sliced by time, not by int"),
        (None, "not by None"),
        (pd.NaT, "not a time"),
        ("power", "to_frame"),
        ("01/02/2024", "begins with its year"),
        ("2024-02-30", "not a date"),
        ("9999", "not a date"),
        ("2024-01-05 25:00", "not a time"),
        (slice(None, "2024-10-27 02:30"), "clock change in Europe/Paris"),
    ],
)
def test_a_bad_key_is_explained(key, message):
    with pytest.raises(windzoo.WindzooError, match=message):
        PLANT[key]


def test_a_plant_is_no_sequence():
    assert np.array([PLANT, PLANT], dtype=object).shape == (2,)
    assert pd.DataFrame({"plant": [PLANT]})["plant"][0] is PLANT


def test_a_forecast_from_a_slice_is_the_one_that_could_be_made_as_it_ends():
    outage = Restriction("A", *PLANT.begins_at(np.array([740, 750])), share=0.0)
    providers = [aging_runs(PLANT, seed, provider=name) for seed, name in enumerate(["x", "y"])]
    plant = replace(with_weather(PLANT, *providers), availability=(outage,))
    now = "2024-01-31 09:00"
    forecaster = windzoo.Forecaster("ridge", horizon=36, jobs=1).fit(plant["2024-01-04":now])
    table = forecaster.predict(plant["2024-01-20":now])
    pd.testing.assert_frame_equal(table, forecaster.predict(plant, now))
    assert (table.query("site == 'A'")["forecast"].iloc[12:22] == 0).all()
    assert plant[:now].providers == ("x", "y")


def test_a_backtest_of_a_slice_ends_with_it():
    cut = PLANT["2024-01-10":"2024-01"]
    result = windzoo.backtest(
        cut, "persistence", horizon=24, test_from="2024-01-30", references="none", jobs=1
    )
    assert result.forecasts["valid_time"].max() == cut.times[-1]


def test_an_open_end_keeps_the_run_that_came_after_the_last_measurement():
    plant = PLANT.rows(0, len(PLANT) - 1)
    runs = len(plant.weather[0].available)
    assert len(plant["2024-02":].weather[0].available) == runs
    assert len(plant[: plant.end].weather[0].available) == runs - 1


def test_a_slice_before_the_first_run_holds_no_weather():
    runs = PLANT.weather[0]
    late = replace(runs, available=runs.available[9:], first=runs.first[9:], values=runs.values[9:])
    cut = replace(PLANT, weather=(late,))[:"2024-01-02"]
    assert cut.known == PLANT.known and np.isnan(cut.weather[0].values).all()
    assert ">none<" in cut._repr_html_()


def test_known_columns_with_no_issue_time_stay_known_beyond_a_slice():
    plant = wind_plant(days=5, weather="plain")
    cut = plant["2024-01-02"]
    ahead = cut.weather[0].gather(np.array([cut.end.value]), np.array([len(cut)]), 24)
    np.testing.assert_array_equal(ahead, plant.weather[0].values[:, 47:71])


def test_a_slice_that_ends_before_its_files_showed_their_form_gives_no_forecast():
    plant = wind_plant(days=5)
    forecaster = windzoo.Forecaster("persistence", horizon=2, jobs=1).fit(plant)
    late_form = replace(plant, form_known=int(plant.begins_at(np.array(72))))

    with pytest.raises(windzoo.WindzooError, match="show their form"):
        forecaster.predict(late_form[: plant.times[48]])


def test_the_weather_frame_reads_back_as_the_same_runs():
    plant = wind_plant(days=5, weather="runs")
    measured = plant.to_frame().reset_index()

    again = windzoo.read(measured, target="power", site="site", weather=plant.weather_frame())

    (before,), (after,) = plant.weather, again.weather
    issued = plant.begins_at(np.array([48, 72]))
    wanted = before.gather(issued, np.array([48, 72]), 12)
    assert np.isfinite(wanted).all()
    np.testing.assert_allclose(after.gather(issued, np.array([48, 72]), 12), wanted)


def test_the_weather_frame_has_only_the_keys_that_apply():
    plant = wind_plant(days=5, sites=1)
    named = with_weather(plant, aging_runs(plant, 0, provider="a"))

    assert plant.weather_frame().empty
    assert list(named.weather_frame()) == ["provider", "issue_time", "time", "forecast_speed"]
