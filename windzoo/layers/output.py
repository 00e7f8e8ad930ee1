"""The shared end of every network: known variables join, then ordered, bounded raw values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import layers, ops

from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import probits
from windzoo.data.task import parse_quantiles
from windzoo.layers.base import Shape, Tensor, constant, serializable
from windzoo.layers.encoding import Encoded
from windzoo.layers.freshness import Freshness
from windzoo.layers.precision import FullPrecision
from windzoo.options import Quantiles
from windzoo.support.errors import WindzooError

_JOIN_UNITS = 32
_LEAK = 0.1  # of a value beyond a bound, in training: a hard bound would stop its gradient
_FIRST_SPREAD = 0.5  # [scales] the standard deviation that an untrained model's quantiles imply


def head(
    x: Encoded,
    features: Tensor,
    *,
    quantiles: Quantiles | None = None,
    bounded: bool = True,
    offset: Tensor = None,
    regularizer: Any = None,
    name: str | None = None,
) -> keras.Model:
    """Finish a model: a linear output, joined by the known variables and the clock.

    Args:
        x: What `encode` gave.
        features: (batch, site, unit) for each site, (batch, horizon, site, unit) for each step
            and site, or (batch, unit) for the whole plant.
        quantiles: Levels for a last axis of the output.
        bounded: Whether the output keeps between the floor and a stated capacity.
        offset: (batch, horizon or 1, site) A forecast in z-scores, to which the output is added.
        regularizer: For the linear output's kernel.
        name: The model's name.
    """
    horizon = x.spec.horizon
    outputs = len(x.spec.scale)
    width = len(parse_quantiles(quantiles)) or 1
    rank = len(features.shape)
    if rank > 2 and features.shape[-2] != outputs and not x.spec.holds_target:
        features = layers.Flatten()(features)  # a user's y need not have X's sites
        rank = 2
    if features.shape[1:-1] not in ((), (outputs,), (horizon, outputs)):
        raise WindzooError(
            f"The head got features of shape {features.shape}. Give it (batch, {outputs}, units) "
            f"for each site, (batch, {horizon}, {outputs}, units), or (batch, units)."
        )
    size = {2: horizon * outputs, 3: horizon, 4: 1}[rank] * width
    values = layers.Dense(size, kernel_regularizer=regularizer, name="linear_output")(features)
    if rank == 3:
        values = layers.Permute((2, 1, 3))(layers.Reshape((outputs, horizon, width))(values))
    elif rank == 2:
        values = layers.Reshape((horizon, outputs, width))(values)
    if x.clock is not None:
        values = values + _join_known(x, features, width)
    return finish(x, values, quantiles=quantiles, bounded=bounded, offset=offset, name=name)


def finish(
    x: Encoded,
    values: Tensor,
    *,
    quantiles: Quantiles | None = None,
    bounded: bool = True,
    offset: Tensor = None,
    name: str | None = None,
) -> keras.Model:
    """Make the model from (batch, horizon, site, quantile or 1), as `OrderedQuantiles` reads it."""
    levels = parse_quantiles(quantiles)
    if levels:
        values = OrderedQuantiles(levels)(values)
    if offset is not None:
        values = values + ops.expand_dims(offset, -1)
    return assemble(x, Output(x.spec.to_json(), levels, bounded, name="output"), values, name)


def assemble(x: Encoded, output: Output, values: Tensor, name: str | None = None) -> keras.Model:
    """Make the model from ordered z-scores. It takes every input of the spec, used or not."""
    inputs = list(x.inputs.values())
    return keras.Model(
        x.inputs if len(inputs) > 1 else inputs[0], output([values, *inputs]), name=name
    )


def output_of(model: keras.Model) -> Output | None:
    """The layer that holds a model's spec and quantile levels, if `head` made the model."""
    for layer in reversed(getattr(model, "layers", [])):
        if found := layer if isinstance(layer, Output) else output_of(layer):
            return found
    return None


def _join_known(x: Encoded, features: Tensor, width: int) -> Tensor:
    """A correction for each step and site. It starts at zero, which is the paper's own model."""
    horizon = x.spec.horizon
    outputs = len(x.spec.scale)
    by_step = layers.EinsumDense("bhc,cu->bhu", (horizon, _JOIN_UNITS), bias_axes="hu")(x.clock)
    state = layers.Dense(_JOIN_UNITS * (outputs if len(features.shape) == 2 else 1))(features)
    hidden = ops.expand_dims(by_step, 2) + layers.Reshape((-1, outputs, _JOIN_UNITS))(state)
    # Filled gaps look like calm readings, so the correction is told what is missing. These weights
    # start at zero, and so do no harm where training has too few gaps to set them.
    if x.spec.lookback:
        stale = 1 - Freshness(x.spec.step)(x.measured)
        hidden = hidden + _from_zero("join_stale")(ops.expand_dims(stale, 1))
    if x.known is not None:
        hidden = hidden + _from_zero("join_unknown")(1 - x.known_measured[:, -horizon:])
        hidden = hidden + layers.Dense(_JOIN_UNITS, use_bias=False)(x.known[:, -horizon:])
        hidden = layers.Dense(_JOIN_UNITS)(layers.ReLU()(hidden))
    return layers.Dense(width, kernel_initializer="zeros", name="join_known")(layers.ReLU()(hidden))


def _from_zero(name: str) -> layers.Dense:
    return layers.Dense(_JOIN_UNITS, use_bias=False, kernel_initializer="zeros", name=name)


@serializable
class OrderedQuantiles(FullPrecision):
    """Turns free values on the last axis into quantiles that cannot cross.

    The first value is the quantile nearest the median. The softplus of each other one scales the
    gap between two neighbours.
    """

    def __init__(self, levels: Sequence[float], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.levels = np.array(levels, float)

    def call(self, inputs: Tensor) -> Tensor:
        normal = probits(self.levels)
        usual_gaps = np.r_[0, np.diff(normal)] * _FIRST_SPREAD / np.log(2)
        rises = ops.cumsum(ops.softplus(inputs) * usual_gaps.astype(np.float32), axis=-1)
        middle = int(np.abs(normal).argmin())
        return rises + (inputs[..., :1] - rises[..., middle : middle + 1])

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return input_shape

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"levels": self.levels.tolist()}


@serializable
class Output(FullPrecision):
    """From z-scores to bounded raw values of the spec's shape. It carries the spec in a model.

    It is called on `[values, *the model's inputs]`, so that Keras accepts an unused input.
    With `raw` the values are in the target's unit already, and a zero stays exact.
    `origin` is the builder's name and settings as JSON, which the registry sets.
    """

    def __init__(
        self,
        spec: str,
        levels: Sequence[float] = (),
        bounded: bool = True,
        raw: bool = False,
        origin: str | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.raw = raw
        self.origin = origin
        self.spec_json = spec
        self.levels = np.array(levels, float)
        self.bounded = bounded
        parsed = Spec.from_json(spec)
        self.mean = constant(parsed.mean)[:, None]
        self.scale = constant(parsed.scale)[:, None]
        floor, ceiling = parsed.bounds
        self.floor = constant(floor, -np.inf)[:, None]
        self.ceiling = constant(ceiling, np.inf)[:, None]
        self.sample_shape = np.array(
            [*parsed.output_shape, *([len(levels)] if levels else [])], int
        )

    def record_origin(self, origin: str) -> None:
        """Remember what built the model. The registry, which cannot import this class, calls it."""
        self.origin = origin

    def call(self, inputs: list[Tensor], training: bool = False) -> Tensor:
        values = inputs[0] if self.raw else inputs[0] * self.scale + self.mean
        if self.bounded:
            kept = ops.minimum(ops.maximum(values, self.floor), self.ceiling)
            values = kept + _LEAK * (values - kept) if training else kept
        return ops.reshape(values, (-1, *self.sample_shape.tolist()))

    def compute_output_shape(self, input_shape: list[Shape]) -> Shape:
        return (input_shape[0][0], *self.sample_shape.tolist())

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {
            "spec": self.spec_json,
            "levels": self.levels.tolist(),
            "bounded": self.bounded,
            "raw": self.raw,
            "origin": self.origin,
        }
