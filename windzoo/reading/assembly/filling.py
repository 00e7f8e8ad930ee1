"""What a logger did not write outright: a counter's increments, and the zeros of the night."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.quality import daylight
from windzoo.physics.equipment import SOLAR
from windzoo.reading.assembly import nights
from windzoo.reading.assembly.counting import increments
from windzoo.reading.assembly.counting.counters import Counter
from windzoo.reading.assembly.counting.increments import Increments
from windzoo.reading.assembly.grid import Grid, stamp_text
from windzoo.reading.assembly.learned import Setting
from windzoo.reading.assembly.readings import TARGET, Readings, rows_by_site
from windzoo.reading.times.zones import wall_clock
from windzoo.support.errors import warn
from windzoo.support.spans import DAY_NS

_RAIN = re.compile(r"rain|precip|regen|niederschlag", re.IGNORECASE)


def as_increments(
    grid: Grid, names: tuple[str, ...], due: np.ndarray, setting: Setting
) -> dict[str, np.ndarray]:
    """Turn the grid's running totals into increments, in its `due` rows.

    Returns:
        For each, (time, site) what was added since its last sound reading.
    """
    stamps = grid.stamps[due]
    clock = wall_clock(stamps, setting.zone)
    totals = {}
    for at, name in enumerate(names):
        if counter := setting.learned.counter(name):
            series = grid.values[..., at]
            totals[name] = np.full(series.shape, np.nan)
            faults = []
            for site in range(series.shape[1]):
                found = _increments(name, counter, series[due, site], clock, grid.step, setting)
                series[due, site] = found.added
                totals[name][due, site] = found.since_last
                faults.append(stamps[found.faulty])
                if found.needed is not None:
                    setting.hindsight.reach(stamps[found.needed])
            _warn_of_faults(name, np.concatenate(faults), setting)
    return totals


def uneven_increments(readings: Readings, step: int, setting: Setting) -> Readings:
    """Readings that keep to no grid, with increments for their running totals."""
    readings = readings.take(readings.instants.argsort(kind="stable"))
    clock = wall_clock(readings.instants, setting.zone)
    by_site = rows_by_site(readings.site)
    first = np.flatnonzero(readings.site == readings.site[0])
    for name, column in zip(readings.names, readings.values.T, strict=True):
        needed = setting.learn_counter(name, column[first, None], clock[first])
        if needed is not None:
            setting.hindsight.reach(readings.instants[first[needed]])
        if counter := setting.learned.counter(name):
            faults = []
            for rows in by_site:
                found = _increments(name, counter, column[rows], clock[rows], step, setting)
                column[rows] = found.added
                faults.append(readings.instants[rows[found.faulty]])
                if found.needed is not None:
                    setting.hindsight.reach(readings.instants[rows[found.needed]])
            _warn_of_faults(name, np.concatenate(faults), setting)
    return readings


def _increments(
    name: str, counter: Counter, series: np.ndarray, clock: np.ndarray, step: int, setting: Setting
) -> Increments:
    """One site's increments, with the sign that the counter has."""
    rising = counter.sign * series
    if name in setting.known or _RAIN.search(name):
        added = increments.of_weather(rising, clock % DAY_NS == counter.reset)
        found = Increments(added, added, np.zeros(len(series), bool))
    else:
        found = increments.of_meter(rising, clock, step, counter.reset)
    if counter.sign > 0:
        return found
    return replace(found, added=0 - found.added, since_last=0 - found.since_last)


def _warn_of_faults(name: str, stamps: np.ndarray, setting: Setting) -> None:
    if len(stamps) and name in setting.plant.variables:
        warn(
            f"The running total {name!r} drops out, falls or leaps in {len(stamps):,} rows, the "
            f"first {stamp_text(stamps.min(), setting.zone)}. Those readings count as missing."
        )


def fill_nights(
    grid: Grid,
    names: tuple[str, ...],
    due: np.ndarray,
    totals: dict[str, np.ndarray],
    setting: Setting,
) -> None:
    """Put zeros in the grid where solar output is missing in darkness."""
    output = grid.values[..., TARGET]
    learned = setting.learned
    is_wind = np.isin(setting.plant.sites, learned.wind_sites)
    has_nights = ~is_wind & np.isfinite(output).any(axis=0)
    if not has_nights.any():
        if is_wind.all():
            learned.solar = False
        return
    missing = np.isnan(output) & has_nights
    meters = [at for at, name in enumerate(names) if name in totals and name in setting.meters]
    gaps = missing if meters else missing & _has_begun(output, DAY_NS // grid.step)
    first_gap = gaps.any(axis=1).argmax() if gaps.any() else len(output)

    def rests_on(row: int | None) -> None:
        if row is not None and first_gap < row:
            setting.hindsight.reach(grid.stamps[row])

    plant = _as_plant(grid, names, setting, has_nights)
    if learned.solar is None:
        learned.solar, learned.noon, needed = nights.find_solar(plant)
        if not (plant.kind == SOLAR and daylight.sun_is_known(plant)):  # else no row is asked
            rests_on(needed)
    if not learned.solar or DAY_NS % grid.step or not missing.any():
        return
    dark = np.zeros(output.shape, bool)
    dark[:, has_nights], needed = nights.darkness(plant, learned.noon)
    rests_on(needed)
    if names[TARGET] in totals:
        _add_mornings(output, totals[names[TARGET]], dark)
    if meters:
        added = np.abs(grid.values[..., meters])
        dark = (dark | (added == 0).any(axis=-1)) & ~(added > 0).any(axis=-1)
    measured = [at for at, name in enumerate(names) if name not in setting.known]
    reported = np.isfinite(grid.values[..., measured]).any(axis=(1, 2))
    stop = int(np.flatnonzero(reported).max(initial=-1)) + 1
    if setting.known or not _ends_in_night(dark, missing, stop, DAY_NS // grid.step):
        dark[stop:] = False
    filled = dark & has_nights & np.isnan(output) & due[:, None]
    if filled.any():
        output[filled] = 0
        why = "it was dark, or the energy counter stood still" if meters else "it was dark"
        warn(f"{filled.sum():,} missing values of {names[TARGET]!r} count as zero: {why}.")


def _has_begun(output: np.ndarray, day: int) -> np.ndarray:
    """(time, site) From a site's first reading on; or throughout, if that is on the first day."""
    written = np.isfinite(output)
    return np.asarray(np.logical_or.accumulate(written) | written[:day].any(axis=0))


def _add_mornings(output: np.ndarray, since_last: np.ndarray, dark: np.ndarray) -> None:
    """A counter's first reading of a morning adds to its last of the evening."""
    sound = np.isfinite(since_last)
    rows = np.arange(len(output))[:, None]
    last_sound = np.maximum.accumulate(np.where(sound, rows, -1))
    last_light = np.maximum.accumulate(np.where(dark, -1, rows))
    after_night = np.zeros(output.shape, bool)
    after_night[1:] = ~sound[:-1] & (last_light <= last_sound)[:-1]
    np.copyto(output, since_last, where=sound & after_night)


def _ends_in_night(dark: np.ndarray, missing: np.ndarray, stop: int, day: int) -> bool:
    """Whether the empty rows from `stop` on are a night as the logger leaves them, not padding."""
    day_before = np.arange(stop, len(dark)) - day
    as_usual = missing[day_before[day_before >= 0]].any(axis=1).all()
    return bool(dark[stop:].any(axis=1).all() and as_usual)


def _as_plant(grid: Grid, names: tuple[str, ...], setting: Setting, kept: np.ndarray) -> Plant:
    """The grid as a plant of the `kept` (site,) sites."""
    template = setting.plant
    plant = replace(
        template,
        start=pd.Timestamp(grid.begins(template.stamps), tz=template.start.tz),
        step=pd.Timedelta(grid.step),
        values=grid.values,
        variables=names,
        roles=setting.learned.roles,
    )
    if kept.all():
        return plant
    kinds = {each.kind for each in compress(plant.equipment, kept)}
    return replace(
        plant,
        values=plant.values[:, kept],
        sites=tuple(compress(plant.sites, kept)),
        coordinates=None if plant.coordinates is None else plant.coordinates[kept],
        kind=SOLAR if kinds == {SOLAR} else plant.kind,
    )
