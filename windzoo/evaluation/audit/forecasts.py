"""The forecasts that an audit compares: those of a model, or those of a user's function."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.evaluation.backtest import setups
from windzoo.evaluation.backtest.replay import Stage, replay
from windzoo.evaluation.backtest.setups import Models, Setup
from windzoo.evaluation.scoring.rows import instants
from windzoo.forecasting.live.readiness import written
from windzoo.options import Options
from windzoo.support.errors import WindzooError, quietly

_TOLERANCE = 1e-6  # about ten times the rounding of float32

Forecasts = Callable[[Plant, int], pd.Series]
"""From a plant and an instant [ns], the values of the forecasts that are issued by then."""


class Finding(NamedTuple):
    """A line of an audit's summary, and whether it is of a leak."""

    text: str
    leaks: bool


class Comparison:
    """Compares other plants' forecasts with those of the true one, which are made only once."""

    def __init__(self, plant: Plant, forecasts: Forecasts) -> None:
        self._plant = plant
        self._forecasts = forecasts
        self._true: dict[int, pd.Series] = {}

    def finding(self, other: Plant, cut: int, opening: str) -> Finding:
        """Whether the forecasts up to a cut [ns] moved. `opening` has a place for its time."""
        time = written(self._plant, cut)
        if cut not in self._true:
            self._true[cut] = self._forecasts(self._plant, cut)
        true = self._true[cut]
        if true.empty:
            raise WindzooError(
                f"No forecast is issued by {time}, so nothing can be compared. "
                "Choose later times with at=."
            )
        with quietly():
            moved = min(_count_moved(true, self._forecasts(other, cut)), len(true))
            if moved and _count_moved(true, self._forecasts(self._plant, cut)):
                raise WindzooError(
                    "The forecasts differ between two runs on the same data, so a leak cannot be "
                    "told from chance. Fix the seeds."
                )
        text = (
            f"{opening.format(time)}, {moved or 'none'} of the {len(true):,} values that were "
            "issued by then moved."
        )
        return Finding(text, leaks=moved > 0)


def of_models(task: Task, models: Models, options: Options) -> Forecasts:
    """Fit on what is known at the instant, and issue one forecast then."""
    chosen = [_briefly_trained(each) for each in setups.choose(models, "none", options)]

    def forecasts(plant: Plant, instant: int) -> pd.Series:
        issued = np.array([instant])
        runs = replay(plant, chosen, [Stage(int(task.stop(plant, issued)[0]), issued)])
        table = pd.concat([run.table for run in runs]).set_index(["model", "site", "valid_time"])
        return _numbers(table).stack(future_stack=True)  # pandas 2 would drop NaN

    return forecasts


def of_function(function: Callable[..., Any]) -> Forecasts:
    """Call `function(plant)`, or `function(plant, issue_time)` if it needs two arguments."""
    parameters = inspect.signature(function).parameters.values()
    needed = [
        each
        for each in parameters
        if each.default is each.empty
        and each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
    ]

    def forecasts(plant: Plant, instant: int) -> pd.Series:
        own = replace(plant, values=plant.values.copy())
        if len(needed) > 1:
            return _flat(function(own, plant.times_from(np.array([instant]))[0]))
        table = function(own)
        if not isinstance(table, pd.DataFrame) or "issue_time" not in table:
            raise WindzooError(
                "The function must return a DataFrame with the column issue_time; or else take "
                "the issue time as a second argument."
            )
        return _flat(table[instants(table["issue_time"]) <= instant])

    return forecasts


def _count_moved(before: pd.Series, after: pd.Series) -> int:
    """How many values differ by more than rounding, or stand on one side alone."""
    least = _TOLERANCE * before.abs().fillna(0).mean()
    before, after = before.align(after)
    return int(np.count_nonzero(~np.isclose(before, after, _TOLERANCE, least, equal_nan=True)))


def _briefly_trained(setup: Setup) -> Setup:
    """A leak does not depend on how well a network is trained."""
    if not setup.entry.is_network:
        return setup
    return setup.with_options(
        settings={"epochs": 1, "members": 1, **(setup.options.settings or {})}
    )


def _numbers(table: pd.DataFrame) -> pd.DataFrame:
    """The columns that hold forecasts."""
    table = table.drop(columns=["observed", "step"], errors="ignore")
    return table.select_dtypes("number", exclude="timedelta").astype(float)


def _flat(forecast: Any) -> pd.Series:
    if isinstance(forecast, pd.DataFrame):
        forecast = _numbers(forecast)
    return pd.Series(np.asarray(forecast, float).ravel())
