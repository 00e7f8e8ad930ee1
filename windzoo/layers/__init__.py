"""windzoo's Keras layers. They work in any Keras model, and load by the name `windzoo>Name`."""

from windzoo.layers.attention import FeatureAttention, LastStateAttention, TemporalAttention
from windzoo.layers.diagonal_attention import DiagonalGraphAttention
from windzoo.layers.encoding import encode
from windzoo.layers.output import OrderedQuantiles, head
from windzoo.layers.per_site import PerSite
from windzoo.layers.power_curve import AvramiCurve
from windzoo.layers.selection import PearsonSelection
from windzoo.layers.slot_graph import SlotGraphAttention, SlotGraphConvolution

__all__ = [
    "AvramiCurve",
    "DiagonalGraphAttention",
    "FeatureAttention",
    "LastStateAttention",
    "OrderedQuantiles",
    "PearsonSelection",
    "PerSite",
    "SlotGraphAttention",
    "SlotGraphConvolution",
    "TemporalAttention",
    "encode",
    "head",
]
