"""What a summary or a picture needs of a plant: each variable, measured or known, on one grid."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windzoo.data import roles
from windzoo.data.runs import Runs, stated_units
from windzoo.support.errors import WindzooError, unknown
from windzoo.support.wording import with_unit

_DRIVERS = (roles.WIND_SPEED, roles.IRRADIANCE)
_UNIT_IN_NAME = re.compile(r"\s*[\[(][^\[(]*[\])]$")
_MOST_COMPARED = 20_000  # values, which give a correlation to about 0.01


@dataclass(frozen=True, eq=False)
class Variable:
    """One variable.

    Attributes:
        label: Its name and unit.
        values: (time, site) NaN where there is none.
        is_angle: Whether it is a direction [degrees].
    """

    label: str
    values: np.ndarray
    is_angle: bool = False


@dataclass(frozen=True, eq=False)
class Contents:
    """A plant's variables.

    Attributes:
        edges: (time + 1,) The edges of the intervals, in the plant's zone.
        sites: The sites' names.
        measured: The measured variables' names, the target first.
        values: (time, site, measured variable)
        weather: The known variables.
        roles: The role of each variable that has one.
        measured_units: The unit of each measured variable that has one.
    """

    edges: pd.DatetimeIndex
    sites: tuple[str, ...]
    measured: tuple[str, ...]
    values: np.ndarray
    weather: tuple[Runs, ...]
    roles: Mapping[str, str]
    measured_units: Mapping[str, str | None]

    @property
    def target(self) -> str:
        """The name of the variable to forecast."""
        return self.measured[0]

    @property
    def names(self) -> list[str]:
        """The measured variables, and then the known ones."""
        return [*self.measured, *(name for runs in self.weather for name in runs.names)]

    def unit(self, name: str) -> str | None:
        """A variable's unit, if one is stated."""
        return self.measured_units.get(name) or stated_units(self.weather).get(name)

    def full_name(self, name: str) -> str:
        """A variable's name as its header has it, from which a user may leave out the unit."""
        if name in self.names:
            return name
        found = [each for each in self.names if _UNIT_IN_NAME.sub("", each) == name]
        if len(found) != 1:
            raise unknown("variable", str(name), self.names)
        return found[0]

    def variable(self, name: str) -> Variable:
        """A variable. A known one is what the newest run said as each interval began."""
        name = self.full_name(name)
        if name in self.measured:
            values = self.values[..., self.measured.index(name)]
        else:
            values = self._newest_forecast(name)
        return Variable(
            label=with_unit(name, self.unit(name)),
            values=np.where(np.isfinite(values), values, np.nan),
            is_angle=self.roles.get(name) == roles.ANGLE,
        )

    def driver(self) -> Variable:
        """The wind speed or irradiance, or else any variable, that best follows the target."""
        names = self.names
        found = [self.variable(name) for name in names[1:] if self.roles.get(name) in _DRIVERS]
        found += [self._speed(names[u], names[v]) for u, v in roles.wind_pairs(names, self.roles)]
        found = found or [self.variable(name) for name in names[1:]]
        if not found:
            raise WindzooError(
                "The plant has no wind speed or irradiance to draw its output against. Read one "
                "with --past or --weather."
            )
        target = self.variable(self.target)
        return max(found, key=lambda each: _correlation(each.values, target.values))

    def _newest_forecast(self, name: str) -> np.ndarray:
        runs = next(runs for runs in self.weather if name in runs.names)
        alone = replace(runs, names=(name,), values=runs.values[..., [runs.names.index(name)]])
        begins = self.edges[:-1].to_numpy("datetime64[ns]").view(np.int64)
        newest = alone.gather(begins, np.arange(len(begins)), 1).squeeze(axis=(1, 3))
        return np.broadcast_to(newest, (len(begins), len(self.sites)))

    def _speed(self, u: str, v: str) -> Variable:
        speed = np.hypot(self.variable(u).values, self.variable(v).values)
        return Variable(with_unit(f"speed of {u} and {v}", self.unit(u)), speed)


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Its absolute value, since production may be negative. 0 where it is not defined."""
    both = np.flatnonzero(np.isfinite(first) & np.isfinite(second))
    both = both[:: len(both) // _MOST_COMPARED + 1]
    pairs = np.array([first.ravel()[both], second.ravel()[both]], float)
    if not len(both) or not np.ptp(pairs, axis=1).all():
        return 0.0
    return float(abs(np.corrcoef(pairs)[0, 1]))
