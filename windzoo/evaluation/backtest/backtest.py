"""The backtest: what each model would have forecast, had it been in operation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.missing import count_without_weather
from windzoo.data.plant import Plant, Time, check_plant
from windzoo.data.quality import scoring_faults
from windzoo.data.sites import first_measured_rows
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.evaluation.backtest import setups
from windzoo.evaluation.backtest.replay import Replay, Stage, fixed_task, replay, time_of_row
from windzoo.evaluation.backtest.setups import Models, Setup
from windzoo.evaluation.backtest.usual_references import usual_references
from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts
from windzoo.evaluation.scoring.rows import Rows, flagged
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.forecaster import inherited, opened
from windzoo.forecasting.new_plant.sites import new_sites, with_forecast_sites
from windzoo.forecasting.starting.choosing import with_facts_of
from windzoo.forecasting.starting.relation import check_hindsight, is_same_plant
from windzoo.options import DEFAULT_MODEL, check_whole_number, parse_options
from windzoo.support.errors import WindzooError, warn
from windzoo.support.spans import DAY, Steps, format_span, parse_steps


def backtest(
    plant: Plant,
    models: Models = DEFAULT_MODEL,
    *,
    test_from: Time,
    every: Steps | None = None,
    refit: Steps | None = None,
    seeds: int | None = None,
    references: Models | None = None,
    leave_out: str | Sequence[str] = (),
    **options: Any,
) -> Result:
    """Train on the past, forecast a test period as in operation, and score beside references.

    Args:
        plant: From `windzoo.read`.
        models: Names from `list_models`, `"file.py:builder"`, or builders.
        test_from: The first valid time. Training ends at the first forecast's issue time.
            `default` and `physical` can begin at the first row.
        every: The steps or the span from one issue time to the next. By default, the horizon.
        refit: Train again after each such span, on all that is known by then.
        seeds: Repeat each model with this many seeds, and add the column `seed`.
        references: The yardsticks, or `"none"`. By default `persistence`, `yesterday`,
            `climatology`, `blend`, `ridge`, `boosted_trees` and, given weather and a capacity,
            `physical`.
        leave_out: Quality flags whose rows are not scored: `"frozen"`, `"impossible"`,
            `"outage"` or `"dark_output"`.
        **options: Arguments of `Forecaster`, such as `horizon`. A preset or a setting goes to the
            models that have it; the setting `"MODEL.KEY"` to one alone.

    Returns:
        A result with `forecasts`, `scores`, `verdict`, `left_out` and `save(folder)`.
    """
    check_plant(plant)
    lender = None if options.get("start_from") is None else opened(options["start_from"])
    if lender is not None:
        options = options | inherited(lender, {"model": models, **options})
        models = options.pop("model", models)
    is_lenders_plant = lender is not None and is_same_plant(lender.fitted_, plant)
    if lender is not None and is_lenders_plant:
        plant = with_facts_of(lender.fitted_.spec, plant)
    task, fixed = fixed_task(plant, parse_options(options, ["models", "references"]))
    delivery = Delivery.parse(plant, task, fixed)
    plant = _with_last_horizon(plant, task)
    stages = plan(plant, task, test_from, every, refit)
    if lender is not None and is_lenders_plant:
        check_hindsight(lender.fitted_, plant.rows(0, stages[0].stop), is_its_own=True)
    notes = _notes(plant, task, stages) + _notes_on_sites(plant, stages)
    plant = with_forecast_sites(plant, stages[-1].stop)
    notes += _notes_on_costs(delivery, plant, task, stages)
    flags = flagged(plant, stages[0].stop, leave_out)
    usual, on_references = usual_references(plant.rows(0, stages[0].stop), task)
    notes += on_references if references is None else []
    chosen = setups.choose(models, references, fixed, usual=usual)
    if lender is not None:
        chosen = setups.started_only(chosen, lender.fitted_.name)
    if all(each.reference for each in chosen):
        raise WindzooError("No model is named. Give one or more of `windzoo models`.")
    faults = scoring_faults(plant, stages[0].stop, tuple(flags))
    for fault in faults:
        warn(fault)

    runs = replay(plant, _with_seeds(chosen, fixed.seed, seeds), stages)
    forecasts = [
        ModelForecasts.from_table(
            run.setup.name,
            run.table,
            reference=run.setup.reference,
            providers=run.providers,
            **run.facts,
        )
        for run in runs
    ]
    first = runs[0]
    rows = Rows.of(
        first.table,
        plant,
        forecasts,
        delivery,
        energy=delivery.unit,
        solar=first.solar,
        flags=flags,
        totals_of_listed=True,
    )
    asked = [run for run in runs if not run.setup.reference]
    tables = [run.table if seeds is None else _with_seed_column(run) for run in asked]
    return Result(pd.concat(tables, ignore_index=True), rows, forecasts, notes + faults)


def _with_last_horizon(plant: Plant, task: Task) -> Plant:
    """The plant with those of its trailing, unmeasured rows that complete the last forecast."""
    unmeasured = min(plant.rows_ahead, task.horizon - 1)
    if not unmeasured:
        return plant
    padding = ((0, unmeasured), (0, 0), (0, 0))
    return replace(plant, values=np.pad(plant.values, padding, constant_values=np.nan))


def plan(
    plant: Plant, task: Task, test_from: Time, every: Steps | None, refit: Steps | None
) -> list[Stage]:
    """The issue times, grouped by the fit that serves them."""
    stride = None if every is None else parse_steps(every, plant.step, "--every", least=1)
    if task.day_ahead and stride and (stride * plant.step) % DAY:
        raise WindzooError(
            f"--day-ahead issues once a day, and --every is {format_span(stride * plant.step)}. "
            "Give whole days, or leave it out."
        )
    first = plant.index_of_stamp(test_from, "--test-from")
    issued = task.schedule(plant, int(np.clip(first, 0, len(plant))), stride)
    begin, end = plant.stamps_at(np.array([0, len(plant) - 1]))
    span = f"The data runs from {begin.isoformat()} to {end.isoformat()}"
    if not len(issued):
        raise WindzooError(
            f"--test-from {test_from} leaves no room for a whole forecast of "
            f"{format_span(task.horizon * plant.step)}. {span}: choose an earlier time."
        )
    stops = task.stop(plant, issued)
    has_history = np.isfinite(plant.target_values[: max(stops[0], 0)]).any()
    if not has_history and plant.capacity is None:
        raise WindzooError(
            f"--test-from {test_from} leaves no history to train on. {span}: choose a later time. "
            "Or give --capacity, with which the default model needs none."
        )
    plant.check_form_known(max(int(stops[0]), 0))
    if refit is None:
        return [Stage(int(stops[0]), issued)]
    length = parse_steps(refit, plant.step, "--refit", least=1) * plant.step.value
    # On the local clock, so that a daily issue does not miss its refit by a clock change's hour.
    clock = plant.times_from(issued).tz_localize(None).asi8 if task.day_ahead else issued
    _, starts = np.unique((clock - clock[0]) // length, return_index=True)
    return [
        Stage(int(stops[start]), part)
        for start, part in zip(starts, np.split(issued, starts[1:]), strict=True)
    ]


def _with_seeds(chosen: list[Setup], first: int | None, count: int | None) -> list[Setup]:
    """Each model once for each seed, and each reference with the first seed."""
    first = 0 if first is None else first
    count = 1 if count is None else count
    check_whole_number("--seed", first, least=0)
    check_whole_number("--seeds", count, least=1)
    return [
        replace(each, tries_providers=not each.reference and not repeat).with_options(
            seed=first + repeat
        )
        for each in chosen
        for repeat in range(1 if each.reference else count)
    ]


def _with_seed_column(run: Replay) -> pd.DataFrame:
    table = run.table.assign(seed=run.setup.options.seed)
    for name in ("unit", "bid"):
        if name in table:
            table[name] = table.pop(name)  # these stay the last columns
    return table


def _notes(plant: Plant, task: Task, stages: Sequence[Stage]) -> list[str]:
    """What a reader of the report must know of the set-up."""
    first, *refits = (time_of_row(plant, stage.stop) for stage in stages)
    notes = [f"The models were trained on the data before {first}."]
    if refits:
        times = "once" if len(refits) == 1 else f"{len(refits)} times"
        notes.append(f"They were trained again {times}, last on the data before {refits[-1]}.")
    if task.delay:
        notes.append(f"Measurements arrive {format_span(task.delay * plant.step)} late.")
    if undated := [name for runs in plant.weather if not runs.dated for name in runs.names]:
        notes.append(
            f"{', '.join(undated)}: taken as known ahead, with no issue time. If measured, and not "
            "forecast, these scores are better than operation will be. `windzoo audit` looks "
            "for signs of that."
        )
    if plant.weather:
        windows = Windows(plant, task, np.concatenate([stage.issued for stage in stages]))
        if lacking := count_without_weather(windows):
            notes.append(
                f"{lacking:,} of {len(windows):,} forecasts had no usable weather, and went "
                "without. In operation they would be refused, unless predict has its fallback on."
            )
            warn(f"{notes[-1]} Check the weather's period, --issued and --weather-delay.")
    return notes


def _notes_on_costs(
    delivery: Delivery, plant: Plant, task: Task, stages: Sequence[Stage]
) -> list[str]:
    """Costs that do not cover the forecasts are refused here, before any training."""
    if delivery.costs is None or delivery.costs.otherwise is not None:
        return []
    issued = np.concatenate([stage.issued for stage in stages])
    for periods in delivery.periods(plant, task, issued):
        delivery.costs.between(plant, periods.edges[:-1], periods.edges[1:])
    return [
        "The table of imbalance costs is taken as known ahead. If it holds the costs that were "
        "settled afterwards, these bids are cheaper than operation's will be."
    ]


def _notes_on_sites(plant: Plant, stages: Sequence[Stage]) -> list[str]:
    """Which sites join late, and when."""
    first_rows = first_measured_rows(plant)
    if min(first_rows.values(), default=len(plant)) >= stages[0].stop:
        return ["No site had any history at the first fit."]
    from_the_start = new_sites(plant, stages[0].stop)
    notes = []
    for site in plant.sites:
        served = [stage for stage in stages if stage.stop > first_rows.get(site, len(plant))]
        if site in from_the_start:
            notes.append(f"{site!r} had no history at the first fit, and began from physics.")
        elif not served:
            notes.append(f"{site!r} had not reported by the last fit, and is left out.")
        elif len(served) < len(stages):
            notes.append(
                f"{site!r} is forecast, and part of a total, only from the fit on the data before "
                f"{time_of_row(plant, served[0].stop)}."
            )
    return notes
