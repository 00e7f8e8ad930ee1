"""The shapes in which portals and weather services send a series."""

import json

import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError

pytestmark = pytest.mark.filterwarnings("error")
TIMES = pd.date_range("2024-05-01 01:00", periods=4, freq="h")
STAMPS = list(TIMES.strftime("%Y-%m-%dT%H:%M"))
EPOCHS = [time.value // 10**9 for time in TIMES]
POWER = [1.25, 950, 1.125, 7]
PAIRS = list(zip(STAMPS, POWER, strict=True))
RECORDS = [{"time": time, "power": value} for time, value in PAIRS]
SHAPES = {
    "records": RECORDS,
    "deep records": {"a": {"b": [{"made": STAMPS[0], "c": {"rows": RECORDS}}]}, "n": [1, 2]},
    "nested records": [
        {"t": t, "data": {"power": {"value": v}}, "x": [{"y": 1}]} for t, v in PAIRS
    ],
    "a list for each day": [
        {"date": "2024-05-01", "hours": own} for own in (RECORDS[:2], RECORDS[2:])
    ],
    "parallel": {
        "hourly": {"time": STAMPS, "power": POWER},
        "daily": {"time": STAMPS[:1], "a": [1]},
    },
    "named lists": {"unix_seconds": EPOCHS, "types": [{"name": "power", "data": POWER}]},
    "pairs": {"power": [[1000 * t, v] for t, v in zip(EPOCHS, POWER, strict=True)]},
    "rows": {"columns": ["time", "power"], "data": PAIRS},
    "row numbers": {"time": dict(enumerate(STAMPS)), "power": dict(enumerate(POWER))},
    "named numbers": [
        {"from": t, "mix": [{"fuel": "gas", "MW": 1}, {"fuel": "power", "MW": v}]} for t, v in PAIRS
    ],
    "rows under names": [["time", "power"], *PAIRS],
    "by time": {"parameter": {"power": dict(PAIRS), "wind": dict(PAIRS)}},
    "records by time": {time: {"power": value} for time, value in PAIRS},
    "a start and a step": {"start": STAMPS[0], "interval": "1h", "power": POWER},
    "seconds since a start": {
        "Start": STAMPS[0],
        "Data": {"power": {"Values": {3600 * at: v for at, v in enumerate(POWER)}}},
    },
    "clocks under a date": [
        {"datetime": STAMPS[0][:10], "hours": [{"datetime": t[11:], "power": v} for t, v in PAIRS]}
    ],
    "lists by day": {STAMPS[0][:10]: [{"time": t[11:], "power": v} for t, v in PAIRS]},
    "lists of records": [RECORDS[:2], RECORDS[2:]],
    "values before times": {"power": list(zip(POWER, EPOCHS, strict=True))},
    "a chart": [{"x": t, "power": v} for t, v in zip(EPOCHS, POWER, strict=True)],
    "channels": [
        {"t": t, "channels": [{"name": name, "unit": "W", "value": v} for name in ("power", "b")]}
        for t, v in PAIRS
    ],
    "numbers as text": [
        {"time": f"/Date({t}000)/", "power": f"{v}"} for t, v in zip(EPOCHS, POWER, strict=True)
    ],
}


def read(tmp_path, document, **options):
    text = document if isinstance(document, str) else json.dumps(document, indent=1)
    (tmp_path / "a.json").write_text(text, "utf-8-sig")
    return windzoo.read(tmp_path / "a.json", **options)


@pytest.mark.parametrize(
    "document", [*SHAPES.values(), "\n".join(map(json.dumps, RECORDS))], ids=[*SHAPES, "lines"]
)
def test_each_shape_gives_the_series(tmp_path, document):
    plant = read(tmp_path, document, target="power")
    assert list(plant.times.tz_localize(None)) == list(TIMES)
    assert plant.values.ravel().tolist() == POWER


@pytest.mark.parametrize("facts", [{"unit": "kW"}, {"hourly_units": {"power": "kW"}}])
def test_the_unit_and_the_offset_beside_the_series_are_used(tmp_path, facts):
    plant = read(tmp_path, {"utc_offset_seconds": 7200, **facts, "hourly": RECORDS})
    assert (plant.unit, plant.times[0]) == ("kW", pd.Timestamp("2024-04-30 23:00Z"))


def test_a_list_for_each_site(tmp_path):
    plant = read(tmp_path, [{"site": name, "values": RECORDS} for name in "AB"])
    assert plant.sites == ("A", "B")
    assert plant.values[:, 1, 0].tolist() == POWER


def test_a_list_of_numbers_for_each_day(tmp_path):
    plant = read(tmp_path, [{"date": f"2024-05-0{day}", "values": POWER * 6} for day in (1, 2)])
    assert (plant.start, plant.step) == (pd.Timestamp("2024-05-01"), pd.Timedelta("1h"))
    assert plant.values.ravel().tolist() == POWER * 12


def test_of_two_series_the_user_chooses(tmp_path):
    document = {"sold": [{**each, "power": 0} for each in RECORDS], "made": RECORDS}
    document["sold"].append({"time": "2024-05-01T05:00", "power": 0})
    with pytest.raises(WindzooError, match="'sold', 'made'.*sheet"):
        read(tmp_path, document)
    assert read(tmp_path, document, sheet="made").values.ravel().tolist() == POWER


@pytest.mark.parametrize(
    ("text", "said"),
    [('{"a": [1, ', "damaged JSON"), ('{"error": "no key"}', "no list"), ("[" * 9999, "damaged")],
    ids=["cut", "an error", "deep"],
)
def test_what_holds_no_series_is_named(tmp_path, text, said):
    with pytest.raises(WindzooError, match=said):
        read(tmp_path, text)
