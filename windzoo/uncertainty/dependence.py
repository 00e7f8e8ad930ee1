"""How forecast errors move together across sites and steps: a Gaussian copula.

The method is that of Pinson et al. (2009), "From probabilistic forecasts to statistical scenarios
of short-term wind power production", Wind Energy 12(1). Each observation becomes the normal score
of the level at which it fell in its forecast, and the scores' correlation is learned.

A full matrix over 134 sites and 144 steps would have 372 million entries, and a few hundred
held-back forecasts to learn them from. So the sites' correlation is split into its modes. The
leading mode is the error of the sites' total. It has its own correlation in time, which also holds
a front that reaches one site after another; the other modes share one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from windzoo.support.spans import HOUR_NS

_MOST_VALUES = 20_000_000  # of knots, which bounds memory
_MOST_LASTING = 0.25  # so that a few odd days cannot make all steps err alike
_HALF_TRUSTED_PAIRS = 50  # examples, at which a correlation has a standard error of about 0.14
_OUTERMOST_LEVEL = 1e-4  # keeps a score finite
# Where nothing was measured, by judgement. Too much dependence is the safer error.
_USUAL_ACROSS_SITES = 0.6  # the correlation between two of one kind
_USUAL_LASTING = 0.15  # the part of the variance that all steps share
_USUAL_MEMORY = 4 * HOUR_NS  # of the rest
_TINY = 1e-6  # in place of a variance of zero
_LEAST_GAP = 1e-20  # between two knots, by which single precision can still divide


class _Scores(NamedTuple):
    """(window, step, site) Normal scores, which are 0 where they are not `present`."""

    values: np.ndarray
    present: np.ndarray


@dataclass(frozen=True, eq=False)
class Dependence:
    """Square roots of the correlations of errors.

    Attributes:
        modes: (site, mode) Each site's loading on each mode, the leading mode first.
        shared: (step, step) The root of the leading mode's correlation in time.
        local: (step, step) The same for the other modes.
    """

    modes: np.ndarray
    shared: np.ndarray
    local: np.ndarray

    @classmethod
    def fit(cls, knots: np.ndarray, knot_levels: np.ndarray, observed: np.ndarray) -> Dependence:
        """Learn from forecasts of data that the model was not trained on.

        Args:
            knots: (window, step, site, knot) The forecasts.
            knot_levels: (knot,) Rising.
            observed: (window, step, site) What happened, NaN where it was not measured.
        """
        stride = knots.size // _MOST_VALUES + 1
        knots = knots[::stride]
        scores, present = _normal_scores(knots, np.asarray(knot_levels), observed[::stride])
        sites = scores.shape[2]
        across, _ = _correlation(scores.reshape(-1, sites), present.reshape(-1, sites))

        weights = _weights_in_total(knots, across)
        total = scores @ weights[:, None]
        leading = across @ weights
        variances, vectors = np.linalg.eigh(across - np.outer(leading, leading))
        # eigh sorts upwards, and the least variance is zero: that of the mode taken out.
        others = (vectors * np.sqrt(variances.clip(0)))[:, :0:-1]
        modes = np.c_[leading, others]
        modes /= np.linalg.norm(modes, axis=1, keepdims=True)

        shared = _root_in_time(total, np.asarray(present.any(axis=2, keepdims=True)))
        rest = np.where(present, scores - total * leading, 0)
        local = _root_in_time(rest, present) if sites > 1 else shared
        return cls(modes.astype(np.float32), shared.astype(np.float32), local.astype(np.float32))

    @classmethod
    def usual(cls, kinds: Sequence[str | None], horizon: int, step: int) -> Dependence:
        """That of sites of these kinds with no history, over a horizon of steps [ns]."""
        same_kind = np.array([[one == other for one in kinds] for other in kinds])
        across = _USUAL_ACROSS_SITES * same_kind + (1 - _USUAL_ACROSS_SITES) * np.eye(len(kinds))
        apart = np.abs(np.subtract.outer(np.arange(horizon), np.arange(horizon))) * float(step)
        in_time = _USUAL_LASTING + (1 - _USUAL_LASTING) * np.exp(-apart / _USUAL_MEMORY)
        root_in_time = _root(in_time).astype(np.float32)
        return cls(_root(across).astype(np.float32), root_in_time, root_in_time)

    def widened(self, factor: float) -> Dependence:
        """Let a share of the leading mode last all steps, so that its sum spreads by `factor`."""
        correlation = self.shared @ self.shared.T
        mean = float(correlation.mean())  # to which the sum's variance is proportional
        lasting = np.clip(mean * (factor**2 - 1) / max(1 - mean, _TINY), 0, _MOST_LASTING)
        return replace(self, shared=_root((1 - lasting) * correlation + lasting).astype(np.float32))

    def state(self) -> dict[str, np.ndarray]:
        """The plain arrays that `restore` takes."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def restore(cls, state: Mapping[str, np.ndarray]) -> Dependence:
        """The dependence whose `state` this is."""
        return cls(*(np.asarray(state[field.name]) for field in fields(cls)))

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Correlated standard normal values, (step, site, count)."""
        by_mode = random.standard_normal((len(self.modes), len(self.shared), count), np.float32)
        by_mode[:1] = self.shared @ by_mode[:1]
        by_mode[1:] = self.local @ by_mode[1:]
        return self.modes @ by_mode.swapaxes(0, 1)


def _weights_in_total(knots: np.ndarray, correlation: np.ndarray) -> np.ndarray:
    """(site,) A site counts by the width of its forecasts. The total has a variance of 1."""
    widths = np.nan_to_num(knots[..., -1] - knots[..., 0]).mean(axis=(0, 1))
    weights = widths / widths.max() if widths.max() > 0 else np.ones(len(widths))
    return weights / np.sqrt(max(weights @ correlation @ weights, _TINY))


def _normal_scores(knots: np.ndarray, knot_levels: np.ndarray, observed: np.ndarray) -> _Scores:
    """Where each observation fell in its forecast."""
    from scipy.special import ndtri

    # A forecast with no spread, such as a solar plant's at night, tells nothing of dependence.
    present = np.isfinite(observed) & (knots[..., -1] > knots[..., 0])
    level = _level_of(np.where(present, observed, 0), knots, knot_levels)
    scores = ndtri(level.clip(_OUTERMOST_LEVEL, 1 - _OUTERMOST_LEVEL))
    return _Scores(np.where(present, scores, 0), present)


def _level_of(value: np.ndarray, knots: np.ndarray, knot_levels: np.ndarray) -> np.ndarray:
    """The level at which each forecast takes a value."""
    count = len(knot_levels)
    below = (knots < value[..., None]).sum(axis=-1)
    reached = (knots <= value[..., None]).sum(axis=-1)

    upper = below.clip(1, count - 1)
    low = np.take_along_axis(knots, upper[..., None] - 1, -1)[..., 0]
    high = np.take_along_axis(knots, upper[..., None], -1)[..., 0]
    part = ((value - low) / np.where(high - low > _LEAST_GAP, high - low, 1)).clip(0, 1)
    between = knot_levels[upper - 1] + part * (knot_levels[upper] - knot_levels[upper - 1])

    # Beyond the knots, or on several equal ones (a calm), take the middle of the possible levels.
    edges = np.r_[0, knot_levels, 1]
    on_knots = reached > below
    least = np.where(on_knots & (below > 0), below + 1, below)
    most = np.where(on_knots & (reached < count), reached, reached + 1)
    vague = on_knots | (below == 0) | (below == count)
    return np.where(vague, (edges[least] + edges[most]) / 2, between)


def _correlation(scores: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of columns' correlation over the rows that hold both, and those rows' count.

    The scores are not centred: a bias that sites share widens their total like any shared error.
    """
    weight = present.astype(float)
    squares = np.square(scores).T @ weight
    correlation = scores.T @ scores / np.sqrt(squares * squares.T).clip(_TINY**2)
    np.fill_diagonal(correlation, 1)
    return correlation, weight.T @ weight


def _root_in_time(scores: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The root of the correlation between steps, pooled over (window, step, mode) scores."""
    steps = scores.shape[1]

    def as_rows(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, scores.shape).swapaxes(1, 2).reshape(-1, steps)

    correlation, count = _correlation(as_rows(scores), as_rows(present))
    # A pair of steps with few examples leans on all the pairs that lie as far apart.
    lag = np.abs(np.subtract.outer(np.arange(steps), np.arange(steps)))
    sum_by_lag = np.bincount(lag.ravel(), (correlation * count).ravel())
    by_lag = sum_by_lag / np.bincount(lag.ravel(), count.ravel()).clip(1)
    own_weight = count / (count + _HALF_TRUSTED_PAIRS)
    correlation = own_weight * correlation + (1 - own_weight) * by_lag[lag]
    np.fill_diagonal(correlation, 1)
    return _root(correlation)


def _root(correlation: np.ndarray) -> np.ndarray:
    variances, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(variances.clip(0))) @ vectors.T
    return root / np.linalg.norm(root, axis=1, keepdims=True)
