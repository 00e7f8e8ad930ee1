"""The manual's daily recipe, run for 30 mornings, with a fault on every third.

    python benchmarks/mornings.py [MODEL...]

The plant is the bundled sample: it trains on January and February 2014, and bids from 1 March on.
Its weather runs are made up, from the measured wind and an error that grows with the lead. The
commands `fit` and `predict` are read from docs/operation.md. Each morning gets the files as they
then stood, and its own time in place of `now`. The results go to benchmarks/results/mornings.csv
and .md.
"""

import contextlib
import re
import shlex
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from measuring import record
from scipy.signal import lfilter

import windzoo
from windzoo.cli.main import run

MANUAL = Path(__file__).resolve().parents[1] / "docs/operation.md"
SAMPLE = Path(windzoo.__file__).with_name("sample")
MORNINGS = pd.date_range("2014-03-01 09:00", periods=30, tz="Europe/Paris")
HOUR = pd.Timedelta("1h")
RUN_HOURS = 96
PUBLISHED_AFTER = 6 * HOUR
SITE = "Wind_turbine_name"
TROUBLED = "R80721"
GOOD = "weather+measurements"


@dataclass(frozen=True)
class Fault:
    """What is wrong with a morning's files, and the basis that the bid must then state."""

    name: str
    total: str = GOOD
    troubled_site: str | None = None  # by default, as the total
    other_sites: str | None = None
    hours_without_runs: int = 0
    hours_without_feed: int = 0
    feed_of: str | None = None  # by default, of all sites
    newest_run_is: float | None = None
    weather_text: str | None = None
    export_text: str | None = None


OLDER = "older_weather+measurements"
FAULTS = [
    Fault("the newest run is missing", OLDER, hours_without_runs=6),
    Fault("no run for a day", OLDER, hours_without_runs=24),
    Fault("no run for three days", "measurements", hours_without_runs=72),
    Fault("the newest run is all -999", OLDER, newest_run_is=-999),
    Fault("the weather file is an error page", "measurements", weather_text="502 Bad Gateway"),
    Fault("the feed is 5 hours late", "weather+older_measurements", hours_without_feed=5),
    Fault("the feed is dead for 2 days", "weather", hours_without_feed=48),
    Fault(
        "one turbine's feed is dead",
        "weather+partial_measurements",
        troubled_site="weather+other_sites",
        other_sites=GOOD,
        hours_without_feed=48,
        feed_of=TROUBLED,
    ),
    Fault("the export is empty", "weather", export_text=""),
    Fault("no feed and no weather", "climatology", hours_without_runs=72, hours_without_feed=48),
]


def command(name: str) -> list[str]:
    """The manual's first command of this name, with its shell variables filled in."""
    text = MANUAL.read_text("utf-8").replace("\\\n", " ")
    job = " ".join(re.search(r'job="([^"]*)"', text)[1].split())
    line = re.search(rf"^windzoo ({name} .*)", text, re.MULTILINE)[1]
    return shlex.split(line.replace("$job", job).replace("$(date +%F)", "today"))


def weather_runs(scada: pd.DataFrame) -> pd.DataFrame:
    wind = scada.groupby(scada["time"].dt.round("h"))["Ws_avg"].mean()
    random = np.random.default_rng(0)
    runs = []
    for start in pd.date_range("2014-01-01", MORNINGS[-1].date() + 24 * HOUR, freq="6h", tz="UTC"):
        times = pd.date_range(start, periods=RUN_HOURS, freq="h")
        error = lfilter([0.44], [1, -0.9], random.normal(size=RUN_HOURS))  # its spread is about 1
        speed = (wind.reindex(times) + error * np.linspace(0.7, 2, RUN_HOURS)).abs().round(2)
        run_table = {
            "issue_time": start + PUBLISHED_AFTER,
            "valid_time": times,
            "wind_speed": speed,
        }
        runs.append(pd.DataFrame(run_table))
    return pd.concat(runs, ignore_index=True).dropna()


def write_files(scada: pd.DataFrame, runs: pd.DataFrame, now: pd.Timestamp, fault: Fault) -> None:
    """The export and the weather file as they stand at this time."""
    hit = (scada[SITE] == fault.feed_of) | (fault.feed_of is None)
    until = now - HOUR - hit * fault.hours_without_feed * HOUR
    export = scada[scada["time"] <= until].drop(columns="time").to_csv(index=False)
    Path("exports/scada.csv").write_text(export if fault.export_text is None else fault.export_text)
    runs = runs[runs["issue_time"] <= now - fault.hours_without_runs * HOUR].copy()
    if fault.newest_run_is is not None:
        runs.loc[runs["issue_time"] == runs["issue_time"].max(), "wind_speed"] = fault.newest_run_is
    Path("weather.csv").write_text(fault.weather_text or runs.to_csv(index=False))


def judged(bid: pd.DataFrame, now: pd.Timestamp, fault: Fault) -> dict[str, Any]:
    tomorrow = now.normalize() + pd.DateOffset(days=1)
    wanted = pd.date_range(tomorrow, tomorrow + pd.DateOffset(days=1), freq="15min")[:-1]
    total = bid[bid["site"] == "total"]
    starts = pd.to_datetime(total["period_start"], utc=True)
    special = {"total": fault.total, TROUBLED: fault.troubled_site or fault.total}
    expected = bid["site"].map(special).fillna(fault.other_sites or fault.total)
    return {
        "delivered": list(starts) == list(wanted) and bool(bid["bid"].notna().all()),
        "basis_of_total": " ".join(total["basis"].unique()),
        "basis_is_right": bool((bid["basis"] == expected).all()),
        "width_of_band": round((total["q0.9"] - total["q0.1"]).mean(), 3),
    }


def measure(model: str) -> list[dict[str, Any]]:
    scada = pd.read_csv(SAMPLE / "scada.csv.gz", usecols=[SITE, "Date_time", "P_avg", "Ws_avg"])
    scada["time"] = pd.to_datetime(scada["Date_time"], utc=True)
    runs = weather_runs(scada)
    Path("exports").mkdir()
    Path("sites.csv").write_bytes((SAMPLE / "sites.csv").read_bytes())
    Path("outages.csv").write_text(
        "site,start,end,share\nR80711,2014-03-12 08:00,2014-03-12 16:00,0"
    )
    write_files(scada, runs, MORNINGS[0] - 24 * HOUR, Fault("none"))
    if run([*command("fit"), "--model", model, "--jobs", "1"]):
        raise SystemExit("The fit failed.")
    faults = dict(zip(MORNINGS[2::3], FAULTS, strict=True))
    rows = []
    for now in MORNINGS:
        fault = faults.get(now, Fault("none"))
        write_files(scada, runs, now, fault)
        row = {"model": model, "morning": f"{now:%Y-%m-%d}", "fault": fault.name}
        if run([now.isoformat() if word == "now" else word for word in command("predict")]):
            rows.append(row | {"delivered": False})
        else:
            rows.append(row | judged(pd.read_csv("bids/today.csv"), now, fault))
    return rows


if __name__ == "__main__":
    for name in sys.argv[1:] or ["default", "ridge"]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found = measure(name)
        record("mornings", found, ["model", "morning"])
