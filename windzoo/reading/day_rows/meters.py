"""Several rows for one site and day: copies, the meters of one plant, or different things."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from windzoo.reading.part import Part
from windzoo.reading.tables import cells
from windzoo.support.errors import WindzooError, listed

# Rows that differ in such a column are other quantities or versions, and have no sum.
_NOT_A_METER = re.compile(
    r"categor|channel|kanal|\btype\b|\btyp\b|kind|variable|quantity|measur|paramet|register|obis"
    r"|direction|flow|\buom\b|version|revis|status|quality|\bflag|\brun\b|updated|scenario"
    r"|richtung|\b(?:art|sens|tipo|item|metric|series)\b|messgr|grandeur|magnitud"
)
# So are rows that such a word tells apart, whatever its column is called.
_OTHER_QUANTITY = re.compile(
    r"\b(?:import|consumption|forecast|schedule|curtail|bezug|verbrauch|consumo|consommation)"
)
_SUMMARY = re.compile(r"\b(?:total\w*|sum|summe|gesamt|daily|mean|avg|average|max|min|peak)\b")


class SiteDays(NamedTuple):
    """One row for each site and day.

    Attributes:
        rows: (site day,) The position of the first of the part's rows that make it.
        values: (site day, period)
        added_over: The columns that tell apart the rows that were added up.
    """

    rows: np.ndarray
    values: np.ndarray
    added_over: list[str]


def site_days(part: Part, values: np.ndarray, others: Sequence[str], *, may_add: bool) -> SiteDays:
    """Drop the copies of rows, and add up the rows of a site's meters. Refuse other repeats.

    Args:
        part: Its rows are days.
        values: (row, period)
        others: The columns that are no time, site or period.
        may_add: Whether the user has said what a site is, so that its rows are its parts.
    """
    keys = pd.DataFrame({"site": part.sites()[0], "day": part.instants, "run": part.issue_times})
    site_day = _numbered(keys)
    first_rows = np.unique(site_day, return_index=True)[1]
    if len(first_rows) == len(site_day):
        return SiteDays(first_rows, values, [])

    labels = {name: part.labels(name)[0] for name in others if _is_label(part, name)}
    telling = _fewest_telling(site_day, labels)
    meter = _numbered(pd.DataFrame(np.c_[site_day, *(labels[name] for name in telling)]))
    copies = pd.DataFrame(values).groupby(meter)
    readings = copies.max().to_numpy()
    differing = (readings > copies.min().to_numpy()).any(axis=1)
    if differing.any():
        raise _conflict(part, np.flatnonzero(meter == differing.argmax()))
    are_meters = _are_meters(part, site_day, labels)
    if telling and not (may_add and are_meters):
        raise _unexplained(part, telling, offer_sum=are_meters)

    sums = np.zeros((len(first_rows), values.shape[1]))
    # A gap in one meter is a gap in the sum.
    np.add.at(sums, site_day[np.unique(meter, return_index=True)[1]], readings)
    return SiteDays(first_rows, sums, telling)


def site_option(site: str | None, telling: Sequence[str]) -> str:
    """The option that makes a site of each row."""
    return f"--site {','.join(filter(None, [site, *telling]))!r}"


def _numbered(keys: pd.DataFrame) -> np.ndarray:
    """(row,) A number that equal rows share, in the order in which they first come."""
    return keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()


def _is_label(part: Part, name: str) -> bool:
    """Whether a column holds names or whole numbers, and no summary of the day."""
    if not part.table.parsed(name):
        return True
    return not _SUMMARY.search(cells.words(name)) and not (part.raw_numbers(name) % 1 > 0).any()


def _kinds(*columns: np.ndarray) -> int:
    return len(pd.DataFrame(np.c_[*columns]).drop_duplicates())


def _fewest_telling(site_day: np.ndarray, labels: dict[str, np.ndarray]) -> list[str]:
    """Columns that tell rows apart as well as all do, chosen greedily."""
    chosen: list[str] = []
    wanted = _kinds(site_day, *labels.values())
    keys = [site_day]
    while _kinds(*keys) < wanted:
        chosen.append(max(labels, key=lambda name: _kinds(*keys, labels[name])))
        keys.append(labels[chosen[-1]])
    return chosen


def _are_meters(part: Part, site_day: np.ndarray, labels: dict[str, np.ndarray]) -> bool:
    varying = [name for name, codes in labels.items() if _kinds(site_day, codes) > _kinds(site_day)]
    written = " ".join(label for name in varying for label in part.labels(name)[1])
    if _OTHER_QUANTITY.search(cells.words(written)):
        return False
    return not any(_NOT_A_METER.search(cells.words(name)) for name in varying)


def _conflict(part: Part, rows: np.ndarray) -> WindzooError:
    first, second = part.table.lines[part.rows[rows[:2]]]
    return WindzooError(
        f"Lines {first} and {second} of {part.table.source} are of one site and day, and their "
        "values differ. Remove one of them, or add a column that names each row's site."
    )


def _unexplained(part: Part, telling: list[str], *, offer_sum: bool) -> WindzooError:
    of_what = f"one {part.site!r} and day" if part.site else "one day"
    message = (
        f"{part.table.source} has several rows for {of_what}, told apart by {listed(telling)}. "
        f"Make a site of each with {site_option(part.site, telling)}, or keep only the rows to use."
    )
    if offer_sum and part.site:
        message += f" To add up the rows of each site, pass {site_option(part.site, [])}."
    return WindzooError(message)
