"""Finding the builder and the settings that made a network."""

from __future__ import annotations

import json
from typing import Any

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.layers.output import Output
from windzoo.registry import Entry, get_entry, list_models
from windzoo.support.errors import WindzooError, listed, quietly
from windzoo.training.networks import build, feed
from windzoo.training.transferring.carrying import carry_weights

_WAY_OUT = (
    "Give its builder with the settings that it had, as in "
    "builder=functools.partial(windzoo.models.lstm, units=8)."
)
_TRIAL_WINDOWS = 4
_TOLERANCE = 1e-3  # [scales] between two networks that are the same but for rounding


def origin_of(model: keras.Model, output: Output) -> tuple[Entry, dict[str, Any]]:
    """A network's entry in the zoo and its settings, checked by building it again."""
    is_own = output in model.layers  # or else the record is that of a model inside this one
    record = json.loads(output.origin) if output.origin and is_own else {}
    name = record.get("builder", model.name)
    # Only a registered name: `get_entry` would run a file that a stored model named.
    if name not in list_models() or not get_entry(name).is_network:
        raise WindzooError(
            f"The builder of the model {name!r} is not in the zoo. Register it first, or give it "
            "as builder=, a function of (spec, *, quantiles)."
        )
    if lost := record.get("unrecorded"):
        raise WindzooError(f"A model cannot store its value of {listed(lost)}. {_WAY_OUT}")

    entry = get_entry(name)
    spec = Spec.from_json(output.spec_json)
    for settings in [record["settings"]] if record else _usual_settings(entry, output):
        try:
            with quietly():
                twin = build(entry, spec, settings, output.levels.tolist())
        except (WindzooError, TypeError):  # the builder has changed since, or the guess is wrong
            continue
        if _shapes(twin) == _shapes(model) and (record or _acts_alike(model, twin, spec)):
            return entry, settings
    if record:
        raise WindzooError(f"This model is not what {name} builds with its settings. {_WAY_OUT}")
    raise WindzooError(
        f"This model holds no record of its settings, and is not what {name} builds by default or "
        f"with a preset. {_WAY_OUT}"
    )


def _usual_settings(entry: Entry, output: Output) -> list[dict[str, Any]]:
    bounded = {"bounded": output.bounded} if entry.takes("bounded") else {}
    return [entry.resolve(preset)[0] | bounded for preset in (None, *entry.presets)]


def _shapes(model: keras.Model) -> list[tuple[int, ...]]:
    return sorted(tuple(weight.shape) for weight in model.weights)


def _acts_alike(model: keras.Model, twin: keras.Model, spec: Spec) -> bool:
    """A setting such as `scaling` changes the forecasts, and no weight's shape."""
    carry_weights(model, twin)
    random = np.random.default_rng(0)
    inputs = {
        name: random.uniform(size=(_TRIAL_WINDOWS, *shape)).astype(np.float32)
        for name, shape in spec.input_shapes.items()
    }
    first, second = (np.asarray(each(feed(each, inputs))) for each in (model, twin))
    return np.allclose(first, second, atol=_TOLERANCE * float(spec.scale.min()))
