"""How much a window's measurements still say of the present."""

from __future__ import annotations

from typing import Any

from keras import ops

from windzoo.data.missing import freshness
from windzoo.layers.base import Shape, Tensor, once_in_a_graph, serializable
from windzoo.layers.precision import FullPrecision


@serializable
class Freshness(FullPrecision):
    """From the mask of `encode`, (batch, time, site, feature), to (batch, site, feature).

    It is 1 where the last step was measured, halves with each six hours since the newest
    measurement, and is 0 where the window has none.

    Args:
        step: The length of a step [ns].
    """

    def __init__(self, step: int | None, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.step = step

    @once_in_a_graph
    def call(self, inputs: Tensor) -> Tensor:
        return freshness(inputs, self.step, ops)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (input_shape[0], *input_shape[2:])

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"step": self.step}
