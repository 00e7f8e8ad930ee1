"""`windzoo.read`: from files to a plant."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.availability import Restriction
from windzoo.data.plant import Plant
from windzoo.physics.equipment import WIND
from windzoo.reading.assembly.extent import check_extent
from windzoo.reading.assembly.grid import is_daily
from windzoo.reading.assembly.holding import held, warn_if_unheld
from windzoo.reading.assembly.known import known_runs
from windzoo.reading.assembly.learned import Learned, Setting
from windzoo.reading.assembly.measured import (
    check_has_target,
    form_known,
    readings_of,
    to_grid,
    with_cadence,
    with_measurements,
    with_silent_sites,
)
from windzoo.reading.assembly.opening import Hindsight
from windzoo.reading.assembly.readings import TARGET, agree_on_cell_units
from windzoo.reading.columns.variables import Variables, as_names
from windzoo.reading.inputs import Opener
from windzoo.reading.recipe import open_to_first_export, origin_for_later_files, span_option
from windzoo.reading.series import Form
from windzoo.reading.side_files.availability_file import read_availability
from windzoo.reading.side_files.measurements import Measurements
from windzoo.reading.side_files.site_file import open_site_file, site_facts, site_names
from windzoo.reading.tables.formats import Source
from windzoo.reading.times.dating import Origin, check_origin
from windzoo.reading.times.zones import check_zone
from windzoo.reading.unmeasured.ending import before_weather, has_weather
from windzoo.reading.unmeasured.new_sites import with_new_sites
from windzoo.reading.unmeasured.stand_in import DEFAULT_TARGET
from windzoo.support.errors import WindzooError, note, unknown
from windzoo.support.spans import Span, parse_span

Names = str | Sequence[str] | None


def read(
    source: Source | None = None,
    *,
    time: Names = None,
    target: Names = None,
    site: Names = None,
    past: Names = None,
    known: Names = None,
    site_file: Source | None = None,
    location: tuple[float, float] | None = None,
    capacity: float | None = None,
    power_curve: Source | None = None,
    availability: Source | None = None,
    unit: str | None = None,
    kind: str | None = None,
    roles: Mapping[str, str] | None = None,
    timezone: str | None = None,
    stamps: str | None = None,
    dayfirst: bool | None = None,
    step: Span | None = None,
    weather: Source | Mapping[str, Source] | None = None,
    issued: str | None = None,
    weather_delay: Span | None = None,
    weather_time: Names = None,
    weather_timezone: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    origin: Origin | None = None,
    hold: bool = False,
    learned: Mapping[str, Any] | None = None,
) -> Plant:
    """Read a plant's measurements, and any weather forecasts, onto a regular time grid.

    Args:
        source: A file, a folder or a DataFrame, or a list of them that form one series.
            None for a plant with no measurements yet, which needs `weather`.
        time: The time column, or its parts. Default: the obvious one.
        target: The column to forecast. A list makes each column a site. Default: the obvious one.
        site: The column that names the site, in a long table; or several that do so together.
        past: Other measured columns to use.
        known: Columns that are known ahead. Default: all numbers of the `weather` files.
        site_file: A table of sites, with coordinates, capacity and equipment.
        location: The plant's latitude and longitude [degrees].
        capacity: Each site's capacity [the target's unit].
        power_curve: A table of wind speed and one turbine's power.
        availability: A table of site, start, end, and a share or a limit.
        unit: The target's unit, if its header has none.
        kind: `"wind"` or `"solar"`. Default: learned from the data.
        roles: What columns are, such as `{"Wa": "angle"}`. Default: from names, units and values.
        timezone: The zone of stamps that have no offset, and of the output.
        stamps: The edge of its interval that a stamp names, `"start"` or `"end"`.
        dayfirst: Whether 01/02/2024 is 1 February. Default: what the dates show.
        step: Resample to this step, such as `"1h"`.
        weather: Files or DataFrames of weather forecasts; or a dict of them, by provider.
        issued: The column that says when each weather run was issued.
        weather_delay: How long after that stamp a run arrives.
        weather_time: The weather's time column, if it differs.
        weather_timezone: The weather's zone, if it differs.
        sheet: The sheet of a workbook, or the series of a JSON file.
        decimal: The decimal mark, for numbers such as 1.234 that do not show it.
        origin: The date of day 1 in files that count days, or the first year of dates with none.
        hold: Whether each value holds until the next row, as in a log of changes. It needs `step`.
        learned: What earlier files showed of their form. `read(new, **plant.recipe)` passes it.

    Raises:
        WindzooError: If the files cannot be read beyond doubt.
    """
    _check_choice("--kind", kind, ("wind", "solar"))
    _check_choice("--stamps", stamps, ("start", "end"))
    timezone = check_zone(timezone, "--timezone")
    weather_timezone = check_zone(weather_timezone, "--weather-timezone")
    wanted = _parse_step(step)
    delay = parse_span(weather_delay or 0, "--weather-delay").value
    later = bool(learned)
    memory = Learned(**copy.deepcopy(dict(learned or {"as_written": False})))
    if source is None:
        _check_unmeasured(weather, [] if later else as_names(past))
        wanted = wanted or memory.step
    elif memory.weather_only:
        memory.forget_form()

    # 1. The files, as rows with a time and a site.
    mark = decimal or memory.decimal
    origin = check_origin(origin)
    form = Form(
        time,
        site,
        issued,
        timezone,
        dayfirst,
        sheet,
        mark,
        memory.order,
        target,
        origin=origin,
        step=step,
        usual_step=memory.step,
        first_day=memory.first_day,
        first_period=memory.first_period,
        as_written=memory.as_written,
        weather_timezone=weather_timezone,
    )
    opener = Opener(form, memory, later, stamps, as_names(known), weather_time)
    site_table = None
    if source is None:
        site_table = None if site_file is None else open_site_file(site_file, memory.sites, decimal)
        inputs = opener.unmeasured(weather, site_names(site_table), wanted)
    else:
        inputs = opener.measured(source, weather)
    parts = inputs.parts
    providers = inputs.providers

    # 2. The columns in use, and their readings.
    agree_on_cell_units(parts + inputs.weather, as_names(target), memory.cell_units, unit)
    known = [name for name in as_names(known) if not providers.hold(name)]
    targets = as_names(target) or ([DEFAULT_TARGET] if source is None else [])
    has_known = bool(known or inputs.weather)
    chosen = Variables.choose(parts, inputs.forecasts, targets, past, known, later, has_known)
    roles = roles or {}
    own_roles = {
        name: role
        for name, role in roles.items()
        if name in chosen.in_files or not providers.hold(name)
    }
    open_roles = chosen.settle_roles(memory, own_roles, unit)
    readings = readings_of(chosen, parts)
    is_blank = not np.isfinite(readings.values[:, TARGET]).any()
    memory.unmeasured = is_blank and (memory.unmeasured or not later)
    memory.weather_only = source is None and (memory.weather_only or not later)
    # A dead feed must not cost a site its weather and its outages too.
    if chosen.known or memory.providers or availability is not None:
        readings = with_silent_sites(readings, memory.sites)
    site_column = parts[0].site
    if site_file is not None and site_table is None:
        site_table = open_site_file(site_file, readings.sites, decimal)
    if site_table is not None and source is not None and inputs.weather:
        readings, site_column = with_new_sites(
            readings, parts[0], inputs.weather, site_table, capacity is not None
        )
    memory.sites = [name for name in readings.sites if name]
    sites = tuple(name or chosen.target for name in readings.sites)

    # 3. Their step and their clock.
    shown = (timezone or parts[0].stamps.zone) if parts[0].zoned else timezone
    zone = (shown or "UTC") if parts[0].zoned else None
    check_extent(readings.instants, zone)
    hindsight = Hindsight()
    if hold and source is not None:
        readings, cadence = held(readings, wanted, memory.edge or parts[0].edge, memory.roles, zone)
    else:
        readings, cadence = with_cadence(readings, parts, memory.step, wanted, hindsight)
    memory.step = cadence.step
    days_in = zone if is_daily(wanted or cadence.step) else None  # local days have no zone

    # 4. What is stated of the plant. A later file's own unit wins, so that a change is noticed.
    header_unit = chosen.units[chosen.target]
    own_unit = (header_unit or unit) if later else (unit or header_unit)
    measurements = Measurements.of(
        parts,
        sites,
        unit=own_unit,
        step=wanted or cadence.step,
        order=memory.order,
        dayfirst=dayfirst,
        decimal=decimal,
        exist=source is not None,
    )
    if site_file is not None and wanted is None:  # energy grows as it is resampled
        raw = readings.values[:, TARGET]
        measurements = measurements.with_size(raw, readings.instants, may_count=True)
    facts = site_facts(measurements, site_table, location, capacity, kind, power_curve)
    if any(each.kind for each in facts.equipment):
        stated_kinds = zip(sites, facts.equipment, strict=True)
        memory.wind_sites = [name for name, each in stated_kinds if each.kind == WIND]
    measurements = replace(measurements, unit=own_unit or facts.unit)
    plant = Plant(
        start=pd.Timestamp(0, tz="UTC" if zone and not is_daily(cadence.step) else None),
        step=pd.Timedelta(0),
        values=np.empty(0),
        sites=sites,
        variables=chosen.measured,
        stamps=memory.edge or parts[0].edge,
        timezone=shown,
        unit=measurements.unit,
        past_units={name: stated for name in chosen.past if (stated := chosen.units[name])},
        kind=facts.kind,
        capacity=facts.capacity,
        coordinates=facts.coordinates,
        geographic=facts.geographic,
        equipment=facts.equipment,
    )

    # 5. The grid, and on it the weather and the outages.
    setting = Setting(
        plant, chosen.units, open_roles, chosen.meters, chosen.own_known, memory, hindsight
    )
    grid = to_grid(readings, setting, cadence, wanted)
    if not hold:
        warn_if_unheld(readings, cadence.step, grid)
    runs = known_runs(chosen, parts, inputs.forecasts, grid, setting, delay, days_in)
    of_providers = providers.runs(roles, grid, setting, delay, days_in)
    zone = None if days_in else zone
    restrictions: tuple[Restriction, ...] = ()
    if availability is not None:
        output = grid.values[..., TARGET]
        measurements = measurements.with_size(output, grid.stamps, may_count=False)
        restrictions = read_availability(availability, measurements, zone=zone, days_in=days_in)
    if not (later or (is_blank and has_known)):
        check_has_target(grid, chosen.target)
    plant = with_measurements(plant, grid, chosen, zoned=zone is not None)
    plant = replace(
        plant,
        weather=runs + of_providers,
        roles=chosen.final_roles(memory) | providers.roles_of(of_providers),
        availability=restrictions,
        form_known=form_known(plant, hindsight.until, cadence.step, days_in),
    )
    awaits_first = (memory.unmeasured or not len(plant)) and not np.isfinite(plant.values).any()
    if source is None or (awaits_first and (not later or has_weather(plant))):
        plant = before_weather(plant)
    if memory.unmeasured:
        if source is not None:
            note(f"{chosen.target!r} has no values, so the plant is read as having no history.")
        for name in open_roles.intersection(chosen.measured):
            del memory.roles[name]  # its first values may show a running total

    recipe = {
        "time": time if isinstance(time, str) or time is None else list(time),
        "target": list(chosen.wide) or chosen.target,
        "site": site_column,
        "past": list(chosen.past),
        "known": list(chosen.known),
        "location": None if location is None else list(map(float, location)),
        "unit": unit,
        "kind": kind,
        "timezone": timezone,
        "dayfirst": dayfirst,
        "step": span_option(wanted),
        "issued": issued,
        "weather_delay": span_option(delay),
        "weather_time": as_names(weather_time) or None,
        "weather_timezone": weather_timezone,
        "sheet": sheet,
        "origin": origin if later or not origin else origin_for_later_files(origin, parts),
        "hold": hold or None,
        "learned": memory.stored(),
    }
    if source is None:
        own = {"target": recipe["target"] if target else None, "site": site, "stamps": stamps}
        recipe = open_to_first_export(recipe, own, inputs.weather, grid.step)
    return replace(
        plant, recipe={name: value for name, value in recipe.items() if value is not None}
    )


def _check_unmeasured(weather: object, past: list[str]) -> None:
    if weather is None or (isinstance(weather, list | tuple | Mapping) and not weather):
        raise WindzooError(
            "There is nothing to read. Give a measurement file, or for a plant that has none "
            "yet, a weather forecast with --weather."
        )
    if past:
        raise WindzooError("--past names measured columns. Give their file, or leave it out.")


def _check_choice(option: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise unknown(option, value, choices)


def _parse_step(step: Span | None) -> int | None:
    wanted = None if step is None else parse_span(step, "--step").value
    if wanted == 0:
        raise WindzooError("--step must be longer than zero, such as 1h.")
    return wanted
