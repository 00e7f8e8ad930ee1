"""The weight w of the best combination, climatology + w (forecast - climatology).

The method is that of Bates and Granger (1969), "The combination of forecasts", Operational
Research Quarterly 20(4), on held-back forecasts.
"""

from __future__ import annotations

import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.support.numerics.leads import steps_by_group
from windzoo.uncertainty.held_back import Case, Forecasts, HeldBack
from windzoo.uncertainty.residuals import independent_errors

_STANDARD_ERRORS = 2  # within which a difference is noise


def weight_in(
    case: Case, spec: Spec, held_back: HeldBack, group: np.ndarray, scarcity: float
) -> np.ndarray:
    """(group,) The weight of the model against climatology, from 0 to 1.

    The least-squares weight is noisy, so it is drawn towards what is to be expected in that case.
    """
    if _knows_nothing(spec, case, held_back):
        return np.zeros(group.max() + 1)
    slope, error = _slopes(spec, held_back.cases[case], held_back.rows, group)
    if case in (Case.SITE_DEAD, Case.ALL_DEAD):
        # The weather or the other sites are left, and the model was trained for that.
        return (1 - _beyond_noise(1 - slope, error)).clip(0, 1)
    weight = _beyond_noise(slope, error).clip(0, 1)
    weight = np.minimum.accumulate(weight)  # skill that grows with the lead is chance
    return 1 - scarcity * (1 - weight) if case is Case.COMPLETE else weight


def _slopes(
    spec: Spec, found: Forecasts, rows: int, group: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(group,) The least-squares weights of the model, and their standard errors."""
    departure = (found.mean - found.climatology) / spec.scale
    anomaly = (found.observed - found.climatology) / spec.scale
    slopes = np.zeros(group.max() + 1)
    errors = np.full(group.max() + 1, np.inf)
    for at, steps in enumerate(steps_by_group(group)):
        seen = np.isfinite(anomaly) & steps[:, None]
        stated = _centred(departure[seen])
        happened = _centred(anomaly[seen])
        if (spread := stated @ stated) > 0:
            slopes[at] = stated @ happened / spread
            unexplained = np.sum((happened - slopes[at] * stated) ** 2)
            errors[at] = np.sqrt(unexplained / spread / independent_errors(spec, rows, steps))
    return slopes, errors


def _beyond_noise(value: np.ndarray, error: np.ndarray) -> np.ndarray:
    """x (1 - (c se / x)²), or 0 if x < c se: the positive-part rule of James and Stein (1961)."""
    clear = value > _STANDARD_ERRORS * error
    shrunk = np.zeros_like(value)
    shrunk[clear] = value[clear] - (_STANDARD_ERRORS * error[clear]) ** 2 / value[clear]
    return shrunk


def _knows_nothing(spec: Spec, case: Case, held_back: HeldBack) -> bool:
    """Whether only the clock is left, of which climatology makes the most."""
    if case is Case.NO_WEATHER:
        return not spec.lookback
    if case is Case.ALL_DEAD:
        return Case.NO_WEATHER not in held_back.cases
    return case is Case.NOTHING


def _centred(values: np.ndarray) -> np.ndarray:
    """A few held-back days are calmer or windier than usual, and a bias can match that by luck."""
    return values - values.mean(dtype=float) if len(values) else values
