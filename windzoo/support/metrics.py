"""Scores of forecasts, on plain arrays.

Each takes `observed` first, and leaves out the rows where that is missing. A missing forecast of
an observed row makes the score NaN, so that no model gains by keeping silent.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Mape(NamedTuple):
    """A mean absolute percentage error [%], and how many rows of zero it had to leave out."""

    value: float
    left_out: int


def mae(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Mean absolute error [the target's unit]."""
    observed, forecast = _pairs(observed, forecast)
    return _mean(np.abs(forecast - observed))


def mse(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Mean squared error [the target's unit, squared]."""
    observed, forecast = _pairs(observed, forecast)
    return _mean((forecast - observed) ** 2)


def rmse(observed: ArrayLike, forecast: ArrayLike) -> float:
    """Root mean squared error [the target's unit]."""
    return float(np.sqrt(mse(observed, forecast)))


def mape(observed: ArrayLike, forecast: ArrayLike) -> Mape:
    """Mean absolute percentage error, over the rows where the observation is not zero."""
    observed, forecast = _pairs(observed, forecast)
    zero = observed == 0
    return Mape(_mean(percentage_errors(observed, forecast)[~zero]), int(zero.sum()))


def r2(observed: ArrayLike, forecast: ArrayLike) -> float:
    """The share of the observations' variance that the forecast explains."""
    observed, forecast = _pairs(observed, forecast)
    if not len(observed) or np.ptp(observed) == 0:
        return float("nan")
    return 1 - mse(observed, forecast) / float(observed.var())


def pinball(observed: ArrayLike, quantiles: ArrayLike, levels: Sequence[float]) -> float:
    """Mean pinball loss [the target's unit]. The last axis of `quantiles` holds the `levels`."""
    observed = np.asarray(observed, np.float64)
    return _mean(pinball_losses(observed, np.asarray(quantiles), levels)[np.isfinite(observed)])


def crps(observed: ArrayLike, quantiles: ArrayLike, levels: Sequence[float]) -> float:
    """Mean continuous ranked probability score [the target's unit]. See `crps_losses`."""
    observed = np.asarray(observed, np.float64)
    return _mean(crps_losses(observed, np.asarray(quantiles), levels)[np.isfinite(observed)])


def coverage(observed: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> float:
    """The share of observations that lie in a band, its edges included."""
    _, lower = _pairs(observed, lower)
    observed, upper = _pairs(observed, upper)
    return _mean(inside(observed, lower, upper))


def percentage_errors(observed: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """Each row's absolute error as a part of its observation [%]; NaN where that is zero."""
    return 100 * np.abs(forecast - observed) / np.where(observed == 0, np.nan, np.abs(observed))


def pinball_losses(
    observed: np.ndarray, quantiles: np.ndarray, levels: Sequence[float]
) -> np.ndarray:
    """Each row's pinball loss, averaged over the levels on the last axis of `quantiles`."""
    return _summed_pinball(observed, quantiles, levels, np.ones(len(levels))) / len(levels)


def crps_losses(observed: np.ndarray, quantiles: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """Each row's CRPS, from its quantiles at these rising levels.

    The CRPS is twice the integral of the pinball loss over all levels from 0 to 1. In the sum that
    stands for it, each level is weighted by the share of all levels that lie nearest to it.
    """
    return 2 * _summed_pinball(observed, quantiles, levels, level_shares(levels))


def level_shares(levels: Sequence[float]) -> np.ndarray:
    """(level,) The share of the range from 0 to 1 that lies nearest to each rising level."""
    middles = (np.array(levels[1:]) + levels[:-1]) / 2
    return np.diff(np.r_[0, middles, 1])


def inside(observed: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """1 for each row in its band, 0 outside it, and NaN where it has no band."""
    return np.where(np.isnan(lower + upper), np.nan, (lower <= observed) & (observed <= upper))


def _summed_pinball(
    observed: np.ndarray, quantiles: np.ndarray, levels: Sequence[float], weights: np.ndarray
) -> np.ndarray:
    if quantiles.shape != (*observed.shape, len(levels)):
        raise ValueError(f"Quantiles {quantiles.shape} do not fit observations {observed.shape}.")
    total = np.zeros(observed.shape)
    for column, level in enumerate(levels):  # level by level, so that 99 take no more memory than 1
        error = observed - quantiles[..., column]
        total += weights[column] * np.maximum(level * error, (level - 1) * error)
    return total


def _pairs(observed: ArrayLike, forecast: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    observed = np.asarray(observed, np.float64)
    forecast = np.asarray(forecast, np.float64)
    if observed.shape != forecast.shape:
        raise ValueError(f"Forecasts {forecast.shape} do not fit observations {observed.shape}.")
    measured = np.isfinite(observed)
    return observed[measured], forecast[measured]


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else float("nan")
