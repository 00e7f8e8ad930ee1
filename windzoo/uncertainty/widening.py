"""A band widens where the weather is there, but poorer: from an older run, or fewer providers.

Held-back time is forecast again with every run arriving late, and with each set of providers. The
band is then stretched by the factor by which the RMSE rose.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from windzoo.data.description.blend import Blend
from windzoo.data.description.spec import Spec
from windzoo.data.missing import with_late_weather, without_sources
from windzoo.data.windowing import Windows
from windzoo.support.spans import DAY_NS
from windzoo.uncertainty.weather_at_hand import WeatherAtHand

_DAYS_LATE = (1, 2, 3)  # beside one missed run. Few runs reach further
_FEWEST_ERRORS = 100


class Loss(NamedTuple):
    """What is taken from the weather.

    Attributes:
        late: How much later each run arrives [ns].
        absent: The absent providers, as the sum of 2 to the power of each one's position.
    """

    late: int = 0
    absent: int = 0


Trials = dict[Loss, np.ndarray]
"""For each loss, the sums of squared errors with it and without it, and their count."""


@dataclass(frozen=True, eq=False)
class Widening:
    """The factors by which a band is stretched about its expected value.

    Attributes:
        by_lateness: By `Loss.late`. Others are interpolated.
        by_absence: By `Loss.absent`.
    """

    by_lateness: dict[int, float]
    by_absence: dict[int, float]

    @classmethod
    def fit(cls, trials: Trials) -> Widening | None:
        """None if there is nothing to allow for."""
        factors = {
            loss: max(float(np.sqrt(poorer / complete)), 1.0)
            for loss, (poorer, complete, count) in sorted(trials.items())
            if count >= _FEWEST_ERRORS and complete > 0
        }
        if not factors:
            return None
        by_lateness = {0: 1.0}
        for loss, factor in factors.items():
            if loss.late:
                by_lateness[loss.late] = max(factor, *by_lateness.values())
        return cls(by_lateness, {loss.absent: f for loss, f in factors.items() if loss.absent})

    def factors(self, spec: Spec, windows: Windows) -> np.ndarray:
        """(window, step, site) 1 where the weather is complete and fresh, or wholly missing."""
        at_hand = WeatherAtHand.of(spec, windows)
        present = at_hand.share > 0
        named = spec.blend.weights if spec.blend else []
        unnamed = [0.0] * (len(at_hand.providers) - len(named))
        weights = present * np.maximum([*named, *unnamed], np.finfo(np.float32).eps)
        total = weights.sum(axis=-1)
        late = (weights * at_hand.late).sum(axis=-1) / np.where(total > 0, total, 1)
        factors = np.interp(late, list(self.by_lateness), list(self.by_lateness.values()))
        absent = ~present[..., : len(named)] @ 2 ** np.arange(len(named))
        for providers, factor in self.by_absence.items():
            factors[absent == providers] *= factor
        return factors.astype(np.float32)

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        return {name: list(factors.items()) for name, factors in vars(self).items()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Widening:
        """The inverse of `to_dict`."""
        return cls(dict(stored["by_lateness"]), dict(stored["by_absence"]))


def try_losses(spec: Spec, windows: Windows, mean_of: Callable[[Windows], np.ndarray]) -> Trials:
    """Forecast held-back windows with each loss. Only steps that keep their weather count."""
    losses = dict(_losses(spec, windows))
    if not losses:
        return {}

    def errors(own: Windows) -> np.ndarray:
        return np.square((mean_of(own) - own.targets()) / spec.scale)

    def held(own: Windows) -> np.ndarray:
        return np.isfinite(own.known()[:, spec.task.context :]).sum(axis=-1)

    complete = errors(windows)
    held_in_full = held(windows)
    trials = {}
    for loss, poorer in losses.items():
        counted = np.isfinite(complete) & (held(poorer) == held_in_full)
        if counted.any():
            sums = (errors(poorer)[counted].sum(), complete[counted].sum(), counted.sum())
            trials[loss] = np.array(sums)
    return trials


def joined_trials(parts: Sequence[Trials]) -> Trials:
    """The trials of several folds as one."""
    losses = dict.fromkeys(loss for part in parts for loss in part)
    return {loss: np.sum([part[loss] for part in parts if loss in part], axis=0) for loss in losses}


def _losses(spec: Spec, windows: Windows) -> Iterator[tuple[Loss, Windows]]:
    if spec.run_intervals:
        interval = max(spec.run_intervals.values())
        missed_runs = {1, *(max(round(days * DAY_NS / interval), 1) for days in _DAYS_LATE)}
        for missed in missed_runs:
            yield Loss(late=missed * interval), with_late_weather(windows, missed * interval)
    if spec.blend is not None:
        count = len(spec.blend.providers)
        for absent in (own for size in range(1, count) for own in combinations(range(count), size)):
            lost = _replaceable(spec.blend, absent)
            yield Loss(absent=sum(2**at for at in absent)), without_sources(windows, lost)


def _replaceable(blend: Blend, absent: Sequence[int]) -> list[str]:
    """The absent providers' sources that another replaces. `Fallback` allows for the rest."""
    lost = np.isin(blend.provider_of, absent)
    replaced = np.isin(blend.variable_of, np.array(blend.variable_of)[~lost])
    return np.array(blend.sources)[lost & replaced].tolist()
