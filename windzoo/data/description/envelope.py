"""What a solar plant gives under a clear sky: its envelope."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windzoo.physics import sun

_LEAST_SHARE = 0.1  # of the peak, while the sun is well up: diffuse light reaches any panel
_DAWN_SHARPNESS = 10  # the envelope is nine tenths open once the sun is 22 degrees above `dusk`
_EDGES_AND_MIDDLE = (-0.5, 0.0, 0.5)  # of an interval [steps from its middle]
TERMS = ("constant", "up", "west", "west squared", "meridian", "pole")
"""Output on any fixed plane is linear in the sun's direction. The square allows for trackers."""


@dataclass(frozen=True, eq=False)
class Envelope:
    """A plant's place under the sun, and each site's response to it.

    Its methods take `day` and `year`, the middle of each interval as in a model's `clock`, and
    NumPy or `keras.ops` as `xp`.

    Attributes:
        latitude: [degrees north]
        noon: The fraction of the day, on the grid's clock, at which the sun is highest on average.
        dusk: The sine of the sun's height below which there is no output.
        step: The length of an interval [days].
        weights: (term, site) Turn the `TERMS` into a share of the site's peak.
        orbit: One of `sun.ORBITS`. The default is that of models stored in format 1.
        wind_sites: The positions of those sites of a mixed portfolio that have no night.
    """

    latitude: float
    noon: float
    dusk: float
    step: float
    weights: np.ndarray
    orbit: str = "short"
    wind_sites: Sequence[int] = ()

    def at(self, day: Any, year: Any, xp: Any = np) -> Any:
        """(..., site) The share of the peak, which is 0 at night, and 1 at a wind site."""
        share = xp.matmul(self.terms(day, year, xp), self.weights.astype(np.float32))
        share = xp.expand_dims(self.daylight(day, year, xp), -1) * xp.maximum(share, _LEAST_SHARE)
        return self._one_at_wind_sites(share, self.weights.shape[1])

    def light(self, day: Any, year: Any, sites: int, xp: Any = np) -> Any:
        """(..., site or 1) `daylight` at each of so many sites, and 1 at a wind site."""
        return self._one_at_wind_sites(xp.expand_dims(self.daylight(day, year, xp), -1), sites)

    def on_level_ground(self) -> Envelope:
        """The same sun on a panel that lies flat."""
        weights = np.zeros_like(self.weights)
        weights[TERMS.index("up")] = 1
        return replace(self, weights=weights)

    def heights(self, day: Any, year: Any, xp: Any = np) -> Any:
        """(..., 3) The sine of the sun's height as each interval begins, is half over, and ends."""
        parts = np.array(_EDGES_AND_MIDDLE, np.float32) * np.float32(self.step)
        since_noon = xp.expand_dims(day - self.noon, -1) + parts
        return self._up(sun.direction(since_noon, xp.expand_dims(year, -1), self.orbit, xp))

    def daylight(self, day: Any, year: Any, xp: Any = np) -> Any:
        """0 at night and 1 by day: the mean over each interval, by Simpson's rule."""
        above_dusk = xp.maximum(self.heights(day, year, xp) - self.dusk, 0.0)
        opening = xp.tanh(_DAWN_SHARPNESS * xp.square(above_dusk))
        return xp.sum(opening * np.array([1, 4, 1], np.float32), axis=-1) / 6

    def terms(self, day: Any, year: Any, xp: Any = np) -> Any:
        """(..., term) The values of the `TERMS`."""
        direction = sun.direction(day - self.noon, year, self.orbit, xp)
        up = xp.maximum(self._up(direction), 0.0)
        west = direction.west
        terms = [xp.ones_like(up), up, west, west * west, direction.meridian, direction.pole]
        return xp.stack(terms, axis=-1)

    def _one_at_wind_sites(self, values: Any, sites: int) -> Any:
        if not len(self.wind_sites):
            return values
        is_wind = np.isin(np.arange(sites), self.wind_sites).astype(np.float32)
        return values * (1 - is_wind) + is_wind

    def _up(self, direction: sun.Direction) -> Any:
        latitude = np.radians(self.latitude)
        return (
            float(np.sin(latitude)) * direction.pole + float(np.cos(latitude)) * direction.meridian
        )
