"""What the steps of reading know of the files, and add to as they go."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data import roles
from windzoo.data.plant import Plant
from windzoo.reading.assembly.counting import hidden_counters
from windzoo.reading.assembly.counting.counters import Counter, find_counter, is_rate
from windzoo.reading.assembly.opening import Hindsight
from windzoo.support.errors import WindzooError, warn


@dataclass
class Learned:
    """What files showed of their form, kept so that a few later rows are read in the same way.

    Attributes:
        step: The spacing of the stamps [ns].
        order: That of day, month and year.
        decimal: The decimal mark.
        edge: The edge that a stamp names.
        solar: Whether missing output in darkness is zero.
        noon: The hour around which solar output gathers, on the grid's clock.
        roles: Each variable's role, `number` for none.
        resets: The time of day [ns] at which each running total starts anew.
        counting_down: The running totals that fall as they count.
        cell_units: The unit of each column that has units in its cells, by its plain name.
        sites: The plant's named sites, with or without rows.
        providers: The variables of each named provider of weather.
        first_day: The number of the origin's day, in files that count their days.
        first_period: The number of a day's first period, in files that count those.
        as_written: Whether an early release read them, which heeded no stated zone or period.
        unmeasured: Whether no value of the target has been seen yet.
        weather_only: Whether there was no measurement file, so that the form is the weather's.
        wind_sites: The sites that are stated to be wind, whose nights are never filled.
    """

    step: int | None = None
    order: str | None = None
    decimal: str | None = None
    edge: str | None = None
    solar: bool | None = None
    noon: float | None = None
    roles: dict[str, str] = field(default_factory=dict)
    resets: dict[str, int] = field(default_factory=dict)
    counting_down: list[str] = field(default_factory=list)
    cell_units: dict[str, str] = field(default_factory=dict)
    sites: list[str] = field(default_factory=list)
    providers: dict[str, list[str]] = field(default_factory=dict)
    first_day: int | None = None
    first_period: int | None = None
    as_written: bool = True
    unmeasured: bool = False
    weather_only: bool = False
    wind_sites: list[str] = field(default_factory=list)

    def stored(self) -> dict[str, Any]:
        """As a recipe holds it. The last three fields stand there only where they apply."""
        seldom = ("unmeasured", "weather_only", "wind_sites")
        return {name: value for name, value in asdict(self).items() if value or name not in seldom}

    def forget_form(self) -> None:
        """Drop what the weather showed, which says nothing of how measurements are written."""
        self.step = self.order = self.decimal = self.edge = self.first_day = None

    def counter(self, name: str) -> Counter | None:
        """How a variable counts, if it is a running total."""
        if self.roles.get(name) != roles.RUNNING_TOTAL:
            return None
        return Counter(self.resets.get(name), -1 if name in self.counting_down else 1)


@dataclass(frozen=True)
class Setting:
    """What is known before the readings are put on a grid.

    Attributes:
        plant: The plant, complete but for its values and its grid.
        units: Each variable's unit.
        open_roles: The variables whose values may yet show a running total.
        meters: Energy columns that are read only to see when they stand still.
        known: The variables that are available ahead, in the measurement files.
        learned: What is known of the files' form. What is found is added.
        hindsight: Is told of the rows that helped to read earlier ones.
    """

    plant: Plant
    units: dict[str, str | None]
    open_roles: set[str]
    meters: list[str]
    known: list[str]
    learned: Learned
    hindsight: Hindsight

    @property
    def zone(self) -> str | None:
        """The zone of the plant's clock, if its stamps have one."""
        return (self.plant.timezone or "UTC") if self.plant.start.tz else None

    def learn_counter(self, name: str, series: np.ndarray, clock: np.ndarray) -> int | None:
        """Note how (time, site) values count, if they do. Returns the last row needed to tell."""
        learned = self.learned
        stated = learned.counter(name) is not None
        if name in learned.resets or not (stated or name in self.open_roles):
            return None
        counter, needed = find_counter(name, self.units[name], series, clock, stated=stated)
        if counter is None and name == self.plant.target:
            self._check_for_counting(name, series, clock)
        if counter is not None:
            learned.roles[name] = roles.RUNNING_TOTAL
            if counter.reset is not None:
                learned.resets[name] = counter.reset
            if counter.sign < 0 and name not in learned.counting_down:
                learned.counting_down.append(name)
        return needed

    def _check_for_counting(self, name: str, series: np.ndarray, clock: np.ndarray) -> None:
        if is_rate(self.units[name]):
            return
        way_out = f"If it is no counter, pass --role '{name}={self.learned.roles[name]}'."
        if limit := hidden_counters.fast_wrap(series, clock):
            raise WindzooError(
                f"{name!r} looks like a running total that wraps at {limit:,.10g} every few rows, "
                "too often to tell what it adds. Export it with more digits or at a shorter step. "
                + way_out
            )
        if row := hidden_counters.late_start(series, clock):
            warn(
                f"From {pd.Timestamp(clock[row])}, {name!r} only rises for days, as a running "
                "total does, but it is read as the output of each step, like its earlier rows. "
                f"Give only the rows before that time, or only those after it. {way_out}"
            )
