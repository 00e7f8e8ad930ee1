"""`windzoo.transfer`: a trained network, built again for another plant."""

from __future__ import annotations

from collections.abc import Callable

import keras
import pandas as pd

from windzoo.data.description.spec import Spec
from windzoo.layers.output import output_of
from windzoo.registry import get_entry
from windzoo.support.errors import WindzooError, note, warn
from windzoo.support.spans import format_span
from windzoo.training.networks import build
from windzoo.training.transferring.carrying import carry_weights, spec_of
from windzoo.training.transferring.inputs import variable_names
from windzoo.training.transferring.origin import origin_of

_ALMOST_NONE = 0.1  # of the weights


def transfer(
    model: keras.Model, spec: Spec, *, builder: Callable[..., keras.Model] | None = None
) -> keras.Model:
    """Rebuild a network for another plant's scales, sites and variables, with what it has learned.

    Variables are matched by name or else by role, and sites by name. A new variable changes nothing
    until the model is trained, and a new site starts as the mean of the old ones.

    Args:
        model: A network of the zoo or of your own builder. It is left unchanged.
        spec: The other plant's, from `make_windows` or `Spec.from_arrays`.
        builder: A function of `(spec, *, quantiles)`, for a model that has no record of its own:
            one of an unregistered builder, or one that windzoo's first release saved.

    Returns:
        A new, uncompiled model with the same settings and quantiles.
    """
    _check_arguments(model, spec)
    old_spec = spec_of(model)
    output = output_of(model)
    assert output is not None
    entry, settings = origin_of(model, output) if builder is None else (get_entry(builder), {})
    new = build(entry, spec, settings, output.levels.tolist())
    share = carry_weights(model, new)

    note(f"{share:.0%} of the new model's weights come from {model.name}.")
    if share < _ALMOST_NONE and new.weights:
        warn(
            f"Only {share:.0%} of the new model's weights come from {model.name}, so it is all but "
            "untrained. Give it the builder, settings, lookback and horizon of the old one."
        )
    _warn_of_differences(old_spec, spec)
    return new


def _check_arguments(model: object, spec: object) -> None:
    if hasattr(model, "from_keras"):
        raise WindzooError(
            "transfer takes a Keras model, and this is a Forecaster. To fit another plant from it, "
            "give it to a new Forecaster as start_from=."
        )
    if not isinstance(model, keras.Model):
        raise WindzooError(
            f"transfer takes a Keras model, not a {type(model).__name__}. Open a .keras file with "
            "windzoo.load_model."
        )
    if not isinstance(spec, Spec):
        raise WindzooError(
            f"transfer takes a spec, not a {type(spec).__name__}. Pass `train.spec` of "
            "make_windows, or Spec.from_arrays(X, y)."
        )


def _warn_of_differences(old: Spec, new: Spec) -> None:
    if old.step and new.step and old.step != new.step:
        before, now = (format_span(pd.Timedelta(each.step)) for each in (old, new))
        warn(
            f"The model learned from steps of {before}, and the new plant has steps of {now}. Read "
            f"that with step={before!r}, or train the model well before you trust it."
        )
    old_names, new_names = variable_names(old, new)
    inputs = old_names.keys() & old.input_shapes.keys() & new.input_shapes.keys()
    if not any(set(old_names[name]) & set(new_names[name]) for name in inputs):
        warn(
            "The new plant has none of the model's variables, so the model reads nothing until it "
            "is trained. Give them the same names, or the same roles."
        )
