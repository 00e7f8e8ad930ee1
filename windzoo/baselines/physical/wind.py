"""Wind sites: the forecast speed, with its error, through a farm's power curve.

    share = top(z) · curve(gain · speed + offset + error · z)

z is the normal score of a level. The speed is that at the hub, in standard air, and smoothed over
a few hours, since a weather model knows that a front will come better than when. The gain varies
with the direction, for wakes and terrain, and with the time of day, for the air's stability.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windzoo.baselines.physical import air
from windzoo.baselines.physical.drivers import Variable, Weather
from windzoo.baselines.physical.unknowns import Numbers, Unknown
from windzoo.physics import turbine
from windzoo.physics.equipment import Equipment
from windzoo.support.numerics.arrays import is_present, looked_up, single, smoothed, zero_if_missing
from windzoo.support.spans import HOUR_NS

# Set by judgement, and checked on validation periods. Gain, error and top are logarithms.
UNKNOWNS = {
    "gain": Unknown(0.03, 0.12, 0.12),
    "offset": Unknown(0.0, 0.5, 0.5),  # [m/s]
    "error": Unknown(np.log(1.5), 0.2, 0.15),  # [m/s]
    "top": Unknown(np.log(0.95), 0.03, 0.04),  # turbines at rest, and cables' losses
    "eastward": Unknown(0.0, 0.03, 0.06),
    "northward": Unknown(0.0, 0.03, 0.06),
    "east_west": Unknown(0.0, 0.02, 0.04),
    "diagonal": Unknown(0.0, 0.02, 0.04),
    "midnight": Unknown(0.0, 0.04, 0.03),
    "morning": Unknown(0.0, 0.04, 0.03),
}
_PATTERNS = ("eastward", "northward", "east_west", "diagonal", "midnight", "morning")
_UNKNOWN_SITE = 0.9  # [m/s] the error that comes of not knowing those numbers
_TIMING_ERROR = 1.5 * HOUR_NS
# Where the weather is missing: the speeds of a usual site, whose capacity factor is a third.
_USUAL_SPEED = 6.5  # [m/s]
_SPREAD_OF_SPEEDS = 3.0  # [m/s]
_SPREAD_OF_TOP = 0.03  # as turbines stop and start
_OWN_USE = 0.005  # of the capacity: what a farm draws itself, so that a breeze gives nothing
_CALM = 0.1  # [m/s] keeps the direction of no wind finite


@dataclass(frozen=True, eq=False)
class WindSites:
    """Their equations. Methods take NumPy or `keras.ops` as `xp`.

    Attributes:
        speed: The forecast wind.
        direction: Its direction, unless it is given as u and v.
        temperature: The air's, for its density.
        pressure: Likewise.
        step: The length of a step [ns].
        to_hub: (site,) The speed at the hub over the forecast one.
        curves: (site, speed) Each farm's share of its capacity at `turbine.SPEEDS`.
    """

    speed: Variable
    direction: Variable | None
    temperature: Variable | None
    pressure: Variable | None
    step: int
    to_hub: np.ndarray
    curves: np.ndarray

    @classmethod
    def of(cls, weather: Weather, equipment: Sequence[Equipment]) -> WindSites:
        """For weather that has a wind speed."""
        hubs = [each.hub_height or turbine.USUAL_HUB_HEIGHT for each in equipment]
        speed = weather.wind(float(np.median(hubs)))
        assert speed is not None
        curves = [turbine.farm_curve(turbine.turbine_curve(each.power_curve)) for each in equipment]
        return cls(
            speed=speed,
            direction=weather.direction(speed),
            temperature=weather.temperature(),
            pressure=weather.pressure(),
            step=weather.step,
            to_hub=single([turbine.shear_factor(speed.height or hub, hub) for hub in hubs]),
            curves=single(curves),
        )

    def conditions(self, known: Any, clock: Any, xp: Any) -> dict[str, Any]:
        """(window, step, site) All that `shares` needs of the inputs, by name."""
        horizon = clock.shape[1]
        ahead = known[:, -horizon:]
        forecast = self.speed.read(known, xp)
        present = is_present(forecast[:, -horizon:], xp)
        density = turbine.density_factor(
            air.celsius(self.temperature, ahead, xp), air.hectopascals(self.pressure, ahead, xp)
        )
        at_hub = self._smoothed(forecast, horizon, xp) * self.to_hub * density
        east, north = self._heading(ahead, xp)
        turn = 2 * np.pi * clock[..., :1] + xp.zeros_like(present)
        return {
            "present": present,
            "speed": present * at_hub + (1 - present) * _USUAL_SPEED,
            "curve": single(np.arange(len(self.curves))) + xp.zeros_like(present),
            "eastward": east,
            "northward": north,
            "east_west": east * east - north * north,
            "diagonal": 2 * east * north,
            "midnight": xp.cos(turn),
            "morning": xp.sin(turn),
        }

    def shares(self, conditions: Mapping[str, Any], numbers: Numbers, scores: Any, xp: Any) -> Any:
        """(..., level) The share of the capacity at these normal scores."""
        gain = numbers["gain"] + sum(conditions[name] * numbers[name] for name in _PATTERNS)
        speed = conditions["speed"] * xp.exp(gain) + numbers["offset"]
        variance = (
            xp.square(conditions["growth"] * np.exp(numbers["error"]))
            + conditions["novelty"] * _UNKNOWN_SITE**2
            + (1 - conditions["present"]) * _SPREAD_OF_SPEEDS**2
        )
        speeds = speed[..., None] + xp.sqrt(variance)[..., None] * scores
        place = speeds / turbine.SPEED_STEP
        shares = looked_up(self.curves, conditions["curve"][..., None], place, xp)
        top = np.exp(numbers["top"][..., None] + _SPREAD_OF_TOP * scores)
        return xp.maximum(shares * top - _OWN_USE, 0.0)

    def _smoothed(self, speed: Any, horizon: int, xp: Any) -> Any:
        step = self.step / _TIMING_ERROR
        count = smoothed(is_present(speed, xp), horizon, step, xp)
        return smoothed(zero_if_missing(speed, xp), horizon, step, xp) / xp.maximum(count, 1.0)

    def _heading(self, known: Any, xp: Any) -> tuple[Any, Any]:
        """The parts of the unit vector along the wind. Both are 0 where that is not known."""
        if len(self.speed.sources) == 2:
            east, north = (zero_if_missing(known[..., at], xp) for at in self.speed.sources)
            speed = xp.sqrt(east * east + north * north) + _CALM
            return east / speed, north / speed
        if self.direction is None:
            nothing = xp.zeros_like(known[..., 0])
            return nothing, nothing
        source = self.direction.read(known, xp) * (np.pi / 180)
        return zero_if_missing(-xp.sin(source), xp), zero_if_missing(-xp.cos(source), xp)
