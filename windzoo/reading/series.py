"""Several tables as one series of rows, each with its instant and its site."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.reading.columns.repeats import check_repeats
from windzoo.reading.columns.site_column import with_sites
from windzoo.reading.columns.variables import as_names
from windzoo.reading.day_rows.unfolding import unfolded
from windzoo.reading.form import Form
from windzoo.reading.part import Part
from windzoo.reading.stamping import stamped_parts
from windzoo.reading.tables.formats import Source
from windzoo.reading.times import time_columns, zones
from windzoo.reading.times.stamps import NO_TIME
from windzoo.reading.times.zones import check_zones
from windzoo.support.errors import WindzooError, warn


def read_parts(
    source: Source,
    form: Form,
    *,
    runs: bool = False,
    zoned: bool = False,
    sites: Collection[str] = (),
) -> list[Part]:
    """Read files as one series.

    Args:
        source: Files, folders or DataFrames.
        form: How they are written.
        runs: Whether they are weather, which may have issue times and need have no site.
        zoned: Whether the stamps must meet others that have a zone.
        sites: The plant's sites, if they are known. A column that holds them names the site.
    """
    if isinstance(source, list) and source and isinstance(source[0], Part):
        return source  # read already
    site = ",".join(as_names(form.site)) or None
    parts = stamped_parts(source, form, runs=runs, zoned=zoned)
    parts = with_sites(parts, site, runs=runs, known=sites)
    may_add = site is not None and not runs  # the weather of several places has no sum
    parts = unfolded(parts, as_names(form.target), form.timezone, may_add=may_add)
    parts = in_zone(parts, form.timezone, zoned=zoned, runs=runs)
    for part in [] if form.as_written else parts:
        check_repeats(part, runs=runs)
    return parts


def in_zone(parts: list[Part], zone: str | None, *, zoned: bool, runs: bool) -> list[Part]:
    """The parts with their clock times as instants. `zoned` and `runs` are as in `read_parts`."""
    zoned = zoned or any(part.zoned for part in parts)
    for part in parts:
        _warn_if_not_fixed(part)
    parts = [part if part.zoned else _localised(part, zone, zoned) for part in parts]
    for part in parts:
        if part.zoned or runs:
            continue
        if doubt := zones.clock_change_doubt(part.stamps.clock, _series(part)):
            warn(f"In {part.table.source}: {doubt}")
    check_zones([(part.table.source, part.zoned) for part in parts])
    return parts


def _warn_if_not_fixed(part: Part) -> None:
    """A file may state its winter offset, and still follow summer time."""
    zone = part.stamps.zone or ""
    if part.zoned or not zone.startswith("UTC"):
        return
    if doubt := zones.clock_change_doubt(part.stamps.clock, _series(part)):
        warn(f"{part.table.source} states {zone}. {doubt} Take {zone} out of the file first.")


def _localised(part: Part, zone: str | None, others_zoned: bool) -> Part:
    """A part whose stamps have no offset, in the zone that it or the user names, if any."""
    if (zone or others_zoned) and not part.stamps.zone and time_columns.says_utc(part.time):
        return replace(part, zoned=True)
    zone = part.stamps.zone or zone
    if zone is None:
        return part
    filled = np.zeros(len(part.rows), bool)
    for name in part.measures():
        filled |= np.abs(part.raw_numbers(name)) > 0
    source = part.table.source
    lag = 0 if part.stamps.lag is None else part.stamps.lag
    instants = zones.localise(part.stamps.clock - lag, zone, _series(part), filled, source)
    real = instants != NO_TIME
    if not real.any():
        raise WindzooError(f"{source} has only times that {zone} skipped. Check --timezone.")
    return replace(part, instants=instants + lag, zoned=True).take(real)


def _series(part: Part) -> np.ndarray:
    """(row,) A number that rows share if they are of one site and one run."""
    site, names = part.sites()
    if part.issue_times is None:
        return site
    run, _ = pd.factorize(part.issue_times)
    return site + len(names) * run
