"""What one sensor can read, and how long it may stand still."""

from __future__ import annotations

import numpy as np

from windzoo.data import roles

NEVER = 2**31 - 1
"""The patience of a variable that may stand still for any length of time."""

_LEAST_PATIENCE = 4  # [steps]
_FEWEST_READINGS = 10


def run_lengths(values: np.ndarray) -> np.ndarray:
    """For how many rows, itself included, each value has stood. NaN ends a run."""
    changed = np.ones(values.shape, bool)
    changed[1:] = values[1:] != values[:-1]
    rows = np.arange(len(values), dtype=np.int32).reshape(-1, *[1] * (values.ndim - 1))
    return rows + 1 - np.maximum.accumulate(np.where(changed, rows, 0), axis=0)


def possible_range(readings: np.ndarray, role: str | None, is_target: bool) -> tuple[float, float]:
    """The least and the most that a working sensor reads.

    Units are unknown, so physical limits widen to fit the training readings: wind may be in km/h.
    """
    if len(readings) < _FEWEST_READINGS:
        return -np.inf, np.inf
    low, middle, high = np.quantile(readings, [0.005, 0.5, 0.995]).tolist()
    if role == roles.WIND_SPEED:
        return -0.5, max(75.0, 4 * high)
    if role in (roles.U, roles.V):
        most = max(75.0, 4 * high, -4 * low)
        return -most, most
    if role == roles.ANGLE:
        return min(-360.0, 3 * low), max(720.0, 3 * high)  # a nacelle may count its turns
    if role == roles.IRRADIANCE:
        most = max(2000.0, 4 * high)
        return -most / 20, most
    if role == roles.TEMPERATURE:
        kelvin = 200 < middle < 400
        return (170.0, 500.0) if kelvin and low > 100 else (-95.0, max(200.0, 3 * high))
    if role == roles.PRESSURE and middle > 0 and high < 1.2 * middle:
        return 0.5 * middle, 1.5 * middle
    if is_target and high > 0:
        # Wide, since training may have seen only a calm or dark season.
        return min(-0.5 * high, 3 * low), 10 * high
    return -np.inf, np.inf


def moving_range(readings: np.ndarray, role: str | None, is_target: bool) -> tuple[float, float]:
    """The values between which a variable keeps moving. It may rest at zero or at its rating."""
    if not len(readings):
        return 0.0, 0.0
    if role in (roles.ANGLE, roles.TEMPERATURE, roles.PRESSURE, roles.U, roles.V):
        return -np.inf, np.inf
    low, high = np.quantile(readings, [0.005, 0.995]).tolist()
    if role in (roles.WIND_SPEED, roles.IRRADIANCE):
        return 0.05 * high, np.inf
    if is_target:
        return 0.02 * high, 0.95 * high
    return low + 0.02 * (high - low), high - 0.02 * (high - low)


def patience(series: np.ndarray, moving: tuple[float, float], day: int, is_target: bool) -> int:
    """How many equal readings in a row make a frozen sensor.

    That is two hours, or twice what this sensor's resolution makes usual. `day` is in steps.
    """
    lengths = run_lengths(series)
    last_of_run = np.append(lengths[1:] == 1, True)
    runs = lengths[last_of_run & (series > moving[0]) & (series < moving[1])]
    usual = int(np.quantile(runs, 0.99, method="lower")) if len(runs) else 1
    needed = max(_LEAST_PATIENCE, day // 12, 2 * usual + 1)
    if is_target:
        return min(needed, longest_patience(day))
    # What stands for hours in normal work, as a pitch or a status does, tells nothing by standing.
    return needed if needed <= max(day // 3, 2 * _LEAST_PATIENCE) else NEVER


def longest_patience(day: int) -> int:
    """The most rows that any check looks back: a day, or 8 steps where they are long."""
    return max(day, 2 * _LEAST_PATIENCE)
