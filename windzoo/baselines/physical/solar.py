"""Solar sites: the forecast clear-sky index, with its error, through the panels' response.

    logit(k' / clearest) = slope · logit(k / clearest) + shift + error · z
    share = min(gain · clear sky · response(k') · temperature factor, 1)

k is the forecast irradiance over that of a clear sky, and z the normal score of a level. Where a
site's tilt, azimuth or tracking is not stated, its response is a mix of several, which is fitted.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windzoo.baselines.physical import air
from windzoo.baselines.physical.drivers import Variable, Weather
from windzoo.baselines.physical.response import (
    CLEAREST,
    FULL_SUN,
    POWERS,
    moments,
    response_at,
    response_table,
)
from windzoo.baselines.physical.unknowns import Numbers, Unknown
from windzoo.physics import panel, sun
from windzoo.physics.equipment import FIXED, SINGLE_AXIS, Equipment
from windzoo.support.numerics.arrays import is_present, single, smoothed, zero_if_missing
from windzoo.support.spans import DAY_NS, HOUR_NS

# Set by judgement, and checked on validation periods. Gain, slope, error and noise are logarithms.
UNKNOWNS = {
    # PVWatts has 0.83 of the panels' rating, or about 1 of the inverters'. Either may be stated.
    "gain": Unknown(np.log(0.87), 0.1, 0.15),
    "shift": Unknown(0.0, 0.4, 0.2),
    "slope": Unknown(np.log(0.72), 0.15, 0.08),
    "error": Unknown(np.log(1.2), 0.25, 0.1),
    "noise": Unknown(np.log(0.04), 0.4, 0.2),  # of the gain, from day to day
    "afternoon": Unknown(0.0, 0.1, 0.05),  # clouds or shade that come at the same hours
    "shade": Unknown(-0.1, 0.4, 0.25),  # while the sun is low: rows, hills, fog and frost
    "flatter": Unknown(0.0, 0.2, 0.2, is_fixed=True),
    "turned": Unknown(0.0, 0.25, 0.25, is_fixed=True),
    "tracking": Unknown(0.0, 0.2, 0.15, is_fixed=True),
}
_ALTERNATIVES = ("flatter", "turned", "tracking")
_LEAST_OF_ALTERNATIVES = (-0.2, -1.5, 0.0)  # beyond, a mix is no array that anyone would build
_LOW_SUN = 0.25  # the sine of its height, at which a third of the shade is left
_TURN = 45.0  # [degrees] to each side
_UNKNOWN_GAIN = 0.17  # the error that comes of not knowing those numbers
_TIMING_ERROR = 1.0 * HOUR_NS
_INDEX_RANGE = (0.03, 0.96)  # of the clearest: beyond, a logit would make much of little
_TWILIGHT = 10.0  # [W/m²] in less of a clear sky, the index is mostly noise
# Where the weather is missing: the sky of the middle latitudes.
_USUAL_INDEX = 0.65
_SPREAD_OF_LOGITS = 1.3
# No sound forecast is so dim for so long, or puts so much of its sunshine in the night.
_DIMMEST = 0.01  # of the clear sky
_HOURS_TO_TELL = 4
_DAYLIGHT = 100.0  # [W/m²]
_MOST_AT_NIGHT = 0.05
_NIGHT = -0.1  # the sine of the sun's height
# Kasten and Czeplak (1980), Solar Energy 24(2): k = 1 - 0.75 cover^3.4.
_OVERCAST_LOSS = 0.75
_CLOUD_EXPONENT = 3.4


@dataclass(frozen=True, eq=False)
class SolarSites:
    """Their equations. Methods take NumPy or `keras.ops` as `xp`.

    Attributes:
        irradiance: The forecast on level ground.
        cloud: Stands in for it where there is none.
        temperature: The air's.
        step: The length of a step [ns].
        latitude: (site,) [degrees north]
        noon: (site,) The fraction of the day, on the grid's clock, at which the sun is highest.
        tables: (site, entry, column) The `response_table`. While the numbers are fitted, the
            changes that each of the `_ALTERNATIVES` would make follow in further columns.
    """

    irradiance: Variable | None
    cloud: Variable | None
    temperature: Variable | None
    step: int
    latitude: np.ndarray
    noon: np.ndarray
    tables: np.ndarray

    @classmethod
    def of(
        cls, weather: Weather, equipment: Sequence[Equipment], latitude: Any, noon: Any
    ) -> SolarSites:
        """For weather that has irradiance or cloud cover."""
        step = weather.step / DAY_NS
        # Whole degrees, so that neighbours share a table.
        places = zip(equipment, np.round(latitude).tolist(), strict=True)
        return cls(
            irradiance=weather.irradiance(),
            cloud=weather.cloud(),
            temperature=weather.temperature(),
            step=weather.step,
            latitude=single(latitude),
            noon=single(noon),
            tables=np.array([_with_alternatives(own, place, step) for own, place in places]),
        )

    @property
    def driver(self) -> Variable:
        """The variable without which it knows only the usual output."""
        found = self.irradiance or self.cloud
        assert found is not None
        return found

    def settled(self, numbers: Numbers) -> SolarSites:
        """The same, with one table for each site."""
        by_site = {name: values[:, None] for name, values in numbers.items()}
        return replace(self, tables=_mixed(self.tables, by_site))

    def conditions(self, known: Any, clock: Any, xp: Any) -> dict[str, Any]:
        """(window, step, site) All that `shares` needs of the inputs, by name."""
        ahead = known[:, -clock.shape[1] :]
        since_noon = clock[..., :1] - self.noon
        year = clock[..., 1:]
        middle = sun.direction(since_noon, year, xp=xp)
        hour_angle = xp.arctan2(middle.west, middle.meridian) / (2 * np.pi)
        declination = xp.arcsin(middle.pole) + xp.zeros_like(hour_angle)
        heights = self._heights(since_noon, year, xp)
        clear = xp.mean(panel.clear_ground(heights, xp), axis=-1)
        index, present = self._index(ahead, clear, xp)
        index = xp.clip(index / CLEAREST, *_INDEX_RANGE)
        warmth = panel.temperature_factor(air.celsius(self.temperature, ahead, xp))
        return {
            "present": present,
            "logit": xp.log(index / (1 - index)),
            "possible": clear / FULL_SUN * warmth,
            "afternoon": middle.west,
            "shade": xp.exp(-xp.maximum(xp.max(heights, axis=-1), 0.0) / _LOW_SUN),
            "response": response_at(self.tables, declination, hour_angle, xp),
        }

    def shares(self, conditions: Mapping[str, Any], numbers: Numbers, scores: Any, xp: Any) -> Any:
        """(..., level) The share of the capacity at these normal scores."""
        centre = conditions["logit"] * np.exp(numbers["slope"]) + numbers["shift"]
        variance = (
            xp.square(conditions["growth"] * np.exp(numbers["error"]))
            + (1 - conditions["present"]) * _SPREAD_OF_LOGITS**2
        )
        logits = centre[..., None] + xp.sqrt(variance)[..., None] * scores
        index = CLEAREST / (1 + xp.exp(-logits))
        response = _mixed(conditions["response"], numbers)
        output = 0.0
        for power in reversed(range(POWERS)):  # Horner's rule
            output = (output + response[..., power : power + 1]) * index
        gain = (
            sum(conditions[name] * numbers[name] for name in ("afternoon", "shade"))
            + numbers["gain"]
        )
        noise = xp.sqrt(conditions["novelty"] * _UNKNOWN_GAIN**2 + np.exp(2 * numbers["noise"]))
        scale = (conditions["possible"] * xp.exp(gain))[..., None]
        return xp.maximum(output, 0.0) * scale * xp.exp(noise[..., None] * scores)

    def doubt(self, known: np.ndarray, clock: np.ndarray) -> str | None:
        """What is wrong with the irradiance of these windows, and what to check."""
        if self.irradiance is None:
            return None
        forecast = self.irradiance.read(known[:, -clock.shape[1] :], np)
        heights = self._heights(clock[..., :1] - self.noon, clock[..., 1:], np)
        clear = np.where(np.isnan(forecast), 0, panel.clear_ground(heights).mean(axis=-1))
        forecast = np.nan_to_num(forecast).clip(0)
        hours = self.step / HOUR_NS * np.count_nonzero(clear > _DAYLIGHT) / clear.shape[-1]
        at_night = forecast[heights.max(axis=-1) < _NIGHT].sum()
        if at_night > _MOST_AT_NIGHT * forecast.sum() and forecast.max() > _DAYLIGHT:
            return "shines at night. Check --location, --timezone and --weather-timezone"
        if hours >= _HOURS_TO_TELL and forecast.sum() < _DIMMEST * clear.sum():
            return "is next to nothing by day. Check its values, and state its unit in its header"
        return None

    def _heights(self, since_noon: Any, year: Any, xp: Any) -> Any:
        """(window, step, site, moment) The sine of the sun's height, across each interval."""
        times = since_noon[..., None] + moments(self.step / DAY_NS)
        towards = sun.direction(times, year[..., None], xp=xp)
        latitude = np.radians(self.latitude)[:, None]
        return towards.pole * np.sin(latitude) + towards.meridian * np.cos(latitude)

    def _index(self, known: Any, clear: Any, xp: Any) -> tuple[Any, Any]:
        """The clear-sky index, smoothed over the hours around each step, and where it is known."""
        forecast = self.driver.read(known, xp)
        present = is_present(forecast, xp)
        forecast = xp.maximum(zero_if_missing(forecast, xp), 0.0)
        if self.irradiance is None:
            cover = xp.minimum(forecast, 1.0)
            forecast = present * clear * (1 - _OVERCAST_LOSS * cover**_CLOUD_EXPONENT)
        on_ground = smoothed(forecast, clear.shape[1], self.step / _TIMING_ERROR, xp)
        possible = smoothed(present * clear, clear.shape[1], self.step / _TIMING_ERROR, xp)
        index = (on_ground + _USUAL_INDEX * _TWILIGHT) / (possible + _TWILIGHT)
        return present * index + (1 - present) * _USUAL_INDEX, present


def _with_alternatives(equipment: Equipment, latitude: float, step: float) -> np.ndarray:
    """(entry, column) The site's response, and the change that each alternative would make."""

    def table(**changes: Any) -> np.ndarray:
        facts = {name: getattr(equipment, name) for name in ("tilt", "azimuth", "tracking")}
        return response_table(Equipment(**facts | changes), latitude, step)

    own = table()
    changes = dict.fromkeys(_ALTERNATIVES, np.zeros_like(own))
    follows_sun = equipment.tracking not in (None, FIXED)
    if equipment.tilt is None and not follows_sun:
        changes["flatter"] = table(tilt=0.0) - own
    if equipment.azimuth is None and not follows_sun:
        facing = panel.towards_equator(latitude)
        changes["turned"] = (table(azimuth=facing + _TURN) - table(azimuth=facing - _TURN)) / 2
    if equipment.tracking is None and equipment.tilt is None:
        changes["tracking"] = table(tracking=SINGLE_AXIS, azimuth=None) - own
    return np.concatenate([own, *changes.values()], axis=-1)


def _mixed(response: Any, numbers: Numbers) -> Any:
    """(..., power) A response whose last axis may hold the alternatives too."""
    if response.shape[-1] == POWERS:
        return response
    own, *changes = np.split(response, 1 + len(_ALTERNATIVES), axis=-1)
    for name, least, change in zip(_ALTERNATIVES, _LEAST_OF_ALTERNATIVES, changes, strict=True):
        own = own + np.maximum(numbers[name], least)[..., None] * change
    return own
