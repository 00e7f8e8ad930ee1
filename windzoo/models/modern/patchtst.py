"""PatchTST: a Transformer encoder over patches of one channel (figure 1b, the supervised model)."""

from __future__ import annotations

import keras
import numpy as np
from keras import ops
from keras.layers import BatchNormalization, Dense, EinsumDense, MultiHeadAttention, Reshape

from windzoo.data.description.spec import Spec
from windzoo.layers import encode
from windzoo.layers.base import Tensor
from windzoo.models.common import dropping
from windzoo.models.modern import series
from windzoo.options import Quantiles
from windzoo.registry import Range, Training, register
from windzoo.support.errors import WindzooError

CITATION = (
    "Nie, Nguyen, Sinthong and Kalagnanam (2023). A time series is worth 64 words: long-term "
    "forecasting with Transformers. ICLR. doi:10.48550/arXiv.2211.14730"
)

_LEAST_VARIANCE = 1e-5  # added to a window's, as is usual in instance normalisation
_MOMENTUM = 0.9  # of the batch norms: Keras's 0.99 would still be settling when a brief fit ends


@register(
    citation=CITATION,
    search={
        "units": [16, 32, 64],
        "layers": (1, 3),
        "dropout": Range(0.0, 0.4),
        "learning_rate": Range(3e-4, 1e-2, log=True),
    },
    training=Training(lookback=series.lookback, epochs=8, learning_rate=3e-3),
    adapt=series.training,
)
def patchtst(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 16,
    heads: int = 4,
    layers: int = 3,
    feed_forward: int = 128,
    patch: int = 16,
    patch_stride: int = 8,
    dropout: float = 0.2,
    instance_norm: bool = True,
    bounded: bool = True,
) -> keras.Model:
    """Baseline: a Transformer whose tokens are patches of the target's history.

    As in the paper, it reads the target's history and nothing else. With a lookback of 0 it reads
    each known variable as a channel. The sizes are the paper's for small data sets.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of a token.
        heads: The number of attention heads, which share that width.
        layers: The number of encoder layers.
        feed_forward: The hidden width of each one's MLP.
        patch: The steps in a patch.
        patch_stride: The steps from one patch to the next.
        dropout: The share of the features that is dropped in training.
        instance_norm: Whether each window of the target is standardised, and its mean and spread
            are put back into the forecast.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    series.check_sizes(
        heads=heads,
        layers=layers,
        feed_forward=feed_forward,
        patch=patch,
        patch_stride=patch_stride,
    )
    if units % heads:
        raise WindzooError(f"{heads} heads cannot share {units} units. Give a multiple of heads.")
    x = encode(spec)
    window = series.channels(x)
    normalises = instance_norm and x.has_target
    if normalises:
        mean = ops.mean(window, axis=-1, keepdims=True)
        spread = ops.sqrt(ops.var(window, axis=-1, keepdims=True) + _LEAST_VARIANCE)
        window = (window - mean) / spread

    cut = patches(window, patch, patch_stride)
    sites, channels, count, length = cut.shape[1:]
    tokens = ops.reshape(cut, (-1, count, length))  # all channels share the encoder
    # A bias for each patch is the learned position encoding.
    tokens = EinsumDense("bnp,pd->bnd", (count, units), bias_axes="nd", name="embedding")(tokens)
    tokens = dropping(dropout)(tokens)
    for _ in range(layers):
        tokens = _encoder_layer(tokens, heads, feed_forward, dropout)

    width = series.width_of(quantiles)
    flat = ops.reshape(tokens, (-1, sites, channels * count * units))
    values = Dense(spec.horizon * width, kernel_initializer="zeros", name="linear_head")(flat)
    values = Reshape((sites, spec.horizon, width))(values)
    if normalises:
        # Only the first value is a level. The others set the gaps between quantiles.
        level = values[..., :1] * spread + mean
        values = ops.concatenate([level, values[..., 1:]], axis=-1) if width > 1 else level
    return series.as_model(x, values, quantiles, bounded, "patchtst")


def patches(window: Tensor, length: int, stride: int) -> Tensor:
    """(..., patch, step) The last axis in patches, after its last value is repeated `stride` times.

    They are counted back from the end, so that the latest steps are never the ones left out.
    """
    steps = window.shape[-1]
    count = max((steps - length) // stride + 2, 1)
    starts = steps + stride - length - stride * np.arange(count)[::-1]
    positions = (starts[:, None] + np.arange(length)).clip(0, steps - 1)
    taken = ops.take(window, positions.ravel().tolist(), axis=-1)
    return Reshape((*window.shape[1:-1], count, length))(taken)


def _encoder_layer(tokens: Tensor, heads: int, feed_forward: int, dropout: float) -> Tensor:
    units = tokens.shape[-1]
    attended = MultiHeadAttention(heads, units // heads)(tokens, tokens)
    tokens = BatchNormalization(momentum=_MOMENTUM)(tokens + dropping(dropout)(attended))
    hidden = dropping(dropout)(Dense(feed_forward, "gelu")(tokens))
    mixed = dropping(dropout)(Dense(units)(hidden))
    return BatchNormalization(momentum=_MOMENTUM)(tokens + mixed)
