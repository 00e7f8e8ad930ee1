"""Training examples: a plant as a user would bring it, and windows of its later life."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pretraining.simulation import log_uniform
from windzoo.baselines.pretrained.features import LONGEST_LEAD, TRAINED_LOOKBACK, features
from windzoo.baselines.pretrained.group import MOST_STANDBY, Group
from windzoo.data.description.describing import describe_windows
from windzoo.data.description.spec import Spec
from windzoo.data.missing import drop_inputs
from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.physics.equipment import SOLAR
from windzoo.support.errors import quietly
from windzoo.support.spans import DAY, HOUR

_STEPS = (5, 10, 10, 15, 15, 20, 30, 60, 60)  # [min] the usual ones twice
_TRAINING_DAYS = (3, 200)
_PARTS_FOR_ONE_UNSEEN = 6  # at least a sixth of a plant's time is left for windows
_DEFAULT_LOOKBACK = (128, TRAINED_LOOKBACK)  # [steps] the default model's: a day, within these
_TASKS = 5  # for each description of a plant
_ROWS_IN_A_TASK = 36  # windows times sites
_NEAR_LEADS = 5  # in a window, up to `_NEAR`, with each doubling as likely
_NEAR = 12  # [h]
_LATER_LEADS = ((3, 24), (12, 48), (24, LONGEST_LEAD))  # [h] one from each range
_FULL_ERROR_AFTER = 6  # [h] shorter leads err less, by about the root of time, and weigh more
_MOST_WEIGHT = 3
_LATITUDE_ERROR = 6  # [degrees] of one that is learned from a few weeks
_NOMINAL_PEAK = (0.7, 1.25)  # with no history: the peak that is assumed, over the true one
_LEAST_PEAK = 0.1  # of the capacity: a site with less was not yet built
_MOST_LOST_READINGS = 0.5

# The shares of plants, or of tasks, that meet each case.
_WITH_CAPACITY = 0.6
_WITH_LATITUDE = 0.5
_WITHOUT_HISTORY = 0.1
_OTHER_LOOKBACK = 0.3
_SCATTERED_GAPS = 0.1
_UNLOGGED_NIGHTS = 0.15


class Examples(NamedTuple):
    """A row for each window and site, laid out as `Features` of one site.

    Attributes:
        history: (row, 1, feature)
        ahead: (row, lead, 1, feature)
        latest: (row, 1, 1)
        unit: (row, lead, 1, 1) The share of the capacity that a ratio of 1 stands for.
        floor: (row, 1, 1, 1) The least ratio.
        ceiling: (row, 1, 1, 1) The greatest share of the capacity.
        observed: (row, lead, 1, 1) A share of the capacity.
        weight: (row, lead, 1, 1) 0 where nothing was observed, and at night.
    """

    history: np.ndarray
    ahead: np.ndarray
    latest: np.ndarray
    unit: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    observed: np.ndarray
    weight: np.ndarray


def joined(parts: list[Examples]) -> Examples:
    """All rows of the parts."""
    return Examples(*(np.concatenate(each, dtype=np.float32) for each in zip(*parts, strict=True)))


def draw_examples(plant: Plant, random: np.random.Generator) -> Iterator[Examples]:
    """Those of a plant in shares of its capacity, at one step and with one span of training."""
    steps = [pd.Timedelta(minutes=minutes) for minutes in _STEPS]
    factor = random.choice([step // plant.step for step in steps if not step % plant.step])
    plant = _coarser(plant, int(factor))
    rows = int(log_uniform(random, _TRAINING_DAYS) * DAY / plant.step)
    rows = min(rows, len(plant) - len(plant) // _PARTS_FOR_ONE_UNSEEN)
    first = int(random.integers(len(plant) - rows))
    spec = _described(plant.rows(first, first + rows), random)
    if spec is None:
        return
    # Earlier time is as unlike the training span as later time is.
    unseen = np.r_[:first, first + rows : len(plant)]
    for _ in range(_TASKS):
        origins = random.choice(unseen, _ROWS_IN_A_TASK // len(plant.sites))
        yield _examples(plant, spec, origins, random)


def _coarser(plant: Plant, factor: int) -> Plant:
    rows = len(plant) // factor * factor
    values = sum(plant.values[at:rows:factor] for at in range(factor)) / np.float32(factor)
    return replace(plant, values=values, step=plant.step * factor)


def _described(plant: Plant, random: np.random.Generator) -> Spec | None:
    """The spec that `fit` would make of this span. None where it would not serve."""
    if not (np.fmax.reduce(plant.target_values) > _LEAST_PEAK).all():
        return None
    is_new = random.random() < _WITHOUT_HISTORY
    if not is_new and random.random() > _WITH_CAPACITY:
        plant = replace(plant, capacity=None)
    if plant.coordinates is not None and random.random() > _WITH_LATITUDE:
        error = [random.normal(0, _LATITUDE_ERROR), 0]
        plant = replace(plant, coordinates=plant.coordinates + error)
    windows = Windows(plant, Task(1, 1), plant.begins_at(np.array([len(plant) - 1])))
    with quietly():
        spec = describe_windows(windows)
    if plant.kind == SOLAR and spec.envelope is None:
        return None
    if not is_new:
        return spec
    spec = replace(spec, measured_days=np.zeros(len(plant.sites)))
    if spec.envelope is None:
        return replace(spec, peak=spec.capacity)
    envelope = spec.envelope.on_level_ground() if random.integers(2) else spec.envelope
    return replace(spec, envelope=envelope, peak=spec.peak * random.uniform(*_NOMINAL_PEAK))


def _examples(
    plant: Plant, spec: Spec, origins: np.ndarray, random: np.random.Generator
) -> Examples:
    lookback = int(np.clip(DAY // plant.step, *_DEFAULT_LOOKBACK))
    if random.random() < _OTHER_LOOKBACK:
        lookback = int(log_uniform(random, (1, TRAINED_LOOKBACK + 1)))
    leads = _leads(plant.step / HOUR, random)
    task = Task(lookback, int(leads.max()))
    windows = Windows(plant, task, plant.begins_at(origins))
    inputs = {"past": windows.past(), "clock": windows.clock()[:, leads - 1]}
    _spoil(inputs, plant.kind == SOLAR, random)
    group = Group.of(replace(spec, task=task), str(plant.kind), range(len(plant.sites)))
    found = features(replace(group, leads=leads), inputs)

    observed = windows.targets()[:, leads - 1, :, None]
    hours = leads[:, None, None] * group.step
    by_lead = np.sqrt(_FULL_ERROR_AFTER / hours).clip(1, _MOST_WEIGHT)
    weight = by_lead * (np.isfinite(observed) & (found.light > 0))
    for_each_window = np.ones((len(windows), 1, 1, 1))
    floor = np.maximum(spec.floor / group.full, -MOST_STANDBY)
    examples = Examples(
        history=_by_row(found.history[:, None])[:, 0],
        ahead=_by_row(found.ahead),
        latest=_by_row(found.latest[:, None])[:, 0],
        unit=_by_row(found.light * group.full[:, None]),
        floor=_by_row(for_each_window * floor[:, None]),
        ceiling=_by_row(for_each_window * np.fmin(spec.capacity, np.inf)[:, None]),
        observed=_by_row(np.nan_to_num(observed)),
        weight=_by_row(weight),
    )
    teaches = examples.weight.any(axis=(1, 2, 3))
    return Examples(*(each[teaches] for each in examples))


def _leads(step: float, random: np.random.Generator) -> np.ndarray:
    """[steps] For a step in hours."""
    spans = [(step, _NEAR + step)] * _NEAR_LEADS + list(_LATER_LEADS)
    return np.array([int(log_uniform(random, span) / step) for span in spans])


def _spoil(inputs: dict[str, np.ndarray], is_solar: bool, random: np.random.Generator) -> None:
    """Take readings away, in place: dead feeds, scattered gaps, and nights that are not logged."""
    drop_inputs(inputs, random)
    past = inputs["past"]
    if random.random() < _SCATTERED_GAPS:
        past[random.random(past.shape) < random.uniform(0, _MOST_LOST_READINGS)] = np.nan
    if is_solar and random.random() < _UNLOGGED_NIGHTS:
        past[past <= 0] = np.nan


def _by_row(values: np.ndarray) -> np.ndarray:
    """(window, lead, site, feature) as (window × site, lead, 1, feature)."""
    _, leads, _, width = values.shape
    return values.swapaxes(1, 2).reshape(-1, leads, 1, width)
