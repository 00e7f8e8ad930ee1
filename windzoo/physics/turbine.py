"""From the wind at some height to the output of a wind farm."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

USUAL_HUB_HEIGHT = 100.0  # [m] about the mean of the turbines built on land since 2015
SPEED_STEP = 0.25  # [m/s]
SPEEDS = np.arange(0, 40, SPEED_STEP)
"""[m/s] The speeds at which a curve is given."""

_STANDARD_DENSITY = 1.225  # [kg/m³] for which power curves are stated (IEC 61400-12-1)
_GAS_CONSTANT = 287.05  # [J/(kg K)] of dry air
_ZERO_CELSIUS = 273.15  # [K]
_PA_IN_A_HPA = 100
_SHEAR_EXPONENT = 1 / 7  # of neutral air over open land

# A turbine for middling winds, as in class II of IEC 61400-1.
_SPECIFIC_POWER = 300.0  # [W/m²] its rating over the area of its rotor
_POWER_COEFFICIENT = 0.45
_CUT_IN = 3.0  # [m/s]
_CUT_OUT = 25.0  # [m/s]
_SPREAD_IN_A_FARM = 0.12  # of the speed: the standard deviation among its turbines


def shear_factor(height: float, hub_height: float) -> float:
    """The speed at the hub over that at `height` [m], by the power law."""
    return float((hub_height / height) ** _SHEAR_EXPONENT)


def density_factor(temperature: Any, pressure: Any) -> Any:
    """What turns a wind speed into the one that has the same power in standard air.

    It is the normalisation of IEC 61400-12-1 for turbines with pitch control.

    Args:
        temperature: [°C]
        pressure: [hPa]
    """
    density = _PA_IN_A_HPA * pressure / (_GAS_CONSTANT * (temperature + _ZERO_CELSIUS))
    return (density / _STANDARD_DENSITY) ** (1 / 3)


def turbine_curve(points: Sequence[tuple[float, float]] | None = None) -> np.ndarray:
    """One turbine's share of its rating at the `SPEEDS`: through these points, or a usual one.

    A curve that ends at full output holds that up to the usual cut-out speed.
    """
    if points is None:
        in_wind = _STANDARD_DENSITY / 2 * SPEEDS**3  # [W/m²]
        shares = np.minimum(_POWER_COEFFICIENT * in_wind / _SPECIFIC_POWER, 1)
        return np.where((SPEEDS >= _CUT_IN) & (SPEEDS <= _CUT_OUT), shares, 0)
    speeds, shares = np.transpose(points)
    cut_out = max(speeds[-1], _CUT_OUT)
    return np.where(cut_out >= SPEEDS, np.interp(SPEEDS, speeds, shares, left=0), 0)


def farm_curve(turbine: np.ndarray) -> np.ndarray:
    """A turbine's curve, averaged over the speeds that the turbines of a farm see at one time.

    The method is that of Nørgaard and Holttinen (2004), "A multi-turbine power curve approach".
    """
    spread = np.maximum(_SPREAD_IN_A_FARM * SPEEDS, SPEED_STEP)[:, None]
    weights = np.exp(-np.square((SPEEDS - SPEEDS[:, None]) / spread) / 2)
    return weights @ turbine / weights.sum(axis=1)
