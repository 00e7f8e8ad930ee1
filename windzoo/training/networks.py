"""Building, running and opening the Keras models that a forecaster holds."""

from __future__ import annotations

import importlib
import json
import pkgutil
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

import windzoo.layers
import windzoo.losses
from windzoo.data.description.spec import Spec
from windzoo.layers.slot_graph import NEEDS_SPEKTRAL, how_to_get_spektral
from windzoo.registry import Entry
from windzoo.registry.zoo import run_builder
from windzoo.support.errors import WindzooError, listed
from windzoo.support.files import PathLike
from windzoo.support.parallel import note_idle_gpu

Inputs = Mapping[str, np.ndarray]


def build(
    entry: Entry, spec: Spec, settings: Mapping[str, Any], levels: Sequence[float]
) -> keras.Model:
    """An untrained network of an entry, checked against the spec."""
    note_idle_gpu()
    quantiles = {"quantiles": list(levels)} if levels else {}
    model = run_builder(entry, spec, {**quantiles, **settings})
    wanted = (*spec.output_shape, *([len(levels)] if levels else []))
    outputs = getattr(model, "outputs", None) if isinstance(model, keras.Model) else None
    if not outputs or len(outputs) > 1 or tuple(outputs[0].shape[1:]) != wanted:
        found = [tuple(each.shape) for each in outputs] if outputs else type(model).__name__
        raise WindzooError(
            f"The builder {entry.name} must return a functional Keras model with one output of "
            f"shape {(None, *wanted)}, and gave {found}. Begin it with "
            "`x = windzoo.layers.encode(spec)`, and end it with "
            "`return windzoo.layers.head(x, features, quantiles=quantiles)`."
        )
    return model


def feed(model: keras.Model, inputs: Mapping[str, Any]) -> Any:
    """Those of the named inputs that a model takes, in the structure that it takes them."""
    names = [tensor.name for tensor in model.inputs]
    if len(names) == 1 and names[0] not in inputs:
        chosen = {names[0]: next(iter(inputs.values()))}
    elif set(names) <= set(inputs):
        chosen = dict(inputs)
    else:
        raise WindzooError(
            f"The model's inputs are named {listed(names)}. Name them from {listed(inputs)}, as "
            "windzoo.layers.encode does."
        )
    structure = model.inputs[0] if isinstance(model, keras.Sequential) else model.input
    return keras.tree.map_structure(lambda tensor: chosen[tensor.name], structure)


def input_signature(spec: Spec) -> dict[str, tf.TensorSpec]:
    """The inputs of a spec, at any batch size."""
    return {
        name: tf.TensorSpec((None, *shape), tf.float32, name)
        for name, shape in spec.input_shapes.items()
    }


def runner(model: keras.Model, spec: Spec) -> Callable[[Inputs], Any]:
    """The model as a function of named arrays. It is traced once, and spares `predict`'s set-up."""
    traced = tf.function(
        lambda inputs: model(feed(model, inputs), training=False), autograph=False
    ).get_concrete_function(input_signature(spec))

    def run(inputs: Inputs) -> Any:
        outputs = traced({name: tf.constant(array, tf.float32) for name, array in inputs.items()})
        return tf.nest.map_structure(lambda tensor: tensor.numpy(), outputs)

    return run


def load_model(path: PathLike) -> keras.Model:
    """Open a `.keras` file that holds windzoo's layers. It runs no stored code.

    Layers of your own load once you have imported them.
    """
    if not Path(path).is_file():
        raise WindzooError(f"There is no file {path}. Name a .keras file that model.save wrote.")
    return open_network(Path(path), str(path))


def open_network(path: Path, label: str) -> keras.Model:
    """`load_model`, with `label` as the file's name in an error."""
    for module in pkgutil.iter_modules(windzoo.layers.__path__, "windzoo.layers."):
        importlib.import_module(module.name)
    try:
        return keras.saving.load_model(path, safe_mode=True)
    except Exception as error:
        raise WindzooError(f"{label} cannot be opened. {_cause(error, path)}") from error


def _cause(error: Exception, path: Path) -> str:
    """Keras wraps an error in one message for each enclosing model, with its whole config."""
    text = str(error)
    if "saved by a newer windzoo" in text:
        return "It was saved by a newer windzoo. Upgrade windzoo to open it."
    if NEEDS_SPEKTRAL in text:
        return how_to_get_spektral()
    newer = _newer_keras(path)
    if missing := re.search(r"Could not locate (?:class|function) '(\w+)'", text):
        return (
            f"It holds {missing[1]!r}, which is not known here. If that is your own, register it "
            "with keras.saving.register_keras_serializable and import it first; if not, upgrade "
            + (f"windzoo, or Keras from {keras.__version__} to {newer}." if newer else "windzoo.")
        )
    if "safe_mode" in text:
        return "It holds code, such as a Lambda layer. Write that as a Layer class, and save again."
    if newer:
        return (
            f"It was saved by a newer Keras, {newer}, and this is Keras {keras.__version__}. "
            f'Upgrade with `pip install "keras>={newer}"` and restart Python, or train it again '
            "here."
        )
    return (
        "It is damaged, or no Keras model. Restore it from a copy; or, for a saved forecaster, "
        "use windzoo.load."
    )


def _newer_keras(path: Path) -> str | None:
    """The version of Keras that wrote a file, if the file is whole and that is a later one."""
    try:
        with zipfile.ZipFile(path) as archive:
            written = json.loads(archive.read("metadata.json"))["keras_version"]
            is_whole = archive.testzip() is None
        release = _release(written)
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error):
        return None
    if is_whole and release > _release(keras.__version__):
        return ".".join(map(str, release))
    return None


def _release(version: str) -> list[int]:
    """Major, minor and patch."""
    return [int(number) for number in re.findall(r"\d+", version)[:3]]
