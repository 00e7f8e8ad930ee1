"""The Avrami power curve of Mathenge et al. (2023), doi:10.47001/IRJIET/2023.710051, as a layer."""

from __future__ import annotations

from typing import Any

import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision
from windzoo.support.errors import WindzooError

_CALM = 1e-6  # [m/s] keeps the logarithm, and so the gradient, finite
_SATURATED = 4.0  # exp(-exp(4)) is zero in single precision


@serializable
class AvramiCurve(FullPrecision):
    """Turns wind speed [m/s] into power: `rated * (1 - exp(-k * speed**n))`, equation 16.

    The shape is kept. The constants come from `windzoo.physics.fit_avrami`: each is one
    number, or one for each place on the last axis, such as a site. They are not trained.

    Args:
        rated: The power that the curve approaches [the power's unit].
        k: The rate constant [(m/s)^-n].
        n: The exponent [1].
    """

    def __init__(self, rated: ArrayLike, k: ArrayLike, n: ArrayLike, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.rated = np.asarray(rated, float)
        self.k = np.asarray(k, float)
        self.n = np.asarray(n, float)
        if not ((self.k > 0).all() and (self.n > 0).all()):
            raise WindzooError("An Avrami curve's k and n must be above zero. Use fit_avrami.")

    def call(self, inputs: Tensor) -> Tensor:
        rated = ops.cast(self.rated, self.compute_dtype)
        log_k = ops.cast(np.log(self.k), self.compute_dtype)
        n = ops.cast(self.n, self.compute_dtype)
        # k * speed**n goes by its logarithm, since a wild speed would overflow.
        log_exponent = log_k + n * ops.log(ops.maximum(inputs, _CALM))
        exponent = ops.exp(ops.minimum(log_exponent, _SATURATED))
        return rated * (1 - ops.exp(-exponent))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return input_shape

    def get_config(self) -> dict[str, Any]:
        constants = {"rated": self.rated, "k": self.k, "n": self.n}
        return super().get_config() | {name: value.tolist() for name, value in constants.items()}
