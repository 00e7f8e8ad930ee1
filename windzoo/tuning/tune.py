"""`tune` and `hypermodel`: searching a model's settings on validation data."""

from __future__ import annotations

import hashlib
import inspect
import tempfile
import warnings
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant, Time, check_plant
from windzoo.data.restrictions import unrestricted
from windzoo.data.sites import with_reporting_sites
from windzoo.data.task import Task, parse_quantiles
from windzoo.data.windowing import Windows
from windzoo.forecasting.forecaster import Forecaster
from windzoo.forecasting.live.readiness import written
from windzoo.options import (
    DEFAULT_MODEL,
    ComputeOptions,
    Options,
    Quantiles,
    as_keywords,
    parse_options,
    stated_settings,
    stored_keywords,
)
from windzoo.registry import Entry, Model, as_space, create_model, get_entry
from windzoo.support import metrics
from windzoo.support.errors import WindzooError, WindzooWarning, note
from windzoo.support.files import PathLike
from windzoo.tuning.search import Tuning, search
from windzoo.tuning.space import declare

if TYPE_CHECKING:
    import keras_tuner

_VALIDATION_SHARE = 0.2  # of the measured rows: the last ones
Space = Mapping[str, Any]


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
        **options: Arguments of `Forecaster`. Its `settings` and `epochs` are not searched.

    Returns:
        A result with `trials`, `score`, and the `settings` that `Forecaster` takes.
    """
    check_plant(plant)
    entry = get_entry(model)
    given = parse_options(options)
    fixed = stated_settings(given)
    space = {name: ends for name, ends in _space(entry, space).items() if name not in fixed}
    if not space:
        raise WindzooError("Every setting of the search is fixed. Leave one out of --set.")
    entry.resolve(given.preset, fixed)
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
    shared = replace(given, horizon=horizon, settings=fixed, epochs=None, lookback=None)
    with ExitStack() as stack:
        found = search(
            partial(_validation_loss, plant, entry, shared, task, issued),
            space,
            out or stack.enter_context(tempfile.TemporaryDirectory()),
            trials=trials,
            setup=_setup(plant, entry, shared, stated=options.keys() - {"epochs", "lookback"}),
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
        "settings": options.settings,
    }
    for name, value in stored_keywords(options).items():
        if name in stated:
            setup[name] = value
    if options.horizon is not None:
        setup["horizon"] = options.horizon
    return setup


def _space(entry: Entry, space: Space | None) -> dict[str, Any]:
    if not (space := space or entry.search):
        raise WindzooError(
            f"{entry.name} has no settings to search. Give them with space=, or with "
            "@windzoo.register(search=...)."
        )
    space = as_space(space)
    # A wrong name or kind of value shows in the first of each. `declare` refuses other faults.
    listed = {name: values for name, values in space.items() if isinstance(values, list | tuple)}
    entry.resolve(None, {name: values[0] for name, values in listed.items() if values})
    return space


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


def hypermodel(
    model: Model, spec: Spec, *, quantiles: Quantiles | None = None, space: Space | None = None
) -> keras_tuner.HyperModel:
    """A network and its search space, for any keras-tuner tuner with the objective `val_loss`.

    Args:
        model: A name from `list_models`, `"file.py:builder"`, or a builder.
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output, trained by pinball loss.
        space: As in `tune`. Of the settings of training, only `learning_rate` is searched.
    """
    import keras
    import keras_tuner

    from windzoo import losses

    entry = get_entry(model)
    levels = parse_quantiles(quantiles)
    if not entry.is_network:
        raise WindzooError(f"{entry.name} is no Keras model. Search its settings with tune.")
    spec = getattr(spec, "spec", spec)
    ranges = {
        name: values
        for name, values in _space(entry, space).items()
        if entry.takes(name) or name == "learning_rate"
    }

    class ZooModel(keras_tuner.HyperModel):
        def build(self, hp: keras_tuner.HyperParameters) -> keras.Model:
            settings = declare(hp, ranges)
            rate = settings.pop("learning_rate", entry.training.learning_rate)
            network = create_model(entry.builder, spec, quantiles=quantiles, **settings)
            loss = losses.Pinball(spec, levels) if levels else losses.MaskedMSE(spec)
            network.compile(keras.optimizers.Adam(rate), loss)
            return network

    return ZooModel(name=entry.name)
