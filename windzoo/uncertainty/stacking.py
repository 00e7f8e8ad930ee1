"""Weights for different learners, from their forecasts of time that none was trained on.

The method is that of Breiman (1996), "Stacked regressions", Machine Learning 24: least squares,
with weights that are not negative and sum to 1. Estimated weights often do worse than equal ones
(Smith and Wallis 2009, Oxford Bulletin of Economics and Statistics 71), so they minimise

    n log MSE(w) + |w - prior|² / τ²

where n counts independent errors. The prior is equal weights for the whole horizon, and that
result for each group of leads.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.support.numerics.arrays import is_present, single, zero_if_missing
from windzoo.support.numerics.leads import lead_groups, steps_by_group
from windzoo.uncertainty.held_back import Case, Forecasts, HeldBack
from windzoo.uncertainty.residuals import independent_errors
from windzoo.uncertainty.widening import joined_trials

# τ. Both are set by judgement, and not tuned.
_SPREAD_OF_WEIGHTS = 0.3
_SPREAD_BETWEEN_LEADS = 0.15
_MOST_GROUPS = 8
_LEAST_WEIGHT = 0.01  # so that a learner can stand in where all others give nothing


def fit_weights(spec: Spec, learners: Sequence[HeldBack]) -> np.ndarray:
    """(learner, step) Their weights. All have forecast the same windows."""
    observed = learners[0].complete.observed
    errors = np.stack([(each.complete.mean - observed) / spec.scale for each in learners], axis=-1)

    def best(steps: np.ndarray, prior: np.ndarray, spread: float) -> np.ndarray:
        count = independent_errors(spec, learners[0].rows, steps)
        return best_weights(errors[:, steps].reshape(-1, len(learners)), count, prior, spread)

    equal = np.full(len(learners), 1 / len(learners))
    overall = best(np.ones(spec.horizon, bool), equal, _SPREAD_OF_WEIGHTS)
    if not spec.lookback:  # the lead then changes nothing
        return np.repeat(overall[:, None], spec.horizon, axis=1)
    group = lead_groups(spec.horizon, _MOST_GROUPS)
    by_group = [best(steps, overall, _SPREAD_BETWEEN_LEADS) for steps in steps_by_group(group)]
    return np.array(by_group)[group].T


def weighted_mean(forecasts: Sequence[Any], weights: np.ndarray, xp: Any = np) -> Any:
    """The mean of (window, step, site, ...) forecasts, by (forecast, step) weights.

    One that is NaN leaves its weight to the others. `xp` is NumPy or `keras.ops`.
    """
    has_knots = len(forecasts[0].shape) > 3
    total: Any = 0.0
    given: Any = 0.0
    for values, by_step in zip(forecasts, weights, strict=True):
        weight = single(by_step[:, None, None] if has_knots else by_step[:, None])
        total = total + weight * zero_if_missing(values, xp)
        given = given + weight * is_present(values[..., :1] if has_knots else values, xp)
    return total / given


def stacked(learners: Sequence[HeldBack], weights: np.ndarray) -> HeldBack:
    """The held-back forecasts of the stack. A case is met by those learners that have it."""

    def in_case(case: Case) -> Forecasts:
        able = [at for at, each in enumerate(learners) if case in each.cases]
        found = [learners[at].cases[case] for at in able]
        return replace(
            found[0],
            values=weighted_mean([each.values for each in found], weights[able]),
            mean=weighted_mean([each.mean for each in found], weights[able]),
        )

    first = learners[0]
    return replace(
        first,
        cases={case: in_case(case) for case in first.cases},
        error_without=np.sum([each.error_without for each in learners], axis=0),
        trials=joined_trials([each.trials for each in learners]),
    )


def best_weights(errors: np.ndarray, count: float, prior: np.ndarray, spread: float) -> np.ndarray:
    """(learner,) From (row, learner) errors, of which `count` are independent."""
    from scipy.optimize import minimize

    errors = errors[np.isfinite(errors).all(axis=1)].astype(float)
    if not errors.any():
        return prior
    products = errors.T @ errors
    least = np.finfo(np.float32).eps * products.trace()  # a mix of learners may be perfect

    def cost(weights: np.ndarray) -> float:
        distance = np.sum(np.square((weights - prior) / spread))
        return float(np.log(weights @ products @ weights + least) + distance / count)

    found = minimize(
        cost,
        prior,
        method="SLSQP",
        bounds=[(_LEAST_WEIGHT, 1)] * len(prior),
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-10,
    )
    return found.x
