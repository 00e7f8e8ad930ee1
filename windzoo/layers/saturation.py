"""Quantiles that crowd at rest and at full output, as a plant's do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from keras import ops

from windzoo.data.quantiles import mean_weights, probits
from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision

# Between each two edges the quantiles have a slope of their own, so that a band can be skewed.
_EDGES = np.array([-np.inf, -1.4, -0.6, 0.0, 0.6, 1.4, np.inf])  # [probits]
_MARGIN = 0.02  # the sigmoid overshoots both ends, so that a quantile can reach them
_INSIDE = 0.005  # of full output: a forecast at either end would have no gradient
# From an error in shares to the sigmoid's argument, whose slope is about a fifth where plants
# mostly run. A softplus is log 2 at zero.
_ERROR_TO_SLOPE = 5 / np.log(2)
FREE_VALUES = len(_EDGES) + 1
"""A shift, a change of the ceiling, and a slope between each two edges."""


@serializable
class SaturatingQuantiles(FullPrecision):
    """Corrects a forecast, and spreads ordered quantiles around it through a sigmoid.

    It takes `[free, forecast, error]`, in shares of full output, and gives shares on a last axis
    of levels, or one value if there are none. Where the `FREE_VALUES` on the last axis of `free`
    are zero, the mean is the forecast. Only the share `trust` of a correction counts: a weight
    that descent leaves at 1, and a Forecaster sets on held-back time.
    """

    def __init__(self, levels: Sequence[float], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.levels = np.array(levels, float)

    def build(self, input_shape: list[Shape]) -> None:
        self.trust = self.add_weight((), "ones", trainable=False, name="trust")

    def call(self, inputs: list[Tensor]) -> Tensor:
        free, forecast, error = inputs
        shift, lift, steepness = ops.split(free, [1, 2], axis=-1)
        # Only a stated capacity is a hard ceiling: this one moves, and yields to the forecast.
        ceiling = ops.maximum(forecast, 1.0) * ops.exp(ops.tanh(lift))
        corrected = ceiling * _squashed(_latent(ops.clip(forecast, _INSIDE, 1 - _INSIDE)) + shift)
        mean = self.trust * corrected + (1 - self.trust) * ops.relu(forecast)
        if not len(self.levels):
            return mean
        weights = mean_weights(self.levels.tolist())
        ramps = _ramps(self.levels, weights)
        slopes = ops.softplus(steepness) * error * _ERROR_TO_SLOPE
        variance = ops.sum(ops.matmul(slopes, ramps * weights @ ramps.T) * slopes, -1, True)
        # Spread draws a sigmoid's mean to the middle. The approximation of MacKay (1992), "The
        # evidence framework applied to classification networks", undoes that.
        centre = _latent(mean / ceiling) * ops.sqrt(1 + np.pi / 8 * variance)
        values = _squashed(centre + ops.matmul(slopes, ramps))
        return ceiling * (values - ops.matmul(values, weights[:, None])) + mean

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        return (*input_shape[0][:-1], len(self.levels) or 1)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"levels": self.levels.tolist()}


def _ramps(levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(slope, level) Each rises between two edges, is flat outside them, and has a mean of zero."""
    low = _EDGES[:-1, None]
    high = _EDGES[1:, None]
    ramps = probits(levels).clip(low, high) - np.clip(0, low, high)
    return (ramps - ramps @ weights[:, None]).astype(np.float32)


def _latent(share: Tensor) -> Tensor:
    inside = (ops.clip(share, -_MARGIN / 2, 1 + _MARGIN / 2) + _MARGIN) / (1 + 2 * _MARGIN)
    return ops.log(inside / (1 - inside))


def _squashed(latent: Tensor) -> Tensor:
    return ops.sigmoid(latent) * (1 + 2 * _MARGIN) - _MARGIN
