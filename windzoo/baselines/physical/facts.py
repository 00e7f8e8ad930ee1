"""What the physical model must know of a plant, and what it says when that is lacking."""

from __future__ import annotations

import numpy as np

from windzoo.baselines.physical.drivers import Weather
from windzoo.data import roles
from windzoo.data.description.spec import Spec
from windzoo.physics.equipment import KINDS, SOLAR, WIND
from windzoo.physics.turbine import USUAL_HUB_HEIGHT
from windzoo.support.errors import listed
from windzoo.support.spans import DAY_NS

_NO_OUTPUT = (roles.WIND_SPEED, roles.IRRADIANCE, roles.TEMPERATURE, roles.PRESSURE, roles.ANGLE)
_LOWEST_HUB = 40.0  # [m] wind is forecast so high up only for turbines


def kinds_of(spec: Spec) -> list[str | None]:
    """Each site's kind: as stated or learned, or else as its weather suggests."""
    own = [each.kind for each in spec.equipment] or [spec.kind] * len(spec.sites)
    suggested = kind_of_weather(Weather.of(spec))
    return [kind or suggested for kind in own]


def kind_of_weather(weather: Weather) -> str | None:
    """The kind of plant that this weather is meant for; None if it would serve both or neither."""
    winds = weather.winds()
    if weather.irradiance() is None and weather.cloud() is None:
        return WIND if winds else None
    return None if any((wind.height or 0) >= _LOWEST_HUB for wind in winds) else SOLAR


def lacking(spec: Spec) -> str | None:
    """Why there is no physical forecast for this plant, with the way out; None if there is one."""
    if spec.roles.get(spec.variables[0]) in _NO_OUTPUT:
        return f"It forecasts a plant's output, and {spec.variables[0]!r} is weather."
    if not spec.known:
        return "It needs a weather forecast. Give one with --weather or --known."
    kinds = kinds_of(spec)
    if None in kinds:
        return f"It needs the kind of plant. Give --kind, as one of {listed(KINDS)}."
    weather = Weather.of(spec)
    if WIND in kinds and weather.wind(USUAL_HUB_HEIGHT) is None:
        return (
            f"It needs a forecast of the wind speed, and finds none among {listed(spec.known)}. "
            "Name it with --role COL=wind_speed, or its parts with COL=u and COL=v."
        )
    if SOLAR in kinds and weather.irradiance() is None and weather.cloud() is None:
        return (
            "It needs a forecast of the global horizontal irradiance, or of the cloud cover in %, "
            f"and finds none among {listed(spec.known)}. Name it with --role COL=irradiance, "
            "or write [%] in the header of the cloud cover."
        )
    if (unsized := np.isnan(full_output(spec))).any():
        return (
            f"It needs the capacity of {listed(np.array(spec.sites)[unsized])}. Give --capacity, "
            "or a --site-file."
        )
    if SOLAR in kinds and places(spec) is None:
        return lacking_place(spec)
    return None


def lacking_place(spec: Spec) -> str:
    """Why the sun's position is not known."""
    if spec.coordinates is None or not spec.geographic:
        return "It needs the place of a solar plant. Give --location, or a --site-file."
    return "It needs the time zone, to know where the sun stands. Give --timezone."


def full_output(spec: Spec) -> np.ndarray:
    """(site,) The capacity, or else the peak of training; NaN where there is neither."""
    peak = np.where(spec.peak > 0, spec.peak, np.nan)
    return np.where(np.isfinite(spec.capacity), np.abs(spec.capacity), peak)


def places(spec: Spec) -> tuple[np.ndarray, np.ndarray] | None:
    """(site,) The latitudes, and noon as a fraction of the day: as stated, or else as learned."""
    knows_the_hour = spec.zoned or (spec.step or 0) >= DAY_NS  # a whole day needs none
    if spec.coordinates is not None and spec.geographic and knows_the_hour:
        latitude, longitude = np.transpose(spec.coordinates)
        return np.nan_to_num(latitude), (0.5 - np.nan_to_num(longitude) / 360) % 1
    if spec.envelope is None:
        return None
    everywhere = np.ones(len(spec.sites))
    return spec.envelope.latitude * everywhere, spec.envelope.noon * everywhere
