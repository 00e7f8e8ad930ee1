"""What each weather provider is worth: the same model's forecasts with it alone, and without it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windzoo.data.missing import without_known
from windzoo.data.plant import Plant
from windzoo.evaluation.scoring.model_forecasts import ProviderTrial
from windzoo.forecasting.delivery.table import forecast_table
from windzoo.forecasting.fitted import Fitted
from windzoo.options import DeliveryOptions, only


def try_providers(
    fitted: Fitted, options: DeliveryOptions, plant: Plant, issued: np.ndarray
) -> list[ProviderTrial]:
    """A trial of each named provider, on the rows of the forecast table of these issue times."""
    blend = fitted.spec.blend
    if blend is None or not fitted.uses_weather or fitted.calibration.fallback is None:
        return []
    plain = replace(only(DeliveryOptions, options), imbalance_cost=None)
    everyone = frozenset(blend.providers)
    absences = {each for name in everyone for each in (everyone & {name}, everyone - {name})}
    forecasts = {}
    for absent in absences:
        lacking = without_known(plant, [own for name in absent for own in blend.of_provider(name)])
        table = forecast_table(fitted, plain, lacking, issued, levels=())
        forecasts[absent] = table["forecast"].to_numpy()
    return [
        ProviderTrial(
            name,
            weight if blend.is_blended(name) or len(everyone) == 1 else np.nan,
            forecasts[everyone - {name}],
            forecasts[everyone & {name}],
        )
        for name, weight in zip(blend.providers, blend.weights, strict=True)
    ]


def joined_providers(stages: Sequence[tuple[Sequence[ProviderTrial], int]]) -> list[ProviderTrial]:
    """From each fit's trials and count of rows, those of all. NaN before a provider joined."""
    joined = []
    last, _ = stages[-1]
    for provider in last:
        parts = []
        for trials, rows in stages:
            unknown = np.full(rows, np.nan)
            absent = provider._replace(alone=unknown, without=unknown)
            parts.append(next((each for each in trials if each.name == provider.name), absent))
        alone = np.concatenate([part.alone for part in parts])
        without = np.concatenate([part.without for part in parts])
        joined.append(provider._replace(alone=alone, without=without))
    return joined
