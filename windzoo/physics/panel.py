"""From the sunshine on level ground to the output of solar panels, through pvlib."""

from __future__ import annotations

from typing import Any

import numpy as np

from windzoo.physics.equipment import DUAL_AXIS, SINGLE_AXIS, Equipment

USUAL_AIR = 15.0  # [°C] for which `output` is given
# The defaults of PVWatts 5 (Dobos 2014, NREL/TP-6A20-62641) for premium and standard modules lie on
# either side of this.
_TEMPERATURE_COEFFICIENT = -0.004  # [1/K]
_TRACKER_LIMIT = 55  # [degrees] usual among makers
_GROUND_COVER = 0.35
_BREEZE = 2.0  # [m/s] at the panels
_LOWEST_SUN = 85.0  # [degrees from the zenith] lower, the split into beam and sky is unsound
_EQUINOX = 80  # the day of the year, at which the sun is at its mean distance

# Haurwitz (1945), as in `pvlib.clearsky.haurwitz`.
_CLEAR_AT_ZENITH = 1098.0  # [W/m²]
_EXTINCTION = 0.059
_TINY = 1e-6

# The best tilt is about this share of the latitude, and builders save land by staying under it.
_TILT_FOR_LATITUDE = 0.75
_TILT_RANGE = (10.0, 35.0)  # [degrees] rain must wash a panel, and rows must not shade each other


def clear_ground(height: Any, xp: Any = np) -> Any:
    """Irradiance on level ground under a clear sky [W/m²], from the sine of the sun's height."""
    above = xp.maximum(height, 0.0)
    return _CLEAR_AT_ZENITH * above * xp.exp(-_EXTINCTION / (above + _TINY))


def usual_tilt(latitude: float) -> float:
    """[degrees] For fixed panels of which nothing is stated."""
    return float(np.clip(_TILT_FOR_LATITUDE * abs(latitude), *_TILT_RANGE))


def towards_equator(latitude: float) -> float:
    """[degrees east of north]"""
    return 180.0 if latitude >= 0 else 0.0


def temperature_factor(air: Any) -> Any:
    """The output in air of this temperature [°C], over that in `USUAL_AIR`."""
    return 1 + _TEMPERATURE_COEFFICIENT * (air - USUAL_AIR)


def output(
    equipment: Equipment,
    latitude: float,
    zenith: np.ndarray,
    azimuth: np.ndarray,
    on_ground: np.ndarray,
) -> np.ndarray:
    """The panels' share of their rating, before losses and clipping.

    The chain is Erbs's split, Hay and Davies's sky, ASHRAE's reflection, Faiman's cell temperature
    and the PVWatts module.

    Args:
        equipment: Their tilt, azimuth and tracking.
        latitude: [degrees north] Decides what is not stated.
        zenith: (row,) The sun's [degrees].
        azimuth: (row,) The sun's [degrees east of north].
        on_ground: (row,) Global horizontal irradiance [W/m²].
    """
    from pvlib import iam, irradiance, pvsystem, temperature

    zenith = np.minimum(zenith, _LOWEST_SUN)
    tilt, facing = _orientation(equipment, latitude, zenith, azimuth)
    split = irradiance.erbs(on_ground, zenith, _EQUINOX)
    plane = irradiance.get_total_irradiance(
        tilt,
        facing,
        zenith,
        azimuth,
        split["dni"],
        on_ground,
        split["dhi"],
        dni_extra=irradiance.get_extra_radiation(_EQUINOX),
        model="haydavies",
    )
    absorbed = iam.ashrae(irradiance.aoi(tilt, facing, zenith, azimuth))
    effective = plane["poa_direct"] * absorbed + plane["poa_diffuse"]
    cell = temperature.faiman(plane["poa_global"], USUAL_AIR, _BREEZE)
    return np.asarray(pvsystem.pvwatts_dc(effective, cell, 1.0, _TEMPERATURE_COEFFICIENT))


def _orientation(
    equipment: Equipment, latitude: float, zenith: np.ndarray, azimuth: np.ndarray
) -> tuple[Any, Any]:
    """The panels' tilt and azimuth [degrees]."""
    from pvlib import tracking

    if equipment.tracking == DUAL_AXIS:
        return zenith, azimuth
    facing = towards_equator(latitude) if equipment.azimuth is None else equipment.azimuth
    if equipment.tracking != SINGLE_AXIS:
        return usual_tilt(latitude) if equipment.tilt is None else equipment.tilt, facing
    axis_tilt = equipment.tilt or 0.0
    turned = tracking.singleaxis(
        zenith, azimuth, axis_tilt, facing, max_angle=_TRACKER_LIMIT, gcr=_GROUND_COVER
    )
    return turned["surface_tilt"], turned["surface_azimuth"]
