"""The linear forecast that the default model's networks correct, and their last layers."""

from __future__ import annotations

from typing import NamedTuple

import keras
import numpy as np
from keras import ops

from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.layers.linear_path import LinearPath
from windzoo.layers.output import Output, assemble
from windzoo.layers.saturation import SaturatingQuantiles
from windzoo.models.default import features
from windzoo.models.default.features import centred, joined
from windzoo.models.default.linear_fit import DEAD_FEED_PATH, MAIN_PATH


class Linear(NamedTuple):
    """What the linear paths give.

    Attributes:
        forecast: (batch, step, site, 1) A share of full output, or of the clear sky.
        error: Its usual size, likewise.
        history: (batch, site, feature) For the encoder. None with no lookback.
        earlier_days: (batch, step, site, feature) Zero for a dead feed. None if there are none.
    """

    forecast: Tensor
    error: Tensor
    history: Tensor = None
    earlier_days: Tensor = None


def linear_paths(x: Encoded, ahead: Tensor) -> Linear:
    """One ridge regression with a site's own history and one without, mixed by its freshness."""
    spec = x.spec
    usual = float(np.mean(spec.mean / features.full_output(spec)))
    main_path = LinearPath(usual, name=MAIN_PATH)
    if not spec.lookback:
        return Linear(*main_path([ahead]))

    history = features.history(x)
    earlier = features.earlier_days(x)
    if earlier is not None:
        earlier = centred(earlier)
    forecast, error, own = main_path([joined(ahead, earlier), history.own])
    others = [] if history.of_others is None else [history.of_others]
    dead_path = LinearPath(usual, name=DEAD_FEED_PATH)
    dead_forecast, dead_error, *of_others = dead_path([ahead, *others])

    fresh = history.freshness[..., :1]
    weight = ops.expand_dims(fresh, 1)
    return Linear(
        forecast=weight * forecast + (1 - weight) * dead_forecast,
        error=weight * error + (1 - weight) * dead_error,
        history=joined(fresh * own, 1 - history.freshness, *((1 - fresh) * h for h in of_others)),
        earlier_days=None if earlier is None else weight * earlier,
    )


def corrected(
    x: Encoded,
    linear: Linear,
    correction: Tensor,
    clear: Tensor,
    levels: tuple[float, ...],
    name: str,
) -> keras.Model:
    """The model: from corrected shares to ordered values in the target's unit."""
    spec = x.spec
    # Where production is below zero, the highest share is the lowest value.
    levels_of_shares = levels if spec.sign > 0 else [1 - level for level in reversed(levels)]
    shares = SaturatingQuantiles(levels_of_shares)([correction, linear.forecast, linear.error])
    if spec.sign < 0:
        shares = ops.flip(shares, axis=3)
    full = features.full_output(spec)[:, None]
    values = shares * (full if clear is None else clear * full)
    return assemble(x, Output(spec.to_json(), levels, raw=True, name="output"), values, name)
