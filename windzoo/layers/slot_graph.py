"""The graph layers of He, Fu and Luo (2022), doi:10.3389/fenrg.2022.974682: one for each slot."""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

import keras
import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision, under_policy
from windzoo.support.errors import WindzooError

NEEDS_SPEKTRAL = "The graph layers of gat_alstm and gnn_alstm need Spektral"
_INSTALL = "`{python} -m pip install --no-deps spektral==1.3.1 networkx tqdm`"


def how_to_get_spektral() -> str:
    """On Apple Silicon it asks for `tensorflow-macos`, an old TensorFlow, and runs without it."""
    return (
        f"{NEEDS_SPEKTRAL}, which windzoo cannot require on Apple Silicon. Install it with "
        f"{_INSTALL.format(python=sys.executable)}."
    )


def _spektral_layers() -> ModuleType:
    try:
        import spektral.layers
    except ModuleNotFoundError as error:
        raise WindzooError(how_to_get_spektral()) from error
    return spektral.layers


class _SlotGraphLayer(FullPrecision):
    """Applies a Spektral layer to each time slot of (batch, time, site, feature)."""

    def __init__(
        self,
        adjacency: ArrayLike,
        channels: int,
        shared: bool,
        activation: str | None,
        **kwargs: Any,
    ) -> None:
        _spektral_layers()  # so that its absence shows at once
        super().__init__(**kwargs)
        self.links = np.asarray(adjacency, np.float32)
        self.channels = channels
        self.shared = shared
        self.activation = activation

    def _new_layer(self) -> keras.layers.Layer:
        raise NotImplementedError

    def build(self, input_shape: Shape) -> None:
        if len(input_shape) != 4 or self.links.shape != (input_shape[2],) * 2:
            raise WindzooError(
                f"{type(self).__name__} got shape {input_shape} and an adjacency of shape "
                f"{self.links.shape}. Give it (batch, time, site, feature) and (site, site)."
            )
        with under_policy(self.dtype_policy):  # Spektral masks with -1e10, which float16 lacks
            self.slots = [self._new_layer() for _ in range(1 if self.shared else input_shape[1])]
            for index, slot in enumerate(self.slots):
                with keras.name_scope(f"slot_{index}"):
                    slot.build([(None, *input_shape[2:]), self.links.shape])

    def _each_slot(self, inputs: Tensor, graph: np.ndarray, part: int | None = None) -> Tensor:
        def apply(slot: keras.layers.Layer, nodes: Tensor) -> Tensor:
            # Not slot(...): Keras 3 would pass it mask=[None, None], on which Spektral fails.
            result = slot.call([nodes, links])
            return result if part is None else result[part]

        links = ops.convert_to_tensor(graph, inputs.dtype)
        if self.shared:
            folded = apply(self.slots[0], ops.reshape(inputs, (-1, *inputs.shape[2:])))
            return ops.reshape(folded, (-1, inputs.shape[1], *ops.shape(folded)[1:]))
        pairs = zip(self.slots, ops.unstack(inputs, axis=1), strict=True)
        return ops.stack([apply(slot, nodes) for slot, nodes in pairs], axis=1)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "adjacency": self.links.tolist(),
            "channels": self.channels,
            "shared": self.shared,
            "activation": self.activation,
        }


@serializable
class SlotGraphAttention(_SlotGraphLayer):
    """Spektral's `GATConv`, once for each time slot. A site attends to itself and its neighbours.

    Maps (batch, time, site, feature) to (batch, time, site, heads * channels).

    Args:
        adjacency: (site, source), not zero where a site may draw from a source.
        channels: The features that each head gives.
        heads: The number of attention heads.
        shared: Whether all slots use the same weights. In the paper each has its own.
        activation: The paper's σ.
    """

    def __init__(
        self,
        adjacency: ArrayLike,
        channels: int = 8,
        heads: int = 1,
        shared: bool = False,
        activation: str | None = "elu",
        **kwargs: Any,
    ) -> None:
        super().__init__(adjacency, channels, shared, activation, **kwargs)
        self.heads = heads

    def _new_layer(self) -> keras.layers.Layer:
        return _spektral_layers().GATConv(
            self.channels,
            attn_heads=self.heads,
            dropout_rate=0.0,
            return_attn_coef=True,
            activation=self.activation,
        )

    def attention(self, inputs: Tensor) -> Tensor:
        """The weights, (batch, time, head, site, source). They sum to 1 over sources."""
        return ops.swapaxes(self._each_slot(ops.convert_to_tensor(inputs), self.links, 1), 2, 3)

    def call(self, inputs: Tensor) -> Tensor:
        outputs = self._each_slot(inputs, self.links, 0)
        return ops.reshape(outputs, (-1, *self.compute_output_shape(inputs.shape)[1:]))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], self.heads * self.channels)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"heads": self.heads}


@serializable
class SlotGraphConvolution(_SlotGraphLayer):
    """Spektral's `GCNConv`, once for each time slot: fixed weights in place of attention.

    Maps (batch, time, site, feature) to (batch, time, site, channels).

    Args:
        adjacency: (site, site), symmetric. The layer adds self-loops and normalises it.
        channels: The features that it gives.
        shared: Whether all slots use the same weights.
        activation: Applied to the result.
    """

    def __init__(
        self,
        adjacency: ArrayLike,
        channels: int = 8,
        shared: bool = False,
        activation: str | None = "elu",
        **kwargs: Any,
    ) -> None:
        super().__init__(adjacency, channels, shared, activation, **kwargs)

    def _new_layer(self) -> keras.layers.Layer:
        return _spektral_layers().GCNConv(self.channels, activation=self.activation)

    def call(self, inputs: Tensor) -> Tensor:
        without_loops = self.links * (1 - np.eye(len(self.links), dtype=np.float32))
        return self._each_slot(inputs, self.slots[0].preprocess(without_loops))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], self.channels)
