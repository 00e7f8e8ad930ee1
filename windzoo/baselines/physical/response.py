"""What pvlib says of a site, as a table that a stored or exported model can hold.

Over the sun's declination and hour angle, the table gives the panels' output for each unit of clear
sky, as a polynomial in the clear-sky index: the irradiance on the ground over that of a clear sky.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from windzoo.physics import panel
from windzoo.physics.equipment import Equipment
from windzoo.support.numerics.arrays import rows_of, single

CLEAREST = 1.1
"""The highest clear-sky index of a whole interval: dry air and height add to Haurwitz's sky."""
FULL_SUN = 1000.0  # [W/m²]
POWERS = 4  # of the index, from the first

_OBLIQUITY = math.radians(23.45)
_DECLINATIONS = np.linspace(-_OBLIQUITY, _OBLIQUITY, 7)
_HOURS = 48  # parts of the day; the table has both ends
_INDICES = np.linspace(0, CLEAREST, 9)[1:]
_SAMPLES_IN_A_DAY = 48  # at least, for the mean over an interval
_TRACE = 1e-3  # [W/m²] added to the clear sky, so that the night has a ratio too


def moments(step: float) -> np.ndarray:
    """(sample,) Evenly spaced times in an interval of `step` days, from its middle [days]."""
    length = min(step, 1.0)
    count = max(math.ceil(length * _SAMPLES_IN_A_DAY), 2)
    return single(((np.arange(count) + 0.5) / count - 0.5) * length)


@lru_cache(maxsize=64)
def response_table(equipment: Equipment, latitude: float, step: float) -> np.ndarray:
    """(declination × hour, power) For intervals of `step` days."""
    since_noon = np.linspace(-0.5, 0.5, _HOURS + 1)[:, None] + moments(step)
    zenith, azimuth = _sun(math.radians(latitude), _DECLINATIONS[:, None, None], since_noon)
    clear = panel.clear_ground(np.cos(np.radians(zenith))) + _TRACE
    zenith, azimuth, on_ground = np.broadcast_arrays(
        zenith[..., None], azimuth[..., None], clear[..., None] * _INDICES
    )
    output = panel.output(equipment, latitude, zenith.ravel(), azimuth.ravel(), on_ground.ravel())
    mean_output = np.nan_to_num(output).reshape(on_ground.shape).mean(axis=2)
    ratios = mean_output / (clear.mean(axis=2, keepdims=True) / FULL_SUN)
    powers = _INDICES[:, None] ** np.arange(1, POWERS + 1)
    return single(ratios.reshape(-1, len(_INDICES)) @ np.linalg.pinv(powers).T)


def response_at(tables: np.ndarray, declination: Any, since_noon: Any, xp: Any) -> Any:
    """(..., site, column) From (site, declination × hour, column) tables, between their entries.

    Args:
        tables: Each site's.
        declination: (..., site) [rad]
        since_noon: (..., site) The sun's hour angle [days], from -0.5 to 0.5.
        xp: NumPy or `keras.ops`.
    """
    sites, entries, columns = tables.shape
    seasons = len(_DECLINATIONS) - 1
    season = xp.clip((declination / _OBLIQUITY + 1) / 2 * seasons, 0, seasons)
    hour = xp.clip((since_noon + 0.5) * _HOURS, 0, _HOURS)
    season_before = xp.minimum(xp.floor(season), seasons - 1)
    hour_before = xp.minimum(xp.floor(hour), _HOURS - 1)
    first = single(np.arange(sites) * entries) + season_before * (_HOURS + 1) + hour_before
    flat = tables.reshape(-1, columns)

    def between_hours(row: Any) -> Any:
        before = rows_of(flat, row, xp)
        return before + (hour - hour_before)[..., None] * (rows_of(flat, row + 1, xp) - before)

    early = between_hours(first)
    late = between_hours(first + _HOURS + 1)
    return early + (season - season_before)[..., None] * (late - early)


def _sun(
    latitude: float, declination: np.ndarray, since_noon: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Its zenith angle, and its azimuth east of north [degrees]."""
    hour_angle = 2 * np.pi * since_noon
    meridian = np.cos(declination) * np.cos(hour_angle)
    up = math.sin(latitude) * np.sin(declination) + math.cos(latitude) * meridian
    north = math.cos(latitude) * np.sin(declination) - math.sin(latitude) * meridian
    east = -np.cos(declination) * np.sin(hour_angle)
    return np.degrees(np.arccos(up.clip(-1, 1))), np.degrees(np.arctan2(east, north)) % 360
