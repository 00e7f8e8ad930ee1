"""Which weather a forecast has: from which providers, and how much older than was due."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows

UNNAMED = "weather"
"""What the known variables of no named provider are called."""


class WeatherAtHand(NamedTuple):
    """Each array is (window, step, site, provider). Any unnamed variables come last, as one.

    Attributes:
        providers: Their names.
        share: The part of the provider's variables that have a value.
        late: How much older the oldest of those values is than the run that was due [ns].
    """

    providers: list[str]
    share: np.ndarray
    late: np.ndarray

    @classmethod
    def of(cls, spec: Spec, windows: Windows) -> WeatherAtHand:
        """For the forecast steps of windows that hold the spec's weather."""
        shape = (len(windows), spec.horizon, len(spec.sites))
        late_by_name = {}
        for runs in windows.plant.weather:
            ages = runs.ages(windows.issued, windows.first, spec.horizon)
            for name, age in zip(runs.names, np.moveaxis(ages, -1, 0), strict=True):
                interval = spec.run_intervals.get(name)
                late = age // interval * interval if interval else 0 * age
                late_by_name[name] = np.broadcast_to(late, shape)
        groups = _by_provider(spec)
        by_provider = [np.array([late_by_name[name] for name in own]) for own in groups.values()]
        share = [np.isfinite(own).mean(axis=0) for own in by_provider]
        oldest = [np.nan_to_num(own).max(axis=0) for own in by_provider]
        return cls(list(groups), np.stack(share, axis=-1), np.stack(oldest, axis=-1))


def _by_provider(spec: Spec) -> dict[str, list[str]]:
    blend = spec.blend
    groups = {name: blend.of_provider(name) for name in blend.providers} if blend else {}
    named = {name for own in groups.values() for name in own}
    if unnamed := [name for name in spec.weather_names if name not in named]:
        groups[UNNAMED] = groups.get(UNNAMED, []) + unnamed
    return groups
