"""A network of mixed precision, copied into float32."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import keras

_MIXED = ("mixed_float16", "mixed_bfloat16")
_HALVES = ("float16", "bfloat16")


def in_full_precision(model: keras.Model) -> keras.Model:
    """The model itself, or a float32 copy if it has mixed precision.

    Runtimes round half precision in their own ways, so its export would not equal `predict`.
    """
    layers = list(_all_layers(model))
    if all(layer.dtype_policy.name not in _MIXED for layer in layers):
        return model
    classes = {keras.saving.get_registered_name(type(layer)): type(layer) for layer in layers}
    try:
        config = _widened(keras.saving.serialize_keras_object(model) | {"compile_config": None})
        # The config comes from a model in memory, and not from a file.
        copy = keras.saving.deserialize_keras_object(config, classes, safe_mode=False)
    except (NotImplementedError, TypeError, ValueError):
        return model  # it holds a layer that Keras cannot store, and still forecasts as it is
    copy.set_weights(model.get_weights())
    return copy


def _all_layers(layer: keras.Layer) -> Iterator[keras.Layer]:
    yield layer
    wrapped = [layer.layer] if hasattr(layer, "layer") else []
    for inner in getattr(layer, "layers", wrapped):
        yield from _all_layers(inner)


def _widened(config: Any) -> Any:
    if isinstance(config, dict):
        return {key: _widened(value) for key, value in config.items()}
    if isinstance(config, list | tuple):
        return type(config)(map(_widened, config))
    return "float32" if isinstance(config, str) and config in _MIXED + _HALVES else config
