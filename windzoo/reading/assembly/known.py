"""The known variables of a plant, gathered from its own files and from weather files."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.data import roles
from windzoo.data.runs import ALWAYS, Runs
from windzoo.reading.assembly import weather
from windzoo.reading.assembly.grid import Grid, marked
from windzoo.reading.assembly.learned import Setting
from windzoo.reading.assembly.readings import Readings, collect, joined, without_codes
from windzoo.reading.columns import choosing
from windzoo.reading.columns.variables import Variables
from windzoo.reading.part import Part
from windzoo.reading.side_files.disagreement import warn_of_several_providers
from windzoo.reading.times.zones import wall_clock
from windzoo.support.errors import WindzooError, listed, warn


def known_runs(
    chosen: Variables,
    parts: list[Part],
    forecasts: list[Part],
    grid: Grid,
    setting: Setting,
    delay: int,
    days_in: str | None,
) -> tuple[Runs, ...]:
    """A set of runs for each group of known variables that stand in the same files."""
    runs = []
    for holding, names in _by_files(chosen, parts, forecasts).items():
        if holding:
            readings = _in_order(holding, names, setting, delay, days_in)
            _find_totals(readings, setting)
            learned = setting.learned
            edge = setting.plant.stamps
            own = weather.to_runs(readings, grid, edge, learned.roles, learned.resets)
        else:
            values = grid.values[None, ..., [chosen.in_files.index(name) for name in names]]
            own = Runs(tuple(names), np.array([ALWAYS]), np.array([0]), values.astype("f"))
        units = {name: setting.units[name] for name in own.names}
        by_site = all(part.site for part in holding or parts)
        runs.append(replace(own, units=units, by_site=by_site))
    return tuple(runs)


def _by_files(
    chosen: Variables, parts: list[Part], forecasts: list[Part]
) -> dict[tuple[Part, ...], list[str]]:
    """The known variables by the files that hold them: none for those on the grid already."""
    files = [part for part in parts if part.issued] + forecasts
    groups: dict[tuple[Part, ...], list[str]] = {}
    for name in chosen.known:
        if holding := tuple(part for part in files if choosing.columns_for(part, name)):
            holding += tuple(part for part in parts if name in chosen.own_known and not part.issued)
        if holding or name in chosen.own_known:
            groups.setdefault(holding, []).append(name)
    return groups


def _in_order(
    holding: tuple[Part, ...], names: list[str], setting: Setting, delay: int, days_in: str | None
) -> Readings:
    """The files' rows for the plant's sites and on its clock, with the time that each arrived."""
    files = [collect([part], names) for part in holding]
    warned = warn_of_several_providers([part.table.source for part in holding], files)
    readings = without_codes(joined(files), holding)
    readings = _for_sites(readings, setting.plant.sites)
    dated = readings.issued != ALWAYS
    if delay and not dated.any():
        raise WindzooError("--weather-delay counts from the runs' issue times: pass --issued.")
    if dated.any() and not dated.all():
        raise WindzooError(
            f"Some files with {listed(names)} have issue times, and others have none. Give "
            "each the column of --issued."
        )
    issued = wall_clock(readings.issued + delay, days_in) if dated.any() else readings.issued
    readings = replace(readings, issued=issued, instants=wall_clock(readings.instants, days_in))
    return weather.in_order(readings, marked(names, setting.learned.roles, roles.ANGLE), warned)


def _for_sites(readings: Readings, sites: tuple[str, ...]) -> Readings:
    named = [name for name in readings.sites if name]
    if len(readings.sites) == 1 and (not named or len(sites) == 1):
        return readings
    if not set(named) & set(sites):
        raise WindzooError(
            f"The weather is for {listed(named)}, and the plant has {listed(sites)}. Use the same "
            "names, or give weather with no site column, which serves all sites."
        )
    if "" not in readings.sites and (lacking := [name for name in sites if name not in named]):
        warn(f"The weather has nothing for {listed(lacking)}.")
    return readings.on_sites(sites)


def _find_totals(readings: Readings, setting: Setting) -> None:
    dated = readings.issued[0] != ALWAYS
    for at, name in enumerate(readings.names):
        if not dated:  # all of it is known ahead, so no row comes too late
            own = (readings.site == readings.site[0]) & np.isfinite(readings.values[:, at])
            setting.learn_counter(name, readings.values[own, at, None], readings.instants[own])
        elif name in setting.open_roles:
            accumulated, shown = weather.rises_within_runs(readings, at)
            if accumulated:
                setting.learned.roles[name] = roles.RUNNING_TOTAL
            if shown is not None:
                setting.hindsight.reach(shown)
