"""`tune`: searching a model's settings on validation data."""

from __future__ import annotations

import hashlib
import inspect
import tempfile
import warnings
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from windzoo.data.plant import Plant, Time, check_plant
from windzoo.data.restrictions import unrestricted
from windzoo.data.sites import with_reporting_sites
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.forecasting.forecaster import Forecaster
from windzoo.forecasting.live.readiness import written
from windzoo.options import (
    DEFAULT_MODEL,
    ComputeOptions,
    Options,
    as_keywords,
    loss_as_text,
    parse_options,
    stated_settings,
    stored_keywords,
)
from windzoo.registry import Entry, Model, Training, get_entry
from windzoo.support import metrics
from windzoo.support.errors import WindzooError, WindzooWarning, listed, note, warn
from windzoo.support.files import PathLike
from windzoo.support.wording import flag_name
from windzoo.tuning.search import Tuning, search
from windzoo.tuning.space import Space, checked_space

_VALIDATION_SHARE = 0.2  # of the measured rows: the last ones
_UNSCORED = ("total", "period", "energy", "imbalance_cost")
_IN_SETTINGS: dict[str, Any] = {"epochs": None, "lookback": None, "loss": None}


def tune(
    plant: Plant,
    model: Model = DEFAULT_MODEL,
    *,
    trials: int = 20,
    out: PathLike | None = None,
    test_from: Time | None = None,
    space: Space | None = None,
    **options: Any,
) -> Tuning:
    """Search a model's settings by Bayesian optimisation. The first trial has its defaults.

    Each trial trains on the first four fifths of the data and is scored on the last: by pinball
    loss, or by RMSE with `quantiles=None`.

    Args:
        plant: From `windzoo.read`.
        model: A name from `list_models`, `"file.py:builder"`, or a builder.
        trials: The number of trials in all, those that `out` holds included.
        out: A folder in which the search is kept, and resumes.
        test_from: Leave out the data from this time on, so that it can test the result.
        space: For each setting, a list of choices or `(low, high)`. Default: the model's own.
        **options: Arguments of `Forecaster`. Its `settings`, `epochs` and `loss` are not searched.

    Returns:
        A result with `trials`, `score`, and the `settings` that `Forecaster` takes.
    """
    check_plant(plant)
    entry = get_entry(model)
    given = parse_options(options)
    fixed = stated_settings(given)
    space = _searched(entry, space, given)
    _warn_of_delivery(given)
    if given.start_from is not None:
        raise WindzooError(
            "A search builds other networks than that of --start-from. Leave it out."
        )
    if test_from is not None:
        plant = plant.rows(0, plant.index_of_stamp(test_from, "--test-from"))
    task = Task.parse(plant, given)
    issued = _validation_issues(plant, task)
    plant = with_reporting_sites(plant, int(task.stop(plant, issued[0])))
    note(f"Trials are scored on the forecasts from {written(plant, int(issued[0]))} on.")
    # Each trial sees only a part of the plant, where the default horizon could be another.
    horizon = None if task.day_ahead else task.horizon
    shared = replace(given, horizon=horizon, settings=fixed, **_IN_SETTINGS)
    with ExitStack() as stack:
        found = search(
            partial(_validation_loss, plant, entry, shared, task, issued),
            space,
            out or stack.enter_context(tempfile.TemporaryDirectory()),
            trials=trials,
            setup=_setup(plant, entry, shared, stated=options.keys() - _IN_SETTINGS.keys()),
            first=_defaults(entry, plant, task, given.preset, space),
            seed=given.seed,
            **as_keywords(given, ComputeOptions),
        )
    return replace(found, settings={**fixed, **found.settings})


def _validation_issues(plant: Plant, task: Task) -> np.ndarray:
    """The issue times [ns] at which trials are scored."""
    measured = np.flatnonzero(plant.has_target)
    training_rows = int((1 - _VALIDATION_SHARE) * len(measured))
    if training_rows:
        issued = task.schedule(plant, int(measured[training_rows]))
        if len(issued):
            return issued
    raise WindzooError(
        "The last fifth of the data, which validates, holds no whole forecast. Give more "
        "data, or shorten --horizon."
    )


def _setup(plant: Plant, entry: Entry, options: Options, stated: Collection[str]) -> dict[str, Any]:
    """What decides a trial's score. A stored search resumes only with the same.

    An option that was not `stated` is left out, so that a new one does not end an old search.
    """
    arrays = [plant.values, *(runs.values for runs in plant.weather)]
    setup: dict[str, Any] = {
        "model": entry.name,
        "data": hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest(),
        "settings": dict(options.settings or {}),
    }
    if "loss" in setup["settings"]:  # its address would differ in the next process
        setup["settings"]["loss"] = loss_as_text(setup["settings"]["loss"])
    for name, value in stored_keywords(options).items():
        if name in stated:
            setup[name] = value
    if options.horizon is not None:
        setup["horizon"] = options.horizon
    return setup


def _searched(entry: Entry, space: Space | None, given: Options) -> dict[str, Any]:
    """The space without the settings that are fixed. One that could change no trial is refused."""
    fixed = stated_settings(given)
    whole = checked_space(entry, space)
    searched = {name: values for name, values in whole.items() if name not in fixed}
    if not searched:
        raise WindzooError("Every setting of the search is fixed. Leave one out of --set.")
    if left_out := [name for name in whole if name in fixed]:
        tell = warn if space else note
        tell(f"These settings are given, and so are not searched: {listed(left_out)}.")
    _, training = entry.resolve(given.preset, fixed)
    for name in searched:
        if reason := _why_idle(entry, name, training, searched):
            raise WindzooError(f"Searching {name} would change nothing: {reason}. Leave it out.")
    return searched


def _why_idle(entry: Entry, name: str, training: Training, space: Space) -> str | None:
    """Why a setting of training has no effect on this model, if so."""
    if entry.takes(name) or not hasattr(Training, name) or name == "lookback":
        return None
    if not entry.is_network:
        return f"{entry.name} is no network"
    if training.stack or "stack" in space:  # its partners may make use of any setting
        return None
    if name == "pretrain" and entry.pretrain is None:
        return f"{entry.name} has no pretraining"
    optimizers = space.get("optimizer", [training.optimizer])
    if name == "weight_decay" and "adamw" not in [str(each).lower() for each in optimizers]:
        return "only the optimizer adamw has it"
    return None


def _warn_of_delivery(given: Options) -> None:
    values = {name: getattr(given, name) for name in _UNSCORED}
    unused = [name for name, value in values.items() if value is not None and value is not False]
    if unused:
        flags = ", ".join(map(flag_name, unused))
        warn(f"Trials are scored at each site and step, so the search takes no account of {flags}.")


def _defaults(
    entry: Entry, plant: Plant, task: Task, preset: str | None, space: Space
) -> dict[str, Any] | None:
    """The first trial's settings: the model's own, unless one of them is no plain value."""
    adapted = entry.adapt(plant, task.horizon) if entry.adapt else None
    settings, training = entry.resolve(preset, None, adapted)
    parameters = inspect.signature(entry.builder).parameters
    own = {name: parameter.default for name, parameter in parameters.items()}
    defaults = asdict(training) | own | settings
    for name in space:
        if name not in defaults or not isinstance(defaults[name], int | float | str | None):
            return None
    return {name: defaults[name] for name in space}


def _validation_loss(
    plant: Plant,
    entry: Entry,
    options: Options,
    task: Task,
    issued: np.ndarray,
    settings: dict[str, Any],
) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WindzooWarning)
        trial = replace(options, settings={**stated_settings(options), **settings})
        forecaster = Forecaster(entry, **stored_keywords(trial))
        fitted = forecaster.fit(plant.rows(0, int(task.stop(plant, issued)[0]))).fitted_
    predicted = fitted.run(fitted.windows(plant, issued))
    delivered = task.delivered(plant, issued)
    observed = Windows(unrestricted(plant), task, issued).targets()[delivered].ravel()
    if not fitted.levels:
        return metrics.rmse(observed, predicted.mean[delivered].ravel())
    quantiles = predicted.quantiles[delivered].reshape(len(observed), -1)
    return metrics.pinball(observed, quantiles, fitted.levels)
