"""A day in each row, with a column for each period."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.data.task import Task
from windzoo.evaluation.audit.cutting import Files

pytestmark = pytest.mark.filterwarnings("error")
DAYS = ["2024-01-13", "2024-01-14", "2024-01-15"]
LONDON = "Europe/London"


def clocks(form, first="00:00", count=48, step="30min"):
    return list(pd.date_range(f"2024-01-01 {first}", periods=count, freq=step).strftime(form))


def counted(form, count, first=1):
    return [form.format(number) for number in range(first, first + count)]


def readings(*shape):
    return np.random.default_rng(0).integers(1, 800, shape) / 8


def table(names, values, days=DAYS, **labels):
    keys = pd.DataFrame({**labels, "Date": days})
    return pd.concat([keys, pd.DataFrame(values, columns=names)], axis=1)


def begins(plant):
    return pd.Timestamp(int(plant.begins_at(np.array(0))))


HEADERS = {
    "starts": clocks("%H:%M"),
    "ends at 0:00": clocks("%-H:%M", "00:30"),
    "ends at 24:00": [*clocks("%H:%M:%S", "00:30", 47), "24:00:00"],
    "HHMM to 0000": clocks("%H%M", "00:30"),
    "HH.MM to 00.00": clocks("%H.%M", "00:30"),
    "as R names them": clocks("X%H.%M", "00:30"),
    "in Japanese": clocks("%H時%M分"),
    "intervals as HHMM": list(map("{}-{}".format, clocks("%H%M"), clocks("%H%M", "00:30"))),
    "readings": counted("Reading {}", 48),
    "AM and PM": clocks("%-I:%M %p", "00:30"),
    "with a unit": clocks("%H:%M (kWh)"),
    "intervals": [
        f"{start} - {end}"
        for start, end in zip(clocks("%H:%M"), clocks("%H:%M", "00:30"), strict=True)
    ],
    "hours from and to": [f"{hour}-{hour + 1}" for hour in range(24)],
    "decimal starts": [f"{half / 2:g}" for half in range(48)],
    "decimal ends": [f"{quarter / 4:g}".replace(".", ",") for quarter in range(1, 97)],
    "HHMM": clocks("%H%M"),
    "HH.MM": clocks("%H.%M"),
    "trading periods": counted("TP{}", 48),
    "hour ending": counted("HE{:02}", 24),
    "bare from 0": counted("{}", 24, first=0),
    "bare from 1": counted("{}", 96),
}


@pytest.mark.parametrize("names", HEADERS.values(), ids=HEADERS)
def test_each_way_to_name_the_periods(names, tmp_path):
    values = readings(3, len(names))
    frame = table(names, values).assign(Total=values.sum(axis=1))
    frame.to_csv(tmp_path / "a.csv", index=False, sep=";", decimal=",")
    plant = windzoo.read(tmp_path / "a.csv")
    assert begins(plant) == pd.Timestamp(DAYS[0])
    assert plant.step * len(names) == pd.Timedelta("1D")
    np.testing.assert_array_equal(plant.target_values[:, 0], values.ravel())


def test_times_as_labels_with_the_date_in_parts_and_a_unit_in_the_rows():
    names = [datetime.time(hour) for hour in range(24)]
    values = readings(3, 24)
    frame = table(names, values, Year=2024, Month=1, Day=[15, 14, 13], UOM="kWh")
    plant = windzoo.read(frame.drop(columns="Date"), step="1d")
    assert plant.unit == "kWh"
    np.testing.assert_allclose(plant.target_values[:, 0], values.sum(axis=1)[::-1])
    with pytest.raises(WindzooError, match="'kWh', 'MWh' in 'UOM'"):
        windzoo.read(frame.assign(UOM=["kWh", "MWh", "kWh"]))


def test_a_later_file_of_one_unfinished_day(tmp_path):
    names = clocks("%H:%M")
    plant = windzoo.read(table(names, readings(3, 48), ["13/01/2024", "14/01/2024", "15/01/2024"]))
    morning = np.where(np.arange(48) < 20, readings(1, 48), np.nan)
    for day in ("01/02/2024", "20240201"):
        table(names, morning, [day]).to_csv(tmp_path / "a.csv", index=False)
        later = windzoo.read(tmp_path / "a.csv", **plant.recipe)
        assert begins(later) == pd.Timestamp("2024-02-01")
        assert len(later) == 20


def test_daily_yields_of_24_turbines_are_no_periods():
    with pytest.raises(WindzooError, match="could be 'T1', 'T2'"):
        windzoo.read(table(counted("T{}", 24), readings(3, 24)))
    names = counted("{}", 24)
    plant = windzoo.read(table(names, readings(3, 24)), target=names)
    assert plant.target_values.shape == (3, 24)


def test_two_quantities_for_each_time_are_refused():
    names = clocks("kWh %H:%M") + clocks("kvarh %H:%M")
    with pytest.raises(WindzooError, match="'kWh 00:30', 'kvarh 00:30'"):
        windzoo.read(table(names, readings(3, 96)))


def around(day, periods, width):
    """Three days of counted half hours, of which the middle one has so many periods."""
    values = readings(3, width)
    values[np.arange(width) >= np.array([[48], [periods], [48]])] = np.nan
    days = pd.date_range(end=pd.Timestamp(day) + pd.Timedelta("1D"), periods=3)
    return table(counted("TP{}", width), values, days), values[np.isfinite(values)]


@pytest.mark.parametrize(
    ("day", "periods", "width"),
    [("2024-03-31", 46, 50), ("2024-03-31", 46, 48), ("2024-10-27", 50, 50)],
)
def test_the_short_and_the_long_day(day, periods, width):
    frame, series = around(day, periods, width)
    plant = windzoo.read(frame, timezone=LONDON)
    assert plant.start == frame["Date"][0].tz_localize(LONDON)
    np.testing.assert_array_equal(plant.target_values[:, 0], series)


def test_a_clock_change_asks_for_the_right_zone():
    long_day, _ = around("2024-10-27", 50, 50)
    with pytest.raises(WindzooError, match=r"'TP49' on 2024-10-27.*`timezone"):
        windzoo.read(long_day)
    with pytest.raises(WindzooError, match="no such period in Asia/Tokyo"):
        windzoo.read(long_day, timezone="Asia/Tokyo")
    with pytest.warns(WindzooWarning, match="2024-03-31 is an hour short"):
        windzoo.read(around("2024-03-31", 46, 50)[0])
    with pytest.raises(WindzooError, match="keeps standard time"):
        windzoo.read(around("2024-03-31", 48, 48)[0], timezone=LONDON)


@pytest.mark.parametrize("names", [counted("HE{}", 24), clocks("%H:%M", count=24, step="h")])
def test_columns_that_keep_to_the_clock_leave_the_skipped_hour_empty(names):
    values = readings(3, 24)
    values[1, 1] = np.nan
    frame = table(names, values, ["2024-03-30", "2024-03-31", "2024-04-01"])
    plant = windzoo.read(frame, timezone=LONDON)
    np.testing.assert_array_equal(plant.target_values[:, 0], values[np.isfinite(values)])


def test_a_second_column_for_the_repeated_hour():
    names = clocks("%H:%M", count=24, step="h")
    names.insert(1, "01:00")
    values = readings(3, 25)
    values[[0, 2], 2] = np.nan
    frame = table(names, values, ["2024-10-26", "2024-10-27", "2024-10-28"])
    plant = windzoo.read(frame, timezone=LONDON)
    np.testing.assert_array_equal(plant.target_values[:, 0], values[np.isfinite(values)])


def two_meters_and_one(second_column="Meter"):
    values = readings(9, 48)
    values[0, 5] = np.nan
    labels = {"Gen": np.repeat(["a", "a", "b"], 3), second_column: np.repeat([1, 2, 1], 3)}
    return table(counted("TP{}", 48), values, DAYS * 3, **labels), values.reshape(3, -1).T


def test_the_meters_of_a_named_site_are_added_up_with_a_warning():
    frame, meters = two_meters_and_one()
    with_copy = pd.concat([frame, frame[:1]], ignore_index=True)
    with pytest.warns(WindzooWarning, match="by 'Meter'. They are added up.*`site='Gen,Meter'`"):
        plant = windzoo.read(with_copy, site="Gen")
    sums = np.c_[meters[:, 0] + meters[:, 1], meters[:, 2]]
    np.testing.assert_array_equal(plant.target_values, sums)

    apart = windzoo.read(frame, site=["Gen", "Meter"])
    assert apart.sites == ("a 1", "a 2", "b 1")
    assert windzoo.read(frame[-1:], **apart.recipe).sites == ("b 1",)


@pytest.mark.parametrize(("column", "site"), [("Meter", None), ("Channel", "Gen")])
def test_other_repeats_are_refused_with_a_way_out_that_works(column, site):
    frame, meters = two_meters_and_one(column)
    with pytest.raises(WindzooError, match=f"told apart by .*'{column}'") as refusal:
        windzoo.read(frame, site=site)
    way_out = re.search("`site='(.*?)'`", str(refusal.value))[1]
    np.testing.assert_array_equal(windzoo.read(frame, site=way_out).target_values, meters)


def test_rows_that_differ_only_in_their_values_are_refused():
    values = readings(4, 48).round()
    frame = table(counted("TP{}", 48), values, [*DAYS, DAYS[1]], Plant="a")
    with pytest.raises(WindzooError, match="Lines 2 and 4"):
        windzoo.read(frame.assign(Total=values.sum(axis=1)), site="Plant")


def test_the_audit_cuts_such_a_file_within_a_day():
    frame, series = around("2024-10-27", 50, 50)
    files = Files(frame, {"timezone": LONDON})
    cut = files.read_at(int(files.plant.begins_at(np.array(60))), Task(1, 1))
    np.testing.assert_array_equal(cut.target_values[:, 0], series[:60])


def test_import_and_export_are_not_added_up():
    labels = {"Plant": "A", "Line": ["Import", "Export"]}
    rows = table(counted("TP{}", 48), readings(2, 48), DAYS[:1] * 2, **labels)
    with pytest.raises(WindzooError, match="told apart by 'Line'"):
        windzoo.read(rows, site="Plant")
