"""The features of `ridge` and `boosted_trees`, as a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from keras import ops

from windzoo.baselines import tabular
from windzoo.data.description.spec import Spec
from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision


@serializable
class TableFeatures(FullPrecision):
    """From a spec's inputs, in its order, to (batch, step, site, feature).

    A lost weather variable is not estimated here: it takes its mean.

    Args:
        spec: As JSON.
        climatology_shape: That of the weight `climatology`, a table from `climatology.fit_table`.
    """

    def __init__(self, spec: str, climatology_shape: Sequence[int], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.spec_json = spec
        self.spec = replace(Spec.from_json(spec), expected_weather=None)
        shape = tuple(climatology_shape)
        self.climatology = self.add_weight(shape, "zeros", trainable=False, name="climatology")

    def call(self, inputs: list[Tensor]) -> Tensor:
        named = dict(zip(self.spec.input_shapes, inputs, strict=True))
        return tabular.features(self.spec, ops.convert_to_tensor(self.climatology), named, xp=ops)

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        blank = {name: np.zeros((1, *shape), "f") for name, shape in self.spec.input_shapes.items()}
        found = tabular.features(self.spec, np.zeros(self.climatology.shape, "f"), blank)
        return (input_shape[0][0], *found.shape[1:])

    def get_config(self) -> dict[str, Any]:
        shape = list(self.climatology.shape)
        return super().get_config() | {"spec": self.spec_json, "climatology_shape": shape}
