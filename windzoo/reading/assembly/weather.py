"""From rows of forecasts to runs on a plant's grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.data import roles
from windzoo.data.runs import ALWAYS, Runs
from windzoo.reading.assembly import opening
from windzoo.reading.assembly.counting import increments
from windzoo.reading.assembly.grid import Grid, averaged, marked
from windzoo.reading.assembly.readings import Readings, check_size
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.spans import DAY_NS, HOUR_NS

_WIDEST_STEP = 12 * HOUR_NS  # the longest that global models use, late in a run
_NO_GAP = np.iinfo(np.int64).max
_ROUNDING = 1e-5
_MOST_REPEATS = 0.2  # of the rows: more are several runs or sites, and no slip
# Chosen so that an accumulation is told from a lead time, and from a variable that happens to rise.
_FEWEST_RISES = 20
_UNEVEN = 0.2  # the range of the rises, over their mean
_NOISE = 0.02  # of the mean rise
_SELDOM = 0.002


def in_order(readings: Readings, angles: np.ndarray, warned: bool = False) -> Readings:
    """One row for each run, site and time, sorted so. `warned`: of files that disagree."""
    readings = readings.take(np.lexsort((readings.instants, readings.site, readings.issued)))
    new = ~_follows(readings) | np.r_[True, np.diff(readings.instants) > 0]
    if new.all():
        return readings
    slot = new.cumsum() - 1
    means, _ = averaged(readings.values, slot, slot[-1] + 1, angles)
    apart = ~np.isclose(readings.values, means[slot], rtol=_ROUNDING, atol=_ROUNDING)
    disagree = (apart & np.isfinite(readings.values))[:, ~angles].any(axis=1)
    if warned:
        return replace(readings.take(new), values=means)
    if disagree.mean() > _MOST_REPEATS and (readings.issued == ALWAYS).all():
        raise WindzooError(
            f"The weather has several values of {listed(readings.names)} for each time. Name the "
            "column of the runs' issue times with --issued, or that of the sites with --site. Name "
            "the files of several providers, as in --weather NAME=FILE."
        )
    if disagree.any():
        warn(
            f"The weather repeats {len(np.unique(slot[disagree])):,} stamps with values that "
            f"disagree, the first {pd.Timestamp(readings.instants[disagree][0])}. "
            "They are averaged."
        )
    return replace(readings.take(new), values=means)


def _follows(readings: Readings) -> np.ndarray:
    """(row,) Whether a row is of the same run and site as the one before."""
    same = (readings.issued[1:] == readings.issued[:-1]) & (np.diff(readings.site) == 0)
    return np.r_[False, same]


def rises_within_runs(readings: Readings, at: int) -> tuple[bool, int | None]:
    """Whether a variable is accumulated from the start of each run; and by when that showed."""
    issued = np.unique(readings.issued)
    changes = np.where(_follows(readings), np.diff(readings.values[:, at], prepend=0), np.nan)

    def judge(runs: int) -> bool:
        early = changes[: np.searchsorted(readings.issued, issued[runs - 1], side="right")]
        rises = early[early > 0]
        if len(rises) < _FEWEST_RISES or np.ptp(rises) < _UNEVEN * rises.mean():
            return False
        return bool((early < -_NOISE * rises.mean()).sum() < _SELDOM * len(rises))

    accumulated, runs = opening.settle(judge, sorted({1, *opening.checkpoints(issued)}), False)
    return accumulated, None if runs in (None, 1) else int(issued[runs - 1])


def to_runs(
    readings: Readings, grid: Grid, edge: str, found: dict[str, str], resets: dict[str, int]
) -> Runs:
    """Ordered readings at the grid's stamps: interpolated where coarser, averaged where finer.

    A row's step is that to its neighbours, so no later run changes an earlier one.
    """
    angles = marked(readings.names, found, roles.ANGLE)
    totals = marked(readings.names, found, roles.RUNNING_TOTAL)
    sums = totals | marked(readings.names, found, roles.ENERGY)
    follows = _follows(readings)
    before = np.where(follows, np.diff(readings.instants, prepend=0), _NO_GAP)
    nearest = np.minimum(before, np.r_[before[1:], _NO_GAP])
    own_step = np.where(nearest == _NO_GAP, grid.step, nearest)

    values = readings.values.copy()
    for at in np.flatnonzero(totals):
        fresh = readings.instants % DAY_NS == resets.get(readings.names[at], -1)
        added = increments.of_weather(values[:, at], fresh)
        values[:, at] = np.where(follows | fresh, added, np.nan)
    lengths = np.where(before <= np.maximum(_WIDEST_STEP, own_step), before, own_step)
    values[:, sums] *= (grid.step / lengths)[:, None]

    since = readings.instants - grid.first
    rows, index, between = _interpolated(since, follows, values, grid.step, angles, sums)
    is_finer = own_step < grid.step
    finer = np.flatnonzero(is_finer)
    holding = -(-since[finer] // grid.step) if edge == "end" else since[finer] // grid.step
    # The gap before the first of some finer rows is still bridged.
    coarser = ~is_finer[rows] | ((before[rows] > grid.step) & (index * grid.step < since[rows]))
    return _scattered(
        readings,
        np.r_[rows[coarser], finer],
        np.r_[index[coarser], holding],
        np.concatenate([between[coarser], values[finer]]),
        angles,
    )


def _interpolated(
    since: np.ndarray,
    follows: np.ndarray,
    values: np.ndarray,
    step: int,
    angles: np.ndarray,
    sums: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each grid stamp that a run covers: the row at or after it, its index and its values."""
    gaps = np.where(follows, np.r_[0, np.diff(since)], 0)
    around = np.maximum(np.r_[0, gaps[:-1]], np.r_[gaps[1:], 0])
    # A gap wider than those beside it is missing weather, not a coarser step.
    bridged = follows & (gaps <= np.where(around > 0, around, _WIDEST_STEP)) & (gaps <= DAY_NS)
    last = since // step
    counts = np.where(bridged, last - (since - gaps) // step, since % step == 0)
    check_size(1, int(counts.sum()), values.shape[1])
    rows = np.arange(len(since)).repeat(counts)
    index = last[rows] - (counts.cumsum()[rows] - 1 - np.arange(len(rows)))
    back = ((since[rows] - index * step) / np.maximum(gaps[rows], 1))[:, None]
    change = values[rows - 1] - values[rows]
    change = np.where(angles, (change + 180) % 360 - 180, change)
    between = values[rows] + np.where((back > 0) & ~sums, back * change, 0)
    return rows, index, np.where(angles, between % 360, between)


def _scattered(
    readings: Readings, rows: np.ndarray, index: np.ndarray, values: np.ndarray, angles: np.ndarray
) -> Runs:
    if not len(rows):
        raise WindzooError(
            "The weather's stamps never meet those of the measurements. Give more than one valid "
            "time, and check --weather-time."
        )
    available, run = np.unique(readings.issued[rows], return_inverse=True)
    first = np.full(len(available), index.max())
    np.minimum.at(first, run, index)
    offset = index - first[run]
    shape = (len(first), int(offset.max()) + 1, len(readings.sites))
    check_size(shape[1], shape[0] * shape[2], len(readings.names))
    cells, slot = np.unique(
        np.ravel_multi_index((run, offset, readings.site[rows]), shape), return_inverse=True
    )
    dense = np.full((int(np.prod(shape)), len(readings.names)), np.nan, np.float32)
    dense[cells], _ = averaged(values, slot, len(cells), angles)
    return Runs(readings.names, available, first, dense.reshape(*shape, -1))
