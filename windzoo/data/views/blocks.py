"""Means for a picture: over sites, and over blocks of time where there are too many steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windzoo.support.spans import DAY_NS, HOUR_NS, MINUTE_NS

_MOST_BLOCKS = 1500  # more than a figure has pixels across
# Nothing lies between an hour and a day: the nights of a solar plant would beat against it.
_LENGTHS = {
    "minute": MINUTE_NS,
    "10 minutes": 10 * MINUTE_NS,
    "hour": HOUR_NS,
    "day": DAY_NS,
    "week": 7 * DAY_NS,
}


@dataclass(frozen=True, eq=False)
class Blocks:
    """Runs of rows that are drawn as one.

    Attributes:
        name: What a block is, such as `day`. None if each is one row.
        firsts: (block,) The first row of each.
        edges: (block + 1,) Their edges in time.
    """

    name: str | None
    firsts: np.ndarray
    edges: pd.DatetimeIndex

    @classmethod
    def of(cls, edges: pd.DatetimeIndex) -> Blocks:
        """The shortest blocks that a figure can show, for intervals with these edges."""
        begins = edges[:-1]
        if len(begins) <= _MOST_BLOCKS:
            return cls(None, np.arange(len(begins)), edges)
        span = (edges[-1] - edges[0]).value
        fitting = (name for name, length in _LENGTHS.items() if span <= _MOST_BLOCKS * length)
        name = next(fitting, "week")
        if _LENGTHS[name] >= DAY_NS:
            begins = begins.tz_localize(None)  # so that days are local days
        block = begins.to_numpy("datetime64[ns]").view(np.int64) // _LENGTHS[name]
        firsts = np.append(0, np.flatnonzero(np.diff(block)) + 1)
        return cls(name, firsts, edges[np.append(firsts, len(begins))])

    def reduce(self, how: np.ufunc, values: np.ndarray) -> np.ndarray:
        """(block, ...) Each block of (time, ...) values, reduced by a function such as `np.add`."""
        return how.reduceat(values, self.firsts)

    def mean(self, values: np.ndarray, is_angle: bool) -> np.ndarray:
        """(block, ...) The mean of each block, NaN where it has no value."""
        if self.name is None:
            return values
        return mean(values, lambda each: np.add.reduceat(each, self.firsts, dtype=float), is_angle)


def site_mean(values: np.ndarray, is_angle: bool) -> np.ndarray:
    """(time,) The mean of the sites that have a value."""
    if values.shape[1] == 1:
        return values.squeeze(axis=1)
    return mean(values, lambda each: each.sum(axis=1, dtype=float), is_angle)


def mean(
    values: np.ndarray, sums: Callable[[np.ndarray], np.ndarray], is_angle: bool
) -> np.ndarray:
    """The mean of each group that `sums` adds up, without its NaN. An angle's is circular."""
    held = np.isfinite(values)
    counts = sums(held)
    if is_angle:
        turns = np.radians(values)
        sines = sums(np.where(held, np.sin(turns), 0))
        cosines = sums(np.where(held, np.cos(turns), 0))
        means = np.degrees(np.arctan2(sines, cosines))
        if not (values < 0).any():  # else they are written from -180 to 180
            means %= 360
    else:
        means = sums(np.where(held, values, 0)) / np.maximum(counts, 1)
    return np.where(counts > 0, means, np.nan)
