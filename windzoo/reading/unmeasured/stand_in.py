"""A few blank rows on the weather's clock, which are read in place of a measurement file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.reading.assembly import opening
from windzoo.reading.assembly.grid import NoGridError
from windzoo.reading.part import Part
from windzoo.reading.tables.formats import read_tables
from windzoo.support.spans import DAY_NS, HOUR_NS

DEFAULT_TARGET = "power"
_ROWS = 4  # the fewest from which every way of reading gives a row
_SITE = "site"


def stand_in(
    weather: Sequence[Part], targets: Sequence[str], sites: Sequence[str], wanted: int | None
) -> Part:
    """Blank rows in the weather's zone, at its step or at a finer one that is `wanted`.

    Args:
        weather: The weather's files.
        targets: The target's name, or several that are each a site.
        sites: The names of the sites of one target. With none, there is one site.
        wanted: The step of the plant [ns].
    """
    lead, stamp, step = _cadence(weather, wanted)
    sites = sites if len(targets) == 1 else []
    count = max(len(sites), 1)
    frame = pd.DataFrame(np.nan, range(_ROWS * count), list(dict.fromkeys(targets)))
    if sites:
        frame[_SITE] = list(sites) * _ROWS
    (table,), _ = read_tables(frame)
    table.source = "the plant with no measurements"
    since = np.arange(_ROWS).repeat(count) * min(step, wanted or step)
    first = lead.take(np.full(len(since), (lead.instants == stamp).argmax()))
    return replace(
        first,
        table=table,
        rows=np.arange(len(since)),
        site=_SITE if sites else None,
        issued=None,
        stamps=replace(first.stamps, clock=first.stamps.clock + since),
        instants=first.instants + since,
        issue_times=None,
    )


def _cadence(weather: Sequence[Part], wanted: int | None) -> tuple[Part, int, int]:
    """The file with the finest step in the weather's first days, a stamp on that, and the step."""
    earliest = min(weather, key=lambda part: part.instants.min())
    opening_ends = earliest.instants.min() + opening.FIRST_DAYS * DAY_NS
    early = [part for part in weather if part.instants.min() < opening_ends]
    found = [(part, *own) for part in early if (own := _finest(_first_series(part)))]
    if found:
        return min(found, key=lambda each: each[2])
    # Each run, or each file, holds one time.
    if shared := _finest(np.unique(np.concatenate([part.instants for part in weather]))):
        return next(part for part in weather if shared[0] in part.instants), *shared
    if wanted is None:
        raise NoGridError("The weather has only one time, so it has no step. Pass --step.")
    return earliest, int(earliest.instants.min()), wanted


def _first_series(part: Part) -> np.ndarray:
    """The sorted stamps of the first site in the first run."""
    rows = np.arange(len(part.instants))
    if part.issue_times is not None:
        rows = rows[part.issue_times == part.issue_times.min()]
    site = part.sites()[0][rows]
    return np.unique(part.instants[rows[site == site[part.instants[rows].argmin()]]])


def _finest(stamps: np.ndarray) -> tuple[int, int] | None:
    """A stamp, and the least spacing that comes twice in a row from it; or else the least."""
    if len(stamps) < 2:
        return None
    gaps = np.diff(stamps[: opening.length(stamps)])
    gaps[np.abs(gaps - DAY_NS) == HOUR_NS] = DAY_NS  # a day with a clock change
    regular = np.flatnonzero(gaps[:-1] == gaps[1:])
    at = regular[gaps[regular].argmin()] if len(regular) else gaps.argmin()
    return int(stamps[at]), int(gaps[at])
