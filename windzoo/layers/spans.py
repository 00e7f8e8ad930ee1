"""Means over fixed spans of a window: trends, smoothed weather, the same time on earlier days."""

from __future__ import annotations

from typing import Any

import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.layers.base import Shape, Tensor, once_in_a_graph, serializable
from windzoo.layers.precision import FullPrecision


@serializable
class SpanMeans(FullPrecision):
    """From (batch, time, site, feature) to (batch, step, site, span × feature).

    Args:
        starts: (step, span) Where each span begins on the time axis.
        stops: (step, span) Where it ends, exclusive.
    """

    def __init__(self, starts: ArrayLike, stops: ArrayLike, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.starts = np.array(starts, np.int32)
        self.stops = np.array(stops, np.int32)

    @once_in_a_graph
    def call(self, inputs: Tensor) -> Tensor:
        _, length, sites, features = inputs.shape
        times = np.arange(length)[:, None]
        inside = (times >= self.starts.ravel()) & (times < self.stops.ravel())
        weights = (inside / inside.sum(axis=0)).astype(np.float32)
        series = ops.reshape(ops.transpose(inputs, (0, 2, 3, 1)), (-1, length))
        means = ops.reshape(ops.matmul(series, weights), (-1, sites, features, *self.starts.shape))
        shape = self.compute_output_shape(inputs.shape)
        return ops.reshape(ops.transpose(means, (0, 3, 1, 4, 2)), (-1, *shape[1:]))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        steps, spans = self.starts.shape
        batch, _, sites, features = input_shape
        return (batch, steps, sites, spans * features)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"starts": self.starts.tolist(), "stops": self.stops.tolist()}
