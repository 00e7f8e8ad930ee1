"""The default model's second network: BiLSTMs read the history and the weather."""

from __future__ import annotations

import keras
import numpy as np
from keras import ops
from keras.layers import LSTM, Bidirectional, EinsumDense

from windzoo.data.description.spec import Spec
from windzoo.layers import PerSite, encode, head
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.models.common import dropping
from windzoo.models.default import features, schedule
from windzoo.models.default.correction import SUMMARY, correcting_network
from windzoo.models.default.linear_fit import fit_linear_paths
from windzoo.options import Quantiles
from windzoo.registry import Training, register

# Both were tried on validation periods. The linear forecast allows for all older history.
_RECENT_STEPS = 24
_MIXED_TRENDS = 6  # of each site's target: the latest value, and the shortest trends


@register(
    training=Training(lookback=schedule.lookback),
    adapt=schedule.training,
    pretrain=fit_linear_paths,
    search=schedule.SEARCH,
)
def ridge_bilstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    dropout: float = 0.1,
    mix_sites: bool = True,
) -> keras.Model:
    """A ridge forecast, corrected by BiLSTMs over the latest measurements and over the weather.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of each BiLSTM, in both directions together.
        dropout: The share of the features that is dropped in training.
        mix_sites: Whether each site sees a summary of all sites' weather and latest output.
    """
    x = encode(spec, needs_history=False)
    if not spec.holds_target:  # a user's arrays have no clock, and no known scale of output
        return head(x, _bilstm(units)(x.past), quantiles=quantiles, name="ridge_bilstm")

    def encoder(history: Tensor, time: Tensor) -> Tensor:
        parts = [_bilstm(units)(_recent(x)), time]
        if mix_sites and len(spec.sites) > 1:
            parts.append(_of_all_sites(history, units, dropout))
        return features.joined(*parts)

    return correcting_network(
        x,
        "ridge_bilstm",
        encoder=encoder,
        decoder=_bilstm(units, return_sequences=True),
        quantiles=quantiles,
        units=units,
        dropout=dropout,
        mix_sites=mix_sites,
    )


def _bilstm(units: int, return_sequences: bool = False) -> PerSite:
    return PerSite(Bidirectional(LSTM(max(units // 2, 1), return_sequences=return_sequences)))


def _recent(x: Encoded) -> Tensor:
    """(batch, time, site, feature) The latest measurements, the farm's mean, and the sun."""
    spec = x.spec
    steps = min(_RECENT_STEPS, spec.lookback)
    measured = x.measured[:, -steps:]
    # A filled gap must not pass for a steady reading.
    own = x.past[:, -steps:] * measured
    parts = [own, 1 - measured[..., :1]]
    if len(spec.sites) > 1:
        reporting = ops.maximum(ops.sum(measured, axis=2, keepdims=True), 1.0)
        of_farm = ops.sum(own, axis=2, keepdims=True) / reporting
        parts.append(of_farm * np.ones((len(spec.sites), 1), np.float32))
    if spec.envelope is not None:
        first = -spec.task.gap - spec.task.delay - steps
        parts.append(features.centred(features.clear_sky(x, first, steps)))
    return features.joined(*parts)


def _of_all_sites(history: Tensor, units: int, dropout: float) -> Tensor:
    """(batch, site, unit) What each site learns from the others, as from one that lies upwind."""
    trends = dropping(dropout)(history[..., :_MIXED_TRENDS])
    summary = EinsumDense("bnf,nfr->br", (SUMMARY,))(trends)
    shape = (history.shape[1], units)
    return EinsumDense("br,nru->bnu", shape, bias_axes="nu", kernel_initializer="zeros")(summary)
