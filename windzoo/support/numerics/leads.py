"""Groups of neighbouring steps of a horizon, which share what is learned of their errors."""

from __future__ import annotations

from typing import Any

import numpy as np

from windzoo.support.numerics.arrays import single


def lead_groups(horizon: int, most: int) -> np.ndarray:
    """(step,) Each step's group. Errors grow fastest at first, so early groups are the shortest."""
    if horizon <= most:
        return np.arange(horizon)
    coarse = (np.sqrt(np.arange(horizon) / horizon) * most).astype(int)
    return np.unique(coarse, return_inverse=True)[1]


def steps_by_group(group: np.ndarray) -> list[np.ndarray]:
    """For each group, (step,) whether a step belongs to it."""
    return [group == each for each in range(group.max() + 1)]


def times_matrix_of_step(values: Any, matrices: np.ndarray, xp: Any) -> Any:
    """(window, step, site, m) times (step, m, n), with NumPy or `keras.ops` as `xp`."""
    steps_first = xp.transpose(values, (1, 2, 0, 3))
    steps, sites, _, width = steps_first.shape
    product = xp.matmul(xp.reshape(steps_first, (steps, -1, width)), single(matrices))
    product = xp.reshape(product, (steps, sites, -1, matrices.shape[-1]))
    return xp.transpose(product, (2, 0, 1, 3))
