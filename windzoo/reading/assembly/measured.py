"""From the readings of the measurement files to their grid, at the step that was asked for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.reading.assembly import steps
from windzoo.reading.assembly.filling import as_increments, fill_nights, uneven_increments
from windzoo.reading.assembly.grid import Grid, NoGridError, is_daily, resampled, span_text
from windzoo.reading.assembly.learned import Setting
from windzoo.reading.assembly.opening import FIRST_DAYS, Hindsight
from windzoo.reading.assembly.placing import Placing
from windzoo.reading.assembly.readings import TARGET, Readings, collect, without_codes
from windzoo.reading.assembly.steps import Cadence, find_cadence
from windzoo.reading.columns.variables import Variables
from windzoo.reading.part import Part
from windzoo.reading.times.zones import wall_clock
from windzoo.support.errors import WindzooError, note, warn
from windzoo.support.spans import DAY_NS

_COARSER_ROWS = 18  # chosen so that a few gaps that happen to be equal raise no alarm


def readings_of(chosen: Variables, parts: list[Part]) -> Readings:
    """The rows of the chosen variables, without codes."""
    holding = chosen.holding(parts)
    readings = without_codes(collect(holding, chosen.in_files, chosen.wide), holding)
    return readings.on_sites([name for name in readings.sites if name] or [""])


def with_silent_sites(readings: Readings, earlier: list[str]) -> Readings:
    """The readings with the `earlier` sites that have no rows now, if it is the same plant."""
    silent = [site for site in earlier if site not in readings.sites]
    if len(silent) in (0, len(earlier)):
        return readings
    return readings.on_sites([*readings.sites, *silent])


def with_cadence(
    readings: Readings,
    parts: list[Part],
    learned: int | None,
    wanted: int | None,
    hindsight: Hindsight,
) -> tuple[Readings, Cadence]:
    """The readings and their cadence. Those of a day or more are put on the local clock."""
    cadence = find_cadence(readings, learned, wanted, hindsight)
    if not (parts[0].zoned and is_daily(cadence.step)):
        return readings, cadence
    clock = np.concatenate([part.stamps.clock for part in parts])
    instants = np.concatenate([part.instants for part in parts])
    local = pd.Series(clock, instants).groupby(level=0).first()
    readings = replace(readings, instants=local[readings.instants].to_numpy())
    hindsight.until = None  # a clock change made the days look uneven
    return readings, find_cadence(readings, learned, wanted, hindsight)


def to_grid(readings: Readings, setting: Setting, cadence: Cadence, wanted: int | None) -> Grid:
    """Readings on a grid of the `wanted` step, or else of their own."""
    edge = setting.plant.stamps
    if cadence.phase is None:
        if not wanted:
            raise NoGridError(
                "The stamps keep to no regular grid: their commonest spacing is "
                f"{span_text(cadence.step)}. Resample them with --step, such as --step 1h. "
                "If a value is written only when it changes, add --hold."
            )
        lengths = steps.lengths(readings.instants, readings.site, cadence.step, edge)
        return _coarser(
            uneven_increments(readings, cadence.step, setting), lengths, setting, wanted
        )

    placing = Placing.of(readings, cadence.step, cadence.phase, edge, setting.zone)
    placing.warn_of_repeats(setting.zone)
    grid = _with_counters_known(placing, setting)
    due, lengths = _due_rows(grid, wanted)
    totals = as_increments(grid, readings.names, due, setting)
    fill_nights(grid, readings.names, due, totals, setting)
    if wanted in (None, cadence.step):
        return grid
    sites = len(readings.sites)
    rows = grid.readings(readings).take(due.repeat(sites))
    return _coarser(rows, lengths[due].repeat(sites), setting, wanted)


def _with_counters_known(placing: Placing, setting: Setting) -> Grid:
    """The grid, once its first days have shown which variables are running totals."""
    grid = placing.grid(setting.learned.roles)
    clock = wall_clock(grid.stamps, setting.zone)
    opening_ends = grid.first + FIRST_DAYS * DAY_NS
    for at, name in enumerate(placing.readings.names):
        series = grid.values[..., at]
        needed = setting.learn_counter(name, series, clock)
        if needed is None:
            continue
        is_helper = name in setting.meters and name not in setting.plant.variables
        if is_helper and grid.stamps[needed] > opening_ends:
            placing.readings.values[placing.readings.instants < grid.stamps[needed], at] = np.nan
            series[:needed] = np.nan  # a meter that comes late is used from then on
        else:
            setting.hindsight.reach(grid.stamps[needed])
    return placing.grid(setting.learned.roles) if placing.divided.any() else grid


def _due_rows(grid: Grid, wanted: int | None) -> tuple[np.ndarray, np.ndarray]:
    """(time,) The rows in which a reading is due, and how long each lasts [ns].

    That is all rows, until a coarser step sets in that fits into the `wanted` one.
    """
    stamps = grid.stamps
    written = np.isfinite(grid.values).any(axis=(1, 2))
    written[0] = True
    in_force = steps.steps_in_force(stamps[written], grid.step)
    usable = in_force <= (wanted or 0)
    is_coarse = (in_force > grid.step) & (np.diff(stamps[written], prepend=0) == in_force)
    if (unused := in_force[is_coarse & ~usable]).size >= _COARSER_ROWS:
        coarse = span_text(int(pd.Series(unused).mode().max()))
        warn(
            f"Part of the data has steps of {coarse}, not {span_text(grid.step)}, and is read as "
            f"having gaps. To use all of it, pass --step {coarse}."
        )
    in_force = np.where(usable, np.maximum(in_force, grid.step), grid.step)
    last = written.cumsum() - 1
    due = (stamps - stamps[written][last]) % in_force[last] == 0
    lengths = in_force[last]
    lengths[due] = np.minimum(lengths[due], np.diff(stamps[due], prepend=stamps[0] - grid.step))
    return due, lengths


def _coarser(readings: Readings, lengths: np.ndarray, setting: Setting, step: int) -> Grid:
    """Intervals begin at whole local hours, and days are local days."""
    edge = setting.plant.stamps
    found = setting.learned.roles
    if is_daily(step):
        just_before = 1 if edge == "end" else 0  # an interval that ends at a clock change
        wall = wall_clock(readings.instants - just_before, setting.zone) + just_before
        return resampled(replace(readings, instants=wall), lengths, step, edge, found)
    first = pd.Timestamp(int(readings.instants.min())).replace(month=1, day=1).as_unit("ns")
    january = np.array([first.value])
    phase = int((january - wall_clock(january, setting.zone))[0]) % step
    return resampled(readings, lengths, step, edge, found, phase)


def check_has_target(grid: Grid, target: str) -> None:
    """Refuse a grid with no value of the target."""
    if not np.isfinite(grid.values[..., TARGET]).any():
        raise WindzooError(
            f"The column {target!r} has no values. Check --target and --step. A plant with no "
            "measurements yet needs --weather or --known."
        )


def with_measurements(plant: Plant, grid: Grid, chosen: Variables, *, zoned: bool) -> Plant:
    """The plant with its rows up to the last measurement. Later ones are horizon or padding."""
    count = len(chosen.measured)
    measured = np.isfinite(grid.values[..., :count]).any(axis=(1, 2))
    known = np.isfinite(grid.values[..., count : count + len(chosen.own_known)]).any(axis=(1, 2))
    if measured.any():
        stop = int(np.flatnonzero(measured)[-1]) + 1
    else:
        stop = int(known.argmax()) if known.any() else len(known)
    ahead = int(np.flatnonzero(known[stop:]).max(initial=-1)) + 1
    if padding := len(known) - stop - ahead:
        note(f"The last {padding:,} steps hold no measurement, and are left out.")
    with np.errstate(over="ignore"):
        values = np.ascontiguousarray(grid.values[:stop, :, :count], np.float32)
    return replace(
        plant,
        start=pd.Timestamp(grid.begins(plant.stamps), tz="UTC" if zoned else None),
        step=pd.Timedelta(grid.step),
        values=values,
        timezone=plant.timezone if zoned else None,
        rows_ahead=ahead,
    )


def form_known(plant: Plant, stamp: int | None, step: int, days_in: str | None) -> int | None:
    """When the row of this stamp was complete, on the plant's clock; at most where that ends."""
    if stamp is None:
        return None
    complete = stamp + step if plant.stamps == "start" else stamp
    if not is_daily(step):
        complete = int(wall_clock(np.array([complete]), days_in)[0])
    return min(complete, int(plant.begins_at(np.array(len(plant)))))
