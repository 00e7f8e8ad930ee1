"""The shared start of every network: from raw values with gaps to scaled features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import keras
import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.data.description.features import Feature, derive_features
from windzoo.data.description.spec import Spec
from windzoo.layers.base import (
    Shape,
    Tensor,
    constant,
    listed_values,
    once_in_a_graph,
    serializable,
)
from windzoo.layers.precision import FullPrecision, full_precision
from windzoo.support.errors import NotApplicable, WindzooError, unknown
from windzoo.support.numerics.arrays import zero_if_missing

_WIDEST = 10.0  # [scales] a wild reading cannot push a network far from where it was trained
_LARGEST = 1e18  # its square still fits in single precision


@dataclass(frozen=True)
class Encoded:
    """A model's inputs, ready for its layers. What the task lacks is None.

    Attributes:
        spec: The spec.
        inputs: The `keras.Input`s, by name.
        past: (batch, time, site, feature) Scaled and filled. The target is the first feature.
            With a lookback of 0 it is `known`, so that a core still has a sequence to read.
        raw: The same in physical units.
        measured: The same shape: 1 where a value was measured, 0 where it was filled.
        known: (batch, context + horizon, site, feature) Scaled and filled.
        raw_known: The same in physical units.
        known_measured: The same shape: 1 where the weather had a value.
        clock: (batch, horizon, feature) Sines and cosines of the day, and of the year if
            training saw all of it.
        components: (batch, time, site, component) EMD components, which sum to the scaled target.
    """

    spec: Spec
    inputs: dict[str, Tensor]
    past: Tensor = None
    raw: Tensor = None
    measured: Tensor = None
    known: Tensor = None
    raw_known: Tensor = None
    known_measured: Tensor = None
    clock: Tensor = None
    components: Tensor = None

    @property
    def has_target(self) -> bool:
        """Whether the first feature of `past` is the target's own history."""
        return self.spec.holds_target and self.spec.lookback > 0


def encode(spec: Spec, *, scaling: str = "standard", needs_history: bool = True) -> Encoded:
    """Make a model's inputs, and the layers that check, derive, fill and scale them.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        scaling: Of past variables: `"standard"` gives z-scores, `"minmax"` 0 to 1.
        needs_history: Whether the model needs `past`. With a lookback of 0 the known variables
            then stand in for it, and with none of those it is an error.
    """
    if not isinstance(spec, Spec):
        raise WindzooError(
            f"A builder takes a spec, not a {type(spec).__name__}. Pass `train.spec` of "
            "make_windows, or Spec.from_arrays(X, y)."
        )
    reads_known = needs_history and not spec.lookback
    if reads_known and not spec.known:
        raise NotApplicable(
            "This model needs history or known variables. The lookback is 0, and no variable is "
            "known ahead: give --lookback, --known or --weather."
        )
    low, high = spec.past_range
    scalings = {
        "standard": (spec.past_mean, spec.past_scale),
        "minmax": (low, np.where(high > low, high - low, 1.0)),
    }
    if scaling not in scalings:
        raise unknown("scaling", scaling, scalings)
    offset, scale = scalings[scaling]
    inputs = {name: keras.Input(shape, name=name) for name, shape in spec.input_shapes.items()}
    parts = {}
    if "past" in inputs:
        past = inputs["past"]
        if len(past.shape) == 3:
            shape = (spec.lookback, 1, len(spec.variables))
            past = keras.layers.Reshape(shape, dtype=full_precision())(past)
        layer = Encode(
            spec.past_features, spec.past_mean, offset, scale, spec.limits, name="encode_past"
        )
        parts["past"], parts["raw"], parts["measured"] = layer(past)
    if "known" in inputs:
        assert spec.known_mean is not None and spec.known_scale is not None
        mean = spec.known_mean
        layer = Encode(spec.known_features, mean, mean, spec.known_scale, name="encode_known")
        parts["known"], parts["raw_known"], parts["known_measured"] = layer(inputs["known"])
    if reads_known:
        parts["past"] = parts["known"]
        parts["raw"] = parts["raw_known"]
        parts["measured"] = parts["known_measured"]
    if "clock" in inputs:
        parts["clock"] = Harmonics(spec.has_seasons, name="encode_clock")(inputs["clock"])
    if spec.components and "components" in inputs:
        residue = np.eye(spec.components.count)[-1]
        plan = [Feature(str(index), "value", (index,)) for index in range(len(residue))]
        layer = Encode(
            plan,
            spec.mean[:, None] * residue,
            offset[:, :1] * residue,
            scale[:, :1],
            name="encode_components",
        )
        components, _, _ = layer(inputs["components"])
        # Their history is longer than the lookback, and would hold a dead feed's last value.
        reports = ops.max(parts["measured"][..., :1], axis=1, keepdims=True)
        parts["components"] = components * reports
    return Encoded(spec, inputs, **parts)


@serializable
class Encode(FullPrecision):
    """From (batch, time, site, variable) to scaled features, raw features, and a mask.

    A value outside `limits` is missing. A gap takes the value before it, a leading gap the value
    after it, and an empty window `mean`. Scaled is `(raw - offset) / scale`.
    """

    def __init__(
        self,
        features: Sequence[Sequence[Any]],
        mean: ArrayLike,
        offset: ArrayLike,
        scale: ArrayLike,
        limits: Any = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        # As an array, because Keras would wrap and track a list.
        self.plan = np.empty(len(features), object)
        for index, (name, form, sources) in enumerate(features):
            self.plan[index] = Feature(name, form, tuple(sources))
        self.mean = constant(mean)
        self.offset = constant(offset)
        self.scale = constant(scale)
        low, high = (None, None) if limits is None else limits
        self.low = np.maximum(constant(np.array(low), -_LARGEST), np.float32(-_LARGEST))
        self.high = np.minimum(constant(np.array(high), _LARGEST), np.float32(_LARGEST))

    @once_in_a_graph
    def call(self, inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        possible = ops.logical_and(inputs >= self.low, inputs <= self.high)
        features = derive_features(ops.where(possible, inputs, np.nan), list(self.plan), ops)
        gap = ops.cast(ops.isnan(features), features.dtype)
        carried, leading_gap = _carried_forward(zero_if_missing(features, ops), gap)
        first = leading_gap[:, :-1] - leading_gap[:, 1:]
        earliest = ops.sum(first * carried[:, 1:], axis=1, keepdims=True)
        empty = leading_gap[:, -1:]
        raw = carried + leading_gap * (earliest + empty * self.mean)
        scaled = ops.clip((raw - self.offset) / self.scale, -_WIDEST, _WIDEST)
        return scaled, raw, 1 - gap

    def compute_output_shape(self, input_shape: Shape) -> tuple[Shape, Shape, Shape]:
        shape = (*input_shape[:-1], len(self.plan))
        return shape, shape, shape

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "features": [[name, form, list(sources)] for name, form, sources in self.plan],
            "mean": listed_values(self.mean),
            "offset": listed_values(self.offset),
            "scale": listed_values(self.scale),
            "limits": [self.low.tolist(), self.high.tolist()],
        }


def _carried_forward(values: Tensor, gap: Tensor) -> tuple[Tensor, Tensor]:
    """Fill gaps along axis 1 with the value before, and give the gap that is left at the start.

    Values are 0 where `gap` is 1. Strides double, so the graph has no loop; and products are
    quicker than `where`.
    """

    def earlier(series: Tensor, stride: int) -> Tensor:
        return ops.concatenate([series[:, :stride], series[:, :-stride]], axis=1)

    stride = 1
    while stride < values.shape[1]:
        values = values + gap * earlier(values, stride)
        gap = gap * earlier(gap, stride)
        stride *= 2
    return values, gap


@serializable
class Harmonics(FullPrecision):
    """From fractions of the day and the year to sines and cosines: two daily, one yearly."""

    def __init__(self, seasons: bool, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.seasons = bool(seasons)

    @once_in_a_graph
    def call(self, inputs: Tensor) -> Tensor:
        turns = self._turns()
        fractions = ops.where(ops.abs(inputs) <= _LARGEST, inputs, 0.0)
        angles = ops.matmul(fractions, turns * np.float32(2 * np.pi))
        return ops.concatenate([ops.sin(angles), ops.cos(angles)], axis=-1)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], 2 * self._turns().shape[1])

    def _turns(self) -> np.ndarray:
        """(2, wave) How often each wave turns in a day, and in a year."""
        daily = [[1, 0], [2, 0]]
        yearly = [[0, 1]] if self.seasons else []
        return np.array(daily + yearly, np.float32).T

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"seasons": self.seasons}
