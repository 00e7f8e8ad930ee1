"""How far each week of the year lies from those that a solar plant's training saw."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from windzoo.data.windowing import Windows
from windzoo.physics import sun
from windzoo.support.numerics.arrays import looked_up, single, zero_if_missing
from windzoo.support.spans import DAY_NS, DAYS_IN_YEAR, YEAR_NS

_WEEKS = 52
# From where on time counts as unseen, and from where wholly so. Set by judgement.
_DAYS_APART = (5, 40)
_DEGREES_APART = (1, 12)  # of the sun's declination


@dataclass(frozen=True, eq=False)
class Season:
    """Each table is (week + 1,), from 0 where training saw the like to 1 where it saw nothing near.

    Attributes:
        new_weather: By the days to the nearest measured day of the year.
        new_sun: By the sun's height. Spring has that of autumn.
    """

    new_weather: np.ndarray
    new_sun: np.ndarray

    @classmethod
    def of(cls, windows: Windows) -> Season | None:
        """From the training windows. None if they saw the whole year."""
        rows = np.flatnonzero(np.isfinite(windows.target_series).any(axis=1))
        seen = np.unique(windows.plant.begins_at(rows) // DAY_NS) * DAY_NS % YEAR_NS / YEAR_NS
        weeks = np.linspace(0, 1, _WEEKS + 1)
        days = np.abs((weeks[:, None] - seen + 0.5) % 1 - 0.5).min(axis=1) * DAYS_IN_YEAR
        degrees = np.abs(_declination(weeks)[:, None] - _declination(seen)).min(axis=1)
        new_weather = np.interp(days, _DAYS_APART, (0, 1)).round(3)
        if not new_weather.any():
            return None
        return cls(new_weather, np.interp(degrees, _DEGREES_APART, (0, 1)).round(3))

    def at(self, clock: Any, xp: Any = np) -> tuple[Any, Any]:
        """(window, step, 1) Both tables at a model's `clock`."""
        week = zero_if_missing(clock[..., 1:], xp) * _WEEKS
        tables = single([self.new_weather, self.new_sun])
        return looked_up(tables, 0, week, xp), looked_up(tables, 1, week, xp)

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        return {name: table.tolist() for name, table in vars(self).items()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Season:
        """The inverse of `to_dict`."""
        return cls(**{name: np.array(table) for name, table in stored.items()})


def _declination(year: np.ndarray) -> np.ndarray:
    """[degrees]"""
    return np.degrees(np.arcsin(sun.direction(np.zeros_like(year), year).pole))
