"""How files are read and what is wrong with them, before any model is touched."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from windzoo.data import roles
from windzoo.data.plant import Plant
from windzoo.data.quality import Quality, findings
from windzoo.reading.assembly.grid import NoGridError, usual_step
from windzoo.reading.assembly.readings import collect, without_codes
from windzoo.reading.columns import choosing
from windzoo.reading.columns.mix import wind_and_solar
from windzoo.reading.columns.naming import role_of
from windzoo.reading.columns.row_units import with_row_units
from windzoo.reading.columns.variables import as_names
from windzoo.reading.part import Part
from windzoo.reading.read import read
from windzoo.reading.series import Form, read_parts
from windzoo.reading.tables import cells
from windzoo.reading.tables.formats import Source
from windzoo.reading.times.zones import as_times, check_zone
from windzoo.support.errors import WindzooWarning, listed, warn
from windzoo.support.spans import SECOND_NS

_MEASURED_WEATHER = (roles.WIND_SPEED, roles.ANGLE, roles.IRRADIANCE, roles.TEMPERATURE)
# Angles and temperatures of the turbine, which tell less of the weather.
_OF_MACHINE = re.compile(r"\b(?:ya|yaw|ndir|nacelle|gear\w*|bearing|oil)\b")


@dataclass(frozen=True)
class Inspection:
    """What was found.

    Attributes:
        summary: The files as read, before cleaning: the contents of `inspect --json`.
        options: The arguments of `read` that were given or chosen.
        plant: None if the rows form no series.
        quality: The checks, fitted on all of the plant.
    """

    summary: dict[str, Any]
    options: dict[str, Any]
    plant: Plant | None
    quality: Quality | None


def inspect_files(source: Source, **options: Any) -> Inspection:
    """Read files with the options of `read`, choosing those that are left open."""
    plant = quality = None
    with _collected_warnings() as said:
        options["timezone"] = check_zone(options.get("timezone"), "--timezone")
        form = Form.of(options)
        parts = list(map(with_row_units, read_parts(source, form)))
        columns = _column_statistics(parts)
        options = _completed(parts, options)
        try:
            plant = read(cast(Source, parts), **options)
        except NoGridError as error:
            warn(str(error))
        if plant is not None:
            quality = Quality.fit(plant)
    problems = list(dict.fromkeys(said))
    if plant is not None and quality is not None:
        problems += findings(plant, quality)
    summary = {
        **_rows_summary(parts, plant, options),
        "roles": plant.roles if plant else {},
        "kind": quality.kind if quality else None,
        "warnings": problems,
        "columns": columns,
        "equipment": _equipment(plant) if plant else {},
    }
    chosen = {name: value for name, value in options.items() if not _is_unset(value)}
    return Inspection(summary, chosen, plant, quality)


def _equipment(plant: Plant) -> dict[str, dict[str, Any]]:
    """What is stated of each site of which anything is."""
    stated = {
        site: {name: fact for name, fact in asdict(each).items() if fact is not None}
        for site, each in zip(plant.sites, plant.equipment, strict=False)
    }
    return {site: facts for site, facts in stated.items() if facts}


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, list) and not value)


def _rows_summary(
    parts: list[Part], plant: Plant | None, options: dict[str, Any]
) -> dict[str, Any]:
    """The rows' times and sites: the plant's, or if they form none, as the files have them."""
    first = parts[0]
    instants = np.concatenate([part.instants for part in parts])
    times = as_times(np.array([instants.min(), instants.max()]))
    if first.zoned:
        zone = options["timezone"] or first.stamps.zone or "UTC"
        times = times.tz_localize("UTC").tz_convert(zone)
    start, end = times
    if plant:
        step = plant.recipe["learned"]["step"]
        edge = plant.stamps
        sites = list(plant.sites)
    else:
        step = usual_step(instants, np.zeros_like(instants))
        edge = options.get("stamps") or first.edge
        sites = list(dict.fromkeys(name for part in parts for name in part.sites()[1] if name))
    return {
        "rows": sum(len(part.rows) for part in parts),
        "start": start.isoformat(),
        "end": end.isoformat(),
        "step_seconds": step // SECOND_NS if step else None,
        "stamps": edge,
        "time": first.time,
        "target": options["target"],
        "sites": sites,
    }


@contextmanager
def _collected_warnings() -> Iterator[list[str]]:
    said: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WindzooWarning)
        yield said
    said += [str(each.message) for each in caught if each.category is WindzooWarning]


def _column_statistics(parts: list[Part]) -> dict[str, dict[str, float]]:
    """Each column's numbers, without the codes that `read` leaves out."""
    holding: dict[str, list[Part]] = {}
    for part in parts:
        for name in part.table.numeric():
            numbers = part.table.parsed(name)
            assert numbers is not None
            if numbers.doubt:
                warn(f"{numbers.doubt!r} in {name!r} can be read in two ways. Pass --decimal.")
            else:
                holding.setdefault(name, []).append(part)
    statistics = {}
    for name, files in holding.items():
        values = pd.Series(without_codes(collect(files, [name]), files).values.ravel()).dropna()
        if len(values):
            sizes = {how: float(values.agg(how)) for how in ("sum", "min", "max")}
            statistics[name] = {"count": len(values), **sizes}
    return statistics


def _completed(parts: list[Part], given: dict[str, Any]) -> dict[str, Any]:
    """The options with a target, and with the measured weather that the checks can use."""
    options = {**given, "site": given.get("site") or parts[0].site}
    if not given.get("target"):
        has_known = bool(given.get("known")) or given.get("weather") is not None
        options["target"] = _likely_target(parts, _in_use(given), has_known)
    if not given.get("past") and len(as_names(options["target"])) == 1:
        options["past"] = _measured_weather(parts, _in_use(options))
    return options


def _in_use(options: dict[str, Any]) -> set[str]:
    names = [name for key in ("target", "past", "known") for name in as_names(options.get(key))]
    return set(map(cells.without_unit, names))


def _likely_target(parts: list[Part], in_use: set[str], may_be_blank: bool) -> str | None:
    blank = choosing.blank_outputs(parts, list(in_use)) if may_be_blank else []
    candidates = blank or choosing.target_candidates(parts)
    free = [name for name in candidates if cells.without_unit(name) not in in_use]
    if len(free) > 1:
        warn(f"The target could be {listed(free)}. Choose with --target.")
    renewable = [name for name in free if choosing.RENEWABLE.search(cells.words(name))]
    return next(iter(renewable or free), None)


def _measured_weather(parts: list[Part], in_use: set[str]) -> list[str]:
    """One column for each role of the weather, and the machine's only if there is no other."""
    units = choosing.measures(parts)
    in_use = in_use | set(map(cells.without_unit, wind_and_solar(units)))
    by_role: dict[str | None, str] = {}
    for name in sorted(units, key=lambda name: bool(_OF_MACHINE.search(cells.words(name)))):
        is_free = cells.without_unit(name) not in in_use
        if is_free and not choosing.NOT_OUTPUT.search(cells.words(name)):
            by_role.setdefault(role_of(name, units[name]), name)
    return [by_role[role] for role in _MEASURED_WEATHER if role in by_role]
