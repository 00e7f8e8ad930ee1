"""A date with the number of a period or of an hour, on days of 23, 24 and 25 hours."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.reading.times.edge_words import says_end, says_start
from windzoo.reading.times.periods.change_days import (
    Change,
    change_time,
    changes,
    follow_each_other,
    in_order,
    named_by_ends,
)
from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.reading.times.zones import as_times
from windzoo.support.errors import WindzooError, warn
from windzoo.support.spans import DAY_NS, HOUR_NS, MINUTE_NS

PER_HOUR = (1, 2, 3, 4, 6, 12, 60)
"""How many periods an hour may have."""

SUNDAY = 6
MONTHS_FORWARD = (3, 9, 10)
"""In which clocks go forward, north or south of the equator."""

# "7", "7.0", "HE07" and "07:00"; "2X" and "3B" mark the hour that comes twice.
_NUMBER = re.compile(r"[A-Za-z]{0,3}[ _]?(\d{1,4})(?::00(?::00)?|[.,]0+)? ?[A-Za-z*]?")
_HOUR_AND_QUARTER = re.compile(r"H(\d{1,2}) ?Q([1-4])")
HOUR_RANGE = re.compile(r"(\d{1,2})\s?[-–]\s?(\d{1,2})")
_MOST_HOURS = 25  # of a day
_FIRST_DAYS = 3  # show how periods are counted, so that no later row has a say
_BEFORE_MIDNIGHT = 12 * HOUR_NS  # noon, which no zone skips or repeats


@dataclass(frozen=True)
class PeriodHints:
    """What is known of a day's periods beforehand.

    Attributes:
        zone: That in which the days are counted.
        learned: Their length in earlier files [ns].
        wanted: The step that the user asks for [ns], which tells it if nothing else does.
        first: The number of a day's first period, or first hour, in earlier files.
    """

    zone: str | None = None
    learned: int | None = None
    wanted: int | None = None
    first: int | None = None


class _Count(NamedTuple):
    """(row,) Each period's position in its day, from 0; and the periods' length [ns]."""

    position: np.ndarray
    step: int


def numbers_in(table: Table, name: str) -> np.ndarray | None:
    """(row,) A column's counts, NaN for a blank or a stray word. None if it holds other things."""
    codes, labels = table.labels(name)
    numbers = np.full(len(labels), np.nan)
    for at, label in enumerate(labels):
        if match := _NUMBER.fullmatch(label) or HOUR_RANGE.fullmatch(label):
            numbers[at] = int(match[1])
        elif match := _HOUR_AND_QUARTER.fullmatch(label):
            numbers[at] = 4 * (int(match[1]) - 1) + int(match[2])
        elif cells.kind_of(label) in (cells.NUMBER, cells.TIME):
            return None
    return numbers[codes] if np.isfinite(numbers[codes]).mean() > 1 / 2 else None


def are_periods(days: Stamps, numbers: np.ndarray, learned: int | None) -> bool:
    """Whether the first days count one by one, and faster than hours here or in earlier files."""
    seen = np.unique(_of_first_days(days, numbers))
    if len(seen) < 2 or (np.diff(seen) != 1).any():
        return False
    if learned and MINUTE_NS < learned < HOUR_NS:  # minutes as HHMM count one by one too
        return True
    return len(seen) > _MOST_HOURS and _step_of(len(seen)) is not None


def of_hour_ranges(
    table: Table, name: str, days: Stamps, hours: np.ndarray, hints: PeriodHints
) -> Stamps:
    """The starts of hours that are written from and to, given the first number of each."""
    stamps = _stamps(table, name, days, _Count(hours, HOUR_NS), hints.zone, by_clock=True)
    return replace(stamps, starts=True)


def of_hours(
    table: Table, name: str, days: Stamps, hours: np.ndarray, hints: PeriodHints
) -> Stamps | None:
    """The stamps of numbered hours: hour 7 is 07:00. None if they do not cover whole days."""
    seen = _of_first_days(days, hours)
    if (
        not len(seen)
        or np.nanmax(hours) > _MOST_HOURS
        or (seen.min() == 0 and (seen == 24).sum() > 1)
    ):
        return None
    if seen.min() == 0:
        return _stamps(table, name, days, _Count(hours, HOUR_NS), hints.zone, by_clock=True)
    if seen.max() < 24 and not says_end([name]):
        return None
    starts = _stamps(table, name, days, _Count(hours - 1, HOUR_NS), hints.zone)
    if says_start([name]):  # the first hour of a day begins at midnight, whatever its number
        return replace(starts, starts=True)
    ends = np.where(starts.clock == NO_TIME, NO_TIME, starts.clock + HOUR_NS)
    return replace(starts, clock=ends, lag=None if starts.lag is None else starts.lag + HOUR_NS)


def of_periods(
    table: Table, name: str, days: Stamps, numbers: np.ndarray, hints: PeriodHints
) -> Stamps:
    """The starts of periods that are numbered through the day."""
    seen = _of_first_days(days, numbers)
    first = _first_number(seen, hints)
    last = int(seen.max(initial=1))
    shows_first = bool((seen <= 1).any())
    step = _length(table, name, days, last - first + 1, shows_first, hints)
    is_known = shows_first or hints.first is not None or last * step >= DAY_NS
    if not is_known:
        _warn_of_first_number(table, name)
    if shows_first:
        _check_one_length(table, name, days, numbers - first + 1, step)
    stamps = _stamps(table, name, days, _Count(numbers - first, step), hints.zone)
    return replace(stamps, starts=True, first_period=first if is_known else None)


def of_parts_of_hours(
    table: Table, name: str, days: Stamps, hours: np.ndarray, parts: np.ndarray, hints: PeriodHints
) -> Stamps | None:
    """The starts of periods that are numbered within each hour. None if these are not."""
    seen = _of_first_days(days, parts)
    first = int(seen.min(initial=1))
    per_hour = int(seen.max(initial=1)) - first + 1
    is_one_day = len(np.unique(days.clock)) == 1
    seen_hours = _of_first_days(days, hours)
    if hints.learned and is_one_day and len(np.unique(seen_hours)) <= 2:
        per_hour = max(per_hour, HOUR_NS // hints.learned)  # it may hold no whole hour
    if per_hour not in PER_HOUR[1:]:
        return None
    first_hour = _first_number(seen_hours, hints)
    shows_first = (seen_hours <= 1).any() or (seen_hours >= 24).any() or says_end([name])
    is_known = shows_first or hints.first is not None
    if not is_known:
        _warn_of_first_number(table, name)
    count = _Count((hours - first_hour) * per_hour + parts - first, HOUR_NS // per_hour)
    stamps = _stamps(table, name, days, count, hints.zone)
    return replace(stamps, starts=True, first_period=first_hour if is_known else None)


def _first_number(seen: np.ndarray, hints: PeriodHints) -> int:
    """0 if these numbers hold it, or if earlier files began with it; else 1."""
    return int(seen.min(initial=1 if hints.first is None else hints.first))


def _warn_of_first_number(table: Table, name: str) -> None:
    warn(
        f"{table.source} does not show whether {name!r} counts from 0 or 1, and 1 is assumed. "
        "If it counts from 0, give the day from its first period."
    )


def _check_one_length(table: Table, name: str, days: Stamps, counts: np.ndarray, step: int) -> None:
    """Refuse days that stop at the count of longer periods, as 24 among days of 96."""
    held = days.clock != NO_TIME
    most = pd.Series(counts[held]).groupby(days.clock[held]).max().iloc[:-1]  # the last may go on
    of_longer = most[most.isin([24 * count for count in PER_HOUR if HOUR_NS // count > step])]
    if not len(of_longer):
        return
    message = (
        f"In {table.source}, {name!r} counts only to {of_longer.iloc[0]:.0f} on "
        f"{pd.Timestamp(of_longer.index[0]):%Y-%m-%d}. If the periods change their length, give "
        "each part as a file of its own."
    )
    if (np.diff(of_longer.index) == DAY_NS).any():  # once may be a gap
        raise WindzooError(message)
    warn(message)


def _of_first_days(days: Stamps, numbers: np.ndarray) -> np.ndarray:
    held = (days.clock != NO_TIME) & np.isfinite(numbers)
    return numbers[held & np.isin(days.clock, np.unique(days.clock[held])[:_FIRST_DAYS])]


def _step_of(count: int) -> int | None:
    """The length [ns] of periods of which a day has so many."""
    for per_hour in PER_HOUR:
        if count in (23 * per_hour, 24 * per_hour, 25 * per_hour):
            return HOUR_NS // per_hour
    return None


def _length(
    table: Table, name: str, days: Stamps, count: int, shows_first: bool, hints: PeriodHints
) -> int:
    """That which their count shows, unless the file may lack the end of its days."""
    steps = [_step_of(count), hints.learned, hints.wanted]
    if len(np.unique(days.clock)) == 1:
        steps.insert(0, hints.learned)
    elif not shows_first:  # daylight only: quarter hours 25 to 72 are no thirds of an hour
        steps = steps[1:]
    for step in filter(None, steps):
        if HOUR_NS % step == 0 and count * step <= DAY_NS + HOUR_NS:
            return step
        if count * step == DAY_NS or (step == hints.learned and count * step < DAY_NS):
            return step  # blocks of several hours
    raise WindzooError(
        f"In {table.source}, the periods of {name!r}, up to {count}, make no whole day. State "
        "their length with --step, such as --step 30min. If it names sites, pass "
        f"--site {name!r}."
    )


def _stamps(
    table: Table, name: str, days: Stamps, count: _Count, zone: str | None, by_clock: bool = False
) -> Stamps:
    """The starts of the periods. `by_clock` is what to assume of a day that does not show it."""
    timed = (days.clock != NO_TIME) & np.isfinite(count.position)
    since = np.where(timed, count.position, 0).astype(np.int64) * count.step
    if days.offset is not None and days.offset.any():  # each day says when it begins
        return replace(days, clock=np.where(timed, days.clock + since, NO_TIME))
    zone = days.zone or zone
    lag = np.zeros(len(since), np.int64)
    beyond = timed & ((since >= DAY_NS) | (since < 0))
    dates = np.unique(days.clock[timed])
    if zone is None:
        _warn_of_short_day(table, days.clock[timed], since[timed], count.step)
    else:
        for date, length in changes(dates, zone):
            rows = np.flatnonzero(timed & (days.clock == date))
            day = Change(date, length, change_time(date, zone))
            since[rows] = in_order(day, since[rows])
            if follow_each_other(day, since[rows], by_clock or date < dates[-1], by_clock):
                lag[rows] = since[rows] + _BEFORE_MIDNIGHT
                beyond[rows] = since[rows] >= length
            elif named_by_ends(day, since[rows]):
                lag[rows] = -count.step
    _check_empty(table, name, days, beyond, zone)
    clock = np.where(timed & ~beyond, days.clock + since, NO_TIME)
    # A date that is written as midnight in UTC is still only a date.
    is_utc = days.offset is not None and zone is None
    return replace(days, clock=clock, lag=lag, offset=days.offset if is_utc else None)


def _check_empty(
    table: Table, name: str, days: Stamps, beyond: np.ndarray, zone: str | None
) -> None:
    """Refuse values in periods that their day lacks. Zeros that most days have are padding."""
    if not beyond.any():
        return
    pads = len(np.unique(days.clock[beyond])) > max(len(np.unique(days.clock)) / 2, 1)
    found = {other: table.parsed(other) for other in table.numeric() if other != name}
    numbers = pd.DataFrame({other: own.values for other, own in found.items() if own})
    # A column that never changes within a day, such as the year, is no reading.
    varies = numbers.groupby(days.clock).nunique().max() > 1 if found else np.array([], bool)
    readings = numbers.loc[:, varies].to_numpy() if varies.any() else np.ones((len(table), 1))
    filled = (np.abs(readings) > 0 if pads else np.isfinite(readings)).any(axis=1)
    if not (beyond & filled).any():
        return
    row = int((beyond & filled).argmax())
    where = (
        f"Line {table.lines[row]} of {table.source} has {table.text(name)[row].as_py()} in "
        f"{name!r} on {pd.Timestamp(days.clock[row]):%Y-%m-%d}"
    )
    way_out = "If the periods change their length, give each part as a file of its own."
    if zone is None:
        raise WindzooError(
            f"{where}, which is past 24 hours, as when clocks go back. Name the zone with "
            f"--timezone, such as --timezone Europe/London. {way_out}"
        )
    raise WindzooError(
        f"{where}, and that day has no such period in {zone}. Check --timezone. {way_out}"
    )


def _warn_of_short_day(table: Table, days: np.ndarray, since: np.ndarray, step: int) -> None:
    ends = pd.Series(since + step).groupby(days).max().iloc[:-1]
    dates = as_times(ends.index[ends == DAY_NS - HOUR_NS].to_numpy())
    short = dates[(dates.day_of_week == SUNDAY) & dates.month.isin(MONTHS_FORWARD)]
    if len(short):
        warn(
            f"In {table.source}, {short[0]:%Y-%m-%d} is an hour short, as when clocks go forward. "
            "If the days are local, pass --timezone, such as --timezone Europe/London."
        )
