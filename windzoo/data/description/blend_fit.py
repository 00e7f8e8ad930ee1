"""Learning each weather provider's weight from how well the blend explains the plant's output.

The judge is a small additive model, so the weights are the same whichever model then sees the
blend. The best provider starts alone. Each other one gets the weight that helps most, but only if
that gain is beyond the noise between days: a provider that adds nothing must cost nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from windzoo.data.description import statistics
from windzoo.data.description.blend import Blend
from windzoo.data.description.blend_sources import Sources
from windzoo.data.description.features import derive_features, plan_features
from windzoo.data.windowing import Windows
from windzoo.support.errors import listed, note
from windzoo.support.spans import DAY_NS

# These bound the time of the search to a few seconds.
_MOST_ROWS = 40_000
_GATHERED_ROWS = 400_000
_FEWEST_WINDOWS = 200
_BENDS = (-1.0, -0.3, 0.3, 1.0, 1.8)  # [standard deviations] enough to follow a power curve
_PENALTY = 1e-3  # for each row: it only keeps twin variables from making the fit singular
_WEIGHT_PRECISION = 0.02
# Of the gain. It grows with the square of the weight, so these are three of the weight.
_STANDARD_ERRORS = 1.5


class _Sample(NamedTuple):
    """Rows of the training windows that have weather and a target.

    Attributes:
        weather: (row, source)
        output: (row,) In each site's standard deviations.
        time_of_day: (row,) As a fraction.
        day: (row,) The number of the day that is forecast.
    """

    weather: np.ndarray
    output: np.ndarray
    time_of_day: np.ndarray
    day: np.ndarray


def with_blend(windows: Windows) -> Windows:
    """Training windows with the blend that suits them, if their plant has named providers."""
    providers = windows.plant.providers
    if not providers:
        return windows
    sample = _sample(windows)
    sources = Sources(windows.plant, sample.weather)
    weights = _weights(len(providers), lambda tried: _daily_errors(sources.blend(tried), sample))
    blend = sources.blend(weights)
    if len(providers) > 1:
        _note_weights(blend)
    return replace(windows, blend=blend)


def _note_weights(blend: Blend) -> None:
    weights = zip(blend.providers, blend.weights, strict=True)
    if shares := [f"{name!r} {weight:.0%}" for name, weight in weights if blend.is_blended(name)]:
        note(f"The weather providers' weights are {', '.join(shares)}.")
    if apart := [name for name in blend.providers if not blend.is_blended(name)]:
        note(
            f"No variable of {listed(apart)} matches another provider's, so each is used as it is, "
            "with no weight. To blend two columns, give them one name, or one --role."
        )


def _weights(count: int, errors_of: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """(provider,) From a function that gives each day's squared error for some weights."""
    alone = np.eye(count)
    if count == 1:
        return alone[0]
    best, *others = sorted(alone, key=lambda weights: errors_of(weights).sum())
    for other in others:
        mixed = _best_mix(best, other, errors_of)
        gains = errors_of(best) - errors_of(mixed)
        if gains.mean() > _STANDARD_ERRORS * gains.std() / np.sqrt(len(gains)):
            best = mixed
    return best


def _best_mix(
    one: np.ndarray, other: np.ndarray, errors_of: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda share: errors_of(one + share * (other - one)).sum(),
        bounds=(0, 1),
        options={"xatol": _WEIGHT_PRECISION},
    )
    return one + found.x * (other - one)


def _sample(windows: Windows) -> _Sample:
    rows_per_window = windows.task.horizon * len(windows.plant.sites)
    windows = windows.thinned(max(_GATHERED_ROWS // rows_per_window, _FEWEST_WINDOWS))
    weather = windows.known()[:, windows.task.context :]
    mean, scale = statistics.moments(windows.target_series)
    output = (windows.targets() - mean) / scale
    usable = np.argwhere(np.isfinite(output) & np.isfinite(weather).any(axis=-1))
    window, step, site = np.random.default_rng(0).permutation(usable)[:_MOST_ROWS].T
    begins = windows.plant.begins_at(windows.forecast_rows)[window, step]
    day, since_midnight = np.divmod(begins, DAY_NS)
    return _Sample(
        weather=weather[window, step, site],
        output=output[window, step, site],
        time_of_day=since_midnight / DAY_NS,
        day=np.unique(day, return_inverse=True)[1],
    )


def _daily_errors(blend: Blend, sample: _Sample) -> np.ndarray:
    """(day,) The squared errors of piecewise linear curves of the blend, by least squares."""
    features = derive_features(blend.apply(sample.weather), plan_features(blend.names, blend.roles))
    mean, scale = statistics.moments(features[:, None])
    scores = np.nan_to_num((features - mean) / scale)
    angles = 2 * np.pi * sample.time_of_day[:, None] * (1, 2)
    bent = [np.maximum(scores - bend, 0) for bend in _BENDS]
    design = np.column_stack([np.ones(len(scores)), np.sin(angles), np.cos(angles), scores, *bent])
    gram = design.T @ design + _PENALTY * len(design) * np.eye(design.shape[1])
    fitted = design @ np.linalg.solve(gram, design.T @ sample.output)
    return np.bincount(sample.day, np.square(fitted - sample.output))
