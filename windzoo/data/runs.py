"""Known variables, held as weather runs, and the rule for which run a forecast may use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

ALWAYS = np.iinfo(np.int64).min
"""The `available` time of known columns that have no issue stamp."""
_USUAL_GAP = 0.75  # this quantile of the gaps between runs passes over holes in an archive


def qualified(provider: str | None, name: str) -> str:
    """What a plant calls a provider's variable, such as `ecmwf:u100`."""
    return name if provider is None else f"{provider}:{name}"


@dataclass(frozen=True, eq=False)
class Runs:
    """Forecasts of some known variables, laid on the plant's time grid.

    Attributes:
        names: The variables.
        available: (run,) When each run became usable, delay included, in rising order
            [ns since 1970, on the plant's clock].
        first: (run,) The grid index of each run's first value. It may lie outside the data.
        values: (run, length, site, variable), NaN where a run has no value. The site axis
            has length 1 where the weather serves all sites.
        units: By name, the units that the files' headers state.
        by_site: Whether the files gave each site its own. A lone site's then serves no other.
        provider: Whose forecasts they are, if that was named. Each name then begins with it.
    """

    names: tuple[str, ...]
    available: np.ndarray
    first: np.ndarray
    values: np.ndarray
    units: Mapping[str, str | None] = field(default_factory=dict)
    by_site: bool = False
    provider: str | None = None

    @property
    def own_names(self) -> tuple[str, ...]:
        """The variables as their files call them."""
        return tuple(name.removeprefix(qualified(self.provider, "")) for name in self.names)

    def of_provider(self, provider: str | None) -> Runs:
        """The same runs under another provider's name, or under none."""
        names = tuple(qualified(provider, name) for name in self.own_names)
        units = {new: self.units.get(old) for old, new in zip(self.names, names, strict=True)}
        return replace(self, names=names, units=units, provider=provider)

    @property
    def dated(self) -> bool:
        """Whether the runs have issue times."""
        return bool(len(self.available) and self.available[-1] != ALWAYS)

    @cached_property
    def _reach(self) -> np.ndarray:
        """The furthest grid index, exclusive, that each run or any older one covers."""
        held = np.isfinite(self.values).any(axis=(2, 3))
        lengths = held.shape[1] - held[:, ::-1].argmax(axis=1)
        return np.maximum.accumulate(self.first + lengths)

    def shifted(self, steps: int) -> Runs:
        """The same runs on a grid whose indices are `steps` higher."""
        moved = replace(self, first=self.first + steps)
        moved.__dict__["_reach"] = self._reach + steps  # spares a pass over all the values
        return moved

    def arrived_by(self, instant: int) -> Runs:
        """Without the runs that arrived after an instant [ns]. The others keep all their steps."""
        count = int(self.newest(np.array(instant))) + 1
        if count == len(self.available):
            return self
        # Where none had arrived, a blank one stays, which tells that they have issue times.
        kept = slice(max(count, 1))
        values = self.values[kept] if count else np.full_like(self.values[kept], np.nan)
        return replace(self, available=self.available[kept], first=self.first[kept], values=values)

    def newest(self, issued: np.ndarray) -> np.ndarray:
        """The index of the newest run usable at each issue time [ns], or -1."""
        return np.searchsorted(self.available, issued, side="right") - 1

    def interval(self, until: int) -> int | None:
        """The usual time [ns] between the runs that had arrived by an instant; None if unknown."""
        arrived = self.available[(self.available != ALWAYS) & (self.available <= until)]
        if len(arrived) < 2:
            return None
        return int(np.quantile(np.diff(arrived), _USUAL_GAP, method="higher"))

    def ages(self, issued: np.ndarray, first: np.ndarray, length: int) -> np.ndarray:
        """For each value that `gather` gives, the time since its run arrived [ns], or NaN.

        A value with no issue time has the age 0.
        """
        run = np.zeros((len(issued), length, *self.values.shape[2:]), np.int32)
        held = np.isfinite(self._gather(issued, first, length, run))
        if not self.dated:
            return np.where(held, 0.0, np.nan)
        return np.where(held, issued[:, None, None, None] - self.available[run], np.nan)

    def gather(self, issued: np.ndarray, first: np.ndarray, length: int) -> np.ndarray:
        """For each issue time [ns], `length` steps from grid index `first`.

        Each value comes from the newest usable run that has one.

        Returns:
            (window, length, site, variable), NaN where no usable run has a value.
        """
        return self._gather(issued, first, length, None)

    def _gather(
        self, issued: np.ndarray, first: np.ndarray, length: int, sources: np.ndarray | None
    ) -> np.ndarray:
        """`sources`, if given, is filled with the run that each value comes from."""
        gathered = np.full((len(issued), length, *self.values.shape[2:]), np.nan, np.float32)
        run = self.newest(issued)
        rows = np.arange(len(issued))
        while True:
            rows = rows[run[rows] >= 0]
            if len(rows):
                lacking = np.asarray(np.isnan(gathered[rows]).any(axis=(2, 3)))
                earliest = first[rows] + lacking.argmax(axis=1)
                rows = rows[lacking.any(axis=1) & (self._reach[run[rows]] > earliest)]
            if not len(rows):
                return gathered
            offset = (first[rows] - self.first[run[rows]])[:, None] + np.arange(length)
            inside = offset.clip(0, self.values.shape[1] - 1)
            usable = (offset == inside)[:, :, None, None] & np.isnan(gathered[rows])
            offered = self.values[run[rows, None], inside]
            gathered[rows] = np.where(usable, offered, gathered[rows])
            if sources is not None:
                sources[rows] = np.where(usable, run[rows, None, None, None], sources[rows])
            run[rows] -= 1


def stated_units(weather: Iterable[Runs]) -> dict[str, str]:
    """By name, the units of those variables whose headers state one."""
    return {name: unit for runs in weather for name, unit in runs.units.items() if unit}
