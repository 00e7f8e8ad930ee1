"""Which columns hold a table's time."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.reading.times.edge_words import says_end, says_start
from windzoo.reading.times.periods.counted import HOUR_RANGE, numbers_in
from windzoo.reading.times.stated_zone import DENIED_ZONE
from windzoo.support.errors import WindzooError, listed, unknown

_PART_NAMES = {
    "year": "year|yr|yyyy|yy|jahr|annee|année|año|ano|anno|jaar|år|年",
    "month": "month|mon|mo|mm|monat|mois|mes|mese|maand|月",
    "day_of_year": "doy|dayofyear|yearday|yday|jday|julianday|julian|day(?:number|no|nr|index)",
    "day": "day|dd|dy|dayofmonth|tag|jour|dia|día|giorno|dag|日",
    "hour": "(?:delivery|trading?|opr|operating|market|mkt|start)?(?:hour|hr)"
    "(?:end|ending|start|starting|beginning|ofday|number|no)?"
    "|hh|he|stunde|heure|hora|ora|uur|godzina|hodina|時|거래시간",
    "minute": "minutes?|min|mi|mn|minuto|mm1",
    "second": "seconds?|sec|ss|sekunde",
}
_PERIOD_NAME = re.compile(
    r"(?:settlement|trading|delivery|dispatch|market|opr|time)?"
    r"(?:period[eo]?|période|período|interval|intervall|intervalo|halfhour|quarter(?:hour)?|slot"
    r"|block|position|sp|tp|ptu|isp|mtu|qh|viertelstunde|kwartier|quartodora|okres|時刻コード|コマ)"
    r"(?:id|no|nr|num|number|index|ofday)?"
)
# Times of something other than the row: of its run, its export, or its peak.
_OTHER_TIME = re.compile(
    r"\b(?:issued?|ref|reference|run|init|creat\w+|updated?|modified|export\w*|publi\w+|available"
    r"|max|min|gust|peak|sunrise|sunset)\b"
)
# Names of a time of day that is written as a number, such as 1430.
_HHMM = re.compile(r"time|zeit|hhmm|hrmn|utc|gmt|lst|[ecmp]st|[cem]e[tz]")
# A clock, the digits of one behind a date, or the fraction of an Excel day.
_TIME_OF_DAY = re.compile(r"\d:\d\d|\d{9}|^\d{5}[.,]\d*[1-9]")
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?(?:Z|[+-]\d\d:?\d\d)?|12:00(?::00)? ?AM)$")

_PART_RANGES = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31)}
_SAMPLE = 50  # cells
_MOST_CELLS = 0.8  # the share of a sample that must agree, which allows for blanks and remarks
_FEWEST_PERIODS = 1.5  # of a day or an hour, on average: two, less the gaps
_EXCEL_DAYS = (20_000, 80_000)  # 1954 to 2119
_LEAST_COMPACT_DATE = 19_000_000  # 1900 as YYYYMMDD; seconds since 1970 are larger still


class SeveralTimesError(WindzooError):
    """Several columns could be the time. `choices` has the columns of each way to read it."""

    choices: Sequence[list[str]] = ()


def find_time(
    table: Table, wanted: str | Sequence[str] | None, aside: Sequence[str] = ()
) -> list[str]:
    """The columns that hold the time: those `wanted`, or the obvious ones but for those `aside`."""
    if wanted:
        return _named(table, [wanted] if isinstance(wanted, str) else list(wanted))
    names = [name for name in table.columns if name not in aside]
    dates = [name for name in names if holds_dates(table, name)]
    parts = calendar_parts(table, names)
    if not dates and "year" in parts and ("day" in parts or "day_of_year" in parts):
        taken = list(parts.values())
        clocks = [] if "hour" in parts else _clock_columns(table, taken)
        return [*taken, *(clocks[:1] or _counts_of_day(table, taken, parts))]
    dates = dates or [name for name in names if counts_time(table, name)]
    if not dates:
        raise NoTableError(
            f"{table.source} has no column of calendar times among {listed(table.columns)}. "
            "Name it with --time, or add one. If it is in parts, name those of year, month, day "
            "and hour or period, in that order."
        )
    return _only(table, [_with_time_of_day(table, date) for date in _likeliest(table, dates)])


def is_of_other_time(name: str) -> bool:
    """Whether a column is named as the time of a run, an export or a peak, and not of its row."""
    return bool(_OTHER_TIME.search(cells.words(name)))


def names_periods(name: str) -> bool:
    """Whether a column is named as the number of a period."""
    return bool(_PERIOD_NAME.fullmatch(cells.plain(re.sub(r"[(\[].*", "", name))))


def says_utc(names: Sequence[str]) -> bool:
    """Whether the columns say that they are in UTC, and not in UTC+1 or the like."""
    words = DENIED_ZONE.sub("", cells.words(" ".join(names)))
    return bool(re.search(r"\b(?:utc|gmt)\b(?! \d)", words))


def is_datetime(table: Table, name: str) -> bool:
    """Whether a column has the type of datetimes, as in a DataFrame or a Parquet file."""
    column = table.columns[name]
    return isinstance(column, pd.Series) and column.dtype.kind == "M"


def holds_dates(table: Table, name: str) -> bool:
    """Whether a column's cells are dates, with or without a time of day."""
    return is_datetime(table, name) or _mostly(table, name, cells.DATE_PATTERN)


def holds_clocks(table: Table, name: str) -> bool:
    """Whether a column's cells are times of day."""
    return _mostly(table, name, cells.CLOCK_PATTERN)


def holds_hour_ranges(table: Table, name: str) -> bool:
    """Whether a column's cells are hours from and to, such as `07 - 08`."""
    ranges = [HOUR_RANGE.fullmatch(cell) for cell in _sample(table, name)]
    hits = [each for each in ranges if each and (int(each[2]) - int(each[1])) % 24 == 1]
    return bool(hits) and len(hits) >= _MOST_CELLS * len(ranges)


def parts_by_position(table: Table, names: Sequence[str]) -> dict[str, str]:
    """A year, a month and a day under other names, if the first of these columns hold such."""
    if len(names) < len(_PART_RANGES):
        return {}
    parts = dict(zip(_PART_RANGES, names, strict=False))
    for part, (least, most) in _PART_RANGES.items():
        numbers = table.parsed(parts[part])
        if numbers is None or not least <= numbers.values[0] <= most:
            return {}
    return parts


def calendar_parts(table: Table, names: Sequence[str]) -> dict[str, str]:
    """The columns of numbers that are called year, month and so on, by their part."""
    parts: dict[str, str] = {}
    for name in names:
        key = cells.plain(re.sub(r"[(\[].*", "", name))
        key = re.sub(r"(?:utc|local|lst)$", "", key)
        fitting = [part for part, pattern in _PART_NAMES.items() if re.fullmatch(pattern, key)]
        if key == "mm" and "hour" in parts:
            fitting.append("minute")
        free = [part for part in fitting if part not in parts]
        if free and (table.parsed(name) or (free[0] == "hour" and _counts_hours(table, name))):
            parts[free[0]] = name
    if "month" not in parts and "day" in parts:
        parts.setdefault("day_of_year", parts.pop("day"))
    if "hour" not in parts and not any(_HHMM.fullmatch(cells.plain(name)) for name in names):
        # With no hour, a column called "min" is a minimum.
        parts.pop("minute", None)
        parts.pop("second", None)
    return parts


def _named(table: Table, names: list[str]) -> list[str]:
    columns = []
    for name in names:
        column = table.find(name)
        if column is None:
            raise NoTableError(str(unknown(f"column in {table.source} named", name, table.columns)))
        columns.append(column)
    parts = calendar_parts(table, list(table.columns))
    if parts.get("month") in columns and parts.get("year") not in (None, *columns):
        return [parts["year"], *columns]
    # A date alone would merge the rows of each day.
    return _with_time_of_day(table, columns[0]) if len(columns) == 1 else columns


def _sample(table: Table, name: str) -> list[str]:
    """Cells from all over a column of text, or none from a typed one."""
    column = table.columns[name]
    if not isinstance(column, pa.Array):
        return []
    rows = np.linspace(0, len(table) - 1, min(len(table), _SAMPLE), dtype=int)
    return column.take(rows).to_pylist()


def _mostly(table: Table, name: str, pattern: str) -> bool:
    sample = _sample(table, name)
    hits = [
        cell for cell in sample if cells.kind_of(cell) == cells.TIME and re.match(pattern, cell)
    ]
    return bool(hits) and len(hits) >= _MOST_CELLS * len(sample)


def counts_time(table: Table, name: str) -> bool:
    """Whether a column of numbers is named and sized like an epoch or a day number."""
    named = cells.TIME_NAME.search(cells.words(name)) or re.match(r"column 1$|unix", name)
    if not named or (numbers := table.parsed(name)) is None:
        return False
    typical = np.median(np.nan_to_num(numbers.values))
    return bool(_EXCEL_DAYS[0] < typical < _EXCEL_DAYS[1] or typical > _LEAST_COMPACT_DATE)


def _likeliest(table: Table, names: list[str]) -> list[str]:
    """Of several time columns, those of the row itself. Of a start and an end, the start."""
    varying = [name for name in names if len(set(_sample(table, name))) != 1]
    if not all(_is_of_one_day(table, name) for name in varying):
        names = varying
    names = [name for name in names if not is_of_other_time(name)] or names
    if all(holds_dates(table, name) for name in names):
        names = [name for name in names if _has_time_of_day(table, name)] or names
    starts = [name for name in names if says_start([name])]
    if len(starts) == 1:
        return starts
    return [name for name in names if not says_end([name])] or names


def _is_of_one_day(table: Table, name: str) -> bool:
    """Whether bare dates may be the ends of one day's rows, of which the last is on the next."""
    if len(set(_sample(table, name))) != 2 or not holds_dates(table, name):
        return False
    return not _has_time_of_day(table, name) and len(_clock_columns(table, [name])) > 1


def _only(table: Table, choices: list[list[str]]) -> list[str]:
    """The one way to read the time."""
    if len(choices) == 1:
        return choices[0]
    error = SeveralTimesError(
        f"{table.source} has several time columns: {listed(map(','.join, choices))}. "
        "Choose one with --time."
    )
    error.choices = choices
    raise error


def _counts_hours(table: Table, name: str) -> bool:
    """Whether a column of text numbers the hours, as `HE01` does."""
    return not holds_clocks(table, name) and numbers_in(table, name) is not None


def _counts_of_day(table: Table, taken: list[str], parts: dict[str, str]) -> list[str]:
    """The column that numbers the periods of a day or of an hour, if there is one."""
    if "minute" in parts:
        return []
    named = [name for name in table.columns if name not in taken and names_periods(name)]
    counts = [name for name in named if numbers_in(table, name) is not None]
    if not counts:
        return []
    times = pd.DataFrame({name: table.labels(name)[0] for name in taken})
    distinct = len(times.drop_duplicates())
    if distinct == 1 and "hour" not in parts:  # the file may end with its first period
        return counts[:1]
    # A tariff's period has such a name too, but does not divide the dates or the hours.
    for name in counts:
        divided = times.assign(**{name: table.labels(name)[0]}).drop_duplicates()
        if len(divided) >= _FEWEST_PERIODS * distinct:
            return [name]
    return []


def _clock_columns(table: Table, taken: list[str]) -> list[str]:
    """The columns that give a time of day: as 14:30, or else as a number."""
    names = [name for name in table.columns if name not in taken]
    names = [name for name in names if not is_of_other_time(name)]
    if written := [name for name in names if holds_clocks(table, name)]:
        return written
    named = [name for name in names if _HHMM.fullmatch(cells.plain(name))]
    return [name for name in named if name in table.numeric()]


def _with_time_of_day(table: Table, date: str) -> list[str]:
    """A column of dates; and if they are bare, the columns that give the time of day."""
    if _has_time_of_day(table, date):
        return [date]
    if clocks := _clock_columns(table, [date]):
        return _only(table, [[date, clock] for clock in _clocks_of(table, date, clocks)])
    if ranges := [name for name in table.columns if holds_hour_ranges(table, name)]:
        return [date, ranges[0]]
    parts = calendar_parts(table, [name for name in table.columns if name != date])
    taken = [date, *(parts[part] for part in ("hour", "minute", "second") if part in parts)]
    return taken + _counts_of_day(table, taken, parts)


def _clocks_of(table: Table, date: str, clocks: list[str]) -> list[str]:
    """The times of day that go with a date: those of its edge, or that right behind it."""
    if says_end([date]) and (ends := [name for name in clocks if says_end([name])]):
        return ends
    clocks = _likeliest(table, clocks)
    names = list(table.columns)
    behind = [name for name in names[names.index(date) + 1 :][:1] if name in clocks]
    if len(clocks) > 1 and behind and sum(holds_dates(table, name) for name in names) > 1:
        return behind
    return clocks


def _has_time_of_day(table: Table, date: str) -> bool:
    """Whether the first distinct dates have one. Later rows have no say in how these are read."""
    if is_datetime(table, date):
        first = table.columns[date].dropna().drop_duplicates().iloc[:2]
        return bool((first != first.dt.normalize()).any())
    if not isinstance(table.columns[date], pa.Array):
        return False
    written = list(filter(None, table.text(date).unique()[:3].to_pylist()))
    return any(_TIME_OF_DAY.search(_MIDNIGHT.sub("", cell)) for cell in written[:2])
