"""Feed the reader damaged files of every layout, and report each traceback and each hang.

    python tools/fuzz_reader.py [--seconds 600] [--first 0] [--out DIR]

Case N depends on N alone, so `--first N --cases 1` repeats it. A file that is read, or refused
with a `WindzooError`, passes. Time is CPU time, so a busy machine reports no hang. Needs Unix.
"""

import argparse
import functools
import gzip
import io
import itertools
import json
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo import WindzooError
from windzoo.reading.inspection.inspect import inspect_files
from windzoo.reading.read import read

HANG_SECONDS = 10  # a sound case takes a hundredth of that
ZONE = "Europe/London"
CELLS = [
    *"0 -1 1 24 25 49 100 9999 1e308 1e-320 -0 nan inf - 2X 1.234 1,5 24:00 25:61 00:00".split(),
    *"0001-01-01 9999-12-31 2024-02-30 1970-01-01 29.02. 1-May 20241027 2024-10-27T01:30Z".split(),
    *"time date Period Hour Day Month year start end site unit kWh UTC+14 TP1 Wind 風力".split(),
    *["", " ", '"', "\0", "\n", ",", ";", "9" * 30, "null", "true", "[]", "{}", "[[1]]", '{"a":1}'],
]
OPTIONS = {
    "timezone": [ZONE, "America/Santiago", "UTC+05:30"],
    "step": ["1h", "10min", "1d", "7min"],
    "hold": [True],
    "origin": ["2024-02-29", 2023, "2199-12-31"],
    "site": ["site", "site,fuel", "file"],
    "stamps": ["start", "end"],
    "dayfirst": [True, False],
    "decimal": [","],
    "time": ["time", ["date", "period"], ["Month", "Day", "Hour"]],
    "target": ["power"],
}
TOKEN = re.compile(rb'"[^"\n]*"|[^,;\n\[\]{}"]+')


class Case(NamedTuple):
    """A file, the options of `read`, and how the file is given."""

    data: bytes
    options: dict[str, Any]
    use: str = "read"


class Hang(BaseException):
    """Not an `Exception`, so that no library swallows it."""


@functools.cache
def sound_files() -> list[Case]:
    """A small file of each layout, across a clock change, with the options that read it."""
    times = pd.date_range("2024-10-26", periods=146, freq="30min", tz=ZONE)
    naive = times.tz_convert(None)
    dates = times.strftime("%Y-%m-%d")
    power = np.random.default_rng(0).integers(0, 800, len(times)) / 8
    periods = pd.Series(dates).groupby(dates).cumcount() + 1
    stamps = list(naive.astype(str))

    def table(**columns: Any) -> pd.DataFrame:
        return pd.DataFrame({**columns, "power": power})

    def text(rows: pd.DataFrame, above: str = "", **form: Any) -> bytes:
        return (above + rows.to_csv(index=False, **form)).encode()

    plain = table(time=naive)
    counted = table(date=dates, period=periods)
    wide = counted.pivot(index="date", columns="period", values="power").add_prefix("TP")
    sites = pd.concat(plain[:40].assign(site=site, fuel=fuel) for site in "NS" for fuel in "ab")
    pairs = table(date=dates, start=times.time, end=(times + pd.Timedelta("30min")).time)
    hours = table(date=dates, HE=times.hour + 1)[::2]
    uneven = table(time=naive + pd.to_timedelta(power * 17, "s"))
    records = [{"time": stamp, "power": value} for stamp, value in zip(stamps, power, strict=True)]
    documents = [
        {"unit": "Wh", "meters": [{"site": site, "values": records[:30]} for site in "NS"]},
        {"utc_offset_seconds": 3600, "hourly": {"time": stamps, "power": list(power)}},
        {"columns": ["time", "power"], "data": [list(each.values()) for each in records]},
        {"parameter": {"power": dict(zip(stamps, power, strict=True))}},
        {"start": stamps[0], "interval": "30m", "power": list(power)},
        {"Start": stamps[0], "power": {"Values": {1800 * at: power[at] for at in range(30)}}},
        [{"date": date, "values": list(power[:24])} for date in dates.unique()],
        {
            date: [{"hour": at + 1, "power": power[at]} for at in range(24)]
            for date in dates.unique()
        },
    ]
    day = ",".join(map(str, power[:48]))
    nem12 = f"100,NEM12,1,A,B\n200,X,B1,1,B1,,7,KWH,30,\n300,20240101,{day},V\n400,1,2,N,,\n900\n"
    workbook = io.BytesIO()
    plain[:40].to_excel(workbook, index=False)
    in_zone = {"timezone": ZONE}
    return [
        Case(text(plain, "Time zone: UTC+01:00\nUnit: kW\n"), {}),
        Case(text(plain, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"), {}),
        Case(text(table(time=times, energy=power.cumsum(), Wind=power, Coal=1)), {}),
        Case(text(counted), in_zone),
        Case(text(hours), in_zone),
        Case(text(wide.reset_index()), in_zone),
        Case(text(pairs), in_zone),
        Case(text(pairs.drop(columns="start").assign(period=periods)), in_zone),
        Case(text(sites), {"site": "site,fuel"}),
        Case(text(table(Day=naive.day - 24, time=naive.time)), {"origin": "2024-10-25"}),
        Case(text(table(Month=naive.month, Day=naive.day, Hour=naive.hour)[::2]), {"origin": 2024}),
        Case(text(table(time=naive.strftime("%d/%m %H:%M"))), {"origin": 2024}),
        Case(text(uneven), {"step": "1h", "hold": True}),
        Case(b"time,Supply,\n,Coal,Wind\n" + text(plain.assign(wind=power), header=False), {}),
        Case(nem12.encode(), {}),
        *(Case(json.dumps(document).encode(), {}) for document in documents),
        Case(workbook.getvalue(), {}),
        Case(plain.to_parquet(), {}),
    ]


def damaged(data: bytes, chance: random.Random) -> bytes:
    """The file with one fault: in a cell, in its lines or in its bytes."""
    lines = data.split(b"\n")
    line = chance.randrange(len(lines))
    at = chance.randint(0, len(data))
    tokens = list(TOKEN.finditer(data))
    cell = chance.choice(CELLS).encode()
    match chance.choice(["cell", "cell", "name", "everywhere", "lines", "order", "cut", "bytes"]):
        case "cell" | "name" as fault if tokens:
            token = chance.choice(tokens[:8] if fault == "name" else tokens)
            if token[0].startswith(b'"') and chance.random() < 0.7:
                cell = json.dumps(cell.decode()).encode()
            return data[: token.start()] + cell + data[token.end() :]
        case "everywhere" if tokens:
            return data.replace(chance.choice(tokens)[0], cell)
        case "lines":
            block = lines[line : line + chance.choice([1, 5, 60])]
            lines[line : line + len(block)] = block * chance.choice([0, 2])
            return b"\n".join(lines)
        case "order":
            return b"\n".join(lines[:line] + chance.sample(lines[line:], len(lines) - line))
        case "cut":
            return chance.choice([data[:at], b"\n".join(lines[: chance.randint(1, 4)])])
    return data[:at] + chance.randbytes(chance.randint(0, 9)) + data[at + chance.randint(0, 9) :]


def packed(data: bytes, chance: random.Random) -> bytes:
    if chance.random() < 0.5:
        return gzip.compress(data, mtime=0)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), data)
        archive.writestr(zipfile.ZipInfo("b.csv"), damaged(data, chance))
    return buffer.getvalue()


def case(number: int) -> Case:
    chance = random.Random(number)
    data, options, _ = chance.choice(sound_files())
    for _ in range(chance.choice([0, 1, 1, 1, 2, 4])):
        data = damaged(data, chance)
    if chance.random() < 0.1:
        data = packed(data, chance)
        data = damaged(data, chance) if chance.random() < 0.3 else data
    changed = chance.sample(list(OPTIONS), chance.choice([0, 0, 1, 2]))
    options = options | {name: chance.choice(OPTIONS[name]) for name in changed}
    return Case(data, options, chance.choice(["read", "read", "read", "inspect", "weather"]))


def outcome(given: Case, file: Path) -> str:
    """`"read"` or `"refused"`. Any other end is an exception."""
    file.write_bytes(given.data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if given.use == "inspect":
                inspect_files(file, **given.options)
            elif given.use == "weather":
                times = pd.date_range("2024-10-26", periods=48, freq="h")
                read(pd.DataFrame({"time": times, "kW": 1.0}), weather=file, **given.options)
            else:
                read(file, **given.options)
    except WindzooError as error:
        if isinstance(error.__cause__, Hang):
            raise error.__cause__ from None
        return "refused"
    return "read"


def hang(*_: object) -> None:
    raise Hang


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=600, help="CPU time to spend")
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument("--cases", type=int, help="stop after so many")
    parser.add_argument("--out", type=Path, help="a folder for the files that fail")
    arguments = parser.parse_args()
    signal.signal(signal.SIGPROF, hang)
    counts: Counter[str] = Counter()
    places = set()
    with tempfile.TemporaryDirectory() as folder:
        for number in itertools.islice(itertools.count(arguments.first), arguments.cases):
            if time.process_time() > arguments.seconds:
                break
            given = case(number)
            signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
            try:
                counts[outcome(given, Path(folder, "file"))] += 1
            except (Exception, Hang) as error:
                counts["failed"] += 1
                if (place := where(error)) not in places:
                    print(f"Case {number}, {given.use} {given.options}: {error!r:.200} in {place}")
                    places.add(place)
                if arguments.out:
                    arguments.out.mkdir(parents=True, exist_ok=True)
                    (arguments.out / f"case_{number}").write_bytes(given.data)
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{counts.total():,} cases in {time.process_time():.0f} s: {dict(counts)}")
    return 1 if counts["failed"] else 0


def where(error: BaseException) -> str:
    """The reader's innermost line in a traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "windzoo" in Path(frame.filename).parts] or frames
    return f"{Path(own[-1].filename).name}:{own[-1].lineno}"


if __name__ == "__main__":
    sys.exit(main())
