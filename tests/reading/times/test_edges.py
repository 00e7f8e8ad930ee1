"""Which edge a stamp names, and which zone a file states."""

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning

pytestmark = pytest.mark.filterwarnings("error")
STARTS = pd.date_range("2024-07-13 20:00", periods=8, freq="h")
ENDS = STARTS + pd.Timedelta("1h")
POWER = [3.0, 1, 4, 1, 5, 9, 2, 6]


def assert_starts(plant):
    assert (plant.start, plant.stamps) == (STARTS[0], "start")
    assert plant.values.ravel().tolist() == POWER


@pytest.mark.parametrize(
    "name",
    [
        "INTERVALSTARTTIME",
        "periodstart",
        "Startzeitpunkt",
        "Data inizio",
        "Van",
        "開始日時",
        "SCEDSTARTTIME",
        "HORODATEDEBUT",
        "Messbeginn",
        "Interval commencing",
    ],
)
def test_a_start_under_any_usual_name(name):
    assert_starts(windzoo.read(pd.DataFrame({name: STARTS, "MW": POWER})))


@pytest.mark.parametrize(
    "name", ["Trend time", "Calendar date", "Restart time", "Time from logger"]
)
def test_a_word_that_only_holds_the_letters_is_no_edge(name):
    assert windzoo.read(pd.DataFrame({name: STARTS, "MW": POWER})).stamps == "end"


@pytest.mark.parametrize("time", [None, "a"])
@pytest.mark.parametrize("short_by", ["0s", "1s"])
def test_of_two_columns_a_step_apart_the_earlier_is_the_start(time, short_by):
    rows = pd.DataFrame({"b": ENDS - pd.Timedelta(short_by), "a": STARTS, "MW": POWER})
    assert_starts(windzoo.read(rows, time=time))


def test_utc_beside_local_time_is_no_pair():
    rows = pd.DataFrame({"time UTC": STARTS, "local time": ENDS, "MW": POWER})
    assert windzoo.read(rows, time="time UTC").stamps == "end"


@pytest.mark.parametrize(
    "names",
    [
        ["Datum von", "Uhrzeit von", "Datum bis", "Uhrzeit bis"],
        ["FROMDATE", "FROMTIME", "TODATE", "TOTIME"],
        ["Date", "Time", "Date.1", "Time.1"],
        ["Datum", "Van", None, "Tot"],
        ["Date", "Time 1", None, "Time 2"],
    ],
)
@pytest.mark.parametrize("count", [8, 4], ids=["two days", "up to midnight"])
def test_pairs_that_are_split_into_date_and_time(names, count):
    cells = [times.strftime(form) for times in (STARTS, ENDS) for form in ("%d.%m.%Y", "%H:%M")]
    rows = pd.DataFrame({name: own for name, own in zip(names, cells, strict=True) if name})
    plant = windzoo.read(rows.assign(MW=POWER)[:count])
    assert (plant.start, plant.stamps) == (STARTS[0], "start")
    assert plant.values.ravel().tolist() == POWER[:count]


@pytest.mark.parametrize("order", [1, -1])
def test_ends_that_repeat_the_hour_after_a_clock_change(order):
    clocks = [f"11/03/2024 {hour}" for hour in ("00:00", "01:00", "02:00", "02:00 DST", "03:00")]
    rows = pd.DataFrame({"Hour Ending": clocks, "MW": POWER[:5]})[::order]
    plant = windzoo.read(rows, timezone="America/Chicago", dayfirst=False)
    assert plant.start == pd.Timestamp("2024-11-03 04:00Z")
    assert plant.values.ravel().tolist() == POWER[:5]


def written(tmp_path, above="", name="time", file="a.csv", column="power"):
    rows = pd.DataFrame({name: STARTS, column: POWER}).to_csv(index=False)
    (tmp_path / file).write_text(above + rows)
    return tmp_path / file


@pytest.mark.parametrize(
    ("above", "name", "hours"),
    [
        ("# Time zone: Asia/Tokyo\n", "time", 9),
        ("Zeitzone,UTC+01:00\n\n", "time", 1),
        ("All times are in GMT-3\n", "time", -3),
        ("lat,utc_offset_seconds,timezone\n1.5,39600,Australia/Sydney\n\n", "time", 11),
        ("", "Time (UTC+05:30)", 5.5),
        ("", "MTU (CET/CEST)", 2),
        ("", "Time (GMT/BST)", 1),
        ("", "time (+10:00)", 10),
        ("Report of plant X (UTC+10)\n", "time", 10),
        ("Site: X; Time zone: GMT+10\n", "time", 10),
        ("Time base: UTC+10\n", "time", 10),
        ("", "time America/New_York", -4),
    ],
)
@pytest.mark.parametrize("timezone", [None, "Australia/Sydney"])
def test_a_stated_zone_is_that_of_the_stamps(tmp_path, above, name, hours, timezone, recwarn):
    plant = windzoo.read(written(tmp_path, above, name), timezone=timezone)
    assert plant.times[0] == STARTS[0].tz_localize("UTC") - pd.Timedelta(hours=hours)
    assert len(recwarn) == bool(timezone and "seconds" not in above)


@pytest.mark.parametrize(("above", "name"), [("Site,Time Zone\nA,-7\n\n", "time"), ("", "MST")])
def test_letters_and_bare_numbers_count_once_a_zone_is_named(tmp_path, above, name):
    file = written(tmp_path, above, name)
    assert windzoo.read(file).times[0] == STARTS[0]
    with pytest.warns(WindzooWarning, match="read in UTC-07:00, as it states, and not in UTC"):
        assert windzoo.read(file, timezone="UTC").times[0] == pd.Timestamp("2024-07-14 03:00Z")


@pytest.mark.parametrize(
    ("above", "name"), [("Made 2024-08-01 09:30 (UTC+9)\n", "time"), ("", "Time (UTC+1/UTC+2)")]
)
def test_what_states_no_zone_of_the_stamps_yields_to_the_option(tmp_path, above, name):
    plant = windzoo.read(written(tmp_path, above, name), timezone="Europe/Paris")
    assert plant.times[0] == pd.Timestamp("2024-07-13 18:00Z")


def test_letters_of_the_named_zone_yield_to_it(tmp_path):
    with pytest.warns(WindzooWarning, match="UTC\\+01:00"):
        plant = windzoo.read(written(tmp_path, name="Time (CET)"), timezone="Europe/Paris")
    assert plant.times[0] == pd.Timestamp("2024-07-13 18:00Z")


def weather_of(plant):
    return plant.weather[0].gather(np.array([0]), np.array([0]), len(plant)).ravel().tolist()


def test_weather_is_moved_to_the_clock_of_the_measurements(tmp_path):
    weather = written(tmp_path, "utc_offset_seconds,39600\n\n", file="w.csv", column="ghi")
    plant = windzoo.read(written(tmp_path), weather=weather, timezone="Australia/Sydney")
    assert weather_of(plant)[:7] == POWER[1:]
    with pytest.raises(WindzooError, match="timezone='UTC'"):
        windzoo.read(written(tmp_path, name="time UTC"), weather=weather)


def test_weather_with_no_zone_takes_the_stated_one(tmp_path):
    weather = written(tmp_path, file="w.csv", column="ghi")
    plant = windzoo.read(written(tmp_path, "Timezone: Asia/Tokyo\n"), weather=weather)
    assert weather_of(plant) == POWER


def test_the_recipe_of_an_early_release_reads_stamps_as_written(tmp_path):
    plant = windzoo.read(written(tmp_path, name="Time (UTC+2)"), learned={"edge": "end"})
    assert plant.times[0] == STARTS[0]


def test_a_column_of_zones_gives_each_row_its_offset():
    clocks = ["2024-10-27 01:00", "2024-10-27 02:00", "2024-10-27 02:00"]
    rows = pd.DataFrame({"von": clocks, "Zeitzone von": ["CEST", "CEST", "CET"], "MW": [1, 2, 3]})
    plant = windzoo.read(rows, timezone="UTC")
    assert (plant.start, len(plant)) == (pd.Timestamp("2024-10-26 23:00Z"), 3)


def test_a_fixed_offset_that_the_stamps_belie_is_named():
    clocks = pd.date_range("2024-03-30", periods=48, freq="h", tz="CET").tz_localize(None)
    with pytest.warns(WindzooWarning, match="states UTC.01:00.*clock change"):
        windzoo.read(pd.DataFrame({"time (UTC+1)": clocks, "MW": POWER * 6}))
