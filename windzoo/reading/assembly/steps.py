"""The step of a series: as its first rows show it, and where later rows depart from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windzoo.reading.assembly import opening
from windzoo.reading.assembly.grid import NoGridError, span_text, usual_step
from windzoo.reading.assembly.opening import Hindsight
from windzoo.reading.assembly.readings import Readings, rows_by_site
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_NS, HOUR_NS, MINUTE_NS

# All chosen so that gaps and a few odd rows make no new step.
_MOST_STRAYS = 0.02
_STEADY = 6  # equal spacings in a row
_FEW_STAMPS = 12
_UNEVEN_STAMPS = 128  # show the usual spacing of stamps that keep to no grid
_FIRST_COUNT = 2  # the fewest stamps that have a step


@dataclass(frozen=True)
class Cadence:
    """When a logger writes.

    Attributes:
        step: The usual spacing of its stamps [ns].
        phase: How long after a multiple of the step they fall [ns]. None if they keep to no grid.
    """

    step: int
    phase: int | None


def find_cadence(
    readings: Readings, learned: int | None, wanted: int | None, hindsight: Hindsight
) -> Cadence:
    """The cadence of the first rows. Later rows are laid on its grid, whatever their own.

    Args:
        readings: The measurements.
        learned: The step of earlier files.
        wanted: The step to resample to.
        hindsight: Is told which rows were needed.
    """
    stamps = np.unique(readings.instants)

    def first(count: int) -> tuple[np.ndarray, np.ndarray]:
        early = readings.instants <= stamps[count - 1]
        return readings.instants[early], readings.site[early]

    def regular(count: int) -> Cadence | None:
        instants, site = first(count)
        step = _own_step(instants, site)
        phase = _phase(instants, step) if step else None
        return None if step is None or phase is None else Cadence(step, phase)

    whole = opening.length(stamps)
    counts = [2**power for power in range(1, whole.bit_length()) if 2**power < whole] + [whole]
    verdicts = {}
    shown = None  # a cadence that enough rows have shown stands when later ones depart from it
    for each in counts:
        verdicts[each] = regular(each) or shown
        if each >= opening.FEWEST_ROWS:
            shown = verdicts[each]
    cadence, settled = opening.settle(verdicts.__getitem__, counts, None)
    count = settled or _FIRST_COUNT
    # A few odd rows at the start are no reason to refuse a file.
    while cadence is None and not wanted and whole < len(stamps):
        whole = count = min(2 * whole, len(stamps))
        cadence = regular(count)
    if cadence is None:
        count = min(max(count, _UNEVEN_STAMPS), len(stamps))
        step = _own_step(*first(count)) or learned or wanted
        if step is None:
            raise NoGridError("The data has only one time, so it has no step. Give more rows.")
        cadence = Cadence(step, int(stamps[0] % step) if len(stamps) == 1 else None)
    if count > _FIRST_COUNT:
        hindsight.reach(stamps[count - 1])
    return _as_asked(cadence, readings, len(stamps), learned, wanted)


def _as_asked(
    cadence: Cadence, readings: Readings, stamps: int, learned: int | None, wanted: int | None
) -> Cadence:
    """The finer step of earlier files or of --step, if gaps or a coarse first part hide it."""
    step = cadence.step
    if learned and learned < step and step % learned == 0:
        commonest = _own_step(readings.instants, readings.site)
        step = learned if stamps < _FEW_STAMPS or commonest == learned else step
    if wanted and wanted < step:
        if (_own_step(readings.instants, readings.site) or step) > wanted:
            raise WindzooError(
                f"--step {span_text(wanted)} is finer than the data's {span_text(step)}. "
                "Choose a longer step. --period gives forecasts for shorter periods."
            )
        step = wanted
    return Cadence(step, None if cadence.phase is None else cadence.phase % step)


def _own_step(instants: np.ndarray, site: np.ndarray) -> int | None:
    step = usual_step(instants, site)
    across_clock_change = step is not None and abs(step - DAY_NS) == HOUR_NS
    return DAY_NS if across_clock_change else step


def jitter(step: int) -> int:
    """How far a stamp may lie from the grid and still be on it [ns]."""
    return min(step // 10, MINUTE_NS)


def nearest(instants: np.ndarray, step: int, phase: int) -> tuple[np.ndarray, np.ndarray]:
    """(row,) The index of the nearest stamp of the grid, and how long after it a row lies [ns]."""
    index, rest = np.divmod(instants - phase + step // 2, step)
    return index, rest - step // 2


def _phase(instants: np.ndarray, step: int) -> int | None:
    phases, counts = np.unique(instants % step, return_counts=True)
    phase = int(phases[counts.argmax()])
    if min(phase, step - phase) <= jitter(step) and len(phases) > 1:
        phase = 0
    _, offset = nearest(instants, step, phase)
    return phase if (np.abs(offset) > jitter(step)).mean() <= _MOST_STRAYS else None


def steps_in_force(stamps: np.ndarray, usual: int) -> np.ndarray:
    """(stamp,) The last spacing that came several times in a row by each sorted stamp [ns]."""
    gaps = np.diff(stamps, prepend=stamps[0] - usual)
    if usual >= 10 * MINUTE_NS:  # jitter would hide that they are equal
        gaps = np.where(gaps > MINUTE_NS // 2, np.round(gaps / MINUTE_NS) * MINUTE_NS, gaps)
    rows = np.arange(len(gaps))
    began = np.maximum.accumulate(np.where(np.diff(gaps, prepend=0) != 0, rows, 0))
    steady = pd.Series(gaps, dtype=float).where(rows - began + 1 >= _STEADY)
    return steady.ffill().fillna(usual).to_numpy(np.int64)


def lengths(instants: np.ndarray, site: np.ndarray, usual: int, edge: str) -> np.ndarray:
    """(row,) How long each reading lasts: the step in force, or up to its neighbour [ns]."""
    in_force, room = spacings(instants, site, usual, edge)
    return np.minimum(in_force, room)


def spacings(
    instants: np.ndarray, site: np.ndarray, usual: int, edge: str
) -> tuple[np.ndarray, np.ndarray]:
    """(row,) The step in force at each row's site, and the time to the stamp at its other edge."""
    in_force, room = np.empty((2, len(instants)), np.int64)
    for rows in rows_by_site(site):
        stamps, position = np.unique(instants[rows], return_inverse=True)
        own = steps_in_force(stamps, usual)
        gaps = np.diff(stamps)
        in_force[rows] = own[position]
        room[rows] = (np.r_[own[0], gaps] if edge == "end" else np.r_[gaps, own[-1]])[position]
    return in_force, room
