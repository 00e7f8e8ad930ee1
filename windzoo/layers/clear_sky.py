"""A solar plant's clear-sky envelope, from a model's clock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.data.description.envelope import Envelope
from windzoo.layers.base import Shape, Tensor, once_in_a_graph, serializable
from windzoo.layers.precision import FullPrecision
from windzoo.support.spans import DAYS_IN_YEAR


@serializable
class ClearSky(FullPrecision):
    """From `clock` to (batch, offset, site, 1): the share of the peak under a clear sky.

    Args:
        offsets: The steps to give, counted from the first forecast step.
    """

    def __init__(
        self,
        offsets: ArrayLike,
        latitude: float,
        noon: float,
        dusk: float,
        step: float,
        weights: ArrayLike,
        orbit: str = "short",
        wind_sites: Sequence[int] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.offsets = np.array(offsets, int)
        self.envelope = Envelope(
            latitude, noon, dusk, step, np.array(weights, float), orbit, tuple(wind_sites)
        )

    @once_in_a_graph
    def call(self, inputs: Tensor) -> Tensor:
        first = ops.where(ops.abs(inputs[:, :1]) <= 1, inputs[:, :1], 0.5)
        days = self.offsets * self.envelope.step
        day = first[..., 0] + (days % 1).astype(np.float32)
        year = first[..., 1] + (days / DAYS_IN_YEAR).astype(np.float32)
        return ops.expand_dims(self.envelope.at(day, year, ops), -1)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (input_shape[0], len(self.offsets), self.envelope.weights.shape[1], 1)

    def get_config(self) -> dict[str, Any]:
        lists = {"offsets": self.offsets.tolist(), "weights": self.envelope.weights.tolist()}
        return super().get_config() | asdict(self.envelope) | lists
