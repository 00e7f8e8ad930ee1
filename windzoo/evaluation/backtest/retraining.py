"""A model fitted again on newer data, and whether that made it better."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.data.quantiles import quantile_columns, quantile_name
from windzoo.data.task import Task
from windzoo.evaluation.backtest.replay import Stage, fixed_task, replay, time_of_row
from windzoo.evaluation.backtest.scored_rows import on_rows
from windzoo.evaluation.backtest.setups import Setup
from windzoo.evaluation.report.verdict import format_change
from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.comparison import METRICS
from windzoo.evaluation.scoring.rows import Rows
from windzoo.evaluation.scoring.score_table import pivot
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.delivery.table import forecast_table
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.forecaster import Forecaster
from windzoo.forecasting.live.aligning import align
from windzoo.forecasting.live.readiness import written
from windzoo.forecasting.starting.choosing import with_facts_of
from windzoo.options import DeliveryOptions, Options, as_keywords, for_another_model, only
from windzoo.registry import get_entry
from windzoo.support.errors import WindzooError, WindzooWarning, listed, warn
from windzoo.support.spans import DAY
from windzoo.support.tables import markdown
from windzoo.support.wording import counted

# Chosen so that the trial lacks little of what the new model learns from.
_LONGEST_TRIAL = 28 * DAY
_FEW_FORECASTS = 20  # below this, the comparison says that it may be chance


def reading_like(spec: Spec, plant: Plant) -> Plant:
    """The plant with the old model's capacities and coordinates, unless it states its own."""
    lacking = [name for name in spec.weather_names if name not in plant.known]
    if lacking and plant.providers:
        warn(f"The old model knows {listed(lacking)}, and the new one will not.")
    elif lacking:
        raise WindzooError(
            f"The old model knows {listed(lacking)} ahead, and these files do not hold that. "
            "Pass --weather, or fit without --like."
        )
    if spec.restricted and not plant.availability:
        warn("The old model was trained with --availability, and none is given now.")
    if set(plant.sites) - set(spec.sites) and len(plant.sites) + len(spec.sites) > 2:
        warn("The data has new sites, so capacities and coordinates must come from --site-file.")
        return plant
    return with_facts_of(spec, plant)


def retrain(old: Forecaster, plant: Plant, **changes: Any) -> tuple[Forecaster, str]:
    """Fit a model with an old one's options on all of `plant`, and compare the two in words.

    The model that is returned has seen all the data, and nothing is left to test it on. So a
    trial fit, which leaves out the latest part of the new data, stands in for it.
    """
    model = changes.pop("model", old.model)
    options = only(Options, old)
    if model != old.model:
        options = for_another_model(options)
    options = _changed(options, changes)
    try:
        with warnings.catch_warnings():
            # What the data lacks is told once, by the real fit.
            warnings.simplefilter("ignore", WindzooWarning)
            comparison = _compare(old.fitted_, Setup("new", get_entry(model), options), plant)
    except WindzooError as error:
        comparison = f"The old and the new model cannot be compared. {error}"
    return Forecaster(model, **as_keywords(options)).fit(plant), comparison


def _changed(options: Options, changes: dict[str, Any]) -> Options:
    """The options with the changes, and without the old ones that those contradict."""
    if "loss" in (changes.get("settings") or {}):
        options = replace(options, loss=None)
    if changes.get("settings"):
        changes = {**changes, "settings": {**(options.settings or {}), **changes["settings"]}}
    if changes.get("day_ahead"):
        options = replace(options, horizon=None, gap=0)
    elif changes.get("horizon"):
        options = replace(options, day_ahead=None)
    return replace(options, **changes)


def _compare(old: Fitted, new: Setup, plant: Plant) -> str:
    """Backtest the new setup on data that neither model has seen, with the old one beside it."""
    # Any two models can be compared on each site and step, in the target's unit.
    plain = DeliveryOptions(quantiles=new.options.quantiles)
    task, options = fixed_task(plant, replace(new.options, **as_keywords(plain, DeliveryOptions)))
    aligned = align(old.spec, plant)
    first = _first_trial_row(old.spec, aligned, old.trained_until)
    issued = _shared_issue_times(old.spec.task, task, plant, first)
    stage = Stage(min(first, int(task.stop(plant, issued[0]))), issued)
    (trial,) = replay(plant, [replace(new, options=options)], [stage])
    tables = {"old": forecast_table(old, plain, aligned, issued), "new": trial.table}
    shared = {quantile_name(level) for level in old.levels} & set(trial.table)
    models = []
    for name, table in tables.items():
        unshared = set(quantile_columns(table).values()) - shared
        models.append(on_rows(name, table.drop(columns=list(unshared)), trial.table))
    rows = Rows.of(trial.table, plant, models, Delivery.parse(plant, task, plain))
    return _report(
        Result(trial.table, rows, models).scores,
        trial.table[rows.pooled],
        time_of_row(plant, first),
    )


def _first_trial_row(spec: Spec, plant: Plant, trained_until: int) -> int:
    """Where the comparison begins: in the later half of what the old model has not seen."""
    measured = np.flatnonzero(plant.has_target)
    unseen = measured[plant.begins_at(measured) >= trained_until]
    reach = spec.task.gap + spec.task.horizon
    if len(unseen) < reach:
        raise WindzooError(
            f"The old one was trained up to {written(plant, trained_until)}, and the data holds no "
            "whole forecast after that."
        )
    if spec.task.day_ahead:
        reach += DAY // plant.step  # it may have to wait a day for its issue time
    held = max(min(len(unseen) // 2, _LONGEST_TRIAL // plant.step), reach)
    return int(unseen[-min(held, len(unseen))])


def _shared_issue_times(old: Task, new: Task, plant: Plant, first: int) -> np.ndarray:
    """The times [ns] from row `first` on at which both models can issue."""
    if old.day_ahead:
        issued = np.intersect1d(
            old.schedule(plant, first + old.gap), new.schedule(plant, first + new.gap, every=1)
        )
    else:
        issued = new.schedule(plant, first + new.gap)
    issued = issued[plant.index_at(issued) >= first]
    if not len(issued):
        raise WindzooError("The new data holds no whole forecast that both would issue.")
    return issued


def _report(scores: pd.DataFrame, scored: pd.DataFrame, since: str) -> str:
    """The comparison in words, from a result's scores and the rows that they rest on."""
    pooled = pivot(scores).loc[["old", "new"]]
    table = pooled[[metric for metric in METRICS if metric in pooled]]
    before, after = table["rmse"]
    change = "the same as" if after == before else f"{format_change(after - before, before)} than"
    count = scored["issue_time"].nunique()
    forecasts = counted(count, "forecast")
    caution = " So few may differ by chance." if count < _FEW_FORECASTS else ""
    return (
        f"The new model's RMSE is {change} the old one's, on {forecasts} ({len(scored):,} values) "
        f"from {since} on, which neither was trained on.{caution}\n\n"
        f"{markdown(table.rename(columns=METRICS).reset_index())}\n"
        "The new model was then trained again, on all the data."
    )
