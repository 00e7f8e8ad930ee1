"""The steps or the local periods that a forecast delivers, and how steps make up a period."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY, DAY_NS, HOUR, Span, format_span, parse_span

_MONDAY = pd.Timestamp("1970-01-05")


class Periods(NamedTuple):
    """The steps or whole periods that one forecast delivers.

    Attributes:
        edges: (period + 1,) When they begin and end [ns since 1970].
        numbers: (period,) Their numbers. Period 1 is the first that ends after the issue time.
        scale: Turns the target's unit into the delivered one.
        weights: (period, step) What each step of the horizon adds to each period; or (period,)
            the step that each one is.
    """

    edges: np.ndarray
    numbers: np.ndarray
    scale: float
    weights: np.ndarray

    @property
    def mixed(self) -> np.ndarray:
        """(period,) Which of them draw on several steps."""
        if self.weights.ndim == 1:
            return np.zeros(len(self.weights), bool)
        return np.count_nonzero(self.weights, axis=1) > 1

    def touch(self, marked: np.ndarray) -> np.ndarray:
        """(step, ...) marks as (period, ...): whether any step of the period has one."""
        if self.weights.ndim == 1:
            return marked[self.weights]
        return np.tensordot(self.weights > 0, marked, axes=1)

    def combine(self, values: np.ndarray) -> np.ndarray:
        """(step, ...) values as (period, ...), NaN where a step of the period is missing."""
        if self.weights.ndim == 1:
            return values[self.weights] * self.scale
        flat = values.reshape(len(values), -1)
        missing = np.isnan(flat)
        if missing.any():
            combined = self.weights @ np.where(missing, 0, flat)
            combined[self.weights @ missing > 0] = np.nan
        else:
            combined = self.weights @ flat
        return combined.reshape(len(self.weights), *values.shape[1:]) * self.scale


def own_steps(plant: Plant, task: Task, issued: np.ndarray, scale: float) -> list[Periods]:
    """For each issue time [ns], its delivered steps."""
    starts = plant.begins_at(task.first(plant, issued))
    found = []
    for start, delivered in zip(starts, task.delivered(plant, issued), strict=True):
        steps = np.flatnonzero(delivered)
        edges = start + plant.step.value * np.append(steps, steps[-1] + 1)
        found.append(Periods(edges, numbers=steps + task.gap + 1, scale=scale, weights=steps))
    return found


def local_periods(
    plant: Plant, task: Task, issued: np.ndarray, period: pd.Timedelta, scale: float, adds: bool
) -> list[Periods]:
    """For each issue time [ns], the local periods that lie wholly in its delivered steps.

    With `adds`, the steps of a period add up, as energy does. Otherwise they are averaged.
    """
    step = plant.step.value
    starts = plant.begins_at(task.first(plant, issued))
    steps = own_steps(plant, task, issued, scale)
    edges = _local_edges(plant, period, issued.min(), starts.max() + task.horizon * step)
    found = []
    for issue, start, own in zip(issued, starts, steps, strict=True):
        low = np.searchsorted(edges, own.edges[0])
        high = np.searchsorted(edges, own.edges[-1], side="right")
        inside = edges[low : max(high, low + 1)]
        begins = start + step * np.arange(task.horizon)
        overlap = np.diff(inside[:, None].clip(begins, begins + step), axis=0)
        weights = overlap / (step if adds else np.diff(inside)[:, None])
        period_of_issue = np.searchsorted(edges, issue, side="right") - 1
        numbers = np.arange(low, high - 1) - period_of_issue + 1
        found.append(Periods(inside, numbers, scale, weights.astype(np.float32)))
    if not any(len(each.numbers) for each in found):
        begin, end = plant.times_from(steps[0].edges[[0, -1]])
        raise WindzooError(
            f"The forecast from {begin.isoformat()} to {end.isoformat()} holds no whole local "
            f"period of {format_span(period)}. Lengthen --horizon, issue it as a period "
            "begins, or use --day-ahead."
        )
    return found


def parse_period(text: Span, horizon: pd.Timedelta) -> pd.Timedelta:
    """Read the length of a period, which must fit both the day and the horizon."""
    period = parse_span(text, "--period")
    if period < pd.Timedelta(seconds=1) or (DAY % period and period % DAY):
        raise WindzooError(
            f"--period {text} neither divides a day nor is a number of days. "
            "Use one such as 15min, 1h or 1d."
        )
    if period > horizon:
        raise WindzooError(
            f"--period {text} is longer than the horizon of {format_span(horizon)}. "
            "Lengthen --horizon or shorten --period."
        )
    return period


def _local_edges(plant: Plant, period: pd.Timedelta, first: int, last: int) -> np.ndarray:
    """The edges of local periods, from before `first` to after `last` [ns since 1970]."""
    # Counted from a Monday's midnight, so that periods of 7 days are calendar weeks.
    margin = DAY_NS + period.value
    begin = first - margin - (first - margin - _MONDAY.value) % period.value
    clock = np.arange(begin, last + margin, period.value)
    if plant.start.tz is None or plant.timezone is None:
        return clock
    wall = pd.DatetimeIndex(clock.view("datetime64[ns]"))
    # When the clock goes back, short periods come twice; a longer one grows by the hour.
    passes = (True, False) if period <= HOUR else (True,)
    edges = [
        wall.tz_localize(
            plant.timezone, ambiguous=np.full(len(wall), summer), nonexistent="shift_forward"
        ).to_numpy("datetime64[ns]")
        for summer in passes
    ]
    return np.unique(np.concatenate(edges)).view(np.int64)
