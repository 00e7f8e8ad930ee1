"""The default network with pretrained weights in place of its linear path."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace

import keras
from keras import ops
from keras.layers import Dense

from windzoo.baselines.pretrained.model import Pretrained
from windzoo.baselines.pretrained.network import PARAMETERS
from windzoo.data.task import parse_quantiles
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.layers.output import Output, assemble
from windzoo.layers.pretrained import PretrainedNetwork, PretrainedQuantiles
from windzoo.models.default import features
from windzoo.models.default.correction import correcting_state, surroundings
from windzoo.options import Quantiles

# From a free value to a change of the median, which is a share and so varies by about this much.
_MEDIAN_GAIN = 0.25


def pretrained_network(
    x: Encoded,
    name: str,
    *,
    weights: str,
    encoder: Callable[[Tensor, Tensor], Tensor],
    decoder: Callable[[Tensor], Tensor],
    quantiles: Quantiles | None,
    units: int,
    dropout: float,
    mix_sites: bool,
) -> keras.Model:
    """The forecast of the `weights`, with a correction that starts at zero.

    The other arguments are those of `correcting_network`.
    """
    pretrained = Pretrained.of(x.spec, weights)
    network = PretrainedNetwork(json.dumps(pretrained.to_dict()), name="pretrained")
    parameters, light = network([x.inputs["past"], x.inputs["clock"]])
    history = features.history(x)
    hidden = correcting_state(
        x,
        surroundings(x),
        forecast=parameters[..., :1],
        history=features.joined(history.freshness[..., :1] * history.own, 1 - history.freshness),
        earlier_days=None,
        encoder=encoder,
        decoder=decoder,
        units=units,
        dropout=dropout,
        mix_sites=mix_sites,
    )
    shift = _MEDIAN_GAIN * Dense(1, kernel_initializer="zeros", name="shift")(hidden)
    slopes = Dense(PARAMETERS - 1, kernel_initializer="zeros", name="slopes")(hidden)
    levels = parse_quantiles(quantiles)
    bounds_only = json.dumps(replace(pretrained, weights={}).to_dict())
    correction = ops.concatenate([shift, slopes], axis=-1)
    values = PretrainedQuantiles(bounds_only, levels)([correction, parameters, light])
    return assemble(x, Output(x.spec.to_json(), levels, raw=True, name="output"), values, name)
