"""The cost of delivering other than was bid, and the bid that makes it least.

With a cost for each unit delivered too little, and another for each unit too much, the expected
cost is least at the quantile of level long / (short + long). See Pinson, Chevallier and
Kariniotakis (2007), "Trading wind generation from short-term probabilistic forecasts of wind
power", IEEE Transactions on Power Systems 22(3).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windzoo.data.plant import Plant
from windzoo.support.errors import WindzooError

_OUTERMOST_LEVEL = 0.001  # where one side costs nothing. Level 0 or 1 has no finite quantile


class UnitCosts(NamedTuple):
    """(row,) The cost of a unit that is delivered too little, and of one too much."""

    short: np.ndarray
    long: np.ndarray

    def best_level(self, sign: int) -> np.ndarray:
        """(row,) The level of the cheapest bid, where production is written with this sign."""
        both = self.short + self.long
        level = np.divide(self.long, both, out=np.full(both.shape, 0.5), where=both > 0)
        level = level.clip(_OUTERMOST_LEVEL, 1 - _OUTERMOST_LEVEL)
        return level if sign > 0 else 1 - level

    def of(self, bid: np.ndarray, observed: np.ndarray, sign: int) -> np.ndarray:
        """(row,) What each bid cost."""
        surplus = sign * (observed - bid)
        return np.where(surplus < 0, -surplus * self.short, surplus * self.long)


@dataclass(frozen=True, eq=False)
class Costs:
    """Imbalance costs through time.

    Attributes:
        begins: (interval,) In rising order [ns since 1970]. Intervals do not overlap.
        ends: (interval,)
        values: (interval, 2) The costs of being short and long.
        otherwise: The two costs at any other time, if there are any.
    """

    begins: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    otherwise: tuple[float, float] | None = None

    @classmethod
    def constant(cls, short: float, long: float) -> Costs:
        """The same costs at all times."""
        never = np.empty(0, np.int64)
        return cls(never, never, np.empty((0, 2)), (short, long))

    def with_mean_elsewhere(self) -> Costs:
        """The costs, with their mean at any time that they do not cover."""
        short, long = self.otherwise or self.values.mean(axis=0)
        return replace(self, otherwise=(short, long))

    def covers(self, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """(row,) Whether there are costs for all of each stretch of time [ns]."""
        if self.otherwise is not None:
            return np.ones(len(begins), bool)
        return self._integral(np.ones(len(self.begins), np.int64), begins, ends) == ends - begins

    def between(self, plant: Plant, begins: np.ndarray, ends: np.ndarray) -> UnitCosts:
        """The mean costs over each stretch of time [ns]. One that is not covered is an error."""
        covered = self.covers(begins, ends)
        if not covered.all():
            first = plant.times_from(begins[~covered]).min().isoformat()
            raise WindzooError(
                f"The table of --imbalance-cost has no costs for the time from {first}. Add rows "
                "for all that is forecast, with a column end if they differ in length. Or give two "
                "numbers, as in --imbalance-cost 30,10."
            )
        otherwise = np.array(self.otherwise or (0.0, 0.0))
        means = [
            usual + self._integral(own - usual, begins, ends) / (ends - begins)
            for own, usual in zip(self.values.T, otherwise, strict=True)
        ]
        return UnitCosts(*np.maximum(means, 0))  # rounding may take a zero below itself

    def _integral(self, values: np.ndarray, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """(row,) The integral over each stretch of a function with these (interval,) values."""
        if not len(values):
            return np.zeros(len(begins))
        lengths = self.ends - self.begins
        before = np.cumsum(values * lengths) - values * lengths

        def up_to(instants: np.ndarray) -> np.ndarray:
            last = (np.searchsorted(self.begins, instants, side="right") - 1).clip(0)
            return before[last] + values[last] * np.clip(
                instants - self.begins[last], 0, lengths[last]
            )

        return up_to(ends) - up_to(begins)
