"""`weather={name: files}`, and unnamed files that disagree."""

import warnings

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError, WindzooWarning

HOUR = pd.Timedelta("1h")
TIMES = pd.date_range("2024-01-01 01:00", periods=96, freq="h")
POWER = pd.DataFrame({"time": TIMES, "power": np.random.default_rng(0).uniform(0, 9, 96)})


def runs(first_hour, speed, column="wind_speed", days=range(4)):
    issued = (TIMES[first_hour] + 24 * HOUR * pd.Index(days)).repeat(36)
    times = issued + HOUR * np.tile(np.arange(1, 37), len(days))
    return pd.DataFrame({"issue_time": issued, "time": times, column: speed + times.hour / 24})


def test_each_provider_keeps_its_runs_units_and_roles(tmp_path):
    runs(5, 7, "wind_speed (km/h)").to_csv(tmp_path / "b.csv", index=False)
    weather = {"a": runs(0, 5).assign(x=10.0 * np.arange(144) % 360), "b": tmp_path / "b.csv"}
    plant = windzoo.read(POWER, weather=weather, roles={"x": "angle"}, weather_delay="1h")
    a, b = plant.weather
    assert a.names == ("a:wind_speed", "a:x") and list(b.units.values()) == ["km/h"]
    assert [plant.roles[name] for name in plant.known] == ["wind_speed", "angle", "wind_speed"]
    assert [plant.times_from(each.available)[0].hour for each in (a, b)] == [2, 7]
    assert [int(each.values[..., 0].max()) for each in (a, b)] == [5, 7]

    later = [f"a={tmp_path / 'gone.csv'}", f"b={tmp_path / 'b.csv'}"]
    with pytest.warns(WindzooWarning, match="'a' is left out.*gone.csv"):
        assert windzoo.read(POWER, weather=later, **plant.recipe).known == b.names
    assert windzoo.read(POWER, weather=weather, **plant.recipe).roles == plant.roles
    with pytest.raises(WindzooError, match="gone.csv"):
        windzoo.read(POWER, weather=later)


def test_known_chooses_from_each_provider_and_a_lone_one_needs_no_name_later():
    plant = windzoo.read(POWER, weather={"a": runs(0, 5).assign(x=1.0)}, known="wind_speed")
    assert plant.known == windzoo.read(POWER, weather=runs(0, 5), **plant.recipe).known
    assert plant.known == ("a:wind_speed",)
    with pytest.raises(WindzooError, match="'b' has none of the columns"):
        windzoo.read(POWER, weather={"a": runs(0, 5), "b": runs(0, 5, "x")}, known="wind_speed")


def test_a_path_that_exists_is_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs(0, 5).to_csv("run=00.csv", index=False)
    assert windzoo.read(POWER, weather="run=00.csv").known == ("wind_speed",)
    assert windzoo.read(POWER, weather="a=run=00.csv").known == ("a:wind_speed",)
    with pytest.raises(WindzooError, match="whose each file is"):
        windzoo.read(POWER, weather=["run=00.csv", "a=run=00.csv"])


@pytest.mark.parametrize(
    ("files", "warned"),
    [
        ([runs(0, 5), runs(5, 7)], True),
        ([runs(0, 5), runs(0, 7)], True),
        ([runs(0, speed, days=[0]).drop(columns="issue_time") for speed in (5, 7)], True),
        ([runs(0, 5 + day, days=[day]) for day in range(4)], False),  # a file for each run
        ([runs(0, 5, days=[0, 1, 2]), runs(0, 5, days=[1, 2, 3])], False),  # exports that overlap
    ],
)
def test_unnamed_files_that_disagree_get_a_warning(files, warned):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        windzoo.read(POWER, weather=files)
    assert any("name each" in str(each.message) for each in said) == warned


def test_an_audit_cuts_each_provider_s_runs():
    weather = {"a": runs(0, 5), "b": runs(5, 7)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        audit = windzoo.audit(POWER, model="persistence", weather=weather, horizon=2, jobs=1)
    assert not audit.leaks and "cut" in " ".join(audit.findings)
