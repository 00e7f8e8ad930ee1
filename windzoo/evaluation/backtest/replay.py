"""Fitting models on what was known at the time, and forecasting as they would have."""

from __future__ import annotations

import math
import re
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.sites import with_providers, with_sites
from windzoo.data.task import Task, parse_quantiles
from windzoo.evaluation.backtest.provider_trials import joined_providers, try_providers
from windzoo.evaluation.backtest.setups import Setup
from windzoo.evaluation.scoring.model_forecasts import ProviderTrial
from windzoo.forecasting.delivery.table import forecast_table
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.readiness import written
from windzoo.forecasting.live.season import new_season
from windzoo.forecasting.live.sunshine import unlikely_sunshine
from windzoo.options import ComputeOptions, Options, as_keywords
from windzoo.reading.side_files.cost_file import read_costs
from windzoo.registry import Training
from windzoo.support.errors import WindzooError, WindzooWarning, warn
from windzoo.support.parallel import job_count, run_jobs
from windzoo.support.progress import task_bar

_NUMBER = re.compile(r"\b\d[\d,.T]*")  # a count or a time, and not the digits of a name


class Stage(NamedTuple):
    """One fit, on the rows before `stop`, and the issue times [ns] that it serves."""

    stop: int
    issued: np.ndarray


class Replay(NamedTuple):
    """What one setup gave.

    Attributes:
        setup: The model and its options, the seed among them.
        table: Its forecast table, with `observed`. Each stage has rows for the sites that had
            reported by its fit, and its total is their sum.
        facts: Those of `facts_of`, and `seconds`.
        solar: Whether it took the plant for a solar one.
        warned: The warnings of its last fit.
        providers: The trials of the weather's providers, if its setup asks for them.
    """

    setup: Setup
    table: pd.DataFrame
    facts: dict[str, Any]
    solar: bool
    warned: tuple[str, ...]
    providers: Sequence[ProviderTrial] = ()


@dataclass(frozen=True, eq=False)
class _Fit:
    """One job: a setup at a stage."""

    setup: Setup
    stage: Stage

    def cost(self) -> tuple[bool, int]:
        """For ranking jobs: a network takes longer than any other model, then more rows do."""
        return self.setup.entry.is_network, self.stage.stop


def replay(plant: Plant, setups: Sequence[Setup], stages: Sequence[Stage]) -> list[Replay]:
    """Take each setup through the stages. All are run where the first one's options say."""
    if not setups:
        return []
    compute = as_keywords(setups[0].options, ComputeOptions)
    compute["networks"] = any(setup.entry.is_network for setup in setups)
    by_setup = [[_Fit(setup, stage) for stage in stages] for setup in setups]
    fits = [fit for own in by_setup for fit in own]
    # Where an ensemble's fits cannot fill the cores, they run here, and spread their members.
    seeds = {setup.options.seed for setup in setups}
    too_few = len(seeds) * len(stages) < job_count(**compute)
    here = [fit for fit in fits if too_few and _is_ensemble(fit.setup.training())]
    # The longest jobs go first, so that no core idles at the end.
    spread = sorted((fit for fit in fits if fit not in here), key=_Fit.cost)[::-1]
    done = {}
    with task_bar(f"Fitting and forecasting ({len(fits)} fits)", len(fits)) as advance:
        arguments = [(plant, fit.setup, fit.stage) for fit in spread]
        for index, part in run_jobs(_one_stage, arguments, **compute):
            done[spread[index]] = part
            advance()
        # These go last, so that the references run before TensorFlow fills the workers' memory.
        for fit in here:
            done[fit] = _one_stage(plant, fit.setup, fit.stage)
            advance()
    _warn_once(
        last=[message for own in by_setup for message in done[own[-1]].warned],
        earlier=[message for own in by_setup for fit in own[:-1] for message in done[fit].warned],
    )
    return [_joined([done.pop(fit) for fit in own]) for own in by_setup]


def _is_ensemble(training: Training) -> bool:
    return training.members > 1 or training.stack is not None


def fixed_task(plant: Plant, options: Options) -> tuple[Task, Options]:
    """The task, and options that mean the same one on any part of the plant."""
    task = Task.parse(plant, options)
    parse_quantiles(options.quantiles)
    if not task.day_ahead:
        options = replace(options, horizon=task.horizon)
    if options.lookback is not None:
        options = replace(options, lookback=task.lookback)
    if options.imbalance_cost is not None:
        options = replace(options, imbalance_cost=read_costs(options.imbalance_cost, plant))
    return task, options


def facts_of(fitted: Fitted) -> dict[str, Any]:
    """The size of a model, and what it sees."""
    facts = {
        "parameters": None,
        "members": None,
        "trained_levels": None,
        "lookback": fitted.spec.lookback,
        "uses_weather": fitted.uses_weather,
    }
    if fitted.members:
        member = fitted.members[0]
        _, *shape = member.output.shape
        gives_quantiles = len(shape) > len(fitted.spec.output_shape)
        weights = [each for own in (member, *fitted.partners) for each in own.trainable_weights]
        facts["parameters"] = sum(math.prod(weight.shape) for weight in weights)
        facts["members"] = len(fitted.members)
        facts["trained_levels"] = shape[-1] if gives_quantiles else 0
    return facts


def time_of_row(plant: Plant, row: int) -> str:
    """When a row begins, for a message."""
    return written(plant, int(plant.begins_at(np.array(row))))


def _one_stage(plant: Plant, setup: Setup, stage: Stage) -> Replay:
    began = time.perf_counter()
    try:
        with _held_warnings() as warned:
            fitted = setup.forecaster().fit(plant.rows(0, stage.stop)).fitted_
    except WindzooError as error:
        _warn_once(warned, earlier=[])  # they may hold the cause
        what = f"The reference {setup.name}" if setup.reference else setup.name
        until = time_of_row(plant, stage.stop)
        placed = type(error)(f"{what} cannot be fitted on the data before {until}. {error}")
        placed.reason = error.reason
        raise placed from None
    known = with_providers(with_sites(plant, fitted.spec.sites), fitted.spec.providers)
    table = forecast_table(fitted, setup.options, known, stage.issued, observed=True)
    for check in () if setup.reference else (new_season, unlikely_sunshine):
        if message := check(fitted, known, stage.issued):
            warned.append(message)
    facts = {**facts_of(fitted), "seconds": time.perf_counter() - began}
    trials = (
        try_providers(fitted, setup.options, known, stage.issued) if setup.tries_providers else []
    )
    return Replay(setup, table, facts, fitted.spec.kind == "solar", tuple(warned), trials)


@contextmanager
def _held_warnings() -> Iterator[list[str]]:
    """Collect windzoo's warnings in place of showing them. Any others pass."""
    held: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def hold(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if issubclass(category, WindzooWarning):
                held.append(str(message))
            else:
                show(message, category, *place, **more)

        warnings.simplefilter("always", WindzooWarning)
        warnings.showwarning = hold
        yield held


def _warn_once(last: Sequence[str], earlier: Sequence[str]) -> None:
    """Every fit finds the same faults, and an earlier one's warning differs only in its numbers."""
    said = set()
    for message in dict.fromkeys(last):
        said.add(_NUMBER.sub("", message))
        warn(message)
    for message in earlier:
        words = _NUMBER.sub("", message)
        if words not in said:
            said.add(words)
            warn(message)


def _joined(parts: list[Replay]) -> Replay:
    """One setup's stages as one, with the facts of its last fit and the time of all."""
    last = parts[-1]
    table = pd.concat([part.table for part in parts], ignore_index=True)
    facts = {**last.facts, "seconds": sum(part.facts["seconds"] for part in parts)}
    name = pd.Index([last.setup.name]).repeat(len(table))
    providers = joined_providers([(part.providers, len(part.table)) for part in parts])
    return last._replace(table=table.assign(model=name), facts=facts, providers=providers)
