"""`--max-age` and `--max-weather-age`: how old the newest sound measurement and weather run are."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.quality import Quality
from windzoo.data.quality.phrases import at_sites
from windzoo.data.quality.sensors import run_lengths
from windzoo.data.quality.weather.findings import weather_findings
from windzoo.data.task import Task
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.readiness import delivered_rows, written
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.spans import DAY, Span, format_span, parse_span

_NONE = np.iinfo(np.int64).min  # in place of the time of an input that is not there
_LONGEST_IN_MINUTES = 3 * DAY


class Limits(NamedTuple):
    """How old inputs may be, and whether older ones are left out in place of being refused."""

    max_age: Span | None = None
    max_weather_age: Span | None = None
    fallback: bool = False


class _Newest(NamedTuple):
    """The time [ns] of the newest sound input of one sort, as (site, variable)."""

    what: str
    names: tuple[str, ...]
    instants: np.ndarray


class _Limit(NamedTuple):
    """The flag that sets an age, that age, and the instant [ns] from which it counts."""

    flag: str
    most: pd.Timedelta
    present: int

    @property
    def oldest(self) -> int:
        return self.present - self.most.value


def within_age(fitted: Fitted, plant: Plant, issued: int, present: int, limits: Limits) -> Plant:
    """Refuse a variable that, at `present` [ns], is too old at any site; or else leave it out."""
    limit = None
    if limits.max_age is not None:
        limit = _Limit("--max-age", parse_span(limits.max_age, "--max-age"), present)
        if issued < limit.oldest and not fitted.spec.lookback:
            _refuse(
                f"The newest usable row of the data {_aged(plant, issued, present)}", plant, limit
            )
        if fitted.spec.lookback:
            plant = _with_fresh_measurements(fitted, plant, issued, limit, limits.fallback)
    if limits.max_weather_age is not None:
        flag = "--max-weather-age"
        limit = _Limit(flag, parse_span(limits.max_weather_age, flag), present)
    if limit is None:
        return plant
    return _with_fresh_weather(fitted, plant, issued, limit, limits.fallback)


def _with_fresh_measurements(
    fitted: Fitted, plant: Plant, issued: int, limit: _Limit, fallback: bool
) -> Plant:
    task = fitted.spec.task
    quality = fitted.quality
    for first in _searched_from(plant, quality, limit):
        newest = _measurements(plant, task, quality, issued, first)
        stale = newest.instants < limit.oldest
        if not stale.any():
            return plant
    found = _described(plant, newest, limit)
    # Issued where stale data ends, the forecast would be for another day than is wanted.
    if not fallback or issued < limit.oldest:
        _refuse(found, plant, limit)
    warn(f"{_too_old(found, plant, limit)} It is left out.")
    values = plant.values.copy()
    first_read = int(task.stop(plant, np.array(issued))) - fitted.reach(plant)
    values[max(first_read, 0) :, stale] = np.nan
    return replace(plant, values=values)


def _with_fresh_weather(
    fitted: Fitted, plant: Plant, issued: int, limit: _Limit, fallback: bool
) -> Plant:
    for first in _searched_from(plant, fitted.quality, limit):
        by_runs = _runs(plant, fitted.spec.task, fitted.quality, issued, first)
        stale = [newest.instants < limit.oldest for newest in by_runs]
        if not any(marked.any() for marked in stale):
            return plant
    _warn_of_faults(fitted, plant, issued, stale)
    replaced = _has_fresh_provider(plant, stale)
    weather = []
    for runs, newest, marked in zip(plant.weather, by_runs, stale, strict=True):
        if marked.any():
            found = _described(plant, newest, limit)
            if not fallback and not (runs.provider and replaced):
                _refuse(found, plant, limit)
            warn(f"{_too_old(found, plant, limit)} It is left out.")
            runs = replace(runs, values=np.where(marked, np.nan, runs.values))
        weather.append(runs)
    return replace(plant, weather=tuple(weather))


def _warn_of_faults(fitted: Fitted, plant: Plant, issued: int, stale: list[np.ndarray]) -> None:
    """Weather may count as old because its new runs are faulty. Then no download would help."""
    if fitted.quality.weather is None:
        return
    pairs = zip(plant.weather, stale, strict=True)
    only_stale = tuple(
        replace(runs, values=np.where(marked, runs.values, np.nan)) for runs, marked in pairs
    )
    first, stop = delivered_rows(plant, fitted.spec.task, issued)
    checked = replace(plant, weather=only_stale)
    for finding in weather_findings(checked, fitted.quality.weather, first, stop, issued):
        warn(finding)


def _has_fresh_provider(plant: Plant, stale: list[np.ndarray]) -> bool:
    """Whether each site has a provider none of whose variables is stale."""
    served = np.zeros(len(plant.sites), bool)
    for provider in plant.providers:
        fresh = np.ones(len(plant.sites), bool)
        for runs, marked in zip(plant.weather, stale, strict=True):
            if runs.provider == provider:
                fresh &= ~marked.any(axis=1)
        served |= fresh
    return bool(served.all())


def _searched_from(plant: Plant, quality: Quality, limit: _Limit) -> tuple[int, int]:
    """Two first rows. The whole history is searched only to say how old a stale input is."""
    return max(int(plant.index_at(np.array(limit.oldest))) - 2 * quality.memory, 0), 0


def _too_old(found: str, plant: Plant, limit: _Limit) -> str:
    at = written(plant, limit.present)
    return f"{found} at {at}, and {limit.flag} is {format_span(limit.most)}."


def _refuse(found: str, plant: Plant, limit: _Limit) -> NoReturn:
    raise WindzooError(
        f"{_too_old(found, plant, limit)} Fetch newer data, or raise {limit.flag}. Or go on "
        "without it, with --fallback and an --issue-time."
    )


def _measurements(plant: Plant, task: Task, quality: Quality, issued: int, first: int) -> _Newest:
    stop = max(int(task.stop(plant, np.array(issued))), 0)
    cut = replace(plant, weather=()).rows(0, stop)
    cut = quality.in_trained_unit(cut).rows(first, stop)
    faults = quality.without_conversion().faults(cut)
    sound = np.isfinite(cut.values) & ~faults["impossible"]
    # By now the whole of a frozen run is known to be one old reading.
    rows = np.arange(len(cut))[:, None, None]
    began = rows - run_lengths(cut.values) + 1
    last = np.where(faults["frozen"], began, rows)
    repeated = np.minimum.accumulate(last[::-1], axis=0)[::-1] < rows
    newest = np.max(np.where(sound & ~repeated, rows, -1), axis=0, initial=-1)
    instants = np.where(newest >= 0, cut.begins_at(newest + 1), _NONE)
    share, _ = plant.restrictions_at(np.array(stop - 1))
    excused = (share == 0)[:, None] | quality.never_measured
    return _Newest("measurement", plant.variables, np.where(excused, issued, instants))


def _runs(plant: Plant, task: Task, quality: Quality, issued: int, first: int) -> list[_Newest]:
    """For each set of runs. Undated ones never grow old."""
    if quality.weather:
        plant = quality.weather.clean(plant, first, delivered_rows(plant, task, issued)[1])
    since = plant.begins_at(np.array(first)) if first else _NONE
    found = []
    for runs in plant.weather:
        usable = (runs.available >= since) & (runs.available <= issued)
        held = np.isfinite(runs.values[usable]).any(axis=1)
        instants = np.where(held, runs.available[usable, None, None], _NONE)
        newest = instants.max(axis=0, initial=_NONE)
        if not runs.dated:
            newest[:] = np.iinfo(np.int64).max
        found.append(_Newest("weather run", runs.names, newest))
    return found


def _described(plant: Plant, newest: _Newest, limit: _Limit) -> str:
    stale = newest.instants < limit.oldest
    names = listed(np.array(newest.names)[stale.any(axis=0)])
    what = f"{newest.what} of {names}{at_sites(plant.sites, stale.any(axis=1))}"
    instant = int(newest.instants.min())
    if instant == _NONE:
        return f"There is no usable {what}"
    return f"The newest usable {what} {_aged(plant, instant, limit.present)}"


def _aged(plant: Plant, instant: int, present: int) -> str:
    age = pd.Timedelta(present - instant)
    rough = age.ceil("min") if age < _LONGEST_IN_MINUTES else age.round("D")
    return f"is from {written(plant, instant)}, {format_span(rough)} old"
