"""What all of windzoo's layers share."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import keras
import numpy as np
import tensorflow as tf
from numpy.typing import ArrayLike

Tensor = Any
Shape = tuple[Any, ...]
_Class = TypeVar("_Class", bound=type)


def serializable(layer: _Class) -> _Class:
    """Register a class for loading as `windzoo>Name`. Stored models need that name for good."""
    return keras.saving.register_keras_serializable("windzoo")(layer)


def once_in_a_graph(call: Callable[[Any, Tensor], Any]) -> Callable[[Any, Tensor], Any]:
    """For the `call` of a layer with no weights: equal layers on one traced input share a result.

    All members of an ensemble begin alike, and a trace takes as long as it has operations.
    """

    @functools.wraps(call)
    def shared(layer: keras.Layer, inputs: Tensor) -> Any:
        if not tf.is_symbolic_tensor(inputs):
            return call(layer, inputs)
        if not hasattr(inputs, "windzoo_results"):
            inputs.windzoo_results = {}  # kept here, they go when the graph does
        results = inputs.windzoo_results
        config = repr(layer.get_config() | {"name": ""})
        key = (type(layer), config, tf.compat.v1.get_default_graph())  # a loop has its own
        if key not in results:
            results[key] = call(layer, inputs)
        return results[key]

    return shared


def constant(values: ArrayLike, missing: float = np.nan) -> np.ndarray:
    """An array for use in `call`, from a config. None and NaN become `missing`."""
    array = np.array(values, np.float32)
    return np.where(np.isnan(array), np.float32(missing), array)


def listed_values(array: np.ndarray) -> Any:
    """An array for a config. JSON has no NaN or infinity, so they become None."""
    return np.where(np.isfinite(array), array.astype(object), np.array(None)).tolist()
