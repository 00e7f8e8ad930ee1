"""The weighted mean of different learners."""

from __future__ import annotations

from typing import Any

import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision
from windzoo.uncertainty.stacking import weighted_mean


@serializable
class Stack(FullPrecision):
    """The mean of a list of forecasts. One that is NaN leaves its weight to the others.

    Args:
        shares: (forecast, step) Their weights.
    """

    def __init__(self, shares: ArrayLike, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.shares = np.array(shares, float)

    def call(self, inputs: list[Tensor]) -> Tensor:
        return weighted_mean(inputs, self.shares, ops)

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        return input_shape[0]

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"shares": self.shares.tolist()}
