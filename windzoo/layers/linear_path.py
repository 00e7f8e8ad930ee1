"""The linear forecast from which the default model starts."""

from __future__ import annotations

from typing import Any

import keras
import numpy as np
from keras import ops

from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision

# Before the regression sets them: a wind farm's usual correlation from hour to hour, and spread.
_FADING = 0.9
_SPREAD = 0.25  # of full output
_WIDEST = 6  # [standard deviations] of the history that the encoder is given


@serializable
class LinearPath(FullPrecision):
    """A linear forecast for each step, whose weights a ridge regression sets and descent leaves.

    It takes `[ahead, history]`, of (batch, step, site, feature) and (batch, site, feature), the
    second only if there is any. It gives the forecast and its usual error, each (batch, step,
    site, 1), and then the history standardised. Unset, it is the first history feature fading to
    `usual`.
    """

    def __init__(self, usual: float, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.usual = float(usual)

    def build(self, input_shape: list[Shape]) -> None:
        _, steps, _, ahead = input_shape[0]
        past = input_shape[1][-1] if len(input_shape) > 1 else 0
        kept = _FADING ** np.arange(1, steps + 1)[:, None] if past else np.zeros((steps, 1))

        def fixed(name: str, values: np.ndarray) -> keras.Variable:
            weight = self.add_weight(values.shape, "zeros", trainable=False, name=name)
            weight.assign(values)
            return weight

        self.bias = fixed("bias", self.usual * (1 - kept))
        self.error = fixed("error", _SPREAD * np.sqrt(1 - kept**2))
        self.of_ahead = fixed("of_ahead", np.zeros((steps, ahead)))
        if past:
            self.of_history = fixed("of_history", kept * np.eye(past)[0])
            self.moments = fixed("moments", np.array([[0.0] * past, [1.0] * past]))

    def call(self, inputs: list[Tensor]) -> list[Tensor]:
        forecast = ops.sum(inputs[0] * self.of_ahead[:, None], axis=-1) + self.bias
        history = []
        if len(inputs) > 1:
            mean, scale = ops.unstack(self.moments)
            standardised = (inputs[1] - mean) / scale
            history = [ops.clip(standardised, -_WIDEST, _WIDEST)]
            own = ops.matmul(standardised, ops.transpose(self.of_history))
            forecast = forecast + ops.transpose(own, (0, 2, 1))
        error = ops.ones_like(forecast) * self.error
        return [forecast[..., None], error[..., None], *history]

    def compute_output_shape(self, input_shape: list[Shape]) -> list[Shape]:
        shape = (*input_shape[0][:-1], 1)
        return [shape, shape, *input_shape[1:]]

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"usual": self.usual}
