"""How a file numbers the periods of a day on which clocks change."""

from __future__ import annotations

from statistics import median_low
from typing import NamedTuple

import numpy as np

from windzoo.reading.times.zones import as_times, wall_clock
from windzoo.support.spans import DAY_NS, HOUR_NS


class Change(NamedTuple):
    """A day on which clocks change: its date, its length, and when its odd hour begins [ns]."""

    date: int
    length: int
    odd_hour: int

    def in_odd_hour(self, since: np.ndarray) -> np.ndarray:
        """Which of these times of day [ns] the clock skips or repeats."""
        return (since >= self.odd_hour) & (since < self.odd_hour + HOUR_NS)


def _midnights(dates: np.ndarray, zone: str) -> np.ndarray:
    summer = np.ones(len(dates), bool)
    return as_times(dates).tz_localize(zone, ambiguous=summer, nonexistent="shift_forward").asi8


def changes(dates: np.ndarray, zone: str) -> list[tuple[int, int]]:
    """The dates that do not last 24 hours, each with its length [ns]."""
    lengths = _midnights(dates + DAY_NS, zone) - _midnights(dates, zone)
    odd = lengths != DAY_NS
    return list(zip(dates[odd].tolist(), lengths[odd].tolist(), strict=True))


def change_time(date: int, zone: str) -> int:
    """When the hour begins that the clock skips or repeats [ns since midnight]."""
    hours = HOUR_NS * np.arange(25)
    shown = wall_clock(_midnights(np.array([date]), zone) + hours, zone) - date
    changed = (shown != hours).argmax()
    return int(min(shown[changed], hours[changed]))


def in_order(day: Change, since: np.ndarray) -> np.ndarray:
    """Hour 25 is the repeated hour, if it stands right behind that, as in 1, 2, 25, 3."""
    extra = since >= DAY_NS
    if day.length < DAY_NS or not extra[1:].any() or extra[0]:
        return since
    if not day.in_odd_hour(since[extra.argmax() - 1]):
        return since
    pushed = np.where(since >= day.odd_hour + HOUR_NS, since + HOUR_NS, since)
    return np.where(extra, since - DAY_NS + day.odd_hour + HOUR_NS, pushed)


def follow_each_other(day: Change, since: np.ndarray, is_whole: bool, by_clock: bool) -> bool:
    """Whether the periods count on from midnight, and do not keep to the clock."""
    has_last_hour = bool((since >= DAY_NS - HOUR_NS).any())
    if day.length < DAY_NS:
        has_skipped_hour = bool(day.in_odd_hour(since).any())
        return has_skipped_hour and not has_last_hour and not named_by_ends(day, since)
    if (since >= DAY_NS).any():
        return True
    rows = np.unique(since, return_counts=True)[1]
    has_repeats = rows.max() >= 2 * median_low(rows)
    return not (by_clock or has_repeats or (has_last_hour and is_whole))


def named_by_ends(day: Change, since: np.ndarray) -> bool:
    """Whether the odd hour is that which ends at the change, and not that which starts there."""
    before = day.in_odd_hour(since + HOUR_NS).sum()
    within = day.in_odd_hour(since).sum()
    if day.length < DAY_NS:
        return bool(within and not before and since.min() < day.odd_hour)
    return bool(before > within > 0)
