"""Sites that the site file lists and the weather serves, but that have no measurements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from windzoo.reading.assembly.readings import Readings
from windzoo.reading.part import Part
from windzoo.reading.side_files.measurements import constant_names
from windzoo.reading.side_files.row_sites import site_called
from windzoo.reading.side_files.site_file import ListedSite, listed_sites
from windzoo.reading.tables.table import Table
from windzoo.support.errors import listed, note, warn


def with_new_sites(
    readings: Readings, measured: Part, weather: Sequence[Part], table: Table, has_capacity: bool
) -> tuple[Readings, str | None]:
    """The readings with the new sites, and the measurements' column of sites.

    Args:
        readings: The measurements.
        measured: Their first file.
        weather: The weather's files.
        table: The site file.
        has_capacity: Whether --capacity gives every site one.
    """
    column = measured.site
    sites = readings.sites
    is_nameless = sites == ("",)
    constants = constant_names(measured) if is_nameless else {}
    rows = listed_sites(table, list(constants) if is_nameless else sites, column)
    names = [row.name for row in rows]
    if is_nameless:  # a column that is the same in every row may say which site it is
        sites = tuple(name for name in constants if site_called(name, names))[:1]
        column = constants[sites[0]] if sites else None
    if not sites or not all(site_called(site, names) for site in sites):
        return readings, measured.site

    others = [row for row in rows if not site_called(row.name, sites)]
    served = _served([row for row in others if has_capacity or row.has_capacity], weather, names)
    if unplaced := [name for name, row in served.items() if row.lacks_place]:
        warn(f"{table.source} lacks coordinates for {listed(unplaced)}. Add them for a forecast.")
    new = [name for name in served if name not in unplaced]
    if not new:
        return readings, measured.site
    note(f"With no measurements, but with a capacity and weather, {listed(new)} joins the plant.")
    return replace(readings, sites=(*sites, *new)), column


def _served(
    rows: Sequence[ListedSite], weather: Sequence[Part], names: Sequence[str]
) -> dict[str, ListedSite]:
    """Those that have weather, each under the weather's spelling of its name."""
    with_own = {name for part in weather if part.site for name in part.sites()[1]}
    serves_all = any(
        part.site is None and not any(site_called(name, names) for name in constant_names(part))
        for part in weather
    )
    served = {}
    for row in rows:
        if own := site_called(row.name, with_own):
            served[own] = row
        elif serves_all and row.kind:
            served[row.name] = row
    return served
