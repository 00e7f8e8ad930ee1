"""A desk's morning on the command line: providers, a fallback, a bid and its picture."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plants import aging_runs, wind_plant

from windzoo import load
from windzoo.cli.main import run
from windzoo.support.tables import write_csv

MORNING = "--issue-time 2024-02-03T09:00 --max-age 18h --fallback --out bid.csv"
WEATHER = "--weather a=a.csv --weather b=b.csv"


def windzoo(line):
    return run(shlex.split(line))


def write_weather(plant, seed, path):
    runs = aging_runs(plant, seed, spread=1.2)
    run_, step, site = np.indices(runs.values.shape[:3]).reshape(3, -1)
    rows = {
        "issue_time": plant.times_from(runs.available[run_]),
        "time": plant.stamps_at(runs.first[run_] + step),
        "site": np.array(plant.sites)[site],
        "wind_speed": runs.values.ravel().round(2),
    }
    pd.DataFrame(rows)[step < 40].to_csv(path, index=False)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    plant = wind_plant(days=35)
    plant.to_frame()["power"].reset_index().to_csv(folder / "power.csv", index=False)
    for seed, name in enumerate("ab"):
        write_weather(plant, seed, folder / f"{name}.csv")
    job = "--model ridge --horizon 6 --lookback 2 --total --imbalance-cost 30,10 --jobs 1"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert windzoo(f"fit power.csv {WEATHER} {job} --out model") == 0
    return folder


@pytest.fixture(autouse=True)
def folder(trained, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(trained, tmp_path / "desk"))


@pytest.mark.parametrize(
    ("emptied", "basis"),
    [
        ([], "a+b+measurements"),
        (["a.csv"], "b+measurements"),
        (["power.csv"], "a+b"),
        (["a.csv", "b.csv", "power.csv"], "climatology"),
    ],
)
def test_there_is_a_bid_whichever_files_are_empty(emptied, basis, capsys):
    for name in emptied:
        Path(name).write_text("")
    assert windzoo(f"predict model power.csv {WEATHER} {MORNING} --quantiles 0.25") == 0
    table = pd.read_csv("bid.csv")
    assert list(table.columns[-4:]) == ["forecast", "q0.25", "bid", "basis"]
    assert set(table["basis"]) == {basis} and table["bid"].equals(table["q0.25"])
    said = capsys.readouterr().err
    assert all(f"{name} is empty" in said for name in emptied)


def test_the_picture_is_a_file_of_its_suffix():
    for name in ("bid.png", "bid.html"):
        assert windzoo(f"predict model power.csv {WEATHER} {MORNING} --plot {name}") == 0
    assert Path("bid.png").read_bytes().startswith(b"\x89PNG")
    assert "image/svg+xml" in Path("bid.html").read_text()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--out bid.html", "--out bid.csv --plot bid.html"),
        ("--out bid.PNG", "--plot"),
        ("--out bid.csv --plot bid.pdf", "must end in"),
        (f"{WEATHER} --out a.csv", "which is an input"),
        ("--imbalance-cost b.csv --out b.csv", "which is an input"),
        ("--weather a.csv --out bid.csv", "--weather a="),
        (f"{MORNING} --availability nowhere.csv", "no file nowhere.csv"),
    ],
)
def test_a_wrong_option_is_refused_and_writes_nothing(options, said, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert windzoo(f"predict model power.csv {options}") == 2
    assert said in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_bid_is_scored_against_a_vendor_s(capsys):
    assert windzoo(f"predict model power.csv {WEATHER} {MORNING}") == 0
    pd.read_csv("power.csv").assign(power=50).to_csv("vendor.csv", index=False)
    options = "--against flat=vendor.csv --imbalance-cost 30,10 --references none"
    assert windzoo(f"score bid.csv power.csv {options} --out check") == 0
    assert "For the total, ridge" in capsys.readouterr().out
    scored = pd.read_csv("check/forecasts.csv").query("site == 'total'").set_index("model")
    assert (scored.loc["flat", "forecast"] == 100).all()
    np.testing.assert_allclose(scored.loc["ridge", "bid"], pd.read_csv("bid.csv")["bid"][-6:])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("second", ["b.csv", "lost.csv"])
def test_python_reads_and_forecasts_as_the_command_does(second):
    weather = f"--weather a=a.csv --weather b={second}"
    assert windzoo(f"predict model power.csv {weather} {MORNING}") == 0
    forecaster = load("model")
    plant = forecaster.read("power.csv", weather={"a": "a.csv", "b": second}, fallback=True)
    table = forecaster.predict(plant, "2024-02-03T09:00", max_age="18h", fallback=True)
    write_csv(table, "python.csv")
    assert Path("python.csv").read_text() == Path("bid.csv").read_text()
