"""The zone of a DataFrame."""

from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from dateutil import tz

import windzoo
from windzoo import WindzooWarning
from windzoo.reading.times.zones import zone_name


@pytest.mark.parametrize("as_index", [False, True])
@pytest.mark.parametrize(
    ("zone", "name"),
    [
        (ZoneInfo("Europe/Berlin"), "Europe/Berlin"),
        (tz.gettz("America/Argentina/Salta"), "America/Argentina/Salta"),
        (timezone(timedelta(hours=-3, minutes=-30)), "UTC-03:30"),
        (tz.tzoffset("IST", 19_800), "UTC+05:30"),
    ],
)
def test_a_data_frame_keeps_its_zone(zone, name, as_index):
    times = pd.date_range("2024-03-30", periods=72, freq="h", tz=zone)
    frame = pd.DataFrame({"time": times, "power": 1.0})
    plant = windzoo.read(frame.set_index("time") if as_index else frame)
    assert plant.timezone == name
    assert [time.isoformat() for time in plant.times] == [time.isoformat() for time in times]


def test_a_zone_of_pytz_is_known_by_its_attribute():
    class Pytz(tzinfo):
        zone = "Europe/Berlin"

    assert zone_name(Pytz()) == "Europe/Berlin"


def test_a_zone_with_no_name_is_not_lost_in_silence(monkeypatch):
    monkeypatch.setattr("windzoo.reading.times.typed.zone_name", lambda zone: None)
    times = pd.date_range("2024-06-01", periods=3, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"time": times, "power": 1.0})
    with pytest.warns(WindzooWarning, match="no name.*`timezone"):
        assert windzoo.read(frame).timezone is None


def test_the_zone_may_be_given_as_an_object():
    frame = pd.DataFrame({"time": pd.date_range("2024-06-01", periods=3, freq="h"), "power": 1.0})
    assert windzoo.read(frame, timezone=tz.gettz("Asia/Tokyo")).timezone == "Asia/Tokyo"


def test_a_zone_that_a_name_denies_is_not_stated():
    times = pd.date_range("2024-07-01 01:00", periods=4, freq="h")
    rows = pd.DataFrame({"Local time (not UTC)": times, "MW": [1.0, 2, 3, 4]})
    assert windzoo.read(rows, timezone="Europe/Paris").start == pd.Timestamp("2024-06-30 22:00Z")


def test_the_weather_s_own_option_overrules_what_its_file_states():
    times = pd.date_range("2024-07-01 01:00", periods=4, freq="h")
    rows = pd.DataFrame({"time": times, "MW": [1.0, 2, 3, 4]})
    weather = pd.DataFrame({"time (UTC+1)": times, "speed": [5.0, 6, 7, 8]})
    zones = {"timezone": "Europe/Paris", "weather_timezone": "Europe/Paris"}
    with pytest.warns(windzoo.WindzooWarning) as caught:
        plant = windzoo.read(rows, weather=weather, **zones)
    assert any("is read in Europe/Paris" in str(each.message) for each in caught)
    assert plant.weather[0].values.ravel()[:4].tolist() == [5, 6, 7, 8]
