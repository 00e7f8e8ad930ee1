"""What a model starts from, and keeps to as far as its history falls short.

Its quantiles are averaged with those of the pretrained weights, and then with those of physics.
The shares begin at 1 and fall with the days of history, and held-back forecasts correct them as in
`stacking`. In a season that is new to a solar plant, physics gains and the band widens.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from windzoo.baselines.physical.model import Physics
from windzoo.baselines.pretrained.model import Pretrained
from windzoo.baselines.season import Season
from windzoo.data.quantiles import mean_weights
from windzoo.support.numerics.arrays import is_present, single

# Of the model's own share, this much goes to physics in a wholly new season, and the band is this
# much wider. Set by judgement, and checked on validation periods.
_LOST_TO_NEW_SUN = 0.7
_LOST_TO_NEW_WEATHER = 0.2
_WIDER_IN_NEW_WEATHER = 0.3
_ARRAYS = ("is_solar", "of_pretrained", "of_physics", "without_weather")
_PARTS: dict[str, Any] = {"season": Season, "pretrained": Pretrained, "physics": Physics}


@dataclass(frozen=True, eq=False)
class Start:
    """The part of a calibration that mixes those forecasts in. Each part may be None.

    Attributes:
        is_solar: (site,) 1 for the sites that have seasons.
        season: What their training did not see.
        pretrained: The forecast from recent output.
        of_pretrained: (step, site) Its share, where a site has any.
        physics: The forecast from the weather.
        of_physics: (step, site) Its share.
        without_weather: (site,) Its share where the weather is missing.
        leans_on_physics: Whether its share grows in a new season.
    """

    is_solar: np.ndarray
    season: Season | None = None
    pretrained: Pretrained | None = None
    of_pretrained: np.ndarray | None = None
    physics: Physics | None = None
    of_physics: np.ndarray | None = None
    without_weather: np.ndarray | None = None
    leans_on_physics: bool = False

    def apply(
        self, mean: Any, knots: Any, inputs: Mapping[str, Any], levels: np.ndarray, xp: Any
    ) -> tuple[Any, Any]:
        """The expected value and the knots at these `levels`, which may pass the bounds."""

        def mixed(other: Any, share: Any) -> tuple[Any, Any]:
            other_mean = xp.sum(other * mean_weights(levels.tolist()), axis=-1)
            return mean + share * (other_mean - mean), knots + share[..., None] * (other - knots)

        kept: Any = 1.0
        if self.season is not None:
            new_weather, new_sun = self.season.at(inputs["clock"], xp)
            new_weather = new_weather * single(self.is_solar)
            wider = _WIDER_IN_NEW_WEATHER * new_weather[..., None]
            knots = knots + wider * (knots - mean[..., None])
        if self.season is not None and self.leans_on_physics:
            kept = 1 - new_sun * single(_LOST_TO_NEW_SUN * self.is_solar)
            kept = kept * (1 - _LOST_TO_NEW_WEATHER * new_weather)
        if self.pretrained is not None:
            assert self.of_pretrained is not None
            reports = xp.max(is_present(inputs["past"][..., 0], xp), axis=1, keepdims=True)
            other = self.pretrained.knots(inputs, levels.tolist(), xp)
            mean, knots = mixed(other, reports * single(self.of_pretrained))
        if self.physics is not None:
            assert self.of_physics is not None and self.without_weather is not None
            has_weather = self.physics.has_weather(inputs, xp)
            own = has_weather * single(1 - self.of_physics)
            own = own + (1 - has_weather) * single(1 - self.without_weather)
            mean, knots = mixed(self.physics.knots(inputs, levels.tolist(), xp), 1 - own * kept)
        return mean, knots

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        stored = {name: value for name, value in vars(self).items() if value is not None}
        for name in stored.keys() & _PARTS:
            stored[name] = stored[name].to_dict()
        for name in stored.keys() & _ARRAYS:
            stored[name] = stored[name].tolist()
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Start:
        """The inverse of `to_dict`."""
        parts = {name: _PARTS[name].from_dict(stored[name]) for name in stored.keys() & _PARTS}
        arrays = {name: np.array(stored[name]) for name in stored.keys() & _ARRAYS}
        return cls(**{**stored, **parts, **arrays})
