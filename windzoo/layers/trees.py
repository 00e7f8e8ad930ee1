"""Boosted trees as a layer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from windzoo.baselines import trees
from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision

_INDICES = ("roots", "feature", "children")


@serializable
class Trees(FullPrecision):
    """From (..., feature) to (..., output). Each output is the sum of its own trees.

    Descent leaves its weights alone: `take` sets them. Until then it gives zeros.

    Args:
        outputs: How many sums it gives.
        count: The trees of each.
        leaves: The most leaves of a tree.
        depth: The most splits between a root and a leaf.
    """

    def __init__(self, outputs: int, count: int, leaves: int, depth: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.outputs = outputs
        self.count = count
        self.leaves = leaves
        self.depth = depth
        nodes = outputs * count * (2 * leaves - 1)

        # Indices too are floats: TensorFlow keeps no int32 variable on a GPU.
        def fixed(name: str, *shape: int) -> keras.Variable:
            return self.add_weight(shape, "zeros", trainable=False, name=name)

        self.roots = fixed("roots", outputs * count)
        self.feature = fixed("feature", nodes)
        self.threshold = fixed("threshold", nodes)
        self.children = fixed("children", nodes, 2)
        self.value = fixed("value", nodes, 1)

    def take(self, by_output: Sequence[trees.Packed]) -> None:
        """Hold these trees, `count` for each output."""
        for name, array in trees.joined(by_output).items():
            weight = getattr(self, name)
            padded = np.zeros(weight.shape, np.float32)
            padded[: len(array)] = array
            weight.assign(padded)

    def call(self, inputs: Tensor) -> Tensor:
        packed = {name: ops.cast(getattr(self, name), "int32") for name in _INDICES}
        packed |= {"threshold": self.threshold, "value": self.value}
        rows = ops.reshape(inputs, (-1, inputs.shape[-1]))
        values = leaf_values(packed, rows, self.depth)
        return ops.sum(ops.reshape(values, (-1, *inputs.shape[1:-1], self.outputs, self.count)), -1)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], self.outputs)

    def get_config(self) -> dict[str, Any]:
        sizes = {name: getattr(self, name) for name in ("outputs", "count", "leaves", "depth")}
        return super().get_config() | sizes


def leaf_values(packed: Mapping[str, Any], features: Tensor, depth: int) -> Tensor:
    """(row, tree) What each tree gives for (row, feature), by a walk of so many splits.

    `tf.gather` spares the steps with which `ops.take` allows for negative indices.
    """
    flat = tf.reshape(features, (-1,))
    row_starts = features.shape[-1] * tf.range(tf.shape(features)[0])[:, None]
    children = tf.reshape(packed["children"], (-1,))
    node = packed["roots"]
    for _ in range(depth):
        tested = tf.gather(flat, row_starts + tf.gather(packed["feature"], node))
        goes_right = tested > tf.gather(packed["threshold"], node)
        node = tf.gather(children, 2 * node + tf.cast(goes_right, tf.int32))
    return tf.gather(tf.reshape(packed["value"], (-1,)), node)
