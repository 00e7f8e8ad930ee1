"""Widening or narrowing each side of a model's band, until it is right on held-back time.

    knot' = median + s (knot - median),    log s = θ₀ + f(lead) + g(level of output) + h(sun)

Each side of the median has its own s. The three functions are linear between a few anchors, as in
the additive quantile regression of Koenker (2011), Brazilian Journal of Probability and Statistics
25(3). They minimise the pinball loss of each forecast as a share of its own band, so that dawn is
as right as noon, with a normal prior on θ for the time when few days are held back.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from windzoo.data.description.envelope import Envelope
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import interpolation, mean_weights
from windzoo.support.numerics.arrays import anchor_weights, side_by_side, single
from windzoo.support.spans import DAY_NS
from windzoo.uncertainty.residuals import site_sizes

_LEADS = np.array([0, 0.25, 0.5, 1])  # the root of the share of the horizon: errors grow so
_OUTPUTS = np.array([0, 0.1, 0.3, 0.6, 0.9])  # of the peak, or of the clear sky
_SUN = np.array([0, 0.15, 0.35, 0.7])  # the sine of its height
_TWILIGHT = 0.02  # of the peak: added to the clear sky, so that a ratio to it stays tame

# The prior's standard deviations, set by judgement. Too narrow a band is what little
# data most often gives, so a few days widen one sooner than they narrow it.
_WIDENING = 0.6
_NARROWING = 0.08
_AT_AN_ANCHOR = 0.2
# For normal errors, the log-likelihood of log s curves about this many times as much as the log of
# the pinball loss does.
_LIKELIHOOD_PER_LOSS = 4
_SPREADS_IN_A_DAY = 2  # that are independent: gusty or showery weather lasts for half a day
_MOST_LOG = 2.0  # of each θ, which bounds the search
_NARROWEST = 0.02  # [sizes] added to each band, or a sure forecast would outweigh all others
_FARTHEST = 1e9  # [sizes] stands for no bound, in single precision
_MOST_ROWS = 50_000  # thousands for each θ


@dataclass(frozen=True, eq=False)
class Stretch:
    """The factors s. Its methods take NumPy or `keras.ops` as `xp`.

    Attributes:
        knot_levels: (knot,)
        size: (site,) The output that counts as a level of 1, with the sign of production.
        envelope: The sun of a solar plant.
        weights: (term, 2) θ, below the median and above it.
    """

    knot_levels: np.ndarray
    size: np.ndarray
    envelope: Envelope | None
    weights: np.ndarray

    @classmethod
    def fit(
        cls,
        spec: Spec,
        knot_levels: np.ndarray,
        knots: np.ndarray,
        observed: np.ndarray,
        *,
        clock: np.ndarray,
        rows: int,
        bounds: tuple[np.ndarray, np.ndarray],
    ) -> Stretch | None:
        """Learn from held-back forecasts. None if that does not lower their plain pinball loss.

        Args:
            spec: The model's spec.
            knot_levels: (knot,) Rising.
            knots: (window, step, site, knot) Ordered and bounded.
            observed: (window, step, site) NaN where nothing was measured.
            clock: (window, step, 2) The windows' input of that name.
            rows: The rows of time that they cover.
            bounds: (site,) The least and the greatest value.
        """
        size = site_sizes(spec)
        blank = cls(knot_levels, spec.sign * size, spec.envelope, np.empty(0))
        # A forecast with no spread, such as a solar plant's at night, says nothing of calibration.
        usable = np.isfinite(observed) & (knots[..., -1] > knots[..., 0])
        found = np.flatnonzero(usable)
        if not len(found):
            return None
        drawn = np.random.default_rng(0).permutation(found)[:_MOST_ROWS]
        chosen = np.unravel_index(drawn, usable.shape)
        *_, site = chosen
        floor, ceiling = np.clip(np.array(bounds) / size, -_FARTHEST, _FARTHEST)
        examples = _Examples(
            terms=blank._terms(knots @ mean_weights(knot_levels.tolist()), clock, np)[chosen],
            knots=single(knots[chosen] / size[site, None]),
            observed=single(observed[chosen] / size[site])[:, None],
            floor=single(floor[site, None]),
            ceiling=single(ceiling[site, None]),
        )
        days = rows * (spec.step or DAY_NS) / DAY_NS
        count = min(_SPREADS_IN_A_DAY * days, rows)
        weights = _best_weights(examples, knot_levels, count)
        before = _plain_loss(examples, knot_levels, np.zeros_like(weights))
        after = _plain_loss(examples, knot_levels, weights)
        return replace(blank, weights=weights) if after < before else None

    def apply(self, mean: Any, knots: Any, clock: Any, xp: Any = np) -> Any:
        """(window, step, site, knot) The knots, stretched. They may pass the bounds."""
        factors = xp.exp(xp.matmul(self._terms(mean, clock, xp), single(self.weights)))
        median = xp.matmul(knots, interpolation(self.knot_levels.tolist(), [0.5]))
        return median + xp.matmul(factors, _sides(self.knot_levels)) * (knots - median)

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        stored: dict[str, Any] = {"size": self.size.tolist(), "weights": self.weights.tolist()}
        if self.envelope is not None:
            weights = self.envelope.weights.tolist()
            stored["envelope"] = asdict(self.envelope) | {"weights": weights}
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], knot_levels: np.ndarray) -> Stretch:
        """The inverse of `to_dict`."""
        envelope = None
        if (sun := stored.get("envelope")) is not None:
            envelope = Envelope(**sun | {"weights": np.array(sun["weights"])})
        return cls(knot_levels, np.array(stored["size"]), envelope, np.array(stored["weights"]))

    def _terms(self, mean: Any, clock: Any, xp: Any) -> Any:
        """(window, step, site, term) 1, then the share of each anchor. Stored θ keep this order."""
        horizon = mean.shape[1]
        leads = anchor_weights(np.sqrt(np.arange(horizon) / max(horizon - 1, 1)), _LEADS, np)
        terms = [single([1]), single(leads[:, None])]
        level = mean / single(self.size)
        if self.envelope is not None:
            day = clock[..., 0]
            year = clock[..., 1]
            level = level / (self.envelope.at(day, year, xp) + _TWILIGHT)
            at_middle = self.envelope.heights(day, year, xp)[..., 1:2]
            terms.append(anchor_weights(at_middle, _SUN, xp))
        return side_by_side([*terms, anchor_weights(level, _OUTPUTS, xp)], mean, xp)


class _Examples(NamedTuple):
    """Held-back forecasts, as (row, ...) arrays. Values are in sizes."""

    terms: np.ndarray
    knots: np.ndarray
    observed: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray


def _sides(knot_levels: np.ndarray) -> np.ndarray:
    """(2, knot) 1 for the side of the median on which each knot lies."""
    return single([knot_levels < 0.5, knot_levels >= 0.5])


def _spread(
    examples: _Examples, knot_levels: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(row, 1) The medians, and (row, knot) how far each knot lies from that under θ."""
    median = examples.knots @ interpolation(knot_levels.tolist(), [0.5])
    factors = np.exp(examples.terms @ single(weights)) @ _sides(knot_levels)
    return median, factors * (examples.knots - median)


def _plain_loss(examples: _Examples, knot_levels: np.ndarray, weights: np.ndarray) -> float:
    """The pinball loss under θ, as a user would score it."""
    median, spread = _spread(examples, knot_levels, weights)
    errors = examples.observed - np.clip(median + spread, examples.floor, examples.ceiling)
    costs = single(knot_levels) - (errors < 0)
    return float(np.sum((costs * errors) @ mean_weights(knot_levels.tolist()), dtype=float))


def _best_weights(examples: _Examples, knot_levels: np.ndarray, count: float) -> np.ndarray:
    """(term, 2) The θ of the least loss, given `count` independent errors.

    Knots are not bounded here. Else a band could pass zero at no cost, and would hold every
    standstill, and so far more than its share.
    """
    from scipy.optimize import minimize

    shape = (examples.terms.shape[1], 2)
    band = examples.knots @ interpolation(knot_levels.tolist(), [0.1, 0.9])
    importance = 1 / (np.diff(band)[:, 0] + _NARROWEST).astype(float)
    evidence = _LIKELIHOOD_PER_LOSS * count
    shares = mean_weights(knot_levels.tolist())

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        weights = flat.reshape(shape)
        median, spread = _spread(examples, knot_levels, weights)
        errors = examples.observed - median - spread
        costs = single(knot_levels) - (errors < 0)
        losses = (costs * errors) @ shares
        slopes = -(costs * spread) @ (_sides(knot_levels) * shares).T  # along each side's log s
        total = importance @ losses + np.finfo(np.float32).tiny
        prior = np.where(weights > 0, _AT_AN_ANCHOR, _NARROWING)
        prior[0, weights[0] > 0] = _WIDENING
        pull = weights / np.square(prior) / evidence
        gradient = examples.terms.T @ (importance[:, None] * slopes) / total + pull
        return np.log(total) + np.sum(pull * weights) / 2, gradient.ravel()

    start = np.zeros(shape).ravel()
    limits = [(-_MOST_LOG, _MOST_LOG)] * len(start)
    return minimize(cost, start, jac=True, bounds=limits, tol=1e-6).x.reshape(shape)
