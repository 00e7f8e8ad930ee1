"""Spreading one state over the steps of a horizon."""

from __future__ import annotations

from typing import Any

import keras
import numpy as np
from keras import ops

from windzoo.data.quantiles import interpolation
from windzoo.layers.base import Shape, Tensor, serializable

_ANCHORS = 6  # enough for a smooth curve, and few enough to learn from little data


@serializable
class ByLead(keras.layers.Layer):
    """From (batch, site, unit) to (batch, step, site, unit), by a gain and a bias for each lead.

    Both are learned at a few leads, closest together at the start, and interpolated.
    """

    def __init__(self, horizon: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.horizon = horizon

    def build(self, input_shape: Shape) -> None:
        shape = (_ANCHORS, input_shape[-1])
        self.gain = self.add_weight(shape, keras.initializers.RandomNormal(0.5, 0.5), name="gain")
        self.bias = self.add_weight(shape, keras.initializers.RandomNormal(0, 0.3), name="bias")

    def call(self, inputs: Tensor) -> Tensor:
        leads = np.sqrt(np.linspace(0, 1, self.horizon))
        between = interpolation(np.linspace(0, 1, _ANCHORS).tolist(), leads).T
        between = ops.cast(between, self.compute_dtype)
        gain, bias = (ops.matmul(between, each)[:, None] for each in (self.gain, self.bias))
        return ops.expand_dims(inputs, 1) * gain + bias

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (input_shape[0], self.horizon, *input_shape[1:])

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"horizon": self.horizon}
