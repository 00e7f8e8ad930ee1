"""The convolution of Bai, Kolter and Koltun (2018), doi:10.48550/arXiv.1803.01271, section 3."""

from __future__ import annotations

from typing import Any

import keras
from keras import ops

from windzoo.layers.base import Shape, Tensor, serializable


@serializable
class CausalConvolution(keras.layers.Layer):
    """A dilated convolution over (batch, time, site, feature), which sees no later step.

    Its filters have the weight normalisation of Salimans and Kingma (2016): each is a direction
    times a length of its own. Keras has no such layer.

    Args:
        units: The number of filters.
        taps: The steps that a filter reads.
        dilation: The distance between them.
    """

    def __init__(self, units: int, taps: int, dilation: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.units = units
        self.taps = taps
        self.dilation = dilation

    def build(self, input_shape: Shape) -> None:
        shape = (self.taps * input_shape[-1], self.units)  # the earliest tap's features first
        self.direction = self.add_weight(shape, "glorot_uniform", name="direction")
        self.length = self.add_weight((self.units,), "ones", name="length")
        self.bias = self.add_weight((self.units,), "zeros", name="bias")

    def call(self, inputs: Tensor) -> Tensor:
        steps = inputs.shape[1]
        reach = (self.taps - 1) * self.dilation
        padded = ops.pad(inputs, [(0, 0), (reach, 0), (0, 0), (0, 0)])
        tapped = [padded[:, start : start + steps] for start in range(0, reach + 1, self.dilation)]
        filters = self.direction * self.length / ops.sqrt(ops.sum(self.direction**2, axis=0))
        return ops.matmul(ops.concatenate(tapped, axis=-1), filters) + self.bias

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], self.units)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "units": self.units,
            "taps": self.taps,
            "dilation": self.dilation,
        }
