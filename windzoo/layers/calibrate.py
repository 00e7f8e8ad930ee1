"""The last layer of a serving model."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from keras import ops

from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision
from windzoo.uncertainty.calibration import Calibration


@serializable
class Calibrate(FullPrecision):
    """Applies a calibration. It is called on `[values, *the model's inputs]`.

    Args:
        calibration: As JSON.
        input_names: Those of the model's inputs, in order.
        climatology_shape: That of the weight `climatology`, if the calibration needs the table.
    """

    def __init__(
        self,
        calibration: str,
        input_names: Sequence[str] = (),
        climatology_shape: Sequence[int] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.stored = calibration
        self.calibration = Calibration.from_dict(json.loads(calibration))
        self.input_names = tuple(input_names)
        self.climatology = None
        if climatology_shape is not None:
            shape = tuple(climatology_shape)
            self.climatology = self.add_weight(shape, "zeros", trainable=False, name="climatology")

    def call(self, inputs: list[Tensor]) -> dict[str, Tensor]:
        values, *raw = inputs
        named = dict(zip(self.input_names, raw, strict=False))  # format 1 has no names
        return self.calibration.apply(values, named, self.climatology, ops)

    def compute_output_shape(self, input_shape: list[Shape]) -> dict[str, Shape]:
        shape = tuple(input_shape[0][:3])
        shapes = {"forecast": shape, "knots": (*shape, len(self.calibration.knot_levels))}
        if len(self.calibration.levels):
            shapes["quantiles"] = (*shape, len(self.calibration.levels))
        return shapes

    def get_config(self) -> dict[str, Any]:
        table = self.climatology
        return super().get_config() | {
            "calibration": self.stored,
            "input_names": list(self.input_names),
            "climatology_shape": None if table is None else list(table.shape),
        }
