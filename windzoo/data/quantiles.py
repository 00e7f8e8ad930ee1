"""Distributions held as values at a few levels, the knots, and what is read from them."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

KNOTS = (0.01, 0.025, *(round(0.05 * rank, 2) for rank in range(1, 20)), 0.975, 0.99)


def knots_for(quantiles: Sequence[float]) -> tuple[float, ...]:
    """The usual knots, widened to reach the outermost of `quantiles`."""
    return tuple(sorted({*KNOTS, min([*quantiles, KNOTS[0]]), max([*quantiles, KNOTS[-1]])}))


def interpolation(levels: Sequence[float], wanted: Sequence[float] | np.ndarray) -> np.ndarray:
    """(level, wanted) The matrix that takes values at `levels` to values at `wanted`."""
    return np.array([np.interp(wanted, levels, row) for row in np.eye(len(levels))], np.float32)


def mean_weights(levels: Sequence[float]) -> np.ndarray:
    """(level,) The weights that give the mean: each knot stands for the levels nearest to it."""
    middles = (np.array(levels[1:]) + levels[:-1]) / 2
    return np.diff(np.r_[0, middles, 1]).astype(np.float32)


def probits(levels: Sequence[float] | np.ndarray) -> np.ndarray:
    """The standard normal quantiles at `levels`."""
    return np.array([NormalDist().inv_cdf(level) for level in levels])
