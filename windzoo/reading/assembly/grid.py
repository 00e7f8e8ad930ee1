"""Values at regular stamps, and the means and sums that put readings there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windzoo.data import roles
from windzoo.reading.assembly.readings import TARGET, Readings, check_size
from windzoo.reading.times.zones import wall_clock
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_NS, MINUTE_NS, SECOND_NS, format_span

# Shares of an interval. A mean bears gaps better than a sum, which is scaled up to the whole.
_ENOUGH_FOR_MEAN = 0.5
_ENOUGH_FOR_SUM = 0.9
_ROUNDING = 1e-9
# Shares of all spacings, chosen so that neither jitter nor gaps hide the step.
_NEARLY_ALL = 0.9
_MANY = 0.2
_UNDER_A_MINUTE = 50 * SECOND_NS


class NoGridError(WindzooError):
    """The rows can be read, but form no regular series."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Values at regular stamps.

    Attributes:
        first: The stamp of row 0 [ns since 1970].
        step: [ns]
        values: (time, site, variable), NaN where nothing was measured.
    """

    first: int
    step: int
    values: np.ndarray

    @property
    def stamps(self) -> np.ndarray:
        """(time,) Each row's stamp."""
        return self.first + self.step * np.arange(len(self.values))

    def begins(self, edge: str) -> int:
        """When the first interval begins, given the edge that a stamp names [ns since 1970]."""
        return self.first - self.step if edge == "end" else self.first

    def readings(self, like: Readings) -> Readings:
        """The grid as rows again."""
        steps, sites, variables = self.values.shape
        return replace(
            like,
            instants=self.stamps.repeat(sites),
            site=np.tile(np.arange(sites), steps),
            issued=np.full(steps * sites, like.issued[0]),
            values=self.values.reshape(-1, variables),
        )


def span_text(step: int) -> str:
    """A step [ns] for a message."""
    return format_span(pd.Timedelta(step))


def stamp_text(instant: int, zone: str | None) -> str:
    """An instant [ns since 1970] for a message, on the clock of a zone."""
    return str(pd.Timestamp(wall_clock(np.array([instant]), zone)[0]))


def usual_step(instants: np.ndarray, site: np.ndarray) -> int | None:
    """The commonest spacing of the stamps of a site [ns], seen through a logger's jitter."""
    gaps = np.diff(np.unique(instants[site == np.bincount(site).argmax()]))
    if not len(gaps):
        return None
    spacings, shares = _rounded_spacings(gaps, SECOND_NS)
    whole_minutes = spacings[shares.argmax()] % MINUTE_NS == 0
    if not (whole_minutes or np.median(gaps) < _UNDER_A_MINUTE or shares.max() > _NEARLY_ALL):
        spacings, shares = _rounded_spacings(gaps, MINUTE_NS)
    commonest = spacings[shares.argmax()]
    # With many gaps, a multiple of the step may be commoner than the step.
    return int(spacings[(commonest % spacings == 0) & (shares >= _MANY)].min(initial=commonest))


def _rounded_spacings(gaps: np.ndarray, unit: int) -> tuple[np.ndarray, np.ndarray]:
    spacings, counts = np.unique(np.maximum((gaps + unit // 2) // unit, 1), return_counts=True)
    return spacings * unit, counts / len(gaps)


def averaged(
    values: np.ndarray,
    cell: np.ndarray,
    cells: int,
    angles: np.ndarray,
    weights: np.ndarray | float = 1.0,
) -> tuple[np.ndarray, np.ndarray]:
    """(cell, variable) The mean of the rows of each cell, angles as angles; and their weight."""
    means, held = np.empty((2, cells, values.shape[1]))
    for at, column in enumerate(values.T):
        weight = np.isfinite(column) * weights
        column = np.nan_to_num(column, posinf=0, neginf=0)
        held[:, at] = np.bincount(cell, weight, cells)
        if angles[at]:
            turn = np.radians(column)
            sine, cosine = (
                np.bincount(cell, weight * wave(turn), cells) for wave in (np.sin, np.cos)
            )
            means[:, at] = np.degrees(np.arctan2(sine, cosine)).round(6) % 360
        else:
            means[:, at] = np.bincount(cell, weight * column, cells) / held[:, at].clip(1e-12)
    return np.where(held > 0, means, np.nan), held


def marked(names: Sequence[str], found: dict[str, str], *wanted: str) -> np.ndarray:
    """(variable,) Which have one of these roles."""
    return np.array([found.get(name) in wanted for name in names], bool)


def gathered(
    readings: Readings, shares: np.ndarray, cell: np.ndarray, cells: int, found: dict[str, str]
) -> np.ndarray:
    """(cell, variable) Means, or sums of energy, of readings that each cover a share of a cell."""
    sums = marked(readings.names, found, roles.ENERGY, roles.RUNNING_TOTAL)
    angles = marked(readings.names, found, roles.ANGLE)
    rates = readings.values / np.where(sums, shares[:, None], 1)
    means, cover = averaged(rates, cell, cells, angles, shares)
    enough = cover + _ROUNDING >= np.where(sums, _ENOUGH_FOR_SUM, _ENOUGH_FOR_MEAN)
    # A local day has 23 to 25 hours: what is covered more than once is still energy.
    return np.where(enough, means * np.where(sums, cover.clip(1), 1), np.nan)


def resampled(
    readings: Readings,
    lengths: np.ndarray,
    step: int,
    edge: str,
    found: dict[str, str],
    phase: int = 0,
) -> Grid:
    """Readings that last `lengths`, in intervals that begin `phase` after multiples of `step`.

    A reading counts for the interval in which it ends, so none moves to an earlier stamp.
    """
    ends = readings.instants + lengths if edge == "start" else readings.instants
    index = (ends - 1 - phase) // step
    first = int(index.min())
    steps = int(index.max()) - first + 1
    sites = len(readings.sites)
    check_size(steps, sites, len(readings.names))
    cell = (index - first) * sites + readings.site
    values = gathered(readings, (lengths / step).clip(max=1), cell, steps * sites, found)
    values = values.reshape(steps, sites, -1)
    # The data may only touch its first and its last interval.
    has_target = np.isfinite(values[..., TARGET]).any(axis=1)
    if has_target.any() and not has_target[0]:
        values = values[1:]
        first += 1
    ends_midway = (int(ends.max()) - phase) % step > 0
    if ends_midway and len(values) > 1 and np.isnan(values[-1]).all():
        values = values[:-1]
    begins = first * step + phase
    return Grid(begins + step if edge == "end" else begins, step, values)


def is_daily(step: int) -> bool:
    """Whether a step counts local days, which differ in length by an hour."""
    return step >= DAY_NS
