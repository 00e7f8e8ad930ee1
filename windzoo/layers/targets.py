"""What losses and metrics share: targets with gaps, their weights, and the pinball loss."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from keras import ops

from windzoo.layers.base import Tensor
from windzoo.support.errors import WindzooError


def check_output(observed: Tensor, forecast: Tensor, levels: int, name: str, way_out: str) -> None:
    """Refuse a forecast that has not the targets' shape, with a last axis for any `levels`."""
    wanted = (*observed.shape, levels) if levels else tuple(observed.shape)
    found = tuple(forecast.shape)
    pairs = zip(wanted[1:], found[1:], strict=False)
    if len(wanted) != len(found) or any(a and b and a != b for a, b in pairs):
        raise WindzooError(
            f"{name} needs an output of shape {wanted}, and the model gives {found}. {way_out}"
        )


def target_weights(observed: Tensor, sample_weight: Tensor | None) -> Tensor:
    """The weight of each target: 0 where it is missing, whatever `sample_weight` holds there.

    The axes of `sample_weight` are the first axes of the targets. One of length 1 is repeated.
    """
    measured = ops.isfinite(observed)
    if sample_weight is None:
        return ops.cast(measured, observed.dtype)
    weights = ops.cast(ops.convert_to_tensor(sample_weight), observed.dtype)
    given = tuple(weights.shape)
    rank = len(observed.shape)
    if len(given) == rank + 1 and given[-1] == 1:
        weights = ops.squeeze(weights, -1)
    pairs = zip(weights.shape, observed.shape, strict=False)
    if len(weights.shape) > rank or any(a not in (None, 1) and b and a != b for a, b in pairs):
        raise WindzooError(
            f"sample_weight has shape {given}, and the targets {tuple(observed.shape)}. Give a "
            "weight for each window, (batch,); for each step, (batch, horizon); or for each step "
            "and site, (batch, horizon, site)."
        )
    while len(weights.shape) < rank:
        weights = ops.expand_dims(weights, -1)
    return ops.where(measured, weights, 0.0)


def pinball(errors: Tensor, levels: Sequence[float]) -> Tensor:
    """(..., level) The cost of each error, observed minus quantile."""
    return errors * np.array(levels, np.float32) + ops.relu(-errors)
