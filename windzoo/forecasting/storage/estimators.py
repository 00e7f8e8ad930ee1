"""Estimators as Keras models, for an export. They forecast in NumPy otherwise."""

from __future__ import annotations

from typing import Any

import keras
from keras import ops

from windzoo.baselines import trees
from windzoo.baselines.learned import BoostedTrees, Ridge
from windzoo.baselines.pooled_ridge import apply_weights
from windzoo.baselines.untrained import Untrained
from windzoo.layers.base import Shape, Tensor
from windzoo.layers.trees import leaf_values


def as_network(estimator: Ridge | Untrained) -> keras.Model:
    """From the spec's inputs to (batch, step, site) expected values, or to knots."""
    shapes = estimator.spec.input_shapes
    inputs = {name: keras.Input(shape, name=name) for name, shape in shapes.items()}
    layer = _Knots(estimator) if isinstance(estimator, Untrained) else _Estimator(estimator)
    return keras.Model(inputs, layer(inputs))


class _Knots(keras.layers.Layer):
    """As `_Estimator`, for one that gives knots."""

    def __init__(self, estimator: Untrained, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.estimator = estimator

    def call(self, inputs: dict[str, Tensor]) -> Tensor:
        return self.estimator.from_inputs(inputs, ops)

    def compute_output_shape(self, input_shape: dict[str, Shape]) -> Shape:
        return (None, *self.estimator.spec.output_shape, len(self.estimator.knot_levels))


class _Estimator(keras.layers.Layer):
    """What was learned becomes constants of the graph. It is never stored as a `.keras` file."""

    def __init__(self, estimator: Ridge, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.estimator = estimator

    def call(self, inputs: dict[str, Tensor]) -> Tensor:
        return self.estimator.from_inputs(inputs, self._from_features, ops)

    def compute_output_shape(self, input_shape: dict[str, Shape]) -> Shape:
        return (None, *self.estimator.spec.output_shape)

    def _from_features(self, features: Tensor) -> Tensor:
        arrays = self.estimator.arrays
        linear = apply_weights(arrays["weights"], features, ops)
        if not isinstance(self.estimator, BoostedTrees):
            return linear
        columns = ops.concatenate([features, linear[..., None]], axis=-1)
        scaled = (columns - arrays["x_shift"]) / arrays["x_scale"]
        rows = ops.reshape(scaled, (-1, scaled.shape[-1]))
        # A walk of no split would give one row for all.
        values = leaf_values(arrays, rows, max(trees.depth(arrays), 1))
        correction = ops.sum(values, axis=1) * arrays["y_scale"] + arrays["y_shift"]
        return linear + ops.reshape(correction, (-1, *linear.shape[1:]))
