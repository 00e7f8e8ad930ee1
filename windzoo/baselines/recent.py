"""What a site produced last: the parts of the references that look back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from windzoo.baselines import climatology
from windzoo.data.description.spec import Spec
from windzoo.data.missing import freshness
from windzoo.data.windowing import Windows
from windzoo.support.numerics.arrays import given, is_present, zero_if_missing
from windzoo.support.spans import DAY, DAY_NS, YEAR_NS

OLDEST_STEPS = 1024  # an older measurement says no more than the mean does
OLDEST_DAYS = 7
_DIM_OUTPUT = 0.02  # of the usual peak: added to the usual output, so that a ratio to it stays tame
_CLEARNESS_RANGE = (-1, 2)  # from no output to three times the usual


def latest(windows: Windows) -> np.ndarray:
    """(window, site) The newest usable target; NaN if there is none, or the task allows none."""
    begin = max(int(windows.stop.min()) - OLDEST_STEPS, 0)
    series = windows.plant.target_values[begin : max(windows.stop.max(), 0)]
    if not windows.task.lookback or not len(series):
        return np.full((len(windows), series.shape[1]), np.nan, np.float32)
    rows = np.arange(len(series), dtype=np.int32)[:, None]
    newest_by_row = np.maximum.accumulate(np.where(np.isfinite(series), rows, -1))
    stop = windows.stop - begin
    newest = newest_by_row[(stop - 1).clip(0, len(series) - 1)]
    oldest = (stop - OLDEST_STEPS).clip(0)
    usable = (newest >= oldest[:, None]) & (newest < stop[:, None])
    return np.where(usable, np.take_along_axis(series, newest, axis=0), np.nan)


def target_freshness(spec: Spec, past: Any, xp: Any = np) -> Any:
    """(window, site) The `freshness` of each site's target, from the raw input `past`."""
    return freshness(is_present(past[..., 0], xp), spec.step, xp)


def day_before(windows: Windows) -> np.ndarray:
    """(window, horizon, site) The newest usable target of the same time of day, else NaN."""
    series = windows.plant.target_values
    day = max(round(DAY / windows.plant.step), 1)
    days_back = (windows.forecast_rows - windows.stop[:, None]) // day + 1
    index = windows.forecast_rows - days_back * day
    found = np.full((*index.shape, series.shape[1]), np.nan, np.float32)
    if not windows.task.lookback:
        return found
    for _ in range(OLDEST_DAYS):
        lacking = np.isnan(found).any(axis=2) & (index >= 0) & (index < len(series))
        found[lacking] = np.where(np.isnan(found[lacking]), series[index[lacking]], found[lacking])
        index -= day
    return found


def clearness(spec: Spec, table: Any, inputs: Mapping[str, Any], xp: Any = np) -> Any:
    """(window, site) How far recent solar production lay above the usual, as a share of it.

    Recent steps count most, and dark ones not at all: at dawn it is the evening before's. It takes
    the spec's raw inputs, with NumPy or `keras.ops` as `xp`.
    """
    step = spec.step or DAY_NS
    length = min(spec.lookback, max(DAY_NS // step, 1))
    ages = np.arange(length, 0, -1)
    measured = inputs["past"][:, -length:, :, 0]
    before_first_step = (ages + spec.task.gap + spec.task.delay) * float(step)
    clock = inputs["clock"][:, :1] - given(before_first_step[:, None] / [DAY_NS, YEAR_NS], xp)
    usual = climatology.at_clock(table, clock - xp.floor(clock), xp)
    weight = is_present(measured, xp) / given(np.square(ages)[:, None], xp)
    excess = spec.sign * xp.sum(weight * (zero_if_missing(measured, xp) - usual), axis=1)
    twilight = _DIM_OUTPUT * xp.max(xp.abs(table), axis=(0, 1))
    expected = xp.sum(weight * (xp.abs(usual) + twilight), axis=1)
    return xp.clip(excess / xp.where(expected > 0, expected, 1.0), *_CLEARNESS_RANGE)
