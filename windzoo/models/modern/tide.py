"""TiDE: a dense encoder and decoder, a temporal decoder for each step, and a linear residual."""

from __future__ import annotations

from functools import partial

import keras
from keras import ops
from keras.layers import Dense, LayerNormalization, Reshape

from windzoo.data.description.spec import Spec
from windzoo.layers import encode
from windzoo.layers.base import Tensor
from windzoo.models.common import dropping
from windzoo.models.modern import series
from windzoo.options import Quantiles
from windzoo.registry import Range, Training, register

CITATION = (
    "Das, Kong, Leach, Mathur, Sen and Yu (2023). Long-term forecasting with TiDE: time-series "
    "dense encoder. Transactions on Machine Learning Research. doi:10.48550/arXiv.2304.08424"
)

_PROJECTION_UNITS = 32  # of the feature projection's hidden layer, which runs at every step


@register(
    citation=CITATION,
    search={
        "units": Range(32, 512, log=True),
        "layers": (1, 3),
        "dropout": Range(0.0, 0.5),
        "learning_rate": Range(3e-4, 1e-2, log=True),
    },
    training=Training(lookback=series.lookback, epochs=8, learning_rate=3e-3),
    adapt=series.training,
)
def tide(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 128,
    layers: int = 1,
    temporal_width: int = 4,
    decoder_width: int = 8,
    temporal_units: int = 64,
    dropout: float = 0.3,
    layer_norm: bool = True,
    bounded: bool = True,
) -> keras.Model:
    """Baseline: a dense encoder and decoder, which read the history and the known variables.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of the encoder and of the decoder.
        layers: The residual blocks in each of them.
        temporal_width: The features to which each step's covariates are reduced.
        decoder_width: The features that the decoder gives each step.
        temporal_units: The width of the temporal decoder.
        dropout: The share of each block's outputs that is dropped in training.
        layer_norm: Whether the encoder's and the decoder's blocks end in a layer norm.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    series.check_sizes(
        layers=layers,
        temporal_width=temporal_width,
        decoder_width=decoder_width,
        temporal_units=temporal_units,
    )
    x = encode(spec)
    block = partial(_residual_block, dropout=dropout, layer_norm=layer_norm)
    # A norm over so few outputs would erase their level, which is what they are to carry.
    narrow_block = partial(_residual_block, dropout=0.0, layer_norm=False)

    def projected(covariates: Tensor) -> Tensor:  # the feature projection
        by_site = ops.transpose(covariates, (0, 2, 1, 3))
        return narrow_block(by_site, _PROJECTION_UNITS, temporal_width)

    window = series.flattened(series.channels(x))
    ahead = series.steps_ahead(x)
    if ahead is not None:
        ahead = projected(ahead)
    parts = [series.site_attributes(x)]
    if spec.lookback:
        parts.append(window)
    if x.has_target and x.past.shape[-1] > 1:
        parts.append(series.flattened(projected(x.past[..., 1:])))
    if ahead is not None:
        parts.append(series.flattened(ahead))

    hidden = ops.concatenate(parts, axis=-1)
    for _ in range(layers):  # the dense encoder
        hidden = block(hidden, units, units)
    for size in [units] * (layers - 1) + [spec.horizon * decoder_width]:  # the dense decoder
        hidden = block(hidden, units, size)
    by_step = Reshape((-1, spec.horizon, decoder_width))(hidden)
    if ahead is not None:
        by_step = ops.concatenate([by_step, ahead], axis=-1)
    width = series.width_of(quantiles)
    values = narrow_block(by_step, temporal_units, width)  # the temporal decoder
    if spec.lookback:
        linear = Dense(spec.horizon * width, kernel_initializer="zeros", name="global_residual")
        values = values + Reshape((-1, spec.horizon, width))(linear(window))
    return series.as_model(x, values, quantiles, bounded, "tide")


def _residual_block(
    inputs: Tensor, units: int, size: int, *, dropout: float, layer_norm: bool
) -> Tensor:
    hidden = Dense(size)(Dense(units, "relu")(inputs))
    outputs = dropping(dropout)(hidden) + Dense(size)(inputs)
    return LayerNormalization()(outputs) if layer_norm else outputs
