"""What a forecast delivers: steps or local periods, power or energy, sites and their total."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windzoo.data.costs import Costs
from windzoo.data.plant import TOTAL, Plant
from windzoo.data.roles import ENERGY
from windzoo.data.task import Task
from windzoo.forecasting.delivery.periods import Periods, local_periods, own_steps, parse_period
from windzoo.options import DeliveryOptions
from windzoo.reading.side_files.cost_file import read_costs
from windzoo.support.errors import WindzooError
from windzoo.support.spans import HOUR
from windzoo.support.units import parse_unit


@dataclass(frozen=True)
class Delivery:
    """The options of delivery, checked against a plant.

    Attributes:
        total: Whether the site `total` is added.
        period: The length of a period, or None to deliver the data's own steps.
        scale: Turns the target's value in one step into the delivered unit.
        adds: Whether the steps of a period add up, as energy does. Otherwise they are averaged.
        unit: The unit of energy that was asked for, or None to deliver the target's own unit.
        costs: The imbalance costs, if a bid is asked for.
    """

    total: bool
    period: pd.Timedelta | None
    scale: float
    adds: bool
    unit: str | None = None
    costs: Costs | None = None

    @classmethod
    def parse(cls, plant: Plant, task: Task, options: DeliveryOptions) -> Delivery:
        """Read the options, and refuse those that no forecast of this task could deliver."""
        if options.total and TOTAL in plant.sites:
            raise WindzooError(
                f"--total adds the site {TOTAL!r}, but the data already has one. "
                "Leave that site out or rename it."
            )
        period = None
        if options.period is not None:
            period = parse_period(options.period, task.horizon * plant.step)
        given_costs = options.imbalance_cost
        return replace(
            cls.in_unit(plant, options.energy),
            total=bool(options.total),
            period=period,
            costs=None if given_costs is None else read_costs(given_costs, plant),
        )

    @classmethod
    def in_unit(cls, plant: Plant, energy: str | None) -> Delivery:
        """Each site's own steps, in a unit of energy, or else in the target's."""
        return cls(
            total=False,
            period=None,
            scale=1.0 if energy is None else _energy_scale(plant, energy),
            adds=energy is not None or measures_energy(plant),
            unit=energy,
        )

    def names(self, plant: Plant) -> tuple[str, ...]:
        """The delivered sites."""
        return (*plant.sites, TOTAL) if self.total else plant.sites

    def with_total(self, values: np.ndarray) -> np.ndarray:
        """(period, site, ...) values, and after the sites their sum if it is asked for."""
        if not self.total:
            return values
        return np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)

    def periods(self, plant: Plant, task: Task, issued: np.ndarray) -> list[Periods]:
        """For each issue time [ns], its delivered steps, or the local periods wholly in them."""
        if self.period is None:
            return own_steps(plant, task, issued, self.scale)
        return local_periods(plant, task, issued, self.period, self.scale, self.adds)


def measures_energy(plant: Plant) -> bool:
    """Whether the target is the energy of each step, by its unit or else by its role."""
    unit = parse_unit(plant.unit)
    return unit.is_energy if unit else plant.roles.get(plant.target) == ENERGY


def _energy_scale(plant: Plant, energy: str) -> float:
    """The energy of one step, in the unit `energy`, for each unit of the target."""
    wanted = parse_unit(str(energy))
    given = parse_unit(plant.unit)
    if not wanted or not wanted.is_energy:
        raise WindzooError(f"--energy {energy!r} is not a unit of energy. Use Wh, kWh, MWh or GWh.")
    if not given:
        cause = f"is in {plant.unit!r}, which is neither power nor energy"
        raise WindzooError(
            f"--energy needs a power or an energy, but {plant.target!r} "
            f"{cause if plant.unit else 'has no unit'}. State its unit, as in --unit kW."
        )
    if given.per_area != wanted.per_area:
        raise WindzooError(
            f"{plant.target!r} is in {plant.unit}, which cannot become {energy}. "
            f"Use a unit such as {'kWh/m2' if given.per_area else 'kWh'}."
        )
    hours = 1.0 if given.is_energy else plant.step / HOUR
    return given.size / wanted.size * hours
