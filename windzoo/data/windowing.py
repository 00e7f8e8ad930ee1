"""Cutting a plant into windows. This is where the law holds: no input follows its issue time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windzoo.data.description.blend import Blend
from windzoo.data.description.spec import Components, Spec
from windzoo.data.description.stand_ins import StandIns
from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.support.spans import DAY_NS, YEAR_NS

_BATCH_CELLS = 62_500  # as many as fit easily in memory


@dataclass(frozen=True, eq=False)
class Windows:
    """One window for each issue time. Arrays are gathered on request, and never stored.

    All values are raw, and NaN where missing or outside the data.

    Attributes:
        plant: The source of the inputs.
        task: The shape of a window.
        issued: (window,) Issue times [ns since 1970, on the plant's clock].
        truth: (time, site) The targets, where they are not simply the plant's: a part of a
            split holds NaN outside its own rows.
        stand_ins: What is put in place of a missing known variable, if anything.
        blend: How the weather of named providers becomes the known variables.
    """

    plant: Plant
    task: Task
    issued: np.ndarray
    truth: np.ndarray | None = None
    stand_ins: StandIns | None = None
    blend: Blend | None = None

    def __len__(self) -> int:
        return len(self.issued)

    def __getitem__(self, rows: slice | np.ndarray) -> Windows:
        return replace(self, issued=self.issued[rows])

    @cached_property
    def first(self) -> np.ndarray:
        """(window,) The grid index of the first forecast step."""
        return self.task.first(self.plant, self.issued)

    @cached_property
    def stop(self) -> np.ndarray:
        """(window,) The grid index at which usable measurements end, exclusive."""
        return self.task.stop(self.plant, self.issued)

    @property
    def forecast_rows(self) -> np.ndarray:
        """(window, horizon) The grid index of each forecast step."""
        return self.first[:, None] + np.arange(self.task.horizon)

    @property
    def target_series(self) -> np.ndarray:
        """(time, site) All that these windows may take as targets."""
        return self.plant.target_values if self.truth is None else self.truth

    @property
    def measured_rows(self) -> int:
        """How many rows of time hold a target."""
        return int(np.isfinite(self.target_series).any(axis=1).sum())

    def past(self, length: int | None = None) -> np.ndarray:
        """(window, time, site, variable) The last usable measurements; by default, the lookback."""
        length = self.task.lookback if length is None else length
        return _cut(self.plant.values, self.stop - length, length)

    def targets_before(self, skipped: int, length: int) -> np.ndarray:
        """(window, time, site) Usable measurements of the target, but for the newest `skipped`."""
        return _cut(self.plant.target_values, self.stop - skipped - length, length)

    def known(self) -> np.ndarray:
        """(window, context + horizon, site, variable) What the usable weather runs say."""
        length = self.task.context + self.task.horizon
        shape = (len(self), length, len(self.plant.sites))
        parts = [
            np.broadcast_to(
                runs.gather(self.issued, self.first - self.task.context, length),
                (*shape, len(runs.names)),
            )
            for runs in self.plant.weather
        ]
        known = np.concatenate(parts or [np.empty((*shape, 0))], axis=-1, dtype=np.float32)
        if self.blend is not None:
            known = self.blend.apply(known)
        return known if self.stand_ins is None else self.stand_ins.fill(known)

    def clock(self) -> np.ndarray:
        """(window, horizon, 2) The middle of each step as fractions of the day and of the year.

        Both count from 1 January 1970, 00:00: in UTC if the zone is known, so that a clock change
        does not move the sun. A year is 365.2425 days.
        """
        middle = self.plant.begins_at(self.forecast_rows) + self.plant.step.value // 2
        fractions = [middle % period / period for period in (DAY_NS, YEAR_NS)]
        return np.stack(fractions, axis=-1).astype(np.float32)

    def time_of_day(self) -> np.ndarray:
        """(window, context + horizon) When each step of `known` begins, as a part of the day."""
        rows = self.first[:, None] + np.arange(-self.task.context, self.task.horizon)
        return self.plant.begins_at(rows) % DAY_NS / DAY_NS

    def components(self, components: Components) -> np.ndarray:
        """(window, lookback, site, component) The end of the EMD of each trailing window.

        Gaps are filled as `encode` fills them. A window with no measurement gives NaN.
        """
        from windzoo.physics.emd import decompose

        length = max(components.history, self.task.lookback)
        series = self.targets_before(0, length).transpose(0, 2, 1)
        parts = decompose(_filled(series), components.count)[:, :, length - self.task.lookback :]
        parts[~np.isfinite(series).any(axis=-1)] = np.nan
        return parts.transpose(0, 2, 1, 3).astype(np.float32)

    def targets(self) -> np.ndarray:
        """(window, horizon, site) What was then measured."""
        return _cut(self.target_series, self.first, self.task.horizon)

    def inputs(self, spec: Spec) -> dict[str, np.ndarray]:
        """The inputs that a model of this spec takes, by name."""
        inputs = {}
        for name in spec.input_shapes:
            if name == "components":
                assert spec.components is not None
                inputs[name] = self.components(spec.components)
            else:
                inputs[name] = getattr(self, name)()
        return inputs

    def batches(self, size: int | None = None, *, cells: int = _BATCH_CELLS) -> list[Windows]:
        """The windows in order, in batches of `size`, or else of `cells` steps times sites."""
        if size is None:
            steps = self.task.lookback + self.task.context + self.task.horizon
            size = max(cells // (steps * len(self.plant.sites)), 1)
        return [self[start : start + size] for start in range(0, len(self), size)]

    def thinned(self, most: int) -> Windows:
        """At most `most` windows, spread over the whole span and over all times of day."""
        if len(self) <= most:
            return self
        edges = np.linspace(0, len(self), most + 1).astype(int)
        return self[np.random.default_rng(0).integers(edges[:-1], edges[1:])]


def _cut(series: np.ndarray, first: np.ndarray, length: int) -> np.ndarray:
    """`length` rows of `series` from each `first`, NaN outside it."""
    index = first[:, None] + np.arange(length)
    if not len(series):
        return np.full((*index.shape, *series.shape[1:]), np.nan, np.float32)
    inside = index.clip(0, len(series) - 1)
    cut = series[inside].astype(np.float32, copy=False)
    cut[index != inside] = np.nan
    return cut


def _filled(series: np.ndarray) -> np.ndarray:
    """Along the last axis, a gap takes the value before it, and a leading gap the one after."""
    measured = np.isfinite(series)
    source = np.where(measured, np.arange(series.shape[-1]), measured.argmax(-1, keepdims=True))
    return np.nan_to_num(np.take_along_axis(series, np.maximum.accumulate(source, -1), -1))
