"""How forecast errors move together across sites and steps: a Gaussian copula.

A full matrix over 134 sites and 144 steps would have 372 million entries, and a few hundred
held-back forecasts to learn them from. So the sites' correlation is split into its modes. The
leading mode, the weather that all sites share, has its own correlation in time, since it outlasts
the local errors; the other modes share one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

import numpy as np

_MOST_VALUES = 20_000_000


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
    def fit(cls, knots: np.ndarray, levels: np.ndarray, observed: np.ndarray) -> Dependence:
        """Learn from forecasts of data that the model was not trained on.

        Args:
            knots: (window, step, site, knot) The forecast quantiles.
            levels: (knot,) Their levels, rising.
            observed: (window, step, site) What happened, NaN where it was not measured.
        """
        stride = knots.size // _MOST_VALUES + 1
        scores, present = _normal_scores(knots[::stride], np.asarray(levels), observed[::stride])
        sites = scores.shape[2]
        across, _ = _correlation(scores.reshape(-1, sites), present.reshape(-1, sites))
        variances, vectors = np.linalg.eigh(across)
        variances, vectors = variances[::-1].clip(0), vectors[:, ::-1]
        modes = vectors * np.sqrt(variances)
        modes /= np.linalg.norm(modes, axis=1, keepdims=True)
        by_mode, present = scores @ vectors, np.asarray(present.any(axis=2, keepdims=True))
        shared = _root_in_time(by_mode[..., :1], present)
        local = _root_in_time(by_mode[..., 1:], present) if sites > 1 else shared
        return cls(*(part.astype(np.float32) for part in (modes, shared, local)))

    def state(self) -> dict[str, np.ndarray]:
        """The plain arrays that `restore` takes."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def restore(cls, state: Mapping[str, np.ndarray]) -> Dependence:
        """The dependence whose `state` this is."""
        return cls(*(np.asarray(state[field.name]) for field in fields(cls)))

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Correlated standard normal values, (step, site, count)."""
        steps, sites = len(self.shared), len(self.modes)
        noise = random.standard_normal((sites, steps, count), np.float32)
        noise[:1] = self.shared @ noise[:1]
        noise[1:] = self.local @ noise[1:]
        return self.modes @ noise.swapaxes(0, 1)


def _normal_scores(
    knots: np.ndarray, levels: np.ndarray, observed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each observation fell in its forecast, as a normal score, and whether that is known."""
    from scipy.special import ndtri

    # A forecast with no spread, such as a solar plant's at night, tells nothing of dependence.
    present = np.isfinite(observed) & (knots[..., -1] > knots[..., 0])
    value = np.where(present, observed, 0)[..., None]
    below, reached = (knots < value).sum(axis=-1), (knots <= value).sum(axis=-1)
    upper = below.clip(1, len(levels) - 1)
    low, high = (np.take_along_axis(knots, at[..., None], -1)[..., 0] for at in (upper - 1, upper))
    part = ((value[..., 0] - low) / np.where(high > low, high - low, 1)).clip(0, 1)
    level = levels[upper - 1] + part * (levels[upper] - levels[upper - 1])
    # Beyond the knots, or on several equal ones (a calm), take the middle of the possible levels.
    edges = np.concatenate([[0], levels, [1]])
    least = np.where(reached > below, np.where(below > 0, below + 1, 0), below)
    most = np.where((reached > below) & (reached < len(levels)), reached, reached + 1)
    vague = (reached > below) | (below == 0) | (below == len(levels))
    level = np.where(vague, (edges[least] + edges[most]) / 2, level)
    return np.where(present, ndtri(level.clip(1e-4, 1 - 1e-4)), 0), present


def _correlation(scores: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of columns' correlation over the rows that hold both, and those rows' count.

    The scores are not centred: a bias that sites share widens their total like any shared error.
    """
    weight = present.astype(float)
    squares = np.square(scores).T @ weight
    correlation = scores.T @ scores / np.sqrt(squares * squares.T).clip(1e-12)
    np.fill_diagonal(correlation, 1)
    return correlation, weight.T @ weight


def _root_in_time(scores: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The root of the correlation between steps, pooled over (window, step, mode) scores."""
    steps = scores.shape[1]
    rows = (np.broadcast_to(part, scores.shape).swapaxes(1, 2) for part in (scores, present))
    correlation, count = _correlation(*(part.reshape(-1, steps) for part in rows))
    # A pair of steps with few examples leans on all the pairs that lie as far apart.
    lag = np.abs(np.subtract.outer(np.arange(steps), np.arange(steps)))
    pooled = np.bincount(lag.ravel(), (correlation * count).ravel())
    pooled = pooled / np.bincount(lag.ravel(), count.ravel()).clip(1)
    trust = count / (count + 50)
    correlation = trust * correlation + (1 - trust) * pooled[lag]
    np.fill_diagonal(correlation, 1)
    variances, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(variances.clip(0))) @ vectors.T
    return root / np.linalg.norm(root, axis=1, keepdims=True)
