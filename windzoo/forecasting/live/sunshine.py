"""The warning that the forecast sunshine does not fit the sun, where physics must rely on it."""

from __future__ import annotations

import numpy as np

from windzoo.baselines.untrained import Physical
from windzoo.data.plant import Plant
from windzoo.forecasting.fitted import Fitted

_MOST_WINDOWS = 30


def unlikely_sunshine(fitted: Fitted, plant: Plant, issued: np.ndarray) -> str | None:
    """The message for the forecasts at these issue times [ns], if there is cause.

    Any other model has checks that it learned in training.
    """
    if not isinstance(fitted.estimator, Physical):
        return None
    windows = fitted.windows(plant, issued[:_MOST_WINDOWS])
    doubt = fitted.estimator.source.doubt(windows.inputs(fitted.spec))
    return doubt and f"Do not trust this forecast: the weather's irradiance {doubt}."
