"""What has changed since a model was trained, as its forecasts of newer rows show.

Each site gets a gain, for wear, soiling or more turbines, and the band gets one factor. Both stay
at 1 unless the rows show a change beyond their noise.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from windzoo.data.quantiles import interpolation
from windzoo.support.numerics.arrays import single

_BAND = (0.1, 0.9)
# Set by judgement. Weather lasts, so a forecast's errors take some days to become independent.
_DAYS_PER_ERROR = 3
_USUAL_CHANGE = 0.03  # of a gain
_USUAL_WIDENING = 0.08  # of the band's logarithm
_SPREAD_OF_ONE_DAY = 0.5  # by which that logarithm varies from day to day
_STANDARD_ERRORS = 2.5  # beyond which a change of gain is taken at its word
_GAINS = (0.2, 5.0)  # beyond, it is an outage or another unit
_FEWEST_DAYS = 5


@dataclass(frozen=True, eq=False)
class Drift:
    """The last change that a calibration makes.

    Attributes:
        gain: (site,) Of the whole forecast.
        spread: Of the band around the expected value.
    """

    gain: np.ndarray
    spread: float

    @classmethod
    def fit(
        cls,
        mean: np.ndarray,
        knots: np.ndarray,
        knot_levels: np.ndarray,
        observed: np.ndarray,
        day: np.ndarray,
    ) -> Drift:
        """From (window, step, site) forecasts and outcomes, and each window's day number."""
        gain = np.array(
            [_gain(mean[..., site], observed[..., site], day) for site in range(mean.shape[-1])]
        )
        low, high = np.moveaxis(knots @ interpolation(knot_levels.tolist(), _BAND), -1, 0) * gain
        usable = np.isfinite(observed) & (high > low) & (observed != 0)
        days = len(np.unique(day))
        if days < _FEWEST_DAYS or not usable.any():
            return cls(gain, 1.0)
        half_widths = np.abs(2 * observed - low - high)[usable] / (high - low)[usable]
        needed = np.log(np.quantile(half_widths, np.ptp(_BAND)).clip(*_GAINS))
        trust = _USUAL_WIDENING**2 / (_USUAL_WIDENING**2 + _SPREAD_OF_ONE_DAY**2 / days)
        return cls(gain, float(np.exp(trust * needed)))

    def after(self, earlier: Drift | None) -> Drift:
        """Both changes as one."""
        if earlier is None:
            return self
        return Drift(self.gain * earlier.gain, self.spread * earlier.spread)

    def apply(self, mean: Any, knots: Any) -> tuple[Any, Any]:
        """The expected value and the knots, which may pass the bounds."""
        centre = mean[..., None]
        knots = (centre + self.spread * (knots - centre)) * single(self.gain)[:, None]
        return mean * single(self.gain), knots

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        return {"gain": self.gain.tolist(), "spread": self.spread}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Drift:
        """The inverse of `to_dict`."""
        return cls(np.array(stored["gain"]), stored["spread"])


def _gain(forecast: np.ndarray, observed: np.ndarray, day: np.ndarray) -> float:
    """The ratio of a site's (window, step) output to its forecast, drawn towards 1."""
    seen = np.isfinite(observed)
    _, of_window = np.unique(day, return_inverse=True)
    expected = np.bincount(of_window, np.where(seen, forecast, 0).sum(axis=1))
    happened = np.bincount(of_window, np.where(seen, observed, 0).sum(axis=1))
    days = np.count_nonzero(expected)
    if days < _FEWEST_DAYS or not expected.sum():
        return 1.0
    ratio = happened.sum() / expected.sum()
    variance = _DAYS_PER_ERROR * np.square(happened - ratio * expected).sum() / expected.sum() ** 2
    # A real change may be of any size, so what is usual grows with a change that stands out.
    usual = max(_USUAL_CHANGE**2, (ratio - 1) ** 2 - _STANDARD_ERRORS**2 * variance)
    return float(np.clip(1 + (ratio - 1) * usual / (usual + variance), *_GAINS))
