"""A pretrained network, from features to quantiles, with NumPy or `keras.ops` as `xp`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windzoo.baselines.pretrained.features import Features, times_matrix
from windzoo.data.quantiles import probits
from windzoo.support.numerics.arrays import single

Weights = Mapping[str, Any]
"""Each layer's matrix under its name, and its bias under the name with `_bias`."""

# Between each two edges the quantiles have a slope of their own, so that a band can take any shape.
_EDGES = np.array([-np.inf, -1.7, -1.2, -0.8, -0.4, 0, 0.4, 0.8, 1.2, 1.7, np.inf])  # [probits]
_USUAL_SLOPE = 0.2  # [ratio per probit] about the spread of a wind farm's output some hours ahead
_LEAST_SLOPE = 1e-3  # [ratio per probit] so that no band closes
PARAMETERS = len(_EDGES)
"""Of a step's distribution: its median, and a free value for the slope between each two edges."""


def parameters(weights: Weights, features: Features, xp: Any = np) -> Any:
    """(window, step, site, parameter) The distribution of each step's ratio.

    The history is read once for each site, and each step weighs that state in its own way.
    """

    def dense(name: str, values: Any) -> Any:
        return times_matrix(values, weights[name], xp) + weights[f"{name}_bias"]

    state = dense("state", _silu(dense("history", features.history), xp))
    gate = 1 + dense("gate", features.ahead)
    joined = _silu(xp.expand_dims(state, 1) * gate + dense("ahead", features.ahead), xp)
    free = dense("output", _silu(dense("hidden", joined), xp))
    kept = (1 + xp.tanh(free[..., :1])) / 2
    median = kept * xp.expand_dims(features.latest, 1) + _USUAL_SLOPE * free[..., 1:2]
    return xp.concatenate([median, free[..., 2:]], axis=-1)


def ratios(parameters: Any, levels: Sequence[float], xp: Any = np) -> Any:
    """(..., level) The quantiles of those distributions, unbounded, in the order of `levels`."""
    low = _EDGES[:-1, None]
    high = _EDGES[1:, None]
    ramps = probits(levels).clip(low, high) - np.clip(0, low, high)
    slopes = _USUAL_SLOPE * _softplus(parameters[..., 1:], xp) + _LEAST_SLOPE
    # As a running sum of rises, so that rounding cannot cross two quantiles.
    rises = times_matrix(slopes, single(np.diff(ramps, prepend=0)), xp)
    return parameters[..., :1] + xp.cumsum(rises, axis=-1)


def _silu(values: Any, xp: Any) -> Any:
    return values * (0.5 + 0.5 * np.tanh(0.5 * values)) if xp is np else xp.silu(values)


def _softplus(values: Any, xp: Any) -> Any:
    if xp is np:
        return np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values)))
    return xp.softplus(values)
