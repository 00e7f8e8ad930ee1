"""`--imbalance-cost`: two numbers, or a table of costs through time."""

from __future__ import annotations

import math
import os
import re
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.costs import Costs
from windzoo.data.plant import Plant
from windzoo.reading.part import Part
from windzoo.reading.series import Form, in_zone
from windzoo.reading.side_files.forecast_times import valid_times
from windzoo.reading.stamping import stamped_parts
from windzoo.reading.tables import cells
from windzoo.reading.tables.formats import Source
from windzoo.reading.times.date_order import order_of
from windzoo.reading.times.zones import check_zones
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.spans import DAY_NS

_COLUMNS = {
    "short": re.compile(r"short|deficit|under"),
    "long": re.compile(r"long|surplus|over"),
}
_INSTANT = pd.Timedelta(1, "ns")
_LONGEST_DAY = 25 / 24  # a gap up to this many times its neighbours is a clock change, and no hole
_GAPS_ON_EACH_SIDE = 6  # half a day of hours in all, so that a few holes do not pass for the step


def read_costs(given: Any, plant: Plant) -> Costs:
    """The costs of a pair of numbers, of a text `SHORT,LONG`, or of a file or a DataFrame."""
    if isinstance(given, Costs):
        return given
    if (pair := as_pair(given)) is not None:
        return Costs.constant(*pair)
    table = pd.concat([_table(part, plant) for part in _parts(given, plant)])
    table = table.dropna().drop_duplicates().sort_values("begin")
    begins = table["begin"].to_numpy()
    ends = table["end"].to_numpy()
    if not len(table):
        raise WindzooError("The table of --imbalance-cost has no row with both costs. Fill it in.")
    if (overlaps := begins[1:] < ends[:-1]).any():
        when = plant.times_from(begins[1:][overlaps])[0].isoformat()
        raise WindzooError(
            f"The table of --imbalance-cost has several costs for {when}. Keep one row for each "
            "time: it holds for all sites."
        )
    return Costs(begins, ends, table[list(_COLUMNS)].to_numpy())


def as_pair(given: Any) -> tuple[float, float] | None:
    """The two costs, or None if a table is meant. A path that exists is a path."""
    if isinstance(given, str) and not os.path.lexists(given):
        try:
            numbers = [float(part) for part in given.split(",")]
        except ValueError:
            return None
    elif isinstance(given, Real):
        numbers = [float(given)]
    elif isinstance(given, list | tuple | np.ndarray) and all(isinstance(x, Real) for x in given):
        numbers = [float(each) for each in given]
    else:
        return None
    if len(numbers) != 2 or not all(0 <= each < math.inf for each in numbers) or not any(numbers):
        raise WindzooError(
            f"--imbalance-cost is {given!r}. Give the cost of a unit delivered too little, then "
            "of one too much, as in --imbalance-cost 30,10. Neither may be below zero, and one "
            "must be above."
        )
    short, long = numbers
    return short, long


def _parts(source: Source, plant: Plant) -> list[Part]:
    zoned = plant.start.tz is not None
    zone = plant.recipe.get("timezone")
    form = Form("valid_time", timezone=zone, usual_order=order_of(plant.recipe.get("dayfirst")))
    parts = in_zone(stamped_parts(source, form, runs=True), zone, zoned=zoned, runs=True)
    if dated := [part.table.source for part in parts if part.issued]:
        warn(
            f"The issue times in {listed(dated)} are not used: every cost counts as known at any "
            "time. If some came after a bid was due, that bid has hindsight."
        )
    check_zones([("the measurements", zoned), (parts[0].table.source, parts[0].zoned)])
    return parts


def _intervals(part: Part, plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """(row,) When each row's costs begin and end [ns]. A lone stamp lasts until the next one."""
    is_daily = not (part.stamps.clock % DAY_NS).any()
    # With steps of an instant, no interval is taken for one of the plant's own.
    clock = replace(plant, step=_INSTANT, stamps=part.edge if is_daily else plant.stamps)
    times = valid_times(part, clock, plant.recipe.get("timezone"))
    if "period_start" in times:
        return times["period_start"].asi8, times["period_end"].asi8
    begins = times["valid_time"].asi8 - (_INSTANT.value if clock.stamps == "end" else 0)
    if (begins < part.instants).all():  # the stamps are ends
        return part.instants - _lengths(-part.instants, plant.step.value), part.instants
    return begins, begins + _lengths(begins, plant.step.value)


def _lengths(instants: np.ndarray, step: int) -> np.ndarray:
    """(row,) The time [ns] to the next instant. Before a hole or the end, the usual one."""
    distinct, row = np.unique(instants, return_inverse=True)
    if len(distinct) == 1:
        return np.full(len(instants), step)
    gaps = np.diff(distinct)
    mirrored = np.pad(gaps, _GAPS_ON_EACH_SIDE, mode="reflect")
    nearby = np.lib.stride_tricks.sliding_window_view(mirrored, 2 * _GAPS_ON_EACH_SIDE + 1)
    beside = np.sort(nearby)[:, _GAPS_ON_EACH_SIDE]  # the median, in whole nanoseconds
    lengths = np.where(gaps > _LONGEST_DAY * beside, beside, gaps)
    return np.append(lengths, lengths[-1])[row]


def _table(part: Part, plant: Plant) -> pd.DataFrame:
    begins, ends = _intervals(part, plant)
    table = pd.DataFrame({"begin": begins, "end": ends})
    for side in _COLUMNS:
        column = _column(part, side)
        table[side] = part.numbers(column)
        if (negative := table[side] < 0).any():
            line = part.table.lines[part.rows[negative.argmax()]]
            raise WindzooError(
                f"Line {line} of {part.table.source} has a cost below zero in {column!r}. Give "
                "what an imbalance loses against the market's price, and 0 where it gains."
            )
    return table


def _column(part: Part, side: str) -> str:
    found = [name for name in part.measures() if _COLUMNS[side].search(cells.plain(name))]
    if len(found) != 1:
        raise WindzooError(
            f"The cost of being {side} in {part.table.source} could be "
            f"{listed(found) or 'no column'}. Call the columns of costs short and long."
        )
    return found[0]
