"""Climatology in reserve, for a user's model that gives no forecast once an input is missing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.baselines.references import Climatology
from windzoo.data.windowing import Windows
from windzoo.forecasting.fitted import Fitted
from windzoo.support.errors import warn
from windzoo.uncertainty.held_back import HeldBack, gives_numbers
from windzoo.uncertainty.residuals import Residuals
from windzoo.uncertainty.scenarios import fit_dependence


def with_reserve(fitted: Fitted, held_back: HeldBack) -> Fitted:
    """The model, with the band of climatology, and how the errors of that move together."""
    calibration = fitted.calibration
    usual = held_back.usual
    residuals = Residuals.fit(
        fitted.spec,
        usual.mean,
        usual.observed,
        rows=held_back.usual_rows,
        group=calibration.group,
        knot_levels=calibration.knot_levels,
    )
    reserve = replace(calibration, stretch=None, residuals=residuals, envelope=fitted.spec.envelope)
    dependence = None
    if fitted.dependence is not None:
        _, knots = reserve.with_all_inputs(usual.mean, clock=None)
        dependence = fit_dependence(knots, reserve.knot_levels, usual.observed)
    return replace(fitted, reserve=reserve, dependence_without_weather=dependence)


def own_or_reserve(fitted: Fitted, windows: Windows) -> Fitted:
    """The model itself, or climatology in its place if it cannot forecast these windows."""
    if fitted.reserve is None or gives_numbers(lambda own: fitted.run(own).mean, windows):
        return fitted
    warn(f"{fitted.name} needs complete inputs, and some are missing. Climatology stands in.")
    estimator = Climatology(fitted.spec)
    estimator.restore({"usual": np.asarray(fitted.climatology)})
    return replace(
        fitted,
        network=None,
        estimator=estimator,
        calibration=fitted.reserve,
        dependence=fitted.dependence_without_weather,
    )
