"""Batches of a plant's windows, for `model.fit`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import keras
import numpy as np

from windzoo.data.description.blend_fit import with_blend
from windzoo.data.description.describing import describe_windows
from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant, Time, check_plant
from windzoo.data.quality import fit_checks
from windzoo.data.restrictions import unrestricted
from windzoo.data.sites import with_reporting_providers, with_reporting_sites
from windzoo.data.splitting import training_windows, windows_between
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.options import TimingOptions, check_whole_number
from windzoo.registry import Model, get_entry
from windzoo.support.errors import WindzooError
from windzoo.support.spans import Span, Steps, parse_steps


class Batches(keras.utils.PyDataset):
    """Batches of `(inputs, targets)`, gathered one at a time. `make_windows` makes them.

    Attributes:
        spec: What a builder and a loss need.
        plant: The whole plant, with the sites that reported in the training part.
        split: The rows at which validation and the test begin.
        windows: This set's windows, over the cleaned plant.
    """

    def __init__(
        self,
        windows: Windows,
        spec: Spec,
        batch_size: int = 32,
        *,
        seed: int | None = None,
        per_epoch: int | None = None,
        plant: Plant | None = None,
        split: tuple[int, int] | None = None,
    ) -> None:
        """With `seed`, each epoch draws `per_epoch` windows (by default all), in a fresh order."""
        super().__init__()
        self.windows = windows
        self.spec = spec
        self.batch_size = batch_size
        self.plant = windows.plant if plant is None else plant
        self.split = split or (len(self.plant), len(self.plant))
        self._random = None if seed is None else np.random.default_rng(seed)
        self._order = np.arange(min(per_epoch or len(windows), len(windows)))
        self.on_epoch_end()

    def __repr__(self) -> str:
        first, last = self.plant.stamps_at(self.windows.first[[0, -1]])
        return f"Batches({len(self.windows):,} windows, first steps from {first} to {last})"

    def __len__(self) -> int:
        return math.ceil(len(self._order) / self.batch_size)

    def __getitem__(self, index: int) -> tuple[Any, np.ndarray]:
        # A range counts a negative index from the end, and refuses one beyond it.
        start = range(len(self))[index] * self.batch_size
        batch = self.windows[self._order[start : start + self.batch_size]]
        inputs = batch.inputs(self.spec)
        if len(inputs) == 1:
            (lone,) = inputs.values()
            return lone, batch.targets()
        return inputs, batch.targets()

    def on_epoch_end(self) -> None:
        """Draw the next epoch's windows: one from each equal stretch of time."""
        if self._random is not None:
            edges = np.arange(len(self._order) + 1) * len(self.windows) // len(self._order)
            self._order = self._random.permutation(self._random.integers(edges[:-1], edges[1:]))


def make_windows(
    plant: Plant,
    *,
    lookback: Steps = 24,
    horizon: Steps | None = None,
    split: Sequence[float] | Sequence[Time] = (0.7, 0.15, 0.15),
    stride: Steps = 1,
    batch_size: int = 32,
    model: Model | None = None,
    gap: Steps = 0,
    data_delay: Span | int = 0,
    seed: int = 0,
) -> tuple[Batches, Batches, Batches]:
    """Cut a plant into training, validation and test windows, in time order.

    No target is in two sets, and all that is learned, such as scales, comes from the first.
    Targets are NaN where nothing was measured, so train with one of `windzoo.losses`.

    Args:
        plant: From `windzoo.read`.
        lookback: The measured steps that a model sees, or a span such as `"4h"`.
        horizon: The steps that it forecasts, or a span. By default, a day.
        split: Three shares of the measured rows, or the two times at which validation and the
            test begin.
        stride: The steps from one window to the next.
        batch_size: The windows in a batch.
        model: A model whose derived inputs, such as EMD components, the windows should hold.
        gap: Steps to skip before the horizon.
        data_delay: How late measurements arrive.
        seed: For the order of the training windows.
    """
    check_plant(plant)
    timing = TimingOptions(horizon=horizon, lookback=lookback, gap=gap, data_delay=data_delay)
    task = Task.parse(plant, timing)
    every = parse_steps(stride, plant.step, "stride", least=1)
    check_whole_number("batch_size", batch_size, least=1)
    edges = _split_rows(plant, split)
    validate_from, test_from = edges
    plant = with_reporting_sites(plant, validate_from)
    plant = with_reporting_providers(plant, validate_from)
    quality = fit_checks(plant.rows(0, validate_from))
    clean = unrestricted(quality.clean(plant))
    training = with_blend(training_windows(clean, task, validate_from))
    parts = [
        training,
        replace(windows_between(clean, task, validate_from, test_from), blend=training.blend),
        replace(windows_between(clean, task, test_from, len(plant)), blend=training.blend),
    ]
    for name, part in zip(("validation", "test"), parts[1:], strict=True):
        if not len(part):
            raise WindzooError(
                f"The {name} part of the split holds no whole window of {task.horizon} steps. "
                "Give it a larger share with split=, or shorten the horizon."
            )
    spec = describe_windows(training, quality, get_entry(model).derive if model else None)
    train, validation, test = (
        Batches(part[::every], spec, batch_size, seed=order, plant=plant, split=edges)
        for part, order in zip(parts, (seed, None, None), strict=True)
    )
    return train, validation, test


def _split_rows(plant: Plant, split: Sequence[Any]) -> tuple[int, int]:
    """The rows at which validation and the test begin."""
    parts = list(split) if isinstance(split, list | tuple | np.ndarray) else []
    shares = [float(part) for part in parts if isinstance(part, Real)]
    if len(shares) == len(parts) == 2:
        shares.append(1 - sum(shares))
    if len(shares) == 3 and min(shares) > 0 and math.isclose(sum(shares), 1, abs_tol=1e-6):
        training, validation, _ = shares
        measured = plant.has_target.cumsum()
        counts = np.round(np.array([training, training + validation]) * measured[-1])
        validate_from, test_from = np.searchsorted(measured, counts, side="right").tolist()
    elif len(parts) == 2 and not shares:
        validate_from, test_from = (plant.index_of_stamp(time, "split") for time in parts)
    else:
        validate_from = test_from = 0
    if not 0 < validate_from < test_from < len(plant):
        raise WindzooError(
            f"split={split!r} does not cut the data in three. Give three shares that sum to 1, "
            f"such as (0.7, 0.15, 0.15), or two rising times between {plant.times[0]} and "
            f"{plant.times[-1]}."
        )
    return validate_from, test_from
