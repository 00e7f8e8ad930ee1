"""The temporal convolutional network: residual blocks of dilated causal convolutions (figure 1)."""

from __future__ import annotations

import keras
from keras import ops
from keras.layers import Dense

from windzoo.data.description.spec import Spec
from windzoo.layers import encode, head
from windzoo.layers.base import Tensor
from windzoo.layers.causal_convolution import CausalConvolution
from windzoo.models.common import SEARCH, dropping
from windzoo.models.modern import series
from windzoo.options import Quantiles
from windzoo.registry import Range, Training, register

CITATION = (
    "Bai, Kolter and Koltun (2018). An empirical evaluation of generic convolutional and "
    "recurrent networks for sequence modeling. doi:10.48550/arXiv.1803.01271"
)

_CONVOLUTIONS = 2  # in a block
_WHOLE_CHANNELS = (None, 1, None, None)  # the paper's spatial dropout: alike at all steps


@register(
    citation=CITATION,
    search={**SEARCH, "kernel": (2, 5), "dropout": Range(0.0, 0.4)},
    training=Training(lookback=series.lookback, epochs=8, learning_rate=5e-3),
    adapt=series.training,
)
def tcn(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 16,
    kernel: int = 3,
    dropout: float = 0.1,
    bounded: bool = True,
) -> keras.Model:
    """Baseline: dilated causal convolutions, in as many residual blocks as span the window.

    It reads every measured variable, and known variables join at its output. With a lookback of 0
    it maps their sequence to the target's, step for step.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The channels of each convolution.
        kernel: The steps that each convolution reads.
        dropout: The share of the channels that is dropped in training.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    series.check_sizes(least=2, kernel=kernel)
    x = encode(spec)
    hidden = x.past
    if not spec.lookback:  # like weather gives each site another output, and no history tells which
        site = ops.expand_dims(series.site_attributes(x), 1)
        hidden = ops.concatenate([hidden, ops.repeat(site, hidden.shape[1], axis=1)], axis=-1)
    for dilation in dilations(x.past.shape[1], kernel):
        hidden = _residual_block(hidden, units, kernel, dilation, dropout)
    features = hidden[:, -1] if spec.lookback else hidden[:, -spec.horizon :]
    return head(x, features, quantiles=quantiles, bounded=bounded, name="tcn")


def dilations(steps: int, kernel: int) -> list[int]:
    """1, 2, 4 and so on, until the last step sees the first."""
    found = [1]
    while 1 + _CONVOLUTIONS * (kernel - 1) * sum(found) < steps:
        found.append(2 * found[-1])
    return found


def _residual_block(
    inputs: Tensor, units: int, kernel: int, dilation: int, dropout: float
) -> Tensor:
    hidden = inputs
    for _ in range(_CONVOLUTIONS):
        hidden = ops.relu(CausalConvolution(units, kernel, dilation)(hidden))  # eq. 2
        hidden = dropping(dropout, _WHOLE_CHANNELS)(hidden)
    skip = inputs if inputs.shape[-1] == units else Dense(units)(inputs)  # the 1 × 1 convolution
    return ops.relu(skip + hidden)  # eq. 3
