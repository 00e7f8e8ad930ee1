"""The default model's first network: dense layers read the history, convolutions the weather."""

from __future__ import annotations

from functools import partial

import keras
from keras.layers import Conv2D, Dense

from windzoo.data.description.spec import Spec
from windzoo.layers import encode, head
from windzoo.layers.base import Tensor
from windzoo.models.common import dropping
from windzoo.models.default import features, schedule
from windzoo.models.default.correction import correcting_network
from windzoo.models.default.fine_tuning import pretrained_network
from windzoo.models.default.linear_fit import fit_linear_paths
from windzoo.options import Quantiles
from windzoo.registry import Training, register

_DILATIONS = (1, 2, 4)  # together they reach 7 steps to each side
_ENCODER_DROPOUT = 3  # times `dropout`, on its wide layer; chosen on validation periods
_MOST_DROPOUT = 0.6


@register(
    training=Training(
        lookback=schedule.lookback, members=2, stack="ridge_bilstm,trees", start=True
    ),
    adapt=schedule.training,
    pretrain=fit_linear_paths,
    search=schedule.SEARCH,
)
def default(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    dropout: float = 0.1,
    mix_sites: bool = True,
    weights: str | None = None,
) -> keras.Model:
    """windzoo's own model, which adapts to the history, the weather and the sites that it is given.

    This builds its first network. A `Forecaster` stacks that with `ridge_bilstm` and with trees.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of the weather decoder. The history encoder is a multiple of it.
        dropout: The share of the features that is dropped in training.
        mix_sites: Whether each site sees a summary of all sites' weather.
        weights: `"wind"` or `"solar"`, to start from pretrained weights. The model then forecasts
            from a plant's recent output with no training, and learns the rest in `fit`.
    """
    x = encode(spec, needs_history=False)
    # A user's arrays have no clock, and no known scale of output.
    if weights is None and not spec.holds_target:
        state = _dense(features.trends(x), units, dropout)
        return head(x, state, quantiles=quantiles, name="default")
    frame = correcting_network if weights is None else partial(pretrained_network, weights=weights)
    return frame(
        x,
        "default",
        encoder=lambda history, time: _dense(features.joined(history, time), units, dropout),
        decoder=_convolutions,
        quantiles=quantiles,
        units=units,
        dropout=dropout,
        mix_sites=mix_sites,
    )


def _dense(history: Tensor, units: int, dropout: float) -> Tensor:
    """(batch, site, unit) What recent history says."""
    hidden = Dense(4 * units, "silu")(dropping(dropout)(history))
    hidden = dropping(min(_ENCODER_DROPOUT * dropout, _MOST_DROPOUT))(hidden)
    return Dense(2 * units, "silu")(hidden)


def _convolutions(weather: Tensor) -> Tensor:
    """(batch, time, site, unit) What the weather says around each step."""
    units = weather.shape[-1]
    for rate in _DILATIONS:
        over_time = Conv2D(
            units, (3, 1), padding="same", dilation_rate=(rate, 1), activation="silu"
        )
        weather = weather + over_time(weather)
    return weather
