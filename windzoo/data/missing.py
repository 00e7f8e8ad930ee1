"""Missing inputs: how fresh the measurements are, and inputs taken away on purpose.

Training data seldom has a dead feed or a day with no weather, and operation does. So models are
trained, and their bands are calibrated, with inputs taken away.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from windzoo.data.plant import Plant
from windzoo.data.runs import ALWAYS, Runs
from windzoo.data.windowing import Windows
from windzoo.support.spans import HOUR_NS

_NOTABLE_GAP = 0.1  # of the lookback; shorter gaps are in most training data
# A wind farm's output keeps a correlation of about a half with that of six hours before.
_HALF_LIFE_NS = 6 * HOUR_NS

# The shares of training windows that meet each fault. On validation periods, these left the error
# with complete inputs within the noise of a seed.
_DEAD_FEEDS = 0.08
_LOST_MEASURED_VARIABLE = 0.02
_LOST_WEATHER = 0.01
_LOST_KNOWN_VARIABLE = 0.01


def freshness(measured: Any, step: int | None, xp: Any = np) -> Any:
    """How much the newest measurement still says: 1 if it is the last step's, 0 if there is none.

    It halves with each six hours of age, or each step where steps are longer.

    Args:
        measured: (window, time, ...) 1 where there is a measurement, else 0.
        step: The length of a step [ns].
        xp: NumPy or `keras.ops`.
    """
    length = measured.shape[1]
    half_life = max(_HALF_LIFE_NS / (step or _HALF_LIFE_NS), 1)
    ages = np.arange(length)[::-1].reshape(length, *[1] * (len(measured.shape) - 2))
    return xp.max(measured * (0.5 ** (ages / half_life)).astype(np.float32), axis=1)


def without_measurements(windows: Windows, sites: slice = slice(None)) -> Windows:
    """The windows with a dead feed at these sites. Only those sites keep their targets."""
    values = windows.plant.values.copy()
    values[:, sites] = np.nan
    truth = np.full_like(windows.target_series, np.nan)
    truth[:, sites] = windows.target_series[:, sites]
    return replace(windows, plant=replace(windows.plant, values=values), truth=truth)


def without_weather(windows: Windows, variable: str | None = None) -> Windows:
    """The windows without one known variable, or else without any."""
    if variable is None:
        return without_sources(windows, windows.plant.known)
    blend = windows.blend
    return without_sources(windows, blend.of_variable(variable) if blend else [variable])


def without_sources(windows: Windows, names: Collection[str]) -> Windows:
    """The windows without these of their plant's known variables."""
    return replace(windows, plant=without_known(windows.plant, names))


def without_known(plant: Plant, names: Collection[str]) -> Plant:
    """The plant with no value of these known variables."""
    return replace(plant, weather=tuple(_without(runs, names) for runs in plant.weather))


def with_late_weather(windows: Windows, delay: int) -> Windows:
    """The windows as they would be if each dated run arrived later by a delay [ns]."""
    weather = tuple(
        replace(runs, available=runs.available + delay) if runs.dated else runs
        for runs in windows.plant.weather
    )
    return replace(windows, plant=replace(windows.plant, weather=weather))


def _without(runs: Runs, names: Collection[str]) -> Runs:
    lost = np.array([name in names for name in runs.names])
    if lost.all():
        nothing = np.full((1, 1, 1, len(runs.names)), np.nan, np.float32)
        return Runs(runs.names, np.array([ALWAYS]), np.array([0]), nothing, provider=runs.provider)
    return replace(runs, values=np.where(lost, np.nan, runs.values)) if lost.any() else runs


def count_without_weather(windows: Windows) -> int:
    """How many windows have no known value for any step that they forecast."""
    ahead = (batch.known()[:, windows.task.context :] for batch in windows.batches())
    return sum(int(np.isnan(known).all(axis=(1, 2, 3)).sum()) for known in ahead)


def drop_inputs(inputs: dict[str, np.ndarray], random: np.random.Generator) -> None:
    """Take spans, sites and variables away from a few windows of a training batch, in place."""
    count = len(next(iter(inputs.values())))

    def chosen(share: float) -> np.ndarray:
        return np.flatnonzero(random.random(count) < share)

    if (past := inputs.get("past")) is not None:
        for window in chosen(_DEAD_FEEDS):
            span = _last_steps(past.shape[1], random)
            sites = _some_sites(past.shape[2], random)
            for name in {"past", "components"} & set(inputs):
                inputs[name][window][span, sites] = np.nan
        for window in chosen(_LOST_MEASURED_VARIABLE):
            past[window, ..., random.integers(past.shape[-1])] = np.nan
    if (known := inputs.get("known")) is not None:
        for window in chosen(_LOST_WEATHER):
            span = _last_steps(known.shape[1], random)
            known[window][span, _some_sites(known.shape[2], random)] = np.nan
        for window in chosen(_LOST_KNOWN_VARIABLE):
            known[window, ..., random.integers(known.shape[-1])] = np.nan


def _last_steps(length: int, random: np.random.Generator) -> slice:
    """All steps in half of the draws. In the others, each doubling of length is as likely."""
    if random.random() < 0.5:
        return slice(None)
    return slice(-int(length ** random.random()), None)


def _some_sites(count: int, random: np.random.Generator) -> np.ndarray:
    """(site,) Any number of sites, from one to all, each number as likely."""
    return random.permutation(count) <= random.integers(count)


def is_notable_gap(missing: np.ndarray, axis: int) -> np.ndarray:
    """Whether a lookback, which runs along `axis`, lacks enough readings to warn of."""
    # The latest reading weighs most, so its lack is told even if it is the only one.
    return missing.take(-1, axis=axis) | (missing.mean(axis=axis) > _NOTABLE_GAP)
