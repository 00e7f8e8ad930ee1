"""The air's temperature and pressure. Their units lie so far apart that a value tells its own."""

from __future__ import annotations

from typing import Any

from windzoo.baselines.physical.drivers import Variable
from windzoo.physics.panel import USUAL_AIR
from windzoo.support.numerics.arrays import is_present, ones_where, zero_if_missing

STANDARD_PRESSURE = 1013.25  # [hPa]
_ZERO_CELSIUS = 273.15  # [K]
_LEAST_KELVIN = 150
_TEMPERATURES = (-60.0, 60.0)  # [°C]
_LEAST_PASCALS = 2000
_MOST_KILOPASCALS = 200
_PRESSURES = (500.0, 1100.0)  # [hPa] from a high plateau to the record at sea level


def celsius(variable: Variable | None, known: Any, xp: Any) -> Any:
    """The temperature [°C], or a usual one where there is none."""
    if variable is None:
        return USUAL_AIR
    values = _or_usual(variable.read(known, xp), USUAL_AIR, xp)
    values = values - _ZERO_CELSIUS * ones_where(values > _LEAST_KELVIN, xp)
    return xp.clip(values, *_TEMPERATURES)


def hectopascals(variable: Variable | None, known: Any, xp: Any) -> Any:
    """The pressure [hPa], or the standard one where there is none."""
    if variable is None:
        return STANDARD_PRESSURE
    values = _or_usual(variable.read(known, xp), STANDARD_PRESSURE, xp)
    values = xp.where(values > _LEAST_PASCALS, values / 100, values)
    values = xp.where(values < _MOST_KILOPASCALS, values * 10, values)
    return xp.clip(values, *_PRESSURES)


def _or_usual(values: Any, usual: float, xp: Any) -> Any:
    return zero_if_missing(values, xp) + (1 - is_present(values, xp)) * usual
