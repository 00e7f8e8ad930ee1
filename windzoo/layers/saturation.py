"""Quantiles that crowd at rest and at full output, as a plant's do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

from windzoo.data.quantiles import probits
from windzoo.layers.base import Shape, Tensor, serializable

_EDGES = np.array([-np.inf, -1.4, -0.6, 0.0, 0.6, 1.4, np.inf])  # [probits]
_MARGIN = 0.02  # the sigmoid overshoots both ends, so that a quantile can reach them
FREE_VALUES = len(_EDGES) + 1
"""A shift, a change of the ceiling, and a slope between each two edges."""


@serializable
class SaturatingQuantiles(keras.layers.Layer):
    """Bends a forecast and its usual error into ordered quantiles, through a sigmoid.

    It takes `[free, forecast, error]`, in shares of full output, and gives shares on a last axis
    of levels. Where the `FREE_VALUES` on the last axis of `free` are zero, the median is the
    forecast. With no levels it gives one value.
    """

    def __init__(self, levels: Sequence[float], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.levels = np.array(levels, float)

    def call(self, inputs: list[Tensor]) -> Tensor:
        free, forecast, error = inputs
        # Only a stated capacity is a hard ceiling: this one moves, and yields to the forecast.
        ceiling = ops.maximum(forecast, 1.0) * ops.exp(ops.tanh(free[..., 1:2]))
        start = (ops.clip(forecast, 0.005, 0.995) + _MARGIN) / (1 + 2 * _MARGIN)
        latent = ops.log(start / (1 - start)) + free[..., :1]
        if len(self.levels):
            low, high = _EDGES[:-1, None], _EDGES[1:, None]
            ramps = probits(self.levels).clip(low, high) - np.clip(0, low, high)
            slopes = ops.softplus(free[..., 2:]) * error * (5 / np.log(2))
            latent = latent + ops.matmul(slopes, ramps.astype(np.float32))
        return ceiling * (ops.sigmoid(latent) * (1 + 2 * _MARGIN) - _MARGIN)

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        return (*input_shape[0][:-1], len(self.levels) or 1)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"levels": self.levels.tolist()}
