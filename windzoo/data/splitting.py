"""Which windows a model may learn from, and which are held back from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.data.plant import Plant
from windzoo.data.runs import Runs
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.support.errors import TooLittleHistory, WindzooError
from windzoo.support.spans import DAY, format_span

_LEAST_WINDOWS = 8  # one for each fold
_LEAST_COVERED = 0.9  # of the best window's steps with weather: a run's last hours may be absent
_AMPLE_WINDOWS = 100  # with so many measured ones, it is the weather that is lacking
_SHORTEST_BLOCK = 4 * DAY  # weather lasts for days, so a shorter block would not be unseen
_HORIZONS_IN_A_BLOCK = 3
_CELLS_AT_ONCE = 4_000_000  # windows times steps, which bounds memory


def windows_between(plant: Plant, task: Task, first: int, stop: int) -> Windows:
    """A window at every offset whose horizon lies within these rows, and holds a measurement.

    Windows that the weather does not cover are left out, as operation would refuse them.
    """
    truth = plant.target_values.copy()
    truth[:first] = np.nan
    truth[stop:] = np.nan
    earliest = max(first, task.lookback + task.delay + task.gap if task.lookback else 0)
    firsts = np.arange(earliest, stop - task.horizon + 1)
    windows = with_targets(Windows(plant, task, plant.begins_at(firsts - task.gap), truth))
    if not plant.weather or not len(windows):
        return windows
    cover = _weather_cover(windows)
    return windows[(cover > 0) & (cover >= _LEAST_COVERED * cover.max())]


def training_windows(plant: Plant, task: Task, stop: int | None = None) -> Windows:
    """The windows to train on, up to row `stop`. Too few are an error."""
    stop = len(plant) if stop is None else stop
    windows = windows_between(plant, task, 0, stop)
    if len(windows) >= _LEAST_WINDOWS:
        return windows
    if (
        plant.weather
        and len(windows_between(replace(plant, weather=()), task, 0, stop)) > _AMPLE_WINDOWS
    ):
        raise WindzooError(
            "No usable weather covers the horizon of the training windows. Check that the weather "
            "spans the same period as the measurements, and check --issued, --weather-delay and "
            "--gap."
        )
    measured = int(np.isfinite(plant.values[:stop, :, 0]).any(axis=1).sum())
    needed = fewest_rows(task)
    raise TooLittleHistory(
        f"There is too little history to train on: {measured:,} measured steps of "
        f"{format_span(plant.step)}. A lookback of {task.lookback} and a horizon of {task.horizon} "
        f"need at least {needed:,}. Give more data, or shorten --lookback or --horizon."
    )


def fewest_rows(task: Task) -> int:
    """How many measured steps it takes to train."""
    return task.lookback + task.delay + task.gap + task.horizon + _LEAST_WINDOWS - 1


def with_targets(windows: Windows) -> Windows:
    """The windows that have at least one target."""
    measured = np.r_[0, np.isfinite(windows.target_series).any(axis=1).cumsum()]
    first = windows.first.clip(0, len(measured) - 1)
    stop = (windows.first + windows.task.horizon).clip(0, len(measured) - 1)
    return windows[measured[stop] > measured[first]]


def hold_back(windows: Windows, fold: int, folds: int) -> tuple[Windows, Windows]:
    """Split the targets into a part to train on, and every `folds`-th block of time.

    Blocks from the whole span hold every season, which its last weeks would not. The last block
    is in the last fold, so a lone model, which holds back fold 0, learns from the newest data.
    """
    truth = windows.target_series
    measured = np.isfinite(truth).any(axis=1)
    measured[: windows.first[0]] = False
    rank = np.maximum(measured.cumsum() - 1, 0)  # gaps do not count
    rows = int(measured.sum())
    length = max(_SHORTEST_BLOCK // windows.plant.step, _HORIZONS_IN_A_BLOCK * windows.task.horizon)
    blocks = folds * max(rows // (length * folds), 1)
    block = rank * blocks // rows
    held = (block % folds == fold)[:, None]
    rest = with_targets(replace(windows, truth=np.where(held, np.nan, truth)))
    back = with_targets(replace(windows, truth=np.where(held, truth, np.nan)))
    return (rest, back) if len(rest) and len(back) else (windows, windows)


def _weather_cover(windows: Windows) -> np.ndarray:
    """(window,) The share of the horizon for which usable runs have a value.

    Of the named providers, any one is enough.
    """
    weather = windows.plant.weather
    covers = [_cover(runs, windows) for runs in weather if runs.provider is None]
    if of_providers := [_cover(runs, windows) for runs in weather if runs.provider]:
        covers.append(np.max(of_providers, axis=0))
    return np.mean(covers, axis=0)


def _cover(runs: Runs, windows: Windows) -> np.ndarray:
    horizon = windows.task.horizon
    held = np.isfinite(runs.values).any(axis=(2, 3), keepdims=True)
    outline = replace(runs, values=np.where(held, np.float32(0), np.float32("nan")))
    batches = windows.batches(max(_CELLS_AT_ONCE // horizon, 1))
    gathered = (outline.gather(batch.issued, batch.first, horizon) for batch in batches)
    return np.concatenate([np.isfinite(each).mean(axis=(1, 2, 3)) for each in gathered])
