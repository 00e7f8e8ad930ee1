"""A log of changes, in which each value holds until the next row."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from windzoo.data import roles
from windzoo.reading.assembly.grid import Grid, NoGridError, marked, span_text, stamp_text
from windzoo.reading.assembly.readings import TARGET, Readings, check_size, rows_by_site
from windzoo.reading.assembly.steps import Cadence, jitter
from windzoo.reading.times.zones import wall_clock
from windzoo.support.errors import WindzooError, warn
from windzoo.support.spans import DAY_NS, HOUR_NS, SECOND_NS

_ENOUGH = 0.5  # of an interval, as for any mean
# Chosen so that neither nights nor a few outages look like a log of changes.
_MANY_GAPS = 0.2
_MOST_GAPS = 0.7
_FEW_ROWS = 30


def held(
    readings: Readings, wanted: int | None, edge: str, found: dict[str, str], zone: str | None
) -> tuple[Readings, Cadence]:
    """Regular readings: each interval's mean over time, or a counter's last value.

    They have the `wanted` step, or hours if that is longer, from which local days can be made.
    """
    if wanted is None:
        raise NoGridError("A log of changes has no step of its own. Add one, such as --step 1h.")
    step = math.gcd(wanted, HOUR_NS)
    earliest = readings.instants.min(keepdims=True)
    first = int((earliest - wall_clock(earliest, zone) % step)[0])
    count = max(-((first - int(readings.instants.max())) // step), 1)
    check_size(count, len(readings.sites), len(readings.names))
    edges = first + step * np.arange(count + 1)
    angles = marked(readings.names, found, roles.ANGLE)
    counters = marked(readings.names, found, roles.ENERGY, roles.RUNNING_TOTAL)
    values = np.full((count, len(readings.sites), len(readings.names)), np.nan)
    readings = readings.take(readings.instants.argsort(kind="stable"))
    for rows in rows_by_site(readings.site):
        log = readings.take(rows)
        _warn_of_silence(log, edges[-1], zone)
        for at, column in enumerate(_carried(log.values).T):
            if counters[at]:
                regular = _last(log.instants, column, edges)
            elif angles[at]:
                regular = _mean_angles(log.instants, column, edges)
            else:
                regular = _means(log.instants, column, edges)
            values[:, log.site[0], at] = regular
    grid = Grid(first + step if edge == "end" else first, step, values)
    return grid.readings(readings), Cadence(step, first % step)


def _carried(values: np.ndarray) -> np.ndarray:
    """(row, variable) A blank beside a value has not changed. A row of blanks ends every hold."""
    outage = np.isnan(values).all(axis=1).cumsum()
    return pd.DataFrame(values).groupby(outage).ffill().to_numpy()


def _last(instants: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    row = np.searchsorted(instants, edges[1:], side="right") - 1
    return np.where(row >= 0, values[row], np.nan)


def _means(instants: np.ndarray, values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """(interval,) The mean over time of values that each hold until the next instant."""
    cuts = np.union1d(instants, edges)
    row = np.searchsorted(instants, cuts[:-1], side="right") - 1
    known = (row >= 0) & np.isfinite(values[row])
    seconds = np.diff(cuts) / SECOND_NS * known
    interval = np.searchsorted(edges, cuts[:-1], side="right") - 1
    covered = np.bincount(interval, seconds)
    sums = np.bincount(interval, seconds * np.where(known, values[row], 0))
    enough = covered >= _ENOUGH * np.diff(edges) / SECOND_NS
    return np.divide(sums, covered, out=np.full(len(sums), np.nan), where=enough)


def _mean_angles(instants: np.ndarray, degrees: np.ndarray, edges: np.ndarray) -> np.ndarray:
    sine = _means(instants, np.sin(np.radians(degrees)), edges)
    cosine = _means(instants, np.cos(np.radians(degrees)), edges)
    return np.degrees(np.arctan2(sine, cosine)).round(6) % 360


def _warn_of_silence(log: Readings, end: int, zone: str | None) -> None:
    """A dead logger writes nothing either."""
    lasts = np.diff(log.instants, append=end) * (np.abs(log.values[:, TARGET]) > 0)
    if lasts.max() > DAY_NS:
        since = stamp_text(log.instants[lasts.argmax()], zone)
        warn(
            f"The value of {since} is held for {span_text(lasts.max() // HOUR_NS * HOUR_NS)}. "
            "If the logger was off, add a row with no value where it stopped."
        )


def warn_if_unheld(readings: Readings, step: int, grid: Grid) -> None:
    """Name --hold if rows come at uneven times, and many intervals are left without a value."""
    output = grid.values[:, readings.site[0], TARGET]
    spacings = np.diff(np.unique(readings.instants[readings.site == readings.site[0]]))
    if len(spacings) < _FEW_ROWS or np.isnan(output).mean() < _MANY_GAPS:
        return
    long = spacings[spacings > step + jitter(step)]
    is_coarser_step = len(long) and np.mean(long == np.median(long)) > _MOST_GAPS
    if len(long) >= _MANY_GAPS * len(spacings) and not is_coarser_step:
        way_out = "--hold" if grid.step != step else "--hold and --step"
        message = (
            f"The rows come at uneven times, and leave {np.isnan(output).mean():.0%} of the steps "
            f"empty. If a value is written only when it changes, pass {way_out}."
        )
        if np.isnan(grid.values[..., TARGET]).all():
            raise WindzooError(message)
        warn(message)
