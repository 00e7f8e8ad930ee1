"""The warning that a solar plant's model is used in a season that it has not seen."""

from __future__ import annotations

import numpy as np

from windzoo.data.plant import Plant
from windzoo.data.windowing import Windows
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.readiness import written

_MOSTLY_NEW = 0.5


def new_season(fitted: Fitted, plant: Plant, issued: np.ndarray) -> str | None:
    """The message, if any of the forecasts at these issue times [ns] lies in one."""
    start = fitted.calibration.start
    if start is None or start.season is None:
        return None
    new_weather, _ = start.season.at(Windows(plant, fitted.spec.task, issued).clock())
    if new_weather.max() < _MOSTLY_NEW:
        return None
    assert fitted.spec.start is not None and fitted.spec.end is not None
    remedy = "Its band is wider there, and its level may be off."
    if start.physics is not None and start.leans_on_physics:
        remedy = "It leans on physics there, and its band is wider."
    return (
        f"The model was trained from {written(plant, fitted.spec.start)} to "
        f"{written(plant, fitted.spec.end)}, and forecasts a season that it has not seen. {remedy} "
        "Fit it again as that season's data comes in."
    )
