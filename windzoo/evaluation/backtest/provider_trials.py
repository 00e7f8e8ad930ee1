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
        ProviderTrial(name, weight, forecasts[everyone - {name}], forecasts[everyone & {name}])
        for name, weight in zip(blend.providers, blend.weights, strict=True)
    ]


def joined_providers(stages: Sequence[Sequence[ProviderTrial]]) -> list[ProviderTrial]:
    """The trials of several fits as one, with the weights of the last. None if any fit has none."""
    return [
        own[-1]._replace(
            alone=np.concatenate([trial.alone for trial in own]),
            without=np.concatenate([trial.without for trial in own]),
        )
        for own in zip(*stages, strict=False)
    ]
