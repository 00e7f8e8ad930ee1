"""When inputs are missing, a forecast moves towards climatology, and its band widens.

For each `Case`, held-back forecasts that were made without those inputs tell two things:

- the best `combination` of the model with climatology;
- the quantiles of that combination's errors.

A forecast that is wholly in a case takes both. One that is partly in it, as when a feed is a few
hours late or one variable is lost, keeps its expected value and takes part of the band. A model of
very little data is treated in the same way even when its inputs are complete.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.data.missing import freshness
from windzoo.support.numerics.arrays import is_present, ones_where, single
from windzoo.support.spans import DAY_NS
from windzoo.uncertainty.combination import weight_in
from windzoo.uncertainty.held_back import Case, Forecasts, HeldBack
from windzoo.uncertainty.residuals import Residuals

# A month of daily forecasts. With that much, models beat climatology on validation periods.
_ENOUGH_FORECASTS = 30


class Remedy(NamedTuple):
    """What is done in one case.

    Attributes:
        weight: (group,) Of the model's departure from climatology.
        residuals: The errors of the forecast that is so combined.
    """

    weight: np.ndarray
    residuals: Residuals


class Shares(NamedTuple):
    """How far each (window, step, site) lies in one case, from 0 to 1.

    Attributes:
        of_mean: 1 only where the forecast is wholly in it.
        of_band: Also in between.
    """

    of_mean: Any
    of_band: Any


@dataclass(frozen=True, eq=False)
class Fallback:
    """All that a calibration needs to meet missing inputs, but the table of climatology.

    Attributes:
        remedies: For each case that the model can meet.
        step: The length of a step [ns].
        importance: (known variable,) The part of the weather's worth that is lost with each.
        scarcity: How far even a complete forecast is remedied: 0 with enough training data.
        keeps_mean: Whether only the band is remedied, as for a reference with a fixed rule.
    """

    remedies: dict[Case, Remedy]
    step: int | None
    importance: np.ndarray
    scarcity: float
    keeps_mean: bool = False

    @classmethod
    def fit(
        cls,
        spec: Spec,
        held_back: HeldBack,
        group: np.ndarray,
        knot_levels: np.ndarray,
        scarcity: float,
    ) -> Fallback:
        """Learn a remedy for each case of the held-back forecasts."""
        remedies = {}
        for case, found in held_back.cases.items():
            if (case is Case.COMPLETE and not scarcity) or np.isnan(found.observed).all():
                continue
            weight = weight_in(case, spec, held_back, group, scarcity)
            residuals = _residuals(spec, found, held_back, weight, group, knot_levels)
            remedies[case] = Remedy(weight, residuals)
        return cls(remedies, spec.step, _importance(held_back.error_without), scarcity)

    def shares(self, inputs: Mapping[str, Any], xp: Any) -> dict[Case, Shares]:
        """How far forecasts from these raw inputs lie in each case that has a remedy."""
        site, farm = self._dead(inputs, xp)
        weather = self._without_weather(inputs, xp)
        of_mean = _split(site.of_mean, farm.of_mean, weather.of_mean)
        of_band = _split(site.of_band, farm.of_band, weather.of_band)
        of_band[Case.COMPLETE] = self.scarcity * of_band[Case.COMPLETE]
        return {case: Shares(of_mean[case], of_band[case]) for case in self.remedies}

    def mean(self, mean: Any, shares: dict[Case, Shares], usual: Any, group: np.ndarray) -> Any:
        """(window, step, site) The model's expected value, moved towards the `usual` one."""
        moved = mean
        for case, remedy in self.remedies.items():
            part = shares[case].of_mean * single(1 - remedy.weight[group, None])
            moved = moved + part * (usual - mean)
        return moved

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        remedies = {
            case.value: {
                "weight": remedy.weight.tolist(),
                "anchors": remedy.residuals.anchors.tolist(),
                "errors": single(remedy.residuals.errors).round(6).tolist(),
            }
            for case, remedy in self.remedies.items()
        }
        return {
            "remedies": remedies,
            "step": self.step,
            "importance": self.importance.tolist(),
            "scarcity": self.scarcity,
            "keeps_mean": self.keeps_mean,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Fallback:
        """The inverse of `to_dict`."""
        remedies = {
            Case(case): Remedy(
                np.array(own["weight"]),
                Residuals(np.array(own["anchors"]), np.array(own["errors"])),
            )
            for case, own in stored["remedies"].items()
        }
        importance = np.array(stored["importance"])
        return cls(remedies, stored["step"], importance, stored["scarcity"], stored["keeps_mean"])

    def _dead(self, inputs: Mapping[str, Any], xp: Any) -> tuple[Shares, Shares]:
        """How far each site's feed is dead, and how far all are."""
        if Case.ALL_DEAD not in self.remedies:
            return Shares(0.0, 0.0), Shares(0.0, 0.0)
        target = inputs["past"][..., 0]
        measured = is_present(target, xp)
        fresh = xp.expand_dims(freshness(measured, self.step, xp), 1)
        # A measurement with correlation r to the present leaves 1 - r² of its variance unknown.
        site = Shares(1 - xp.max(measured, axis=1, keepdims=True), 1 - fresh * fresh)
        if Case.SITE_DEAD not in self.remedies:
            return site, site
        return site, Shares(*(xp.min(share, axis=-1, keepdims=True) for share in site))

    def _without_weather(self, inputs: Mapping[str, Any], xp: Any) -> Shares:
        if Case.NO_WEATHER not in self.remedies:
            return Shares(0.0, 0.0)
        horizon = inputs["clock"].shape[1]
        missing = ones_where(xp.isnan(inputs["known"][:, -horizon:]), xp)
        lost = xp.sum(missing * single(self.importance), axis=-1)
        return Shares(xp.min(missing, axis=-1), xp.minimum(lost, 1.0))


def scarcity_of(spec: Spec, rows: int) -> float:
    """From 1 with no training data, to 0 once so many `rows` hold enough separate forecasts."""
    day = DAY_NS / (spec.step or DAY_NS)
    forecasts = rows / max(spec.horizon, day)
    return max(1 - forecasts / _ENOUGH_FORECASTS, 0.0)


def _split(site: Any, farm: Any, weather: Any) -> dict[Case, Any]:
    """The share of each case, from those of a site's feed, of all feeds and of the weather."""
    return {
        Case.COMPLETE: (1 - site) * (1 - weather),
        Case.SITE_DEAD: (site - farm) * (1 - weather),
        Case.ALL_DEAD: farm * (1 - weather),
        Case.NO_WEATHER: (1 - site) * weather,
        Case.NOTHING: site * weather,
    }


def _residuals(
    spec: Spec,
    found: Forecasts,
    held_back: HeldBack,
    weight: np.ndarray,
    group: np.ndarray,
    knot_levels: np.ndarray,
) -> Residuals:
    """The errors of the combined forecast. Where that is climatology, those of all training."""
    combined = found.combined(weight[group])
    is_usual = weight[group, None] == 0
    observed = [
        np.where(is_usual, np.nan, found.observed),
        np.where(is_usual, held_back.usual.observed, np.nan),
    ]
    return Residuals.fit(
        spec,
        np.concatenate([combined, held_back.usual.mean]),
        np.concatenate(observed),
        rows=np.where(weight == 0, held_back.usual_rows, held_back.rows),
        group=group,
        knot_levels=knot_levels,
    )


def _importance(error_without: np.ndarray) -> np.ndarray:
    """(known variable,) Each one's part of the worth of all. Together they make at least 1."""
    each = error_without[:-1]
    if not each.any():
        return np.full(len(each), 1 / max(len(each), 1))
    return each / min(error_without[-1], each.sum())
