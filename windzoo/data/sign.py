"""Meters that count what a plant draws from the grid write its production with a minus sign."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.data import roles
from windzoo.data.plant import Plant
from windzoo.data.strays import without_strays
from windzoo.support.spans import DAY

_TAIL = 0.02  # of the readings at each end, which a few wild ones cannot fill
_MOST_STANDBY = 0.05  # of the capacity
_DOMINANCE = 5  # a plant at rest draws a few percent of its rating: far under a fifth


def production_sign(plant: Plant) -> int:
    """-1 if the plant's production is written below zero, else 1."""
    if plant.roles.get(plant.target) not in (None, roles.ENERGY):
        return 1
    sound = _sound_target(plant)
    readings = sound[np.isfinite(sound)]
    if not len(readings):
        return 1
    # Distinct values, since a logger's code for a fault is one value however often it comes.
    lowest, highest = np.quantile(np.unique(readings), [_TAIL, 1 - _TAIL])
    if plant.capacity is not None and -lowest < _MOST_STANDBY * np.fmin.reduce(plant.capacity):
        return 1  # a calm or a dark first week
    return -1 if -lowest > _DOMINANCE * max(highest, 0) else 1


def with_positive_production(plant: Plant, sign: int) -> Plant:
    """The plant with its target multiplied by its `production_sign`."""
    if sign > 0:
        return plant
    return with_target(plant, -plant.target_values)


def production(plant: Plant) -> np.ndarray:
    """(time, site) The target, positive where the plant produces, and without strays."""
    return production_sign(plant) * _sound_target(plant)


def with_target(plant: Plant, target: np.ndarray) -> Plant:
    """The plant with other (time, site) values of its target."""
    changed = replace(plant, values=plant.values.copy())
    changed.target_values[:] = target
    return changed


def _sound_target(plant: Plant) -> np.ndarray:
    day = DAY // plant.step
    return np.stack([without_strays(series, day) for series in plant.target_values.T], axis=1)
