"""Sums of sites: their quantiles, and a limit on them, such as that of a grid connection."""

from __future__ import annotations

import numpy as np

from windzoo.forecasting.delivery.availability import RestrictedPrediction, capped
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.delivery.draws import table_draws
from windzoo.forecasting.delivery.periods import Periods
from windzoo.forecasting.fitted import Fitted


def quantiles_of(scenarios: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """(row, ..., level) The quantiles of (row, ..., scenario) values, at (row, level) levels.

    They are those of `np.quantile(method="hazen")`, but many times faster. That is definition 5 of
    Hyndman and Fan (1996): the k-th of n values has the level (k - 1/2)/n.
    """
    ordered = np.sort(scenarios)
    count = scenarios.shape[-1]
    rank = (levels * count - 0.5).clip(0, count - 1)
    rank = rank.reshape(len(levels), *[1] * (scenarios.ndim - 2), levels.shape[1])
    low = np.take_along_axis(ordered, np.floor(rank).astype(int), axis=-1)
    high = np.take_along_axis(ordered, np.ceil(rank).astype(int), axis=-1)
    return np.minimum(low + (high - low) * (rank % 1), high)


def under_total_limit(
    predicted: RestrictedPrediction, fitted: Fitted
) -> tuple[np.ndarray, np.ndarray]:
    """One window's means, where the sites share a limit in proportion to output.

    They are read from the scenarios in each step where the limit cuts any of those. A model with
    no scenarios has its means cut.

    Returns:
        The (step, site) means, and (step,) where they were read from scenarios.
    """
    limit = predicted.total_limit
    mean = predicted.mean
    binds = np.zeros((len(limit), 1), bool)
    if fitted.dependence is not None and np.isfinite(limit).any():
        draws = table_draws(fitted, predicted.no_weather)
        free = draws.within(predicted.knots, predicted.least, predicted.most)
        cut = predicted.cut_pro_rata(free)
        fits = predicted.sign * free.sum(axis=1) <= limit[:, None]
        uncut = fits.mean(axis=1, keepdims=True)  # (step, 1)
        free_mean = free.mean(axis=-1)
        cut_mean = cut.mean(axis=-1)
        kept = np.divide(cut_mean, free_mean, out=np.ones_like(mean), where=free_mean != 0)
        # The model's mean need not be that of its scenarios. The gap shrinks as they are cut.
        gap = (mean - free_mean) * kept.clip(0, 1) * uncut
        binds = uncut < 1
        mean = np.where(binds, cut_mean + gap, mean).astype(mean.dtype)
    return predicted.cut_pro_rata(mean[..., None]).squeeze(axis=-1), binds.ravel()


def clip_total(
    values: np.ndarray, predicted: RestrictedPrediction, periods: Periods, delivery: Delivery
) -> np.ndarray:
    """(period, site, column) delivered values, with no total that rounding took over its limit."""
    limit = predicted.total_limit
    if delivery.total and np.isfinite(limit).any():
        # An infinite limit cannot be weighted into periods, so it passes as a missing one.
        most = periods.combine(np.where(np.isinf(limit), np.nan, limit))
        most = np.where(np.isnan(most), np.inf, most)
        values[:, -1] = capped(values[:, -1], most[:, None], predicted.sign)
    return values
