"""N-HiTS: blocks that each read the window at one rate, and forecast at one resolution."""

from __future__ import annotations

import math
from collections.abc import Sequence

import keras
import numpy as np
from keras import ops
from keras.layers import Dense, Reshape

from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import interpolation
from windzoo.layers import encode
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.models.common import dropping
from windzoo.models.modern import series
from windzoo.options import Quantiles
from windzoo.registry import Range, Training, register
from windzoo.support.errors import WindzooError

CITATION = (
    "Challu, Olivares, Oreshkin, Garza, Mergenthaler-Canseco and Dubrawski (2023). NHITS: neural "
    "hierarchical interpolation for time series forecasting. AAAI 37(6), 6989-6997. "
    "doi:10.1609/aaai.v37i6.25854"
)

_HIDDEN_LAYERS = 2  # in a block, as in the paper


@register(
    citation=CITATION,
    search={
        "units": Range(32, 512, log=True),
        "dropout": Range(0.0, 0.5),
        "learning_rate": Range(3e-4, 1e-2, log=True),
    },
    training=Training(lookback=series.lookback, epochs=8, learning_rate=2e-3),
    adapt=series.training,
)
def nhits(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 128,
    pooling: Sequence[int] = (8, 4, 1),
    spacing: Sequence[int] = (8, 4, 1),
    dropout: float = 0.2,
    bounded: bool = True,
) -> keras.Model:
    """Baseline: stacked MLPs that forecast from coarse to fine, each on what the last one left.

    The paper has no covariates. They join each block's input, as in its authors' later NBEATSx.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of each block.
        pooling: For each block, the steps over which it takes a maximum of its input.
        spacing: For each block, the steps to each coefficient of its output: the inverse of the
            paper's expressiveness ratio.
        dropout: The share of the hidden units that is dropped in training.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    _check_blocks(pooling, spacing)
    x = encode(spec)
    residual = series.channels(x)
    covariates = _covariates(x)
    attributes = series.site_attributes(x)
    width = series.width_of(quantiles)

    forecasts = []
    for block, (kernel, steps_apart) in enumerate(zip(pooling, spacing, strict=True), 1):
        pooled = [max_pooled(part, kernel) for part in (residual, *covariates)]  # eq. 1
        hidden = ops.concatenate([*map(series.flattened, pooled), attributes], axis=-1)
        for _ in range(_HIDDEN_LAYERS):  # eq. 2
            hidden = dropping(dropout)(Dense(units, "relu")(hidden))
        forecasts.append(_synthesised(hidden, width, spec.horizon, steps_apart))  # eq. 3 and 4
        if block < len(pooling):
            count, steps = residual.shape[2:]
            residual = residual - _synthesised(hidden, count, steps, steps_apart)  # the backcast
    values = ops.transpose(sum(forecasts[1:], forecasts[0]), (0, 1, 3, 2))
    return series.as_model(x, values, quantiles, bounded, "nhits")


def max_pooled(window: Tensor, kernel: int) -> Tensor:
    """Maxima along the last axis. The last ends with the window, so the first may be short."""
    if kernel == 1:
        return window
    steps = window.shape[-1]
    count = math.ceil(steps / kernel)
    positions = np.arange(steps - count * kernel, steps).clip(0)
    padded = ops.take(window, positions.tolist(), axis=-1) if steps % kernel else window
    return ops.max(Reshape((*window.shape[1:-1], count, kernel))(padded), axis=-1)


def interpolated(coefficients: Tensor, steps: int) -> Tensor:
    """Straight lines along the last axis, through coefficients spread from end to end."""
    count = coefficients.shape[-1]
    if count == steps:
        return coefficients
    places = np.linspace(0, steps - 1, count)
    return ops.matmul(coefficients, interpolation(places.tolist(), np.arange(steps)))


def _synthesised(hidden: Tensor, count: int, steps: int, steps_apart: int) -> Tensor:
    """(batch, site, count, steps) So many curves, each from its coefficients."""
    each = math.ceil(steps / steps_apart)
    coefficients = Dense(count * each, kernel_initializer="zeros")(hidden)
    return interpolated(Reshape((-1, count, each))(coefficients), steps)


def _covariates(x: Encoded) -> list[Tensor]:
    """Each (batch, site, feature, time): what `series.channels` leaves out."""
    parts = []
    if x.has_target and x.past.shape[-1] > 1:
        parts.append(x.past[..., 1:])
    if (ahead := series.steps_ahead(x)) is not None:
        only_clock = ahead[..., : x.clock.shape[-1]]
        parts.append(ahead if x.spec.lookback else only_clock)
    return [series.time_last(part) for part in parts]


def _check_blocks(pooling: Sequence[int], spacing: Sequence[int]) -> None:
    are_lists = isinstance(pooling, list | tuple) and isinstance(spacing, list | tuple)
    are_paired = are_lists and len(pooling) == len(spacing) > 0
    if not are_paired or not all(type(each) is int and each > 0 for each in (*pooling, *spacing)):
        raise WindzooError(
            f"pooling is {pooling!r} and spacing {spacing!r}. Give each a whole number of 1 or "
            "more for every block, as in [8, 4, 1]."
        )
