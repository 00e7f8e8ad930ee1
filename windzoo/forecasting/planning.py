"""From a forecaster's options to its task, and to the way in which its model comes about."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from windzoo.data.plant import Plant
from windzoo.data.sites import with_reporting_providers
from windzoo.data.splitting import fewest_rows, training_windows
from windzoo.data.task import Task, parse_quantiles, steps_to_cover
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.fitting import fit_model
from windzoo.forecasting.live.aligning import align
from windzoo.forecasting.new_plant.fitting import can_start, fit_to_facts
from windzoo.forecasting.new_plant.sites import with_forecast_sites
from windzoo.forecasting.starting.choosing import Way, choose_way, with_facts_of
from windzoo.forecasting.starting.relation import is_same_plant
from windzoo.forecasting.starting.updating import updated
from windzoo.options import Options, as_callbacks, stated_settings
from windzoo.registry import Entry
from windzoo.support.errors import TooLittleHistory, WindzooError, warn
from windzoo.support.spans import parse_span

# A model's own lookback must not use up a short history: it takes at most this share of it.
_MOST_LOOKBACK_SHARE = 0.25
_AMPLE_ROWS = 500  # beyond the fewest. Chosen well above what `training_windows` calls too little


class Earlier(NamedTuple):
    """The forecaster of `start_from`: what it learned, and what it was asked for."""

    fitted: Fitted
    options: Options


def learn(plant: Plant, entry: Entry, options: Options, old: Earlier | None) -> Fitted:
    """Train the model, update the old one, or with too little history start from physics."""
    _check_keras_options(entry, options)
    given = plant
    is_its_own = old is not None and is_same_plant(old.fitted, plant)
    if old is not None and is_its_own:
        plant = with_facts_of(old.fitted.spec, plant)
    plant = with_forecast_sites(plant, len(plant))
    plant = with_reporting_providers(plant, len(plant))
    quantiles = parse_quantiles(options.quantiles)
    stated = stated_settings(options)
    task = _task(plant, entry, options)
    shortened = _shortened(task, plant, options)
    Delivery.parse(plant, task, options)  # what cannot be delivered is refused before training
    way = Way.AFRESH
    if old is not None:
        if (plant.sites, plant.known) != (given.sites, given.known):  # the silent ones are gone
            is_its_own = is_same_plant(old.fitted, plant)
        same_options = _trains_alike(options, old, task)
        way = choose_way(old.fitted, plant, entry, task, same_options, is_its_own)
        if way is Way.UPDATE:
            _warn_of_idle_callbacks(options, "The model of --start-from keeps its weights")
            return updated(old.fitted, align(old.fitted.spec, plant))
    try:
        _check_history(plant, shortened)
    except TooLittleHistory as error:
        if way is Way.AFRESH and can_start(entry, options.preset, stated):
            _warn_of_idle_callbacks(options, "There is too little history to train a network")
            return fit_to_facts(plant, task, entry, quantiles, str(error))
        raise
    return fit_model(
        plant,
        shortened,
        entry,
        preset=options.preset,
        stated=stated,
        quantiles=quantiles,
        seed=options.seed,
        jobs=options.jobs,
        cluster=options.cluster,
        lender=old.fitted if old and way is Way.TRANSFER else None,
        callbacks=as_callbacks(options.callbacks),
    )


def _check_keras_options(entry: Entry, options: Options) -> None:
    has_callbacks = bool(as_callbacks(options.callbacks))
    if not entry.is_network and (has_callbacks or options.loss is not None):
        name = "callbacks" if has_callbacks else "loss"
        raise WindzooError(
            f"{entry.name} is no network, so it takes no {name}. Leave `{name}` out, or choose a "
            "network such as mlp."
        )
    if has_callbacks and options.cluster is not None:
        raise WindzooError(
            "Callbacks run in this process, so they cannot follow the training to --cluster. Leave "
            "one of the two out."
        )


def _warn_of_idle_callbacks(options: Options, reason: str) -> None:
    if as_callbacks(options.callbacks):
        warn(f"{reason}, so the callbacks are not called.")


def _check_history(plant: Plant, task: Task) -> None:
    """Only a short history needs its windows counted. The fit cuts its own, from cleaned data."""
    if plant.has_target.sum() < fewest_rows(task) + _AMPLE_ROWS:
        training_windows(plant, task)


def _trains_alike(new: Options, old: Earlier, task: Task) -> bool:
    """Whether both ask for the same model, with the same levels."""
    settings = stated_settings(new)
    old_settings = stated_settings(old.options)
    old_settings.pop("lookback", None)  # it may be written as steps or as a span
    if settings.pop("lookback", None) is not None and task.lookback != old.fitted.spec.lookback:
        return False
    ask_the_same = (new.preset, settings) == (old.options.preset, old_settings)
    return ask_the_same and parse_quantiles(new.quantiles) == old.fitted.levels


def _task(plant: Plant, entry: Entry, options: Options) -> Task:
    """The task, with the lookback that is stated, or else the model's own."""
    settings = stated_settings(options)
    task = Task.parse(plant, replace(options, lookback=settings.get("lookback")))
    adapted = entry.adapt(plant, task.horizon) if entry.adapt else None
    _, training = entry.resolve(options.preset, settings, adapted)
    if "lookback" in settings:
        return task
    lookback = training.lookback
    if callable(lookback):
        lookback = lookback(plant.step, task.horizon)
    elif isinstance(lookback, str):
        lookback = steps_to_cover(parse_span(lookback, "lookback"), plant.step)
    return replace(task, lookback=int(lookback))


def _shortened(task: Task, plant: Plant, options: Options) -> Task:
    """The task with a lookback that leaves history to train on, unless it is stated."""
    if "lookback" in stated_settings(options):
        return task
    longest = max(int(_MOST_LOOKBACK_SHARE * plant.has_target.sum()), 1)
    return replace(task, lookback=min(task.lookback, longest))
