"""A band around a point forecast, from the quantiles of its held-back errors.

Errors are small at rest and at rated power, so their quantiles are learned at a few forecast
values, the anchors, and interpolated between those. That is the empirical method of Pinson and
Kariniotakis (2010), "Conditional prediction intervals of wind power generation", IEEE Transactions
on Power Systems 25(4).

A few errors give no quantiles. So those of n independent ones count by n / (n + k), and the rest
of the weight goes to a normal distribution as wide as the plant's output varies.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import probits
from windzoo.support.numerics.arrays import anchor_weights, single
from windzoo.support.numerics.leads import steps_by_group, times_matrix_of_step
from windzoo.support.spans import DAY_NS

_MOST_ANCHORS = 10
_ROWS_PER_ANCHOR = 300  # leaves some thirty errors beyond each edge of an 80% band
_FEWEST_ERRORS = 100  # leaves ten beyond each edge
_OUTER_ANCHORS = (0.01, 0.99)  # levels among the forecasts, so that rest and rating have their own
_DAWN = 0.005  # [sizes] an anchor just above zero keeps the day's errors out of the night's band
_PRIOR_ERRORS = 2  # k: the fewest errors that have a spread
_CLOUD_SPREAD = 0.4  # of solar output, as a share of its mean, in a temperate climate


@dataclass(frozen=True, eq=False)
class Residuals:
    """Quantiles of a point forecast's error. Values are in sizes: see `site_sizes`.

    Attributes:
        anchors: (anchor,) Forecast values, rising.
        errors: (group, anchor, knot) Observed minus forecast, at each knot's level.
    """

    anchors: np.ndarray
    errors: np.ndarray

    @classmethod
    def fit(
        cls,
        spec: Spec,
        forecast: np.ndarray,
        observed: np.ndarray,
        *,
        rows: ArrayLike,
        group: np.ndarray,
        knot_levels: np.ndarray,
    ) -> Residuals:
        """Learn from held-back forecasts.

        Args:
            spec: The model's spec.
            forecast: (window, step, site)
            observed: The same shape, NaN where nothing was measured.
            rows: The rows of time that those cover, in all or for each group.
            group: (step,) The group of leads to which each step belongs.
            knot_levels: (knot,) The levels to learn.
        """
        forecast = forecast / site_sizes(spec)
        errors = observed / site_sizes(spec) - forecast
        seen = np.isfinite(errors)
        anchors = _anchors(spec, forecast[seen], groups=group.max() + 1)
        prior = _prior_spread(spec, anchors)[:, None] * probits(knot_levels)
        rows_by_group = np.broadcast_to(rows, group.max() + 1)
        by_group = []
        for steps, own_rows in zip(steps_by_group(group), rows_by_group, strict=True):
            own = seen & _with_enough_errors(steps, seen)[:, None]
            weights = anchor_weights(forecast[own], anchors, np)
            found = _weighted_quantiles(errors[own], weights, knot_levels)
            count = independent_errors(spec, own_rows, steps)
            by_group.append(prior + (found - prior) * count / (count + _PRIOR_ERRORS))
        return cls(anchors, np.array(by_group))

    def knots(self, forecast: Any, size: np.ndarray, group: np.ndarray, xp: Any) -> Any:
        """(window, step, site, knot) Around a forecast, with NumPy or `keras.ops` as `xp`."""
        weights = anchor_weights(forecast / single(size), self.anchors, xp)
        errors = times_matrix_of_step(weights, self.errors[group], xp)
        return xp.expand_dims(forecast, -1) + single(size)[:, None] * errors


def site_sizes(spec: Spec) -> np.ndarray:
    """(site,) The unit in which large and small sites share what is learned of errors."""
    return np.fmax(spec.peak, spec.scale)


def independent_errors(spec: Spec, rows: int, steps: np.ndarray) -> float:
    """About how many independent errors so many rows of time hold, at these steps of the horizon.

    Forecasts that are issued within one lead of each other share their errors, up to about a day.
    """
    lead = spec.task.delay + spec.task.gap + np.flatnonzero(steps).mean() + 1
    day = max(DAY_NS / (spec.step or DAY_NS), 1)
    return float(rows / min(lead, day))


def _with_enough_errors(steps: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """(step,) These steps, and as many of their neighbours as it takes."""
    errors_by_step = seen.sum(axis=(0, 2))
    while errors_by_step[steps].sum() < _FEWEST_ERRORS and not steps.all():
        steps = steps | np.r_[steps[1:], False] | np.r_[False, steps[:-1]]
    return steps


def _anchors(spec: Spec, forecasts: np.ndarray, groups: int) -> np.ndarray:
    """Forecast values that each have about as many forecasts nearest to them."""
    night = []
    if spec.kind == "solar":
        night = [0, spec.sign * _DAWN]
        lit = np.abs(forecasts) > _DAWN
        forecasts = forecasts[lit] if lit.any() else forecasts
    count = np.clip(len(forecasts) // (_ROWS_PER_ANCHOR * groups), 1, _MOST_ANCHORS)
    levels = (np.arange(count) + 0.5) / count
    if count > len(_OUTER_ANCHORS):
        levels = np.r_[levels, _OUTER_ANCHORS]
    return np.unique(np.r_[np.quantile(forecasts, levels), night].round(3))


def _prior_spread(spec: Spec, anchors: np.ndarray) -> np.ndarray:
    """(anchor,) The standard deviation of the errors of a model that knows nothing."""
    if spec.kind == "solar":
        return _CLOUD_SPREAD * np.abs(anchors)
    return np.full(len(anchors), np.mean(spec.scale / site_sizes(spec)))


def _weighted_quantiles(errors: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """(anchor, level) The quantiles of (row,) errors under each column of (row, anchor) weights."""
    order = errors.argsort()
    # The trace of every row stands in at an anchor that has none of its own.
    weights = weights[order].astype(float) + 1e-9
    ranks = (weights.cumsum(axis=0) - weights / 2) / weights.sum(axis=0)
    return np.array([np.interp(levels, rank, errors[order]) for rank in ranks.T])
