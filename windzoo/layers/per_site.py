"""Running a single-site architecture on many sites."""

from __future__ import annotations

from typing import Any

import keras
from keras import ops

from windzoo.layers.base import Shape, Tensor, serializable


@serializable
class PerSite(keras.layers.Layer):
    """Applies one layer, or model, to each site of (batch, time, site, feature).

    The sites are folded into the batch, so they share its weights. A sequence comes back as
    (batch, time, site, unit), and a vector as (batch, site, unit).
    """

    def __init__(self, layer: keras.layers.Layer, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.layer = layer
        self.autocast = False  # the inner layer casts to its own precision

    def build(self, input_shape: Shape) -> None:
        if not self.layer.built:
            self.layer(keras.KerasTensor((None, input_shape[1], input_shape[3])))

    @staticmethod
    def fold(inputs: Tensor) -> Tensor:
        """(batch, time, site, feature) to (batch × site, time, feature)."""
        _, steps, _, features = inputs.shape
        return ops.reshape(ops.transpose(inputs, (0, 2, 1, 3)), (-1, steps, features))

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        outputs = self.layer(self.fold(inputs), training=training)
        outputs = ops.reshape(outputs, (-1, inputs.shape[2], *outputs.shape[1:]))
        return ops.transpose(outputs, (0, 2, 1, 3)) if len(outputs.shape) == 4 else outputs

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, steps, sites, features = input_shape
        inner = self.layer(keras.KerasTensor((None, steps, features))).shape
        return (batch, *inner[1:-1], sites, inner[-1])

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"layer": keras.saving.serialize_keras_object(self.layer)}

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> PerSite:
        return cls(**config | {"layer": keras.saving.deserialize_keras_object(config["layer"])})
