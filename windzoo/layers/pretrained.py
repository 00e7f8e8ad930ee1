"""A pretrained forecast as layers that can be trained further."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from keras import ops

from windzoo.baselines.pretrained.model import Pretrained
from windzoo.baselines.pretrained.network import PARAMETERS
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights
from windzoo.layers.base import Shape, Tensor, serializable
from windzoo.layers.precision import FullPrecision
from windzoo.layers.saturation import SaturatingQuantiles

_PACE = 0.1  # of the learning rate, at which the pretrained arrays move: the usual in fine-tuning


@serializable
class PretrainedNetwork(FullPrecision):
    """From `[past, clock]` to each step's distribution and its light, as `Pretrained` has them.

    Each pretrained array has a trainable weight that is added to it, and starts at zero. So weight
    decay draws the network back to where it started, and not to zero.

    Args:
        pretrained: What `Pretrained.to_dict` gave, as JSON.
    """

    def __init__(self, pretrained: str, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.stored = pretrained
        self.pretrained = Pretrained.from_dict(json.loads(pretrained))

    def build(self, input_shape: list[Shape]) -> None:
        self.changes = {
            f"{kind}_{name}": self.add_weight(array.shape, "zeros", name=f"{kind}_{name}")
            for kind, own in self.pretrained.weights.items()
            for name, array in own.items()
        }

    def call(self, inputs: list[Tensor]) -> tuple[Tensor, Tensor]:
        past, clock = inputs
        weights = {
            kind: {name: _PACE * self.changes[f"{kind}_{name}"] + own[name] for name in own}
            for kind, own in self.pretrained.weights.items()
        }
        tuned = replace(self.pretrained, weights=weights)
        return tuned.distributions({"past": past, "clock": clock}, ops)

    def compute_output_shape(self, input_shape: list[Shape]) -> tuple[Shape, Shape]:
        shape = (input_shape[0][0], *self.pretrained.spec.output_shape)
        return (*shape, PARAMETERS), (*shape, 1)

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"pretrained": self.stored}


@serializable
class PretrainedQuantiles(SaturatingQuantiles):
    """From `[correction, parameters, light]` to quantiles in the target's unit, or to their mean.

    As in its base class, only the share `trust` of the correction counts.

    Args:
        pretrained: What `Pretrained.to_dict` gave, as JSON. Its weights are not used.
        levels: Those of the last axis. With none, it holds the mean.
    """

    def __init__(self, pretrained: str, levels: Sequence[float], **kwargs: Any) -> None:
        super().__init__(levels, **kwargs)
        self.stored = pretrained
        self.pretrained = Pretrained.from_dict(json.loads(pretrained))

    def call(self, inputs: list[Tensor]) -> Tensor:
        correction, parameters, light = inputs
        corrected = parameters + self.trust * correction
        levels = self.levels.tolist() or KNOT_LEVELS
        values = self.pretrained.quantiles(corrected, light, levels, ops)
        return values if len(self.levels) else ops.matmul(values, mean_weights(levels)[:, None])

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"pretrained": self.stored}
