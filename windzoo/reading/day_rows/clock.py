"""The time of day of each cell, on ordinary days and on those of 23 or 25 hours."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.reading.day_rows.periods import Periods
from windzoo.reading.times.periods.counted import MONTHS_FORWARD, SUNDAY
from windzoo.reading.times.stamps import NO_TIME, Stamps
from windzoo.reading.times.zones import as_times, wall_clock
from windzoo.support.errors import WindzooError, warn
from windzoo.support.spans import DAY_NS, HOUR_NS


def times_of_day(
    periods: Periods, days: Stamps, values: np.ndarray, zone: str | None, source: str
) -> np.ndarray:
    """(row, period) What the clock showed [ns since midnight], or `NO_TIME` if the day lacks it.

    Args:
        periods: The columns.
        days: The date of each row.
        values: (row, period)
        zone: The zone of the dates, if it is known.
        source: The file, for messages.
    """
    times = np.tile(periods.times, (len(values), 1))
    if not periods.numbered:
        # A second column for a time is that of the repeated hour, and is filled on one day only.
        is_second = pd.Index(periods.times).duplicated()
        return np.where(is_second & ~(np.abs(values) > 0), NO_TIME, times)
    if zone is None:
        _warn_of_short_day(periods, days.clock, values, source)
    else:
        times = _across_clock_changes(periods, days.clock, values, zone)
    beyond = times >= DAY_NS
    _check_empty(periods, days.clock, np.where(beyond, values, np.nan), zone, source)
    return np.where(beyond, NO_TIME, times)


def _across_clock_changes(
    periods: Periods, days: np.ndarray, values: np.ndarray, zone: str
) -> np.ndarray:
    """Numbered periods follow each other from local midnight, unless the file keeps to the clock.

    It does so if it has no columns for a long day. A short day shows which by its empty hour: the
    last one, or the one that the clock skipped.
    """
    summer = np.ones(len(days), bool)
    midnights = as_times(days).tz_localize(zone, ambiguous=summer, nonexistent="shift_forward").asi8
    instants = midnights[:, None] + periods.times
    elapsed = wall_clock(instants.ravel(), zone).reshape(instants.shape) - days[:, None]

    ordinary = periods.times < DAY_NS
    by_clock = np.full(len(days), ordinary.all())
    for row in np.flatnonzero((elapsed[:, ordinary] >= DAY_NS).any(axis=1)):
        last_hour = values[row, ordinary & (elapsed[row] >= DAY_NS)]
        skipped_hour = values[row, ordinary & ~np.isin(periods.times, elapsed[row])]
        if _emptiness(last_hour) != _emptiness(skipped_hour):
            by_clock[row] = _emptiness(skipped_hour) > _emptiness(last_hour)
    return np.where(by_clock[:, None], periods.times, elapsed)


def _emptiness(values: np.ndarray) -> int:
    """2 for blanks, 1 for zeros, which may be padding, and 0 for readings."""
    if np.isnan(values).all():
        return 2
    return 0 if (np.abs(values) > 0).any() else 1


def _check_empty(
    periods: Periods, days: np.ndarray, beyond: np.ndarray, zone: str | None, source: str
) -> None:
    """Refuse (row, period) values that lie after the end of their day. Zeros are padding."""
    filled = np.argwhere(np.abs(beyond) > 0)
    written = np.isfinite(beyond)
    # Zeros on one day among blanks are a solar plant's long day.
    if not len(filled) and zone is None and written.any(axis=1).mean() < 1 / 2:
        filled = np.argwhere(written)
    if not len(filled):
        return
    row, period = filled[0]
    found = f"{source} has a value in {periods.columns[period]!r} on {_date(days[row])}"
    if zone is None:
        raise WindzooError(
            f"{found}, which is past 24 hours, as when clocks go back. Name the zone with "
            "--timezone, such as --timezone Europe/London."
        )
    raise WindzooError(f"{found}, and that day has no such period in {zone}. Check --timezone.")


def _warn_of_short_day(periods: Periods, days: np.ndarray, values: np.ndarray, source: str) -> None:
    last_hour = (periods.times >= DAY_NS - HOUR_NS) & (periods.times < DAY_NS)
    is_short = np.isnan(values[:, last_hour]).all(axis=1)
    is_short &= np.isfinite(values[:, last_hour.argmax() - 1])
    dates = as_times(days)
    is_short &= (dates.day_of_week == SUNDAY) & dates.month.isin(MONTHS_FORWARD)
    if is_short.any():
        warn(
            f"In {source}, {_date(days[is_short][0])} is an hour short, as when clocks go forward. "
            "If the days are local, pass --timezone, such as --timezone Europe/London."
        )


def _date(day: int) -> str:
    return f"{pd.Timestamp(day):%Y-%m-%d}"
