"""One stamp for each row, from one time column or from several."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.reading.times import time_columns, typed
from windzoo.reading.times.date_order import NO_HINTS, OrderHints
from windzoo.reading.times.edge_words import says_end, says_start
from windzoo.reading.times.midnight import as_end_of_day
from windzoo.reading.times.periods import counted
from windzoo.reading.times.periods.counted import PeriodHints
from windzoo.reading.times.stamps import NO_TIME, Stamps, calendar_days
from windzoo.reading.times.written import from_text
from windzoo.support.errors import WindzooError, listed
from windzoo.support.spans import DAY_NS, DAY_SECONDS, HOUR_NS, SECOND_NS

_ORDER_IN_HEADER = {"dmy": r"dd[-/. ]mm[-/. ]y", "mdy": r"mm[-/. ]dd[-/. ]y"}
_COUNTS_MINUTES = re.compile(r"min(?:utes?)?\b")
_HOUR_ENDING = re.compile(r"\bending\b|^he$")
_ROUND_MINUTES = np.arange(0, 61, 5)
_LONGEST_YEAR = 366
_LARGEST_PART = 10_000  # no part of a date is larger, and the cast to integers stays safe
_ONE_OCLOCK = 100  # as HHMM


def read_stamps(
    table: Table, names: list[str], hints: OrderHints = NO_HINTS, periods: PeriodHints | None = None
) -> Stamps:
    """The stamps in these columns: a date or its parts, and perhaps a time of day or its parts."""
    where = f"{table.source}, column {listed(names)},"
    hints = replace(hints, stated=hints.stated or order_in_header(names))
    parts = time_columns.calendar_parts(table, names) if len(names) > 1 else {}
    if "year" not in parts:
        parts |= time_columns.parts_by_position(table, names)
    if "hour" not in parts:
        parts.pop("minute", None)
    others = [name for name in names if name not in parts.values()]
    if "year" in parts:
        stamps = Stamps(_days_from_parts(table, parts, where))
    else:
        date = next((name for name in others if not time_columns.holds_clocks(table, name)), None)
        if date is None:
            raise WindzooError(f"{where} has no date. Name date and time, as in --time Date,Time.")
        others.remove(date)
        stamps = _from_column(table, date, where, hints)
    hour = parts.get("hour")
    if hour and "minute" not in parts and len(others) == 1 and _holds_minutes(table, others[0]):
        parts["minute"] = others.pop()
    if "minute" not in parts and len(others) <= 1:
        found = _from_counts(
            table, stamps, hour, next(iter(others), None), periods or PeriodHints()
        )
        if found is not None:
            return replace(found, starts=found.starts or says_start(names))
    if len(others) > 1:
        raise WindzooError(
            f"{where} does not make one time. Name a date and a time of day, or columns called "
            "year, month, day, hour and minute."
        )
    if others and time_columns.holds_clocks(table, others[0]):
        clocks = _from_clocks(table.text(others[0]), where)
        stamps = replace(stamps, offset=clocks.offset, zone=clocks.zone, starts=clocks.starts)
        since_midnight = np.where(clocks.clock == NO_TIME, np.nan, clocks.clock)
        stamps = _at_time_of_day(stamps, since_midnight, table, where)
    elif "hour" in parts or others:
        since_midnight = _from_hours(table, parts.get("hour") or others[0], parts, where)
        stamps = _at_time_of_day(stamps, since_midnight, table, where)
    return replace(stamps, starts=stamps.starts or says_start(names))


def order_in_header(names: list[str]) -> str | None:
    """The order that a name such as `Date (MM/DD/YYYY)` states."""
    header = " ".join(names).lower()
    return next(
        (order for order, form in _ORDER_IN_HEADER.items() if re.search(form, header)), None
    )


def _from_counts(
    table: Table, days: Stamps, hour: str | None, other: str | None, hints: PeriodHints
) -> Stamps | None:
    """The stamps of bare dates with a numbered hour, a numbered period, or both."""
    name = other or hour
    if name is None or (days.clock[days.clock != NO_TIME] % DAY_NS).any():
        return None
    numbers = counted.numbers_in(table, name)
    if numbers is None:
        return None
    if time_columns.holds_hour_ranges(table, name):
        return counted.of_hour_ranges(table, name, days, numbers, hints)
    hours_of_day = as_end_of_day(days.clock, numbers, 24)
    if time_columns.holds_clocks(table, name):  # whole hours, as `Hour Ending` 01:00 to 24:00
        return (
            counted.of_hours(table, name, days, hours_of_day, hints) if says_end([name]) else None
        )
    if hour and other and (hours := counted.numbers_in(table, hour)) is not None:
        found = counted.of_parts_of_hours(table, hour, days, hours, numbers, hints)
        if found is not None:
            return found
    if time_columns.names_periods(name) or counted.are_periods(days, numbers, hints.learned):
        return counted.of_periods(table, name, days, numbers, hints)
    return counted.of_hours(table, name, days, hours_of_day, hints)


def _holds_minutes(table: Table, name: str) -> bool:
    """Whether a column beside the hour goes 0, 15, 30, 45 or so, and does not count."""
    numbers = counted.numbers_in(table, name)
    if numbers is None or time_columns.holds_clocks(table, name):
        return False
    first = pd.unique(numbers[np.isfinite(numbers)])[: len(_ROUND_MINUTES)]
    return len(first) > 1 and bool(np.isin(first, _ROUND_MINUTES).all())


def _from_column(table: Table, name: str, where: str, hints: OrderHints) -> Stamps:
    if time_columns.is_datetime(table, name):
        return typed.from_datetimes(table.columns[name], where)
    if not time_columns.holds_dates(table, name) and (numbers := table.parsed(name)):
        return typed.from_numbers(numbers.values, where)
    return from_text(table.text(name), where, hints)


def _from_clocks(text: pa.Array, where: str) -> Stamps:
    """Times of day as stamps on 1 January 1970, so that each is the time since midnight."""
    dated = pc.binary_join_element_wise("1970-01-01", text, " ")
    return from_text(pc.if_else(pc.equal(text, ""), "", dated), where)


def _at_time_of_day(days: Stamps, since_midnight: np.ndarray, table: Table, where: str) -> Stamps:
    """Dates with a time of day [ns] added, to the second. A row that lacks either has no time."""
    timed = (days.clock != NO_TIME) & np.isfinite(since_midnight)
    since_midnight = as_end_of_day(days.clock, since_midnight, DAY_NS)
    seconds = (np.where(timed, since_midnight, 0) / SECOND_NS).round().astype(np.int64)
    has_clock = timed & (days.clock % DAY_NS != 0)
    # All dates may stand at one hour, as local midnight does when it is written in UTC.
    if has_clock.any() and not has_clock[timed][0]:
        raise WindzooError(
            f"{where} has a time of day in its date too, from line "
            f"{table.lines[has_clock.argmax()]}. Write all rows in one way."
        )
    return replace(days, clock=np.where(timed, days.clock + seconds * SECOND_NS, NO_TIME))


def _days_from_parts(table: Table, parts: dict[str, str], where: str) -> np.ndarray:
    """The days [ns since 1970] of a year, with a month and a day or with a day of the year."""
    year = table.numbers(parts["year"])
    if "month" in parts and "day" in parts:
        month = table.numbers(parts["month"])
        day = table.numbers(parts["day"])
        days_on = np.zeros(len(table))
    elif "day_of_year" in parts:
        month = day = np.ones(len(table))
        days_on = table.numbers(parts["day_of_year"]) - 1
    else:
        raise WindzooError(f"{where} has a year but no day. Add the month and the day to --time.")
    held = np.isfinite([year, month, day, days_on]).all(axis=0)
    date = np.where(held, [year, month, day], 0).clip(0, _LARGEST_PART).astype(np.int64)
    days = calendar_days(*date)
    wrong = held & ((days == NO_TIME) | (days_on < 0) | (days_on >= _LONGEST_YEAR + 1))
    if wrong.any():
        raise WindzooError(
            f"{where} gives no day within the limit of the calendar in line "
            f"{table.lines[wrong.argmax()]}. Correct or remove that row."
        )
    seconds = (np.where(held, days_on, 0) * DAY_SECONDS).round().astype(np.int64)
    return np.where(held, days + seconds * SECOND_NS, NO_TIME)


def _from_hours(table: Table, name: str, parts: dict[str, str], where: str) -> np.ndarray:
    """The time since midnight [ns], from hours and their parts, HHMM, or a day's fraction."""
    values = table.numbers(name)
    first_day = _first_day(values[np.isfinite(values)])
    largest = first_day.max(initial=0)
    if "hour" not in parts and _COUNTS_MINUTES.match(cells.words(name)):
        hours = values / 60
    elif largest >= _ONE_OCLOCK:
        whole, minutes = np.divmod(values, _ONE_OCLOCK)
        hours = np.where(minutes >= 60, np.inf, whole + minutes / 60)
    elif largest <= 1 and (first_day % 1 > 0).any() and "hour" not in parts:
        hours = 24 * values
    else:
        hours = values
    if (
        "minute" in parts
        and _HOUR_ENDING.search(cells.words(name))
        and first_day.min(initial=1) > 0
    ):
        hours = hours - 1  # minute 15 of the hour ending 1 is 00:15
    for part, per_hour in (("minute", 60), ("second", 3600)):
        if part in parts:
            hours = hours + table.numbers(parts[part]) / per_hour
    wrong = (hours < 0) | (hours > 24)
    if wrong.any():
        raise WindzooError(
            f"{where} gives no time of day in line {table.lines[wrong.argmax()]}. Write hours from "
            "0 to 24, or give whole stamps in one column."
        )
    return hours * HOUR_NS


def _first_day(values: np.ndarray) -> np.ndarray:
    """The times of day until they have turned twice, which covers a whole day of a sorted file.

    They show the column's form. A later value that does not fit it is refused.
    """
    moves = np.diff(values)
    moving = np.flatnonzero(moves)
    turns = moving[1:][np.diff(np.sign(moves[moving])) != 0]
    return values[: turns[2] + 1] if len(turns) > 2 else values
