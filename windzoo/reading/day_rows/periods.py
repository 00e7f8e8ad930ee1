"""Which columns are the periods of a day, by their names."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.reading.times.edge_words import says_end, says_start
from windzoo.reading.times.periods.counted import PER_HOUR
from windzoo.support.errors import WindzooError, listed
from windzoo.support.spans import DAY_NS, HOUR_NS, MINUTE_NS

_STEPS = [HOUR_NS // count for count in PER_HOUR]
_FEWEST_CLOCKS = 8  # the hours of a short day's daylight

_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})[:h](?P<minute>[0-5]\d)(?::00)?(?: ?(?P<half>[ap])\.?m\b)?", re.IGNORECASE
)
# Other spellings of a column's times, each with how to write it with colons.
_SPELLINGS = (
    (re.compile(r"^(\d\d?)\.?([0-5]\d) ?[-–] ?(\d\d?)\.?([0-5]\d)$"), r"\1:\2-\3:\4"),
    (re.compile(r"^(?:[TtXx]_?(\d\d)[._]?|(\d\d?)_)([0-5][05])$"), r"\1\2:\3"),
    (re.compile(r"^(\d\d?) ?([AaPp][Mm])$"), r"\1:00 \2"),
    (re.compile(r"(\d\d?)[時时시] ?(\d\d)[分분]"), r"\1:\2"),
    (re.compile(r"^(\d\d?)[時时시]?[-~～〜](\d\d?)[時时시]$"), r"\1:00-\2:00"),
    (re.compile(r"^\D*\d+ ?\((\d\d?:\d\d.*)\)$"), r"\1"),
)
_EXCEL_MIDNIGHT = re.compile(r"1 day, 0:00:00|(?:1899-12-31|1900-01-01)(?: 00:00:00)?")
_HOURS_FROM_TO = re.compile(r"(\d{1,2}) ?h? ?[-–] ?(\d{1,2}) ?(?:h|uhr)?", re.IGNORECASE)
_NUMBERED = re.compile(r"(?P<before>\D*)(?P<number>\d+(?:[.,]\d+)?)(?P<after>\D*)")
# Not T, P or WT: `T1` to `T24` are as likely the daily yields of 24 turbines.
_PERIOD_WORDS = re.compile(
    r"(?:tp|sp|he|hb|hh|qh|h|hr|hour|stunde|heure|hora|ora|uhr|時|时|ptu|isp|mtu|int|interval|slot"
    r"|trading|settlement|half|quarter|period[eo]?|ending|beginning|values?|[kmg]?wh?"
    r"|q|std|uur|godzina|hodina|block|시|コマ|reading|gen|generation|output|energy)*"
)
_QUANTITY_ALONE = re.compile(
    r"(?:gen|generation|output|energy)(?:[kmg]?wh?)?"
)  # as of 24 inverters


@dataclass(frozen=True, eq=False)
class Periods:
    """The columns that each hold one period of the row's day.

    Attributes:
        columns: Their names.
        times: (period,) The stamp of each on a day of 24 hours [ns since midnight].
        starts: Whether those stamps are starts.
        numbered: Whether the columns count the periods, and name no time of the clock.
    """

    columns: list[str]
    times: np.ndarray
    starts: bool
    numbered: bool = False


def find_periods(table: Table) -> Periods | None:
    """The periods that the header names, if it names such."""
    names = {column: heading.name for column, heading in table.headings.items()}
    return _named_by_clock(table, names) or _named_by_number(names)


def _named_by_clock(table: Table, names: dict[str, str]) -> Periods | None:
    """Columns such as `00:15`, `12:15 AM`, `00:00-00:15` or `0-1`."""
    edges = {column: _clock_times(name) for column, name in names.items()}
    columns = [column for column, times in edges.items() if times]
    if len(columns) < _FEWEST_CLOCKS:
        return None
    columns = list(filter(table.parsed, columns))  # a flag of quality may follow each value
    if len(columns) < _FEWEST_CLOCKS:
        return None
    times = _past_midnight(np.array([edges[column][0] for column in columns]))
    distinct, counts = np.unique(times, return_counts=True)
    repeated = distinct[counts > 1]
    if len(repeated) and np.ptp(repeated) >= HOUR_NS:  # more than the hour that comes twice
        twice = [column for column, time in zip(columns, times, strict=True) if time == repeated[0]]
        raise WindzooError(
            f"{table.source} has a day in each row, with several columns for each time, such as "
            f"{listed(twice)}. Keep the columns of one quantity."
        )
    are_intervals = len(edges[columns[0]]) > 1
    starts = (
        are_intervals or says_start(columns) or (_fit_as_starts(times) and not says_end(columns))
    )
    return Periods(columns, times, starts)


def _clock_times(name: str) -> list[int]:
    """The one or two times of day in a column's name [ns since midnight]."""
    for spelling, with_colons in _SPELLINGS:
        name = spelling.sub(with_colons, name)
    if _EXCEL_MIDNIGHT.fullmatch(name):
        return [DAY_NS]
    if hours := _HOURS_FROM_TO.fullmatch(name):
        start, end = map(int, hours.groups())
        return [start * HOUR_NS, end * HOUR_NS] if (end - start) % 24 == 1 else []
    if re.search(r"\d", _CLOCK.sub("", name).removesuffix(".1")):  # pandas marks a repeat with .1
        return []
    times = []
    for clock in _CLOCK.finditer(name):
        hour = int(clock["hour"])
        if clock["half"]:
            hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
        times.append(hour * HOUR_NS + int(clock["minute"]) * MINUTE_NS)
    return times


def _past_midnight(times: np.ndarray) -> np.ndarray:
    """Times that run on into the next day, as a last `00:00` does. A second round does not."""
    turns = np.flatnonzero(np.diff(times) < -DAY_NS / 2)
    if not len(turns):
        return times
    goes_on = (np.arange(len(times)) > turns[0]) & (times <= times[0])
    return np.where(goes_on, times + DAY_NS, times)


def _fit_as_starts(times: np.ndarray) -> bool:
    """Whether the periods lie within the row's day only if their stamps are starts."""
    return bool(times.min() == 0 and times.max() < DAY_NS)


def _named_by_number(names: dict[str, str]) -> Periods | None:
    """Columns such as `TP1`, `Hour 1`, `1`, `0.5` or `0030`. They must fill a whole day."""
    families: dict[str, dict[str, float]] = {}
    for column, name in names.items():
        if match := _NUMBERED.fullmatch(name):
            word = "".join(cells.words(match["before"] + match["after"]).split())
            families.setdefault(word, {})[column] = float(match["number"].replace(",", "."))
    for word, family in families.items():
        if not _PERIOD_WORDS.fullmatch(word) or _QUANTITY_ALONE.fullmatch(word):
            continue
        columns = sorted(family, key=family.__getitem__)
        if list(family) == columns[1:] + columns[:1] and family[columns[0]] == 0:
            columns = list(family)  # the day ends with its midnight, as in 2300, 2330, 0000
        numbers = np.array([family[column] for column in columns])
        if found := _counted(columns, numbers) or _timed(columns, numbers):
            return found
    return None


def _counted(columns: list[str], numbers: np.ndarray) -> Periods | None:
    """Periods that count from 0 or 1, perhaps with those of the long day's extra hour."""
    if numbers[-1] == 0:
        numbers = np.r_[numbers[:-1], len(numbers)]
    if numbers[0] not in (0, 1) or (np.diff(numbers) != 1).any():
        return None
    for step in _STEPS:
        # 0 to 24 are the hours of the clock, with midnight at both ends.
        is_long = len(numbers) * step == DAY_NS + HOUR_NS and numbers[-1] != 24
        if len(numbers) * step == DAY_NS or is_long:
            return Periods(columns, step * np.arange(len(numbers)), starts=True, numbered=True)
    return None


def _timed(columns: list[str], numbers: np.ndarray) -> Periods | None:
    """Times of day as decimal hours, as HH.MM, as HHMM, as minutes, or as shares of the day."""
    readings_in_minutes = (
        60 * numbers,
        60 * (numbers // 1) + 100 * (numbers % 1),
        60 * (numbers // 100) + numbers % 100,
        numbers,
        24 * 60 * numbers,
    )
    for minutes in readings_in_minutes:
        times = minutes.clip(max=2 * 24 * 60).round().astype(np.int64) * MINUTE_NS
        times[-1] = times[-1] or DAY_NS
        steps = np.unique(np.diff(times))
        if len(steps) != 1 or steps[0] not in _STEPS:
            continue
        if times[0] in (0, steps[0]) and times[-1] in (DAY_NS - steps[0], DAY_NS):
            return Periods(columns, times, _fit_as_starts(times))
    return None
