"""Attention-Bi-LSTM: two BiLSTMs, with attention over features and over time (figure 4)."""

from __future__ import annotations

from typing import Any

import keras
from keras.layers import LSTM, Add, Bidirectional

from windzoo.data.description.spec import Spec
from windzoo.layers import (
    FeatureAttention,
    PearsonSelection,
    PerSite,
    TemporalAttention,
    encode,
    head,
)
from windzoo.layers.base import Tensor
from windzoo.models.common import PLAIN_ADAM, SEARCH, TRAINING, dropping
from windzoo.options import Quantiles
from windzoo.registry import Range, register

CITATION = (
    "He, Ma, Zhang, Zhu and Zhang (2022). An improved generating energy prediction method based "
    "on Bi-LSTM and attention mechanism. Electronics 11, 1885. doi:10.3390/electronics11121885"
)

# Table 5. The epochs are those in which figure 7 converges.
PUBLISHED: dict[str, Any] = {
    **PLAIN_ADAM,
    "lookback": 4,
    "units": 350,
    "dropout": 0.1,
    "learning_rate": 0.01,
    "batch_size": 64,
    "epochs": 100,
}


@register(
    citation=CITATION,
    presets={"he_ma2022": {**PUBLISHED, "selection": "positive", "threshold": 0.0}},
    search={**SEARCH, "dropout": Range(0.0, 0.4), "threshold": Range(0.0, 0.5)},
    training=TRAINING,
)
def attention_bilstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 16,
    dropout: float = 0.1,
    selection: str = "magnitude",
    threshold: float = 0.2,
    bounded: bool = True,
) -> keras.Model:
    """Pearson selection, then two BiLSTMs with attention over features and over time.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of both BiLSTMs, in each direction.
        dropout: The share of each BiLSTM's outputs that is dropped in training.
        selection: `"positive"`, the paper's rule, keeps variables that rise with the target.
            `"magnitude"` ignores the sign.
        threshold: The Pearson coefficient above which a variable is kept.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """

    def bilstm(sequences: Tensor, name: str) -> Tensor:  # eq. 3 to 5
        layer = PerSite(Bidirectional(LSTM(units, return_sequences=True)), name=name)
        return dropping(dropout)(layer(sequences))

    x = encode(spec)
    pearson = spec.sequence_correlations.tolist()
    select = PearsonSelection(pearson, selection, threshold, name="selection")  # eq. 2
    first = bilstm(select(x.past), "first_bilstm")
    weighted = FeatureAttention(name="feature_attention")(first)  # eq. 6 to 8
    second = bilstm(Add(name="residual_link")([first, weighted]), "second_bilstm")
    summed = PerSite(TemporalAttention(), name="temporal_attention")(second)  # eq. 9 to 11
    return head(x, summed, quantiles=quantiles, bounded=bounded, name="attention_bilstm")
