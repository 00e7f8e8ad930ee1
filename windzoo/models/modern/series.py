"""What the modern baselines share. Each site is one series, with time as the last axis."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import keras
import numpy as np
import pandas as pd
from keras import ops
from keras.layers import EinsumDense, Reshape

from windzoo.data.plant import Plant
from windzoo.data.task import parse_quantiles
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.layers.output import finish
from windzoo.options import Quantiles
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY

_LOOKBACK_RANGE = (96, 336)  # [steps] the two lookbacks that the papers most often report
_LOOKBACK_IN_DAYS = 28  # for daily data
_SERIES_IN_A_BATCH = 128  # as in PatchTST's paper
_BATCH_RANGE = (4, 64)  # [windows]
_DRAWS_OF_A_TARGET = 4  # in an epoch, so that a lone site still gives some thousand windows
_EPOCHS_WITH_WEATHER = 20  # which has more to teach than history; chosen on validation periods
_MOST_SERIES_IN_AN_EPOCH = 20_000  # which bounds the time of a fit


def lookback(step: pd.Timedelta, horizon: int) -> int:
    """The steps of history: a day or the horizon, within the papers' range."""
    if step >= DAY:
        return _LOOKBACK_IN_DAYS
    return int(np.clip(max(DAY // step, horizon), *_LOOKBACK_RANGE))


def training(plant: Plant, horizon: int) -> dict[str, Any]:
    """Settings of `Training` that give a batch and an epoch a like size on any plant."""
    sites = len(plant.sites)
    series = int(plant.has_target.sum()) * sites
    stride_for_time = round(series / _MOST_SERIES_IN_AN_EPOCH)
    chosen = {
        "batch_size": int(np.clip(_SERIES_IN_A_BATCH // sites, *_BATCH_RANGE)),
        "stride": max(horizon // _DRAWS_OF_A_TARGET, stride_for_time, 1),
    }
    return chosen | {"epochs": _EPOCHS_WITH_WEATHER} if plant.known else chosen


def check_sizes(least: int = 1, **settings: Any) -> None:
    """Refuse a size that would fail deep inside Keras, or silently leave a part out."""
    for name, value in settings.items():
        if not isinstance(value, Integral) or int(value) < least:
            raise WindzooError(
                f"The setting {name} is {value!r}. Make it a whole number of {least} or more."
            )


def channels(x: Encoded) -> Tensor:
    """(batch, site, channel, time) The target's history; where there is none, every feature."""
    return time_last(x.past[..., :1] if x.has_target else x.past)


def time_last(sequences: Tensor) -> Tensor:
    """From (batch, time, site, feature) to (batch, site, feature, time)."""
    return ops.transpose(sequences, (0, 2, 3, 1))


def flattened(values: Tensor) -> Tensor:
    """From (batch, site, ...) to (batch, site, unit)."""
    return Reshape((values.shape[1], -1))(values)


def steps_ahead(x: Encoded) -> Tensor | None:
    """(batch, horizon, site, feature) The clock and any known variables. Arrays have neither."""
    if x.clock is None:
        return None
    clock = ops.repeat(ops.expand_dims(x.clock, 2), len(x.spec.sites), axis=2)
    if x.known is None:
        return clock
    return ops.concatenate([clock, x.known[:, -x.spec.horizon :]], axis=-1)


def site_attributes(x: Encoded) -> Tensor:
    """(batch, site, site) Which site a series is, as its static attribute."""
    return ops.zeros_like(x.past[:, 0, :, :1]) + np.eye(len(x.spec.sites), dtype=np.float32)


def width_of(quantiles: Quantiles | None) -> int:
    """How many values a network gives for each step."""
    return len(parse_quantiles(quantiles)) or 1


def as_model(
    x: Encoded, values: Tensor, quantiles: Quantiles | None, bounded: bool, name: str
) -> keras.Model:
    """The model of (batch, site, horizon, width) values, with no layer added to the paper's."""
    outputs = len(x.spec.scale)
    if values.shape[1] != outputs:  # a user's y need not have X's sites
        values = EinsumDense("bshw,so->bohw", (outputs, *values.shape[2:]))(values)
    values = ops.transpose(values, (0, 2, 1, 3))
    return finish(x, values, quantiles=quantiles, bounded=bounded, name=name)
