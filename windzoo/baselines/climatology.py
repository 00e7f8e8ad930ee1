"""What a site usually produces at a time of day and of the year."""

from __future__ import annotations

from typing import Any

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.data.windowing import Windows
from windzoo.support.spans import DAY_NS, YEAR_NS

_SEASONS = 52  # weeks
_MOST_SLOTS = 288  # of a day: 5 minutes each
# The concentrations of von Mises kernels, whose widths are about 1 / √κ radians.
_SOLAR_SEASON = 16  # two weeks, in which the sun's path hardly moves
_WIND_SEASON = 1  # two months
_WIND_HOUR = 8  # an hour and a half
_TRACE = 1e-9  # of every other season, which stands in where training saw none nearby


def table_shape(spec: Spec) -> tuple[int, int, int]:
    """The counts of seasons, of times of day and of sites."""
    slots = int(np.clip(DAY_NS // (spec.step or DAY_NS), 1, _MOST_SLOTS))
    return _SEASONS, slots, len(spec.sites)


def fit_table(spec: Spec, windows: Windows) -> np.ndarray:
    """(season, time of day, site) The smoothed mean of the training targets."""
    series = windows.target_series
    first = max(windows.first.min(), 0)
    stop = min(windows.first.max() + spec.horizon, len(series))
    rows = np.arange(first, stop)
    _, slots, _ = table_shape(spec)
    season, slot = _calendar(windows.plant, rows, slots)
    solar = spec.kind == "solar"
    if solar:
        over_year = _kernel(_SEASONS, _SOLAR_SEASON) + _TRACE
        over_day = np.eye(slots)
    else:  # the wind's seasons need a whole year to be seen
        over_year = _kernel(_SEASONS, _WIND_SEASON if spec.has_seasons else 0) + _TRACE
        over_day = _kernel(slots, _WIND_HOUR)

    def smoothed(cells: np.ndarray, values: np.ndarray | None) -> np.ndarray:
        sums = np.bincount(cells, values, _SEASONS * slots).reshape(_SEASONS, slots)
        return over_year @ sums @ over_day

    table = np.empty(table_shape(spec), np.float32)
    for site, mean in enumerate(spec.mean):
        values = series[rows, site]
        seen = np.isfinite(values)
        cells = (season * slots + slot)[seen]
        count = smoothed(cells, None)
        total = smoothed(cells, values[seen])
        # Many inverters log nothing at night, so an hour that was never measured is a dark one.
        unseen = 0.0 if solar and seen.any() else mean
        table[..., site] = np.where(count > 0, total / count.clip(np.finfo(float).tiny), unseen)
    return table


def forecast(table: np.ndarray, windows: Windows) -> np.ndarray:
    """(window, horizon, site) The usual value at each forecast step."""
    return table[_calendar(windows.plant, windows.forecast_rows, table.shape[1])]


def at_clock(table: Any, clock: Any, xp: Any = np) -> Any:
    """The same from a model's `clock`, with NumPy or `keras.ops` as `xp`."""
    seasons, slots, sites = table.shape
    clock = xp.where(xp.isnan(clock), 0.0, clock)
    slot = xp.clip(xp.floor(clock[..., 0] * slots), 0, slots - 1)
    season = xp.clip(xp.floor(clock[..., 1] * seasons), 0, seasons - 1)
    cell = season * slots + slot
    cell = cell.astype(np.int32) if xp is np else xp.cast(cell, "int32")
    return xp.take(xp.reshape(table, (-1, sites)), cell, axis=0)


def _calendar(plant: Plant, index: np.ndarray, slots: int) -> tuple[np.ndarray, np.ndarray]:
    """The season and the slot of the day in which the middle of each interval lies."""
    middle = plant.begins_at(index) + plant.step.value // 2
    season = middle % YEAR_NS * _SEASONS // YEAR_NS
    slot = middle % DAY_NS * slots // DAY_NS
    return season, slot


def _kernel(size: int, concentration: float) -> np.ndarray:
    """(size, size) Weights that fall with the distance around a circle."""
    angle = 2 * np.pi * np.arange(size) / size
    return np.exp(concentration * (np.cos(np.subtract.outer(angle, angle)) - 1))
