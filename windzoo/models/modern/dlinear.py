"""DLinear: a trend and a remainder, each with one linear layer from the window to the horizon."""

from __future__ import annotations

import keras
import numpy as np
from keras import ops
from keras.layers import Dense, Reshape

from windzoo.data.description.spec import Spec
from windzoo.layers import encode
from windzoo.layers.base import Tensor
from windzoo.models.modern import series
from windzoo.options import Quantiles
from windzoo.registry import Range, Training, register

CITATION = (
    "Zeng, Chen, Zhang and Xu (2023). Are Transformers effective for time series forecasting? "
    "AAAI 37(9), 11121-11128. doi:10.1609/aaai.v37i9.26317"
)


@register(
    citation=CITATION,
    search={"kernel": Range(3, 49), "learning_rate": Range(1e-3, 3e-2, log=True)},
    training=Training(lookback=series.lookback, epochs=10, learning_rate=1e-2),
    adapt=series.training,
)
def dlinear(
    spec: Spec, *, quantiles: Quantiles | None = None, kernel: int = 25, bounded: bool = True
) -> keras.Model:
    """Baseline: one linear layer on the target's moving average, and one on the remainder.

    As in the paper, it reads the target's history and nothing else. With a lookback of 0 it reads
    the known variables.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        kernel: The steps of the moving average.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    series.check_sizes(kernel=kernel)
    x = encode(spec)
    window = series.channels(x)
    trend = moving_average(window, kernel)
    remainder = window - trend

    width = series.width_of(quantiles)
    size = spec.horizon * width
    # From zero, since a brief fit would leave a part of random weights behind as noise.
    of_trend = Dense(size, kernel_initializer="zeros", name="trend")
    of_remainder = Dense(size, kernel_initializer="zeros", name="remainder")
    values = of_trend(series.flattened(trend)) + of_remainder(series.flattened(remainder))
    values = Reshape((-1, spec.horizon, width))(values)
    return series.as_model(x, values, quantiles, bounded, "dlinear")


def moving_average(window: Tensor, kernel: int) -> Tensor:
    """The centred mean along the last axis, whose ends are repeated to keep its length."""
    steps = window.shape[-1]
    positions = np.arange(steps + kernel - 1) - (kernel - 1) // 2
    padded = ops.take(window, positions.clip(0, steps - 1).tolist(), axis=-1)
    sums = ops.cumsum(ops.pad(padded, [(0, 0), (0, 0), (0, 0), (1, 0)]), axis=-1)
    return (sums[..., kernel:] - sums[..., :steps]) / kernel
