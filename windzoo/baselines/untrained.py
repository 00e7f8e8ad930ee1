"""Models that give quantiles with no training: from physics, or from pretrained weights."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from windzoo.baselines.physical.model import Physics
from windzoo.baselines.pretrained.model import Pretrained
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import KNOT_LEVELS
from windzoo.data.windowing import Windows
from windzoo.registry import register


class Untrained:
    """An estimator whose forecasts are knots, at `knot_levels`."""

    source: Any
    """Has `knots`, `to_dict` and `from_dict`. It is the class until the model is fitted."""

    def __init__(self, spec: Spec, *, seed: int = 0) -> None:
        self.spec = spec
        self.knot_levels = np.array(KNOT_LEVELS)

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site, knot)"""
        return self.from_inputs(windows.inputs(self.spec))

    def from_inputs(self, inputs: Mapping[str, Any], xp: Any = np) -> Any:
        """The same from raw inputs by name, with NumPy or `keras.ops` as `xp`."""
        return self.source.knots(inputs, self.knot_levels.tolist(), xp)

    def state(self) -> dict[str, np.ndarray]:
        """All that it rests on, as plain arrays."""
        text = json.dumps(self.source.to_dict())
        return {"source": np.frombuffer(text.encode(), np.uint8), "levels": self.knot_levels}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Take back what `state` gave."""
        self.source = self.source.from_dict(json.loads(state["source"].tobytes()))
        self.knot_levels = state["levels"]


@register(training={"lookback": 0})
class Physical(Untrained):
    """A power curve or pvlib's panels on the weather forecast. It needs no history."""

    source: Any = Physics

    def fit(self, windows: Windows | None) -> None:
        """Fit the few numbers that the plant's facts leave open, if there is any history."""
        self.source = Physics.fit(self.spec, windows)


class ZeroShot(Untrained):
    """The pretrained weights as they ship. They are the default model until it can train."""

    source: Any = Pretrained

    def fit(self, windows: Windows | None) -> None:
        """It learns nothing from them."""
        self.source = Pretrained.of(self.spec)


UNTRAINED: dict[str, type[Physical | ZeroShot]] = {"physical": Physical, "pretrained": ZeroShot}
"""By the names under which they are stored."""
