"""Rows that share a stamp because a column was not understood. They are never averaged."""

from __future__ import annotations

import numpy as np
import pandas as pd

from windzoo.reading.columns import choosing, overlap
from windzoo.reading.part import Part
from windzoo.reading.times.periods.counted import numbers_in
from windzoo.support.errors import WindzooError, listed

_LEFT_OVER = 0.2  # of the repeats may remain once the columns are heeded
_MOST_ROWS = 50_000  # of those that share a stamp are compared, for speed
_LABELS_PER_ROW = 3  # a label comes again with most stamps, as a measured value does not
_FEWEST_STAMPS = 2


def check_repeats(part: Part, *, runs: bool) -> None:
    """Refuse rows of one site and stamp that other columns tell apart, and name those."""
    keys = overlap.time_keys(part).assign(site=part.sites()[0])
    repeats = keys.duplicated()
    if repeats.mean() < overlap.MANY_REPEATS and repeats.sum() <= overlap.CLOCK_CHANGE_ROWS:
        return
    shared = keys[keys.duplicated(keep=False)].sort_values(list(keys))[:_MOST_ROWS]
    stamp = shared.groupby(list(keys)).ngroup().to_numpy()
    free = [name for name in part.table.columns if name not in (*part.time, part.site, part.issued)]
    if not free:
        return
    compared = part.table.take(part.rows[shared.index])
    cells = pd.DataFrame({name: compared.labels(name)[0] for name in free})
    distinct = ~pd.DataFrame(np.c_[stamp, cells.to_numpy(np.int64)]).duplicated().to_numpy()
    stamp = stamp[distinct]
    cells = cells[distinct]
    rows = np.bincount(stamp)
    if (rows > 1).sum() < _FEWEST_STAMPS:
        return
    labels = {
        name: cells[name].to_numpy()
        for name in free
        if _is_label(part, name, cells[name].nunique(), int(rows.max()), len(stamp))
    }
    if telling := _telling(stamp, labels):
        raise _unexplained(part, telling, runs)


def _is_label(part: Part, name: str, kinds: int, most_per_stamp: int, rows: int) -> bool:
    if not 1 < kinds <= rows / 2:
        return False
    if not part.table.parsed(name):
        return True
    return kinds <= _LABELS_PER_ROW * most_per_stamp and not choosing.is_quantity(part, name)


def _telling(stamp: np.ndarray, labels: dict[str, np.ndarray]) -> list[str]:
    """The fewest columns that tell the rows apart, chosen greedily; or none if none do."""

    def repeats(names: list[str]) -> int:
        return int(pd.DataFrame(np.c_[stamp, *(labels[name] for name in names)]).duplicated().sum())

    left = repeats(list(labels))
    if left >= _LEFT_OVER * repeats([]):
        return []
    chosen: list[str] = []
    while repeats(chosen) > left:
        chosen.append(min(labels, key=lambda name: repeats([*chosen, name])))
    return [name for name in labels if name in chosen]


def _unexplained(part: Part, telling: list[str], runs: bool) -> WindzooError:
    sites = ",".join(filter(None, [part.site, *telling]))
    message = (
        f"{part.table.source} has several rows for each time, told apart by {listed(telling)}."
    )
    if runs:
        return WindzooError(
            f"{message} Keep the rows to use, call the sites' column site, or name the runs' "
            "issue times with --issued."
        )
    message += f" Make a site of each with --site {sites!r}, or keep only the rows to use."
    return WindzooError(message + period_hint(part, telling))


def period_hint(part: Part, telling: list[str]) -> str:
    """A sentence on `--time`, if the one column that tells the rows apart may divide their time."""
    if len(telling) != 1 or not part.has_bare_dates:
        return ""
    if not part.table.parsed(telling[0]) and numbers_in(part.table, telling[0]) is None:
        return ""
    time = ",".join([*part.time, *telling])
    return f" If it counts the periods of the day, pass --time {time!r}."
