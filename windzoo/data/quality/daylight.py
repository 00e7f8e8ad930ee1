"""What the daily rhythm of output tells: wind or solar, night, and a wrong clock."""

from __future__ import annotations

import re
from typing import TypeVar

import numpy as np

from windzoo.data import roles
from windzoo.data.plant import Plant
from windzoo.data.quality.curve import correlation
from windzoo.data.sign import production, with_target
from windzoo.physics import sun
from windzoo.support.spans import DAY_NS, HOUR, HOUR_NS

_Hours = TypeVar("_Hours", float, np.ndarray)

VISIBLE = 0.03
"""The share of its peak above which a plant is surely producing."""

_KIND_OF_ROLE = {roles.WIND_SPEED: "wind", roles.IRRADIANCE: "solar"}
_SOLAR_NAME = re.compile(r"solar|photovolt|(?<![a-z])pv(?![a-z])", re.IGNORECASE)
_WIND_NAME = re.compile(r"wind(?!ow)|turbine|[oe]olic|[eé]olien", re.IGNORECASE)
# Trackers and roofs that face east or west move the middle of a day's output by up to this.
_TOLERATED_HOURS = 1.75
# Civil time strays further from the sun, as in western Spain in summer.
_TOLERATED_CLOCK_HOURS = 3.0
_DARK_HOURS_FROM_NOON = 10
_LONGEST_STEP_FOR_NIGHTS = 6 * HOUR
_SHORTEST_FOR_NIGHTS = 36 * HOUR
_LONGEST_STEP_FOR_NOON = 3 * HOUR
_SHORTEST_FOR_NOON = 20 * HOUR
_PEAK = 0.98  # the quantile of the readings above zero
_LEAST_CORRELATION = 0.5
_GATHERED = 0.3  # the mean resultant length, which is about 0.8 for sunshine and 0 for steady wind
# Solar output is seldom seen in one part of the day, and mostly in another.
_SELDOM = 0.1
_MOSTLY = 0.5
_PART_OF_DAY = 0.15


def learn_kind(plant: Plant) -> str | None:
    """`"wind"` or `"solar"`: as stated, or else from the target's role, rhythm, drivers or name."""
    if plant.kind is not None:
        return plant.kind
    if plant.roles.get(plant.target) in _KIND_OF_ROLE:
        return _KIND_OF_ROLE[plant.roles[plant.target]]
    plant = with_target(plant, production(plant))
    nightly = rests_at_night(plant)
    if nightly:
        return "solar"
    fit, kind = max(
        (
            (correlation(plant, at), _KIND_OF_ROLE[plant.roles[name]])
            for at, name in enumerate(plant.variables)
            if plant.roles.get(name) in _KIND_OF_ROLE
        ),
        default=(0.0, ""),
    )
    if fit > _LEAST_CORRELATION:
        return kind
    names = " ".join((plant.target, *plant.sites))
    named_wind = _WIND_NAME.search(names)
    if _SOLAR_NAME.search(names):
        return "solar" if nightly is None and not named_wind else None
    windy = any(plant.roles.get(name) in (roles.WIND_SPEED, roles.U) for name in plant.known)
    return "wind" if named_wind or (windy and nightly is False) else None


def learn_noon(plant: Plant) -> float | None:
    """The hour, on the grid's clock, around which output gathers; None if there is none.

    It is the circular mean of the time of day, weighted by output.
    """
    if plant.step > _LONGEST_STEP_FOR_NOON or len(plant) * plant.step < _SHORTEST_FOR_NOON:
        return None
    shares = _shares(production(plant))
    centre = np.sum(shares * np.exp(2j * np.pi * _hours(plant) / 24))
    if abs(centre) <= _GATHERED * shares.sum():
        return None
    return float(np.angle(centre) * 12 / np.pi % 24)


def _hours(plant: Plant, rows: np.ndarray | None = None) -> np.ndarray:
    """The hour of the day, on the grid's clock, at the middle of each interval."""
    begins = plant.begins_at(np.arange(len(plant)) if rows is None else rows)
    return (begins + plant.step.value // 2) % DAY_NS / HOUR_NS


def _shares(output: np.ndarray) -> np.ndarray:
    """(time,) Output as a share of each site's peak, averaged over the sites that report.

    Where nothing was ever produced, as under snow, the rows that were written stand in for it:
    an inverter writes only by day.
    """
    total = np.zeros(len(output))
    count = np.zeros(len(output))
    for series in output.T:
        if (series > 0).any():
            held = np.isfinite(series)
            total[held] += (series[held] / np.quantile(series[series > 0], _PEAK)).clip(0, 1)
            count += held
    if not count.any():
        return np.isfinite(output).any(axis=1).astype(float)
    return total / np.maximum(count, 1)


def rests_at_night(plant: Plant) -> bool | None:
    """Whether output stops, or is not written, for hours each day; None if the data cannot tell."""
    if plant.step > _LONGEST_STEP_FOR_NIGHTS or len(plant) * plant.step < _SHORTEST_FOR_NIGHTS:
        return None
    producing = _shares(plant.target_values) > VISIBLE
    # Days with no output, of snow, polar night or an outage, show no rhythm.
    days = np.arange(len(plant)) * plant.step.value // DAY_NS
    working = np.isin(days, days[producing])
    if working.sum() * plant.step < _SHORTEST_FOR_NIGHTS:
        working[:] = True
    hours = _hours(plant).astype(int)[working]
    often = np.array([producing[working][hours == hour].mean() for hour in np.unique(hours)])
    dark = np.mean(often < _SELDOM)
    light = np.mean(often > _MOSTLY)
    return bool(dark >= _PART_OF_DAY and light >= _PART_OF_DAY)


def sun_is_known(plant: Plant) -> bool:
    """Whether the plant has a place on Earth and stamps with a zone."""
    return _longitude(plant) is not None and plant.start.tz is not None


def night(plant: Plant, noon: float | None) -> np.ndarray:
    """(time, site) Where it is surely dark: by the sun, or else within 2 hours of midnight."""
    shape = plant.values.shape[:2]
    if plant.coordinates is not None and sun_is_known(plant):
        begins = plant.begins_at(np.arange(len(plant)))[:, None]
        return sun.dark(begins, plant.step.value, *plant.coordinates.T)
    if noon is None:
        return np.zeros(shape, bool)
    return np.broadcast_to((hours_from(plant, noon) > _DARK_HOURS_FROM_NOON)[:, None], shape)


def hours_from(plant: Plant, noon: float) -> np.ndarray:
    """How far each interval lies from the nearest noon [h]."""
    return np.abs(_signed(_hours(plant) - noon))


def signed_hours_from(plant: Plant, noon: float, rows: np.ndarray) -> np.ndarray:
    """How long after the nearest noon the intervals at these grid indices lie [h]."""
    return _signed(_hours(plant, rows) - noon)


def clock_doubt(plant: Plant, noon: float | None) -> str | None:
    """A message if solar output gathers around another hour than noon."""
    if noon is None:
        return None
    longitude = _longitude(plant)
    if longitude is not None and sun_is_known(plant):
        late = _signed(noon - (12 - longitude / 15))
        if abs(late) < _TOLERATED_HOURS:
            return None
        return (
            f"{plant.target!r} shows production in darkness: its stamps are likely "
            f"{abs(late):.0f} hours {'late' if late > 0 else 'early'} for the sun at this place. "
            "Check the time zone (--timezone), and the sign of the longitude."
        )
    if plant.start.tz is not None:
        if plant.timezone in (None, "UTC"):
            return None  # noon may fall at any hour of UTC
        offset = plant.stamps_at(np.array([0]))[0].utcoffset()
        noon = (noon + (offset / HOUR if offset else 0)) % 24
    late = _signed(noon - 12)
    if abs(late) < _TOLERATED_CLOCK_HOURS:
        return None
    way_out = "Check the time zone (--timezone), and give --location."
    if longitude is not None:
        zone = round(_signed(late + longitude / 15))
        way_out = f"They fit the time zone UTC{zone:+d}: give it with --timezone."
    return (
        f"{plant.target!r} peaks near {round(noon) % 24:02d}:00, which by the local clock means "
        f"production in darkness: its stamps are likely {abs(late):.0f} hours "
        f"{'ahead of' if late > 0 else 'behind'} local time. {way_out}"
    )


def _longitude(plant: Plant) -> float | None:
    if plant.coordinates is None or not plant.geographic:
        return None
    known = plant.coordinates[np.isfinite(plant.coordinates).all(axis=1), 1]
    return float(np.median(known)) if len(known) else None


def _signed(hours: _Hours) -> _Hours:
    return (hours + 12) % 24 - 12
