"""What the papers' networks and their baselines share."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import keras
import numpy as np

from windzoo.layers.base import Tensor
from windzoo.registry import Range, Training
from windzoo.support.errors import WindzooError

TRAINING = Training(epochs=20, learning_rate=5e-3)
"""Brief, with a falling learning rate: at these sizes, longer training only overfits."""

PLAIN_ADAM = {"optimizer": "adam", "schedule": "constant", "loss": "mse", "stride": 1}
"""How all five papers train: on squared errors, over every window, at one learning rate."""

SEARCH = {"units": Range(8, 128, log=True), "learning_rate": Range(3e-4, 2e-2, log=True)}


def eagerly(
    model: keras.Model, tensors: list[Tensor]
) -> Callable[[Mapping[str, np.ndarray]], list[np.ndarray]]:
    """A function from a model's named inputs to these of its tensors.

    On a few large batches that beats tracing.
    """
    function = keras.Function(model.inputs, tensors)

    def compute(inputs: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        ordered = [keras.ops.convert_to_tensor(inputs[each.name]) for each in model.inputs]
        return [np.asarray(output) for output in function(ordered)]

    return compute


def dropping(
    rate: float, noise_shape: tuple[int | None, ...] | None = None
) -> keras.layers.Dropout:
    """A dropout layer, from a user's setting."""
    if not 0 <= rate < 1:
        raise WindzooError(f"The setting dropout is {rate}. Make it at least 0, and below 1.")
    return keras.layers.Dropout(rate, noise_shape)
