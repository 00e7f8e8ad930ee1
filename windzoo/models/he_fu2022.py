"""Multiplex parallel GAT-ALSTM: a GAT for each time slot, then an attention LSTM for each site.

The layers are numbered as in the paper's section 3.1 and figure 3.
"""

from __future__ import annotations

import keras
from keras.layers import LSTM, Concatenate, Flatten

from windzoo.data.description.spec import Spec
from windzoo.layers import (
    LastStateAttention,
    PerSite,
    SlotGraphAttention,
    SlotGraphConvolution,
    encode,
    head,
)
from windzoo.layers.base import Tensor
from windzoo.models.common import PLAIN_ADAM, SEARCH, TRAINING
from windzoo.options import Quantiles
from windzoo.registry import register

CITATION = (
    "He, Fu and Luo (2022). Multiplex parallel GAT-ALSTM. Frontiers in Energy Research 10. "
    "doi:10.3389/fenrg.2022.974682"
)

# The paper gives no sizes, so these are ours.
PUBLISHED = {**PLAIN_ADAM, "lookback": 6, "batch_size": 64, "learning_rate": 3e-3, "epochs": 30}
_GRAPH_PRESET = {**PUBLISHED, "skip": False, "joint_output": True}
_GRAPH_SEARCH = {**SEARCH, "channels": (2, 16), "neighbours": (1, 6)}


@register(
    citation=CITATION,
    presets={"he_fu2022": _GRAPH_PRESET},
    search={**_GRAPH_SEARCH, "heads": (1, 4)},
    training=TRAINING,
)
def gat_alstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    channels: int = 8,
    heads: int = 1,
    neighbours: int = 2,
    shared: bool = False,
    skip: bool = True,
    joint_output: bool = False,
    bounded: bool = True,
) -> keras.Model:
    """Graph attention between neighbouring sites in each time slot, then an attention LSTM.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of the LSTM.
        channels: The features that each head gives a site.
        heads: The number of attention heads.
        neighbours: Each site is linked to so many of its nearest, both ways. With no coordinates,
            they are those whose output correlated most with its own in training.
        shared: Whether all slots use one GAT. In the paper each has its own.
        skip: Whether a site's own values also reach its LSTM. In the paper they do not.
        joint_output: Whether one linear layer maps the features of all sites to the forecasts of
            all, as in the paper. If not, each site's own features pass through a shared layer.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    x = encode(spec)  # layer 1
    graph = spec.graph(neighbours)
    spatial = SlotGraphAttention(graph, channels, heads, shared, name="graph")(x.past)  # layer 2
    if skip:
        spatial = Concatenate()([spatial, x.past])
    temporal = _attention_lstm(spatial, units)  # layer 3
    if joint_output:
        temporal = Flatten()(temporal)
    return head(x, temporal, quantiles=quantiles, bounded=bounded, name="gat_alstm")  # layer 4


@register(
    citation=CITATION,
    presets={"he_fu2022": _GRAPH_PRESET},
    search=_GRAPH_SEARCH,
    training=TRAINING,
)
def gnn_alstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    channels: int = 8,
    neighbours: int = 2,
    shared: bool = False,
    skip: bool = True,
    joint_output: bool = False,
    bounded: bool = True,
) -> keras.Model:
    """Baseline: `gat_alstm` with a graph convolution in place of attention.

    Its settings are those of `gat_alstm`, without `heads`.
    """
    x = encode(spec)
    graph = spec.graph(neighbours)
    spatial = SlotGraphConvolution(graph, channels, shared, name="graph")(x.past)
    if skip:
        spatial = Concatenate()([spatial, x.past])
    temporal = _attention_lstm(spatial, units)
    if joint_output:
        temporal = Flatten()(temporal)
    return head(x, temporal, quantiles=quantiles, bounded=bounded, name="gnn_alstm")


@register(citation=CITATION, presets={"he_fu2022": PUBLISHED}, search=SEARCH, training=TRAINING)
def alstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    joint_output: bool = False,
    bounded: bool = True,
) -> keras.Model:
    """Baseline: an LSTM with attention over time, for each site on its own.

    With `joint_output`, as in `gat_alstm`, the sites meet in the output layer.
    """
    x = encode(spec)
    temporal = _attention_lstm(x.past, units)
    if joint_output:
        temporal = Flatten()(temporal)
    return head(x, temporal, quantiles=quantiles, bounded=bounded, name="alstm")


def _attention_lstm(sequences: Tensor, units: int) -> Tensor:
    """Section 2.2 and figure 2B, for all sites in parallel."""
    states = PerSite(LSTM(units, return_sequences=True), name="lstm")(sequences)
    return PerSite(LastStateAttention(), name="temporal_attention")(states)
