"""Distributions held as values at a few levels, and what is read from them.

Three words are kept apart throughout the package:

- a *level* is a probability, such as 0.9. The public argument `quantiles=` names levels;
- a *quantile* is a forecast value at a level that the user asked for;
- a *knot* is a forecast value at one of the model's own `knot_levels`. Quantiles, the expected
  value and scenarios are all read from the knots.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from windzoo.support.metrics import level_shares

KNOT_LEVELS = (0.01, 0.025, *(round(0.05 * rank, 2) for rank in range(1, 20)), 0.975, 0.99)
_QUANTILE = re.compile(r"q(0\.\d+|\d(?:\.\d+)?e-\d+)")


def knot_levels_for(levels: Sequence[float]) -> tuple[float, ...]:
    """The usual levels of knots, widened to reach the outermost of `levels`."""
    lowest = min([*levels, KNOT_LEVELS[0]])
    highest = max([*levels, KNOT_LEVELS[-1]])
    return tuple(sorted({lowest, *KNOT_LEVELS, highest}))


def interpolation(levels: Sequence[float], wanted: Sequence[float] | np.ndarray) -> np.ndarray:
    """(level, wanted) The matrix that takes values at `levels` to values at `wanted`."""
    return np.array([np.interp(wanted, levels, row) for row in np.eye(len(levels))], np.float32)


def probit_interpolation(levels: Sequence[float], wanted: Sequence[float]) -> np.ndarray:
    """The same between probits, where a normal tail is a straight line and so can be extended."""
    known = probits(levels)
    sought = probits(wanted)
    left = (np.searchsorted(known, sought) - 1).clip(0, len(known) - 2)
    part = (sought - known[left]) / np.diff(known)[left]
    identity = np.eye(len(known))
    return (identity[:, left] * (1 - part) + identity[:, left + 1] * part).astype(np.float32)


def mean_weights(levels: Sequence[float]) -> np.ndarray:
    """(level,) The weights that give the mean: each knot stands for the levels nearest to it."""
    return level_shares(levels).astype(np.float32)


def probits(levels: Sequence[float] | np.ndarray) -> np.ndarray:
    """The standard normal quantiles at `levels`."""
    return np.array([NormalDist().inv_cdf(level) for level in levels])


def values_at(knots: np.ndarray, knot_levels: Sequence[float], levels: np.ndarray) -> np.ndarray:
    """(row, ..., level) The quantiles of (row, ..., knot) distributions, at (row, level) levels.

    They are linear between knots. Beyond those, the tails are normal, as those of scenarios are.
    """
    own = np.asarray(knot_levels)
    place = np.interp(levels, own, np.arange(len(own)))
    below = np.floor(place).astype(int)
    above = np.ceil(place).astype(int)
    part = place % 1
    beyond = (levels < own[0]) | (levels > own[-1])
    if len(own) > 1 and beyond.any():
        marks = probits(own)
        outer = np.minimum(below[beyond], len(own) - 2)
        below[beyond] = outer
        above[beyond] = outer + 1
        part[beyond] = (probits(levels[beyond]) - marks[outer]) / np.diff(marks)[outer]
    shape = (len(levels), *[1] * (knots.ndim - 2), levels.shape[1])
    low = np.take_along_axis(knots, below.reshape(shape), axis=-1)
    high = np.take_along_axis(knots, above.reshape(shape), axis=-1)
    part = part.reshape(shape).astype(knots.dtype)
    values = low + part * (high - low)
    return np.where(part > 1, values, np.minimum(values, high))  # rounding must not cross a knot


def quantile_name(level: float) -> str:
    """The column of a quantile, such as `q0.1`."""
    return f"q{np.format_float_positional(level)}"


def quantile_columns(names: Iterable[Any]) -> dict[float, str]:
    """A forecast table's quantile columns by their level, in rising order."""
    found = (_QUANTILE.fullmatch(str(name)) for name in names)
    return dict(sorted((float(match[1]), match[0]) for match in found if match))
