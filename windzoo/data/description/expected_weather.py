"""What a lost weather feature is expected to be, given the others and the time of day.

Models put the overall mean in place of a missing value, and that of an irradiance is a dull noon.
Linear and tree models, and the networks of solar plants, get the best linear estimate instead:

    E[lost | held] = mean_lost + Cov(lost, held) Cov(held, held)^-1 (held - mean_held)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windzoo.data.description.features import Feature, derive_features
from windzoo.support.numerics.arrays import is_present, single, zero_if_missing

_HARMONICS = (1, 2, 3)  # of the day: enough to follow the sun's arc and a flat night
_FEWEST_ROWS = 100  # as for a stand-in
_PENALTY = 1e-3  # [variances] it only keeps twin features from making the estimate singular


@dataclass(frozen=True, eq=False)
class ExpectedWeather:
    """The moments of the known features and, after them, of the harmonics of the day.

    Attributes:
        mean: (column,)
        scale: (column,) Standard deviations, or 1 for a constant.
        correlations: (column, column)
    """

    mean: np.ndarray
    scale: np.ndarray
    correlations: np.ndarray

    @classmethod
    def fit(cls, known: np.ndarray, time_of_day: np.ndarray) -> ExpectedWeather | None:
        """Learn from (..., site, feature) values and (...) fractions of the day."""
        rows = _columns(known, time_of_day[..., None])
        rows = rows[np.isfinite(rows).all(axis=-1)].astype(float)
        if len(rows) < _FEWEST_ROWS:
            return None
        mean = rows.mean(axis=0)
        scale = np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 1.0)
        scores = (rows - mean) / scale
        return cls(mean, scale, scores.T @ scores / len(rows))

    def fill(self, known: Any, time_of_day: Any, xp: Any = np) -> Any:
        """(..., site, feature) The values with estimates, but where no site has any weather."""
        if xp is not np:
            return self._fill_in_graph(known, time_of_day, xp)
        missing = np.isnan(known)
        wanted = missing.any(axis=-1) & ~missing.all(axis=(-2, -1))[..., None]
        if not wanted.any():
            return known
        times = np.broadcast_to(time_of_day[..., None], wanted.shape)
        scores = (_columns(known[wanted], times[wanted]) - self.mean) / self.scale
        patterns, pattern_of_row = np.unique(np.isnan(scores), axis=0, return_inverse=True)
        for at, lost in enumerate(patterns):
            rows = pattern_of_row.ravel() == at
            scores[np.ix_(rows, lost)] = scores[np.ix_(rows, ~lost)] @ self._slopes(lost)
        filled = known.copy()
        filled[wanted] = (self.mean + self.scale * scores)[:, : known.shape[-1]]
        return filled

    def fill_variables(
        self, known: np.ndarray, features: Sequence[Feature], time_of_day: np.ndarray
    ) -> np.ndarray:
        """`fill` for raw (..., site, variable) values. Angles, u and v stay as they are.

        So does a site with no weather at all, for which a network's calibration has a remedy.
        """
        estimates = self.fill(derive_features(known, features), time_of_day)
        filled = known.copy()
        for at, feature in enumerate(features):
            if feature.form in ("value", "speed") and len(feature.sources) == 1:
                filled[..., feature.sources[0]] = estimates[..., at]
        missing = np.isnan(known)
        return np.where(missing & ~missing.all(axis=-1, keepdims=True), filled, known)

    def _fill_in_graph(self, known: Any, time_of_day: Any, ops: Any) -> Any:
        """The same with `keras.ops`. ONNX solves no equations, so it conditions on each feature.

        The harmonics come first. They are never lost, so all rows share what they explain.
        """
        count = known.shape[-1]
        slopes = self._slopes(np.arange(len(self.mean)) < count)
        unexplained = self.correlations[:count, :count] - self.correlations[:count, count:] @ slopes
        angles = time_of_day[..., None, None] * single(2 * np.pi * np.array(_HARMONICS))
        waves = ops.concatenate([ops.sin(angles), ops.cos(angles)], axis=-1)
        waves = (waves - single(self.mean[count:])) / single(self.scale[count:])
        mean = single(self.mean[:count])
        scale = single(self.scale[:count])
        scores = zero_if_missing((known - mean) / scale, ops)
        held = is_present(known, ops)

        expected = ops.matmul(waves, single(slopes))
        covariance = ops.convert_to_tensor(single(unexplained))
        for at in range(count):
            with_this = covariance[..., at]
            gain = held[..., at, None] * with_this / (with_this[..., at, None] + _PENALTY)
            expected = expected + gain * (scores - expected)[..., at, None]
            covariance = covariance - gain[..., None] * with_this[..., None, :]
        any_held = ops.max(held, axis=(-2, -1), keepdims=True) > 0
        estimates = ops.where(any_held, mean + scale * expected, np.nan)
        return ops.where(ops.isnan(known), estimates, known)

    def _slopes(self, lost: np.ndarray) -> np.ndarray:
        """(held column, lost column)"""
        of_held = self.correlations[~lost]
        among_held = of_held[:, ~lost] + _PENALTY * np.eye(len(of_held))
        return np.linalg.solve(among_held, of_held[:, lost])


def _columns(known: np.ndarray, time_of_day: np.ndarray) -> np.ndarray:
    angles = 2 * np.pi * np.broadcast_to(time_of_day, known.shape[:-1])[..., None] * _HARMONICS
    return np.concatenate([known, np.sin(angles), np.cos(angles)], axis=-1)
