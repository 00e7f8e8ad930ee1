"""The fitted checks of the weather: which forecast values are masked, for each site."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from windzoo.data import roles
from windzoo.data.plant import Plant
from windzoo.data.quality import strict_json
from windzoo.data.quality.sensors import longest_patience
from windzoo.data.quality.weather.faults import SOUND, trailing_mean, verdicts
from windzoo.data.quality.weather.limits import Limits, learn_limits, with_windiest_day
from windzoo.data.runs import ALWAYS, Runs, stated_units
from windzoo.support.spans import DAY

Names = tuple[str, ...]
"""One variable, or a u and its v, which are judged together by their speed."""

_DAYS_BEFORE = 2  # the most that a verdict on undated weather looks back
_SAMPLED_DAYS = 400
_WINDIEST = 0.998  # the quantile of the daily means that stands for the windiest day


class Verdicts(NamedTuple):
    """What was found in a part of one set of runs.

    Attributes:
        part: The runs and steps that were judged.
        values: By variable, (run, step, site) the values of that part, or a pair's speed.
        found: Likewise, the verdicts of `faults`.
    """

    part: tuple[slice, slice]
    values: dict[Names, np.ndarray]
    found: dict[Names, np.ndarray]


@dataclass(frozen=True, eq=False)
class WeatherChecks:
    """What sound weather forecasts for a plant look like.

    Attributes:
        limits: The checks of each variable.
        units: The units that the headers stated in training.
    """

    limits: Mapping[Names, Limits]
    units: Mapping[str, str]

    @classmethod
    def fit(cls, plant: Plant) -> WeatherChecks:
        """Learn from the weather of the plant's rows, as it was known when they end."""
        day = longest_patience(DAY // plant.step)
        first = max(len(plant) - _SAMPLED_DAYS * day, 0)
        known = [as_undated(runs, plant, first, len(plant)) for runs in plant.weather]
        limits = {}
        for runs in known:
            for names in judged_together(runs.names, plant.roles):
                role = roles.WIND_SPEED if len(names) > 1 else plant.roles.get(names[0])
                series = series_of(runs.values[0], runs.names, names)
                limits[names] = learn_limits(series, names[0], role, day)
        checks = cls(limits, {})
        for runs in known:
            judged = checks.judge(runs, plant, first, len(plant))
            for names, values in judged.values.items():
                if limits[names].is_speed:
                    means = trailing_mean(np.where(judged.found[names], np.nan, values), day)
                    if np.isfinite(means).any():
                        windiest = float(np.nanquantile(means, _WINDIEST))
                        limits[names] = with_windiest_day(limits[names], windiest, len(plant) / day)
        return cls(limits, stated_units(plant.weather))

    def to_dict(self) -> dict[str, Any]:
        """The learned state as strict JSON."""
        variables = [
            {name: strict_json.written(np.array(value)) for name, value in own._asdict().items()}
            | {"names": list(names)}
            for names, own in self.limits.items()
        ]
        return {"variables": variables, "units": dict(self.units)}

    @classmethod
    def from_dict(cls, state: dict[str, Any]) -> WeatherChecks:
        """The inverse of `to_dict`."""
        limits = {}
        for stored in state["variables"]:
            kinds = {name: type(default) for name, default in Limits._field_defaults.items()}
            own = {name: kind(stored[name]) for name, kind in kinds.items() if name in stored}
            limits[tuple(stored["names"])] = Limits(**own)
        return cls(limits, state["units"])

    def judge(self, runs: Runs, plant: Plant, first: int, stop: int | None) -> Verdicts:
        """Judge the part of a plant's runs that bears on the rows from `first` to `stop`."""
        day = longest_patience(DAY // plant.step)
        part = _part(runs, first, stop, day)
        block = runs.values[part]
        chosen = [names for names in self.limits if set(names) <= set(runs.names) and block.size]
        values = [series_of(block, runs.names, names) for names in chosen]
        limits = [self.limits[names] for names in chosen]
        found = verdicts(values, limits, runs.first[part[0]] if runs.dated else None, day)
        return Verdicts(
            part, dict(zip(chosen, values, strict=True)), dict(zip(chosen, found, strict=True))
        )

    def clean(self, plant: Plant, first: int = 0, stop: int | None = None) -> Plant:
        """The plant with its faulty weather masked, so that an older run or nothing stands in."""
        weather = tuple(
            _masked(runs, self.judge(runs, plant, first, stop)) for runs in plant.weather
        )
        same = all(new is old for new, old in zip(weather, plant.weather, strict=True))
        return plant if same else replace(plant, weather=weather)


def judged_together(names: Names, role_of: Mapping[str, str]) -> list[Names]:
    """The variables, with each u and its v as one."""
    pairs: list[Names] = [(names[u], names[v]) for u, v in roles.wind_pairs(names, role_of)]
    paired = {name for pair in pairs for name in pair}
    return pairs + [(name,) for name in names if name not in paired]


def series_of(values: np.ndarray, held: Names, names: Names) -> np.ndarray:
    """One variable, or a pair's speed, from an array whose last axis is `held`."""
    columns = [values[..., held.index(name)] for name in names]
    return columns[0] if len(columns) == 1 else np.hypot(*columns)


def as_undated(runs: Runs, plant: Plant, first: int, stop: int) -> Runs:
    """One series from `first` to `stop`: each day as the runs usable at its end gave it."""
    day = longest_patience(DAY // plant.step)
    starts = np.arange(first, stop, day)
    days = runs.gather(plant.begins_at(np.minimum(starts + day, stop)), starts, day)
    values = days.reshape(len(starts) * day, *days.shape[2:])[None, : stop - first]
    return Runs(runs.names, np.array([ALWAYS]), np.array([first]), values)


def _part(runs: Runs, first: int, stop: int | None, day: int) -> tuple[slice, slice]:
    """The runs and steps that reach the rows from `first` to `stop`, or judge those."""
    if not len(runs.first):
        return slice(0), slice(0)
    if not runs.dated:
        begin = max(first - _DAYS_BEFORE * day - int(runs.first.max()), 0)
        end = None if stop is None else max(stop - int(runs.first.min()), 0)
        return slice(0, None), slice(begin, end)
    length = runs.values.shape[1]
    near = runs.first + 2 * length + day > first
    if stop is not None:
        near &= runs.first < stop
    chosen = np.flatnonzero(near)
    return (slice(chosen[0], chosen[-1] + 1) if len(chosen) else slice(0)), slice(0, None)


def _masked(runs: Runs, judged: Verdicts) -> Runs:
    faulty = {names: found != SOUND for names, found in judged.found.items() if found.any()}
    if not faulty:
        return runs
    values = runs.values.copy()
    for names, marked in faulty.items():
        for name in names:
            values[judged.part][..., runs.names.index(name)][marked] = np.nan
    return replace(runs, values=values)
