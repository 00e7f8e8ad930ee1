"""What the measurements and the weather lack for one live forecast."""

from __future__ import annotations

import numpy as np

from windzoo.data.missing import is_notable_gap
from windzoo.data.plant import Plant
from windzoo.data.quality import Quality, latest_faults
from windzoo.data.quality.units.messages import later_changes
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.spans import format_span

_LEAST_COVERED = 0.5  # of the horizon
_MOST_GROUPS = 4


def written(plant: Plant, instant: int) -> str:
    """An instant [ns since 1970] in the plant's zone."""
    return plant.times_from(np.array([instant]))[0].isoformat(timespec="minutes")


def delivered_rows(plant: Plant, task: Task, issued: int) -> tuple[int, int]:
    """The grid indices, first and exclusive last, that a forecast issued then [ns] delivers."""
    times = np.array([issued])
    steps = task.first(plant, times)[0] + np.flatnonzero(task.delivered(plant, times)[0])
    return int(steps[0]), int(steps[-1]) + 1


def between(plant: Plant, first: int, stop: int) -> str:
    """The period of these rows, in words."""
    begin, end = plant.begins_at(np.array([first, stop]))
    return f"{written(plant, begin)} to {written(plant, end)}"


def check_coverage(plant: Plant, sound: Plant, task: Task, issued: int, fallback: bool) -> None:
    """Refuse a horizon that the usable weather does not cover, and warn of holes in it.

    `sound` is the plant with its faulty weather masked. With `fallback`, nothing is refused.
    """
    held = _held_weather(plant, task, issued)
    usable = held if sound is plant else _held_weather(sound, task, issued)
    covered = np.asarray(usable.any(axis=(1, 2)))
    if not covered[-1] or covered.mean() < _LEAST_COVERED:
        cause = "" if (usable == held).all() else ", once its faulty values are left out"
        found = (
            "The weather does not cover the horizon, "
            f"{between(plant, *delivered_rows(plant, task, issued))}: at "
            f"{written(plant, issued)}, {(~covered).sum()} of its {len(covered)} steps have no "
            f"usable value of {listed(plant.known)}{cause}."
        )
        if fallback:
            warn(f"{found} The forecast goes without it there.")
            return
        raise WindzooError(
            f"{found} Give a forecast for that period with --weather, or as trailing rows, and "
            "check --issue-time and --weather-delay. Or go on without weather, with --fallback."
        )
    for names, sites, count in _grouped((~held).sum(axis=0), plant.known, plant.sites):
        warn(
            f"The weather lacks {names}{sites} in up to {count} of {len(held)} forecast steps. "
            "The forecast goes without it there."
        )


def check_measurements(plant: Plant, task: Task, quality: Quality, issued: int) -> None:
    """Warn of recent measurements that are missing, faulty or of another size than in training."""
    windows = Windows(plant, task, np.array([issued]))
    stop = int(windows.stop[0])
    if not task.lookback:
        for message in later_changes(plant.rows(0, stop), quality):
            warn(message)
        return
    missing = np.isnan(windows.past()[0])
    absent = missing.all(axis=(0, 2))
    if absent.any():
        where = "" if absent.all() else f" at {listed(np.array(plant.sites)[absent])}"
        warn(
            f"Measurements are missing{where} for all of the "
            f"{format_span(task.lookback * plant.step)} up to "
            f"{written(plant, plant.begins_at(windows.stop)[0])}. The forecast goes without them."
        )
    notable = is_notable_gap(missing, axis=0) & ~absent[:, None]
    counts = np.where(notable, missing.sum(axis=0), 0)
    for names, sites, count in _grouped(counts, plant.variables, plant.sites):
        warn(
            f"Measurements of {names}{sites} are missing in up to {count} of the last "
            f"{task.lookback} steps. The forecast goes without them."
        )
    measured = plant.rows(0, stop)
    if absent.all():
        messages = later_changes(measured, quality)
    else:
        messages = latest_faults(measured, quality, task.lookback)
    for message in messages:
        warn(message)


def _held_weather(plant: Plant, task: Task, issued: int) -> np.ndarray:
    """(step, site, variable) Where a usable run has a value for the delivered steps."""
    times = np.array([issued])
    known = Windows(plant, task, times).known()[0, task.context :]
    return np.isfinite(known[task.delivered(plant, times)[0]])


def _grouped(
    counts: np.ndarray, variables: tuple[str, ...], sites: tuple[str, ...]
) -> list[tuple[str, str, int]]:
    """From (site, variable) counts: variables that lack at the same sites, those, and the most."""
    groups: dict[bytes, list[int]] = {}
    for at in np.flatnonzero(counts.any(axis=0)):
        groups.setdefault((counts[:, at] > 0).tobytes(), []).append(int(at))
    merged = list(groups.values())
    if len(merged) > _MOST_GROUPS:
        merged = [sorted(at for group in merged for at in group)]
    found = []
    for group in merged:
        lacking = counts[:, group].any(axis=1)
        where = "" if lacking.all() else f" at {listed(np.array(sites)[lacking])}"
        found.append((listed(variables[at] for at in group), where, int(counts[:, group].max())))
    return found
