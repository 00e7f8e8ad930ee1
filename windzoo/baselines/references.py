"""The simple references, which any model must beat to be worth its keep."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.baselines import climatology, recent
from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows
from windzoo.registry import register
from windzoo.support.spans import DAY

_MOST_VALUES = 4_000_000  # that the blend is fitted on, which bounds its time
_FEWEST_WINDOWS = 1000
_LONGEST_DAY = 288  # [steps] a day of 5 minutes


def a_day(step: pd.Timedelta, horizon: int) -> int:
    """A lookback of one day, or as much of it as is cheap."""
    return int(np.clip(DAY // step, 1, _LONGEST_DAY))


@register(training={"lookback": 0})
class Climatology:
    """Each site's mean for the time of day and the season."""

    def __init__(self, spec: Spec, *, seed: int = 0) -> None:
        self.spec = spec
        self.arrays: dict[str, np.ndarray] = {}

    def fit(self, windows: Windows) -> None:
        """Learn from the windows' targets."""
        self.arrays = {"usual": climatology.fit_table(self.spec, windows)}

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site) Expected values."""
        return climatology.forecast(self.arrays["usual"], windows)

    def state(self) -> dict[str, np.ndarray]:
        """What was learned, as plain arrays."""
        return self.arrays

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Take back what `state` gave."""
        self.arrays = dict(state)


@register(training={"lookback": 1})
class Persistence(Climatology):
    """The latest measurement, held. Where there is none, climatology."""

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site) Expected values."""
        latest = recent.latest(windows)[:, None]
        return np.where(np.isnan(latest), super().predict(windows), latest)


@register(training={"lookback": 1})
class Yesterday(Climatology):
    """The same time of day, on the latest day that has it. Where none has, climatology."""

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site) Expected values."""
        before = recent.day_before(windows)
        return np.where(np.isnan(before), super().predict(windows), before)


@register(training={"lookback": a_day})
class Blend(Climatology):
    """Persistence that fades into the mean, by a weight fitted for each step.

    For solar the mean is climatology's, and what persists is the ratio to it.
    """

    def fit(self, windows: Windows) -> None:
        """Learn from the windows' targets."""
        super().fit(windows)
        moment = np.zeros(self.spec.horizon)
        energy = np.zeros(self.spec.horizon)
        most = max(_MOST_VALUES // (self.spec.horizon * len(self.spec.sites)), _FEWEST_WINDOWS)
        for batch in windows.thinned(most).batches():
            mean, departure = self._parts(batch)
            excess = (batch.targets() - mean) / self.spec.scale
            departure = np.where(np.isnan(excess), 0, departure / self.spec.scale)
            moment += np.nansum(departure * excess, axis=(0, 2))
            energy += np.square(departure).sum(axis=(0, 2))
        self.arrays["weight"] = (moment / energy.clip(1e-12)).clip(0, 1)

    def predict(self, windows: Windows) -> np.ndarray:
        """(window, horizon, site) Expected values."""
        mean, departure = self._parts(windows)
        return (mean + self.arrays["weight"][:, None] * departure).astype(np.float32)

    def _parts(self, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """The mean, and persistence's departure from it."""
        if self.spec.kind == "solar":
            mean = super().predict(windows)
            if not self.spec.lookback:
                return mean, np.zeros_like(mean)
            inputs = {"past": windows.past(), "clock": windows.clock()}
            clearness = recent.clearness(self.spec, self.arrays["usual"], inputs)
            return mean, mean * clearness[:, None]
        return self.spec.mean, np.nan_to_num(recent.latest(windows) - self.spec.mean)[:, None]


def is_simple_reference(estimator: object) -> bool:
    """Whether a model is one of the four above, whose rules nothing may adjust."""
    return type(estimator) in (Climatology, Persistence, Yesterday, Blend)
