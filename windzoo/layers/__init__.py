"""windzoo's Keras layers. They work in any Keras model, and load by the name `windzoo>Name`."""

from windzoo.layers.encoding import encode
from windzoo.layers.output import OrderedQuantiles, head
from windzoo.layers.per_site import PerSite

__all__ = [
    "OrderedQuantiles",
    "PerSite",
    "encode",
    "head",
]
