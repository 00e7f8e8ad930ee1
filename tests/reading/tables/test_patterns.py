"""Patterns such as `*.csv`, which Windows's shells leave to the program."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo import WindzooError
from windzoo.cli.main import run
from windzoo.cli.messages import command_line

HOURS = pd.date_range("2024-01-01", periods=120, freq="h", tz="UTC", name="time")
POWER = 50 + np.arange(120.0) % 17
QUICK = ["--model", "persistence", "--horizon", "2", "--jobs", "1"]


def write_halves(folder, column):
    Path(folder).mkdir(exist_ok=True)
    table = pd.DataFrame({column: POWER}, HOURS)
    table[:60].to_csv(Path(folder, "a.csv"))
    table[60:].to_csv(Path(folder, "b.csv"))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_halves(".", "power")
    write_halves("runs", "temperature")
    Path("~$a.csv").write_bytes(b"\0Excel's lock")
    Path("notes.txt").write_text("no table")


@pytest.mark.parametrize("pattern", ["*.csv", "?.csv", "old [2024]/*.csv", "year=2024/*.csv"])
def test_a_pattern_reads_its_files(pattern):
    write_halves(Path(pattern).parent, "power")
    np.testing.assert_array_equal(windzoo.read(pattern).target_values.ravel(), POWER)


@pytest.mark.parametrize(
    ("weather", "known"),
    [
        ("runs/*.csv", "temperature"),
        ("year=2024/*.csv", "temperature"),
        ("vendor=runs/*.csv", "vendor"),
        ({"vendor": "runs/*.csv"}, "vendor"),
    ],
)
def test_weather_takes_a_pattern(weather, known):
    write_halves("year=2024", "temperature")
    (runs,) = windzoo.read("*.csv", weather=weather).weather
    assert runs.names[0].startswith(known)
    assert np.isfinite(runs.values).sum() == len(HOURS)


@pytest.mark.skipif(sys.platform == "win32", reason="no name holds a star there")
def test_a_path_that_exists_is_a_path():
    Path("*.csv").write_bytes(Path("a.csv").read_bytes())
    assert len(windzoo.read("*.csv")) == 60


def test_a_pattern_with_no_match_is_refused():
    with pytest.raises(WindzooError, match=r"No file matches \*\.xlsx"):
        windzoo.read(["a.csv", "*.xlsx"])


@pytest.mark.parametrize(
    "words",
    [
        ["forecast", "*.csv", "--out", "b.csv"],
        ["forecast", "a.csv", "--weather", "vendor=runs/*.csv", "--out", "runs/b.csv"],
        ["forecast", "r*s", "--out", "runs/forecast.csv"],
    ],
)
def test_an_output_never_touches_what_a_pattern_matches(words, capsys):
    assert run([*words, *QUICK]) == 2
    assert "--out would" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="the line is split as in bash")
def test_the_command_that_inspect_gives_can_be_run_each_day(capsys):
    assert run(["inspect", "runs/*.csv"]) == 0
    assert capsys.readouterr().out.endswith("--out forecast.csv\n")
    write_halves("plant", "power")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir("plant")
        assert run(["inspect", "*.csv"]) == 0
        _, *words = shlex.split(capsys.readouterr().out.splitlines()[-1])
        assert [run([*words, *QUICK]), run([*words, *QUICK])] == [0, 0]


def test_a_command_for_windows_has_double_quotes_where_it_needs_any(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = command_line(["windzoo", r"data\*.csv", "--target", "Power (kW)", "--past", "a,b"])
    assert line == r'windzoo data\*.csv --target "Power (kW)" --past "a,b"'
