"""Two time columns that lie a step apart: whatever their names, the earlier is the start."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from windzoo.reading.tables import cells
from windzoo.reading.tables.table import Table
from windzoo.reading.times import time_columns
from windzoo.reading.times.date_order import OrderHints
from windzoo.reading.times.joining import read_stamps
from windzoo.reading.times.periods.counted import numbers_in
from windzoo.reading.times.stamps import NO_TIME
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_NS, SECOND_NS

_FIRST_STAMPS = 24  # are compared, so that no later row has a say
_MOST_PARTNERS = 4  # columns of each kind are tried, for speed
_SHORT_BY = (0, SECOND_NS, 60 * SECOND_NS)  # an end may be written as 10:59:59 or 10:59
# Hourly stamps in UTC and in local time may lie a step apart too.
_CLOCK_NAME = re.compile(r"utc|gmt|lo[ck]al|\b(?:[cew]es?t|mes?z|[ecmp][sdp]t|bst|lst|dk)\b")


def find_time(table: Table, wanted: str | Sequence[str] | None, aside: Sequence[str]) -> list[str]:
    """As `time_columns.find_time`; and of two columns that it cannot tell apart, the start."""
    try:
        return time_columns.find_time(table, wanted, aside)
    except time_columns.SeveralTimesError as error:
        starts = [names for names in error.choices[:_MOST_PARTNERS] if is_start(table, names)]
        if len(starts) != 1:
            raise
        return starts[0]


def is_start(table: Table, names: list[str]) -> bool:
    """Whether other columns hold the time of these, one step later."""
    partners = list(_partners(table, names))
    if not partners:
        return False
    distinct = [table.labels(name)[0] for name in names]
    rows = np.sort(np.unique(np.c_[*distinct], axis=0, return_index=True)[1])
    first = table.take(rows[:_FIRST_STAMPS])
    # A few rows may not show the order of day and month, but either will do for a spacing.
    for hints in (OrderHints(usual="dmy"), OrderHints(usual="mdy")):
        if any(_step_apart(first, names, other, hints) for other in partners):
            return True
    return False


def begins_periods(table: Table, names: list[str], clock: np.ndarray) -> bool:
    """Whether a column numbers the periods, and the (row,) stamp of period 1 is midnight."""
    for name in table.columns:
        if name in names or not time_columns.names_periods(name):
            continue
        numbers = numbers_in(table, name)
        stamps, rows = np.unique(clock, return_index=True)
        rows = rows[stamps != NO_TIME][:_FIRST_STAMPS]
        if numbers is None or len(rows) < 2:
            continue
        step = np.diff(clock[rows]).min()
        if (
            step < DAY_NS
            and np.median(np.abs((numbers[rows] - 1) * step - clock[rows] % DAY_NS)) == 0
        ):
            return True
    return False


def _partners(table: Table, names: list[str]) -> Iterator[list[str]]:
    """The other ways to make a time of the table's columns, on the same clock."""
    free = [name for name in table.columns if name not in names]
    free = [name for name in free if not time_columns.is_of_other_time(name)]
    dates = [name for name in free if time_columns.holds_dates(table, name)]
    if not time_columns.holds_dates(table, names[0]):
        dates += [name for name in free if time_columns.counts_time(table, name)]
    dates = dates[:_MOST_PARTNERS]
    ways = [[date] for date in dates]
    if len(names) == 2:
        clocks = [name for name in free if time_columns.holds_clocks(table, name)]
        ways += [[date, clock] for date in [names[0], *dates] for clock in clocks[:_MOST_PARTNERS]]
    return (way for way in ways if _clock_names(way) == _clock_names(names))


def _clock_names(names: list[str]) -> set[str]:
    return set(_CLOCK_NAME.findall(cells.words(" ".join(names))))


def _step_apart(table: Table, earlier: list[str], later: list[str], hints: OrderHints) -> bool:
    try:
        starts = read_stamps(table, earlier, hints)
        ends = read_stamps(table, later, replace(hints, usual=starts.order or hints.usual))
    except WindzooError:
        return False
    timed = (starts.clock != NO_TIME) & (ends.clock != NO_TIME)
    spacings = np.diff(np.unique(starts.clock[timed]))
    if not len(spacings) or (starts.offset is None) != (ends.offset is None):
        return False
    lengths = ends.clock - starts.clock
    if starts.offset is not None and ends.offset is not None:
        lengths -= ends.offset - starts.offset
    length = np.median(lengths[timed])
    return bool(length > 0 and spacings.min() - length in _SHORT_BY)
