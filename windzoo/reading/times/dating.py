"""Day numbers, and dates with no year, as the dates that they are from a stated origin."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.columns.site_names import may_name_sites
from windzoo.reading.tables import cells
from windzoo.reading.tables.header import Heading
from windzoo.reading.tables.table import NoTableError, Table
from windzoo.reading.times import time_columns
from windzoo.reading.times.date_order import OrderHints
from windzoo.reading.times.stamps import FIRST_YEAR, LAST_YEAR, NO_TIME, Stamps, calendar_days
from windzoo.reading.times.written import from_text
from windzoo.reading.times.zones import as_times
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_SECONDS, SECOND_NS

Origin = str | int | datetime.date

# "01/05 13:00", "1.5.", "1-May" and "May 1, 1:00 pm".
_NO_YEAR = (
    r"^(?P<date>\d\d?[-/]\d\d?|\d\d?\.\d\d?\.|\d\d?\.?[- ]?[A-Za-z]{3,9}|[A-Za-z]{3,9}[- ]\d\d?)"
    r"(?:[ ,T]+(?P<clock>\d\d?:\d\d.*))?$"
)
_LEAP_YEAR = 2000  # in which every day and month exists
_DAY_OF_YEAR = re.compile("year|doy|yday|jday|julian")
_NEW_YEAR_FALL = 270  # days: from the last quarter to the first, and no mere gap or disorder
_MOST_DAYS = 20_000  # larger numbers are Excel's dates
_SAMPLE = 20  # cells


class Undated(NamedTuple):
    """The columns that give the day but not the year: a `day`, and perhaps a `month`."""

    day: str
    month: str | None = None
    is_written: bool = False

    @property
    def counts_days(self) -> bool:
        """Whether it counts from the origin, and not from New Year."""
        return not (self.month or self.is_written or _DAY_OF_YEAR.search(cells.plain(self.day)))


def check_origin(origin: Origin | None) -> str | None:
    """The option `origin` as an ISO date. A year alone stands for its 1 January."""
    if origin is None:
        return None
    text = re.sub(r"[ T]00:00(:00)?$", "", str(origin).strip())
    try:
        date = datetime.date.fromisoformat(f"{text}-01-01" if len(text) == len("2024") else text)
    except ValueError:
        date = datetime.date.min
    if not FIRST_YEAR <= date.year <= LAST_YEAR:
        raise WindzooError(
            f"--origin {text!r} is no date or year from {FIRST_YEAR} to {LAST_YEAR}. "
            "Write it like 2024-03-31 or 2024."
        )
    return date.isoformat()


def find_undated(table: Table, names: Sequence[str]) -> Undated | None:
    """Those of these columns that give a day, if none gives a year."""
    # "May 1, 12:00" could pass for a date in 2012.
    if any(
        time_columns.holds_dates(table, name) and not _lacks_year(table, name) for name in names
    ):
        return None
    parts = time_columns.calendar_parts(table, list(table.columns))
    if "year" in parts or any(time_columns.counts_time(table, name) for name in names):
        return None
    if parts.get("month") in names and parts.get("day") in names:
        return Undated(parts["day"], parts["month"])
    for name in names:
        is_time = len(names) == 1 or cells.TIME_NAME.search(cells.words(name))
        if (is_time or name == names[0]) and _lacks_year(table, name):
            return Undated(name, is_written=True)
    day = parts.get("day_of_year")
    if day and day in names and np.nanmax(table.numbers(day), initial=0) < _MOST_DAYS:
        return Undated(day)
    return None


def no_origin(table: Table, found: Undated) -> NoTableError:
    """The error that says what is missing."""
    if found.counts_days:
        return NoTableError(
            f"{table.source} counts its days in {found.day!r}, and has no dates. State the date "
            "of day 1 with --origin, such as --origin 2024-01-01."
        )
    return NoTableError(
        f"The dates of {table.source} have no year. State the year in which they begin with "
        "--origin, such as --origin 2023."
    )


def first_number(tables: dict[Table, Undated]) -> int:
    """The number of the origin's day: 0 if the files count from there, else 1."""
    days = [table.numbers(found.day) for table, found in tables.items() if found.counts_days]
    return 0 if any((numbers < 1).any() for numbers in days) else 1


def dated(table: Table, found: Undated, origin: str, first: int, hints: OrderHints) -> Table:
    """The table with whole dates in its column of days, or with a year beside its months."""
    start = pd.Timestamp(origin).as_unit("ns")
    if found.is_written:
        fields = pc.extract_regex(table.text(found.day), _NO_YEAR)
        dates = as_times(_in_leap_year(table, found.day, hints).clock)
        days = _days(table, dates.month.to_numpy(), dates.day.to_numpy(), start)
        joined = pc.binary_join_element_wise(_text(days, "D"), fields.field("clock"), " ")
        return table.with_columns(table.columns | {found.day: pc.utf8_trim_whitespace(joined)})
    numbers = table.numbers(found.day)
    if found.month:
        years = as_times(_days(table, table.numbers(found.month), numbers, start)).year
        table = replace(table, headings=table.headings | {"year": Heading("year")})
        return table.with_columns(table.columns | {"year": pd.Series(years, dtype=float)})
    held = np.isfinite(numbers)
    if found.counts_days:
        begins = np.full(len(table), start.value)
        passed = numbers - first
    else:
        january = np.ones(len(table), np.int64)
        begins = calendar_days(
            _years(table, numbers, start.year, start.day_of_year), january, january
        )
        passed = numbers - 1
    seconds = (
        (np.where(held, passed, 0).clip(-1, _MOST_DAYS) * DAY_SECONDS).round().astype(np.int64)
    )
    clock = np.where(held, begins + seconds * SECOND_NS, NO_TIME)
    unit = "s" if (seconds % DAY_SECONDS).any() else "D"
    return table.with_columns(table.columns | {found.day: _text(clock, unit)})


def _lacks_year(table: Table, name: str) -> bool:
    column = table.columns[name]
    first = list(filter(None, column[:_SAMPLE].to_pylist())) if isinstance(column, pa.Array) else []
    return bool(first) and all(re.match(_NO_YEAR, cell) for cell in first)


def written_order(table: Table, found: Undated, hints: OrderHints) -> str | None:
    """The order of day and month in the file, if it could have been another."""
    return _in_leap_year(table, found.day, hints).order if found.is_written else None


def _in_leap_year(table: Table, name: str, hints: OrderHints) -> Stamps:
    text = table.text(name)
    fields = pc.extract_regex(text, _NO_YEAR)
    whole = pc.binary_join_element_wise(fields.field("date"), str(_LEAP_YEAR), " ")
    whole = pc.replace_substring_regex(whole, r"\. (\d{4})$", r".\1")
    whole = pc.replace_substring_regex(whole, r"^([A-Za-z]+)-", r"\1 ")
    whole = pc.if_else(fields.is_valid(), whole, text)
    return from_text(whole, f"{table.source}, column {name!r},", hints)


def _days(table: Table, month: np.ndarray, day: np.ndarray, start: pd.Timestamp) -> np.ndarray:
    """(row,) Midnight of each month and day, from the origin on [ns since 1970]."""
    held = np.isfinite(month + day)
    month, day = np.where(held, [month, day], 1).clip(0, 99).astype(np.int64)
    in_leap_year = as_times(calendar_days(np.full(len(day), _LEAP_YEAR), month, day))
    numbers = np.where(held, in_leap_year.day_of_year, np.nan)
    years = _years(table, numbers, start.year, start.replace(year=_LEAP_YEAR).day_of_year)
    days = calendar_days(years, month, day)
    if (wrong := held & (days == NO_TIME)).any():
        row = wrong.argmax()
        raise WindzooError(
            f"Line {table.lines[row]} of {table.source} has day {day[row]} of month {month[row]}, "
            f"which {years[row]} lacks. Check --origin, or remove that row."
        )
    return np.where(held, days, NO_TIME)


def _years(table: Table, day_of_year: np.ndarray, year: int, first_day: int) -> np.ndarray:
    """(row,) Each site's rows begin at or after the origin, and turn the year as they go."""
    sites = [table.labels(name)[0] for name in table.columns if _names_sites(table, name)]
    keys = sites or [np.zeros(len(table))]
    days = pd.Series(day_of_year).groupby(keys).ffill()
    moves = days.groupby(keys).diff()
    turns = (moves < -_NEW_YEAR_FALL).astype(int) - (moves > _NEW_YEAR_FALL)
    turned = turns.groupby(keys).cumsum()
    turned -= turned.groupby(keys).transform("min")  # the newest rows may come first
    earliest = days.where(turned == 0).groupby(keys).transform("min")
    return (year + turned + (earliest < first_day)).to_numpy(np.int64)


def _names_sites(table: Table, name: str) -> bool:
    if table.parsed(name):
        return may_name_sites(name) and not (table.numbers(name) % 1 > 0).any()
    return not (time_columns.holds_clocks(table, name) or _lacks_year(table, name))


def _text(clock: np.ndarray, unit: str) -> pa.Array:
    """ISO dates, or with the unit `"s"` whole stamps."""
    codes, distinct = pd.factorize(clock)
    written = distinct.view("datetime64[ns]").astype(f"datetime64[{unit}]").astype(str)
    return pa.array(np.where(distinct == NO_TIME, "", written), pa.string()).take(codes)
