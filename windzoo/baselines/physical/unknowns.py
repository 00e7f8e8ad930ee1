"""The few numbers that a plant's facts leave open, and their fit to whatever history there is.

Each number is a usual value, plus a part that all sites share, plus a site's own. They minimise

    Σ n log(pinball loss of a site) + Σ (part / its usual size)² / 2

where n counts a site's independent errors. So a site with no history takes the usual values and
what its neighbours show, and a year of history overrules both.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from windzoo.data.quantiles import probits
from windzoo.support.numerics.arrays import single

_LEVELS = single([0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95])
_ERRORS_IN_A_DAY = 2.0  # that are independent; checked on validation periods
# Of each part, so much holds in another season. Chosen on validation periods.
_SHARED_LASTS = 0.5
_OWN_LASTS = 0.75
_NUDGE = 0.02  # [usual sizes] for the slopes: large enough to pass over the loss's corners
_MOST_SIZES = 5.0  # by which a part may differ from zero
_MOST_ITERATIONS = 25
_LEAST_LOSS = 1e-3  # of full output, so that a site which never produces cannot outweigh all

Numbers = Mapping[str, np.ndarray]


class Unknown(NamedTuple):
    """What is expected of one number.

    Attributes:
        usual: Its value where nothing was measured.
        shared: The usual size of the part that all sites share, as a weather model's bias.
        own: That of a site's own part.
        is_fixed: Whether it is the same in every season, as a panel's tilt is.
    """

    usual: float
    shared: float
    own: float
    is_fixed: bool = False


def usual_numbers(unknowns: Mapping[str, Unknown], sites: int) -> dict[str, np.ndarray]:
    """(site,) arrays by name."""
    return {name: np.full(sites, each.usual, np.float32) for name, each in unknowns.items()}


def fit_numbers(
    unknowns: Mapping[str, Unknown],
    quantiles: Callable[[Numbers, np.ndarray], np.ndarray],
    observed: np.ndarray,
    site: np.ndarray,
    days: np.ndarray,
) -> tuple[Numbers, Numbers]:
    """(site,) By name, the most likely numbers, and what is expected of them in another season.

    Args:
        unknowns: What is expected of each.
        quantiles: From (row,) numbers and (level,) normal scores to (row, level) forecasts.
        observed: (row,) Shares of full output.
        site: (row,) The site of each row.
        days: (site,) The history that the rows stand for.
    """
    from scipy.optimize import minimize

    usual, shared, own, is_fixed = np.array(list(unknowns.values())).T[..., None]
    scores = single(probits(_LEVELS.tolist()))
    rows = np.bincount(site, minlength=len(days))
    evidence = _ERRORS_IN_A_DAY * days * (rows > 0)

    def values_of(parts: np.ndarray) -> np.ndarray:
        return single(usual + shared * parts[:, :1] + own * parts[:, 1:])

    def costs(values: np.ndarray) -> np.ndarray:
        numbers = dict(zip(unknowns, values[:, site], strict=True))
        errors = observed[:, None] - quantiles(numbers, scores)
        losses = errors @ _LEVELS - np.minimum(errors, 0) @ np.ones_like(_LEVELS)
        by_site = np.bincount(site, losses, len(days)) / np.maximum(rows, 1) / len(_LEVELS)
        return evidence * np.log(by_site + _LEAST_LOSS)

    def cost_and_slopes(flat: np.ndarray) -> tuple[float, np.ndarray]:
        parts = flat.reshape(len(unknowns), -1)
        values = values_of(parts)
        here = costs(values)
        # A site's cost depends on its own numbers alone, so one nudge gives all sites' slopes.
        slopes = np.zeros(values.shape)
        for at, nudge in enumerate(_NUDGE * np.hypot(shared, own)[:, 0]):
            if nudge > 0:
                nudged = values.copy()
                nudged[at] += nudge
                slopes[at] = (costs(nudged) - here) / nudge
        along_parts = np.c_[shared * slopes.sum(axis=1, keepdims=True), own * slopes] + parts
        return here.sum() + np.square(parts).sum() / 2, along_parts.ravel()

    start = np.zeros(len(unknowns) * (1 + len(days)))
    found = minimize(
        cost_and_slopes,
        start,
        jac=True,
        bounds=[(-_MOST_SIZES, _MOST_SIZES)] * len(start),
        options={"maxiter": _MOST_ITERATIONS, "maxfun": _MOST_ITERATIONS},
    )
    parts = found.x.reshape(len(unknowns), -1)
    now = values_of(parts)
    parts[:, :1] *= np.where(is_fixed, 1, _SHARED_LASTS)
    parts[:, 1:] *= np.where(is_fixed, 1, _OWN_LASTS)
    later = values_of(parts)
    return dict(zip(unknowns, now, strict=True)), dict(zip(unknowns, later, strict=True))
