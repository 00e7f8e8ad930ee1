"""Submitted forecasts and the measurements, brought to one unit or found to differ in size."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.quantiles import quantile_columns
from windzoo.forecasting.delivery.delivery import measures_energy
from windzoo.support.errors import WindzooError, note, warn
from windzoo.support.spans import DAY, HOUR, format_span
from windzoo.support.units import conversion_factor, parse_unit, same_unit

# Chosen so that a sound forecast's error on a calm or a dull day is not taken for a unit.
_BEYOND_WEATHER = 300.0  # a ratio of sizes that only a prefix, such as k for M, explains
_BEYOND_BIAS = 3.0  # one that no sound forecast keeps up for long
_LONG = 7 * DAY
_FOLLOWS = 0.8  # the correlation of a forecast that has the right shape
# A ratio is taken for a factor if it lies within this share of it, on a logarithmic scale.
_NEAR = 0.3


def in_scored_unit(
    forecasts: pd.DataFrame, stated: str | None, energy: str | None, plant: Plant
) -> tuple[pd.DataFrame, str | None]:
    """The forecasts in the unit that they are scored in, and that unit if it is not the plant's.

    Args:
        forecasts: The submitted table.
        stated: The unit that the table states.
        energy: The unit of energy that the user gave.
        plant: The measurements.
    """
    if stated is None:
        return forecasts, energy
    unit = parse_unit(stated)
    is_energy = unit is not None and unit.is_energy
    wanted = energy or plant.unit
    if wanted is None:
        if is_energy:
            warn(
                f"The forecasts are energy in {stated}, and {plant.target!r} has no unit, so it is "
                "taken to be the same. If it is not, state its unit, as in --unit kW."
            )
        return forecasts, None
    if same_unit(stated, wanted):
        return forecasts, energy
    if is_energy and energy is None and parse_unit(plant.unit):
        note(f"The forecasts are in {stated}, so the measurements are scored in {stated} too.")
        return forecasts, stated
    factor = conversion_factor(stated, wanted)
    if factor is None:
        raise _mismatch(stated, energy, plant)
    note(f"The forecasts are converted from {stated} to {wanted}.")
    columns = ["forecast", *quantile_columns(forecasts).values(), *({"bid"} & set(forecasts))]
    return forecasts.assign(**{name: forecasts[name] * factor for name in columns}), energy


def _mismatch(stated: str, energy: str | None, plant: Plant) -> WindzooError:
    if energy is not None:
        return WindzooError(
            f"The forecasts say that they are in {stated}, which cannot become {energy}. "
            "Leave out --energy, or correct the unit in their table."
        )
    return WindzooError(
        f"The forecasts are in {stated}, and {plant.target!r} is in {plant.unit}, which that "
        "cannot become. Convert one of them, or correct the measurements' unit with --unit."
    )


class Sizes(NamedTuple):
    """How one model's forecasts compare in size with the measurements.

    Attributes:
        ratio: Their mean size over that of the measurements.
        correlation: Pearson's, with the measurements; 0 if either is constant.
        span: The time that the compared rows cover.
    """

    ratio: float
    correlation: float
    span: pd.Timedelta

    @classmethod
    def of(cls, forecast: np.ndarray, table: pd.DataFrame) -> Sizes | None:
        """Compare with a table's `observed`. None if either is zero throughout."""
        observed = table["observed"].to_numpy()
        both = np.isfinite(forecast) & np.isfinite(observed)
        forecast = forecast[both]
        observed = observed[both]
        if not forecast.any() or not observed.any():
            return None
        varied = np.ptp(forecast) > 0 and np.ptp(observed) > 0
        times = table["valid_time"][both]
        return cls(
            ratio=float(np.abs(forecast).sum() / np.abs(observed).sum()),
            correlation=float(np.corrcoef(forecast, observed)[0, 1]) if varied else 0.0,
            span=times.max() - times.min(),
        )

    def plainly_differ(self, confusion: float) -> bool:
        """Whether they differ by more than an error explains, or just by the factor `confusion`.

        Over a few days a forecast may well be some times off, but it then seldom has the shape.
        """
        times = _times_off(self.ratio)
        if times > _BEYOND_WEATHER:
            return True
        confused = _near(self.ratio, confusion)
        if self.span >= _LONG or self.correlation >= _FOLLOWS:
            return confused or times > _BEYOND_BIAS
        return confused and _times_off(confusion) > _BEYOND_BIAS


def warn_of_another_unit(name: str, sizes: Sizes, length: pd.Timedelta, plant: Plant) -> None:
    """Warn of a model whose unit is not known, if its size is not that of the measurements.

    `length` is the time that one row stands for.
    """
    hours = length / HOUR
    # What energy is of power, or else the reverse.
    if not sizes.plainly_differ(1 / hours if measures_energy(plant) else hours):
        return
    way_out = "give their unit, as in --energy MWh"
    if plant.unit is None:
        way_out += ", and that of the measurements, as in --unit kW"
    warn(
        f"The forecasts of {name!r} are {sizes.ratio:.3g} times the size of the measurements, "
        f"so they may be in another unit. If they are energy, {way_out}. If they are power, "
        "state the unit in their header, as in 'forecast (MW)'."
    )


def check_energy_steps(ratio: float, spacing: pd.Timedelta, plant: Plant) -> None:
    """Refuse energy that is summed over longer steps than the measurements that it meets."""
    if _near(ratio, spacing / plant.step):
        raise WindzooError(
            f"The forecasts seem to be the energy of {format_span(spacing)}, and each would be "
            f"compared with that of {format_span(plant.step)}. Resample the measurements with "
            f"--step {format_span(spacing)}, or add the columns period_start and period_end."
        )


def _times_off(ratio: float) -> float:
    return max(ratio, 1 / ratio)


def _near(ratio: float, factor: float) -> bool:
    return bool(abs(np.log(ratio / factor)) < _NEAR * abs(np.log(factor)))
