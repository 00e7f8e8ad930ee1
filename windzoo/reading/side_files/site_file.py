"""The site file: where each site lies, its capacity and its equipment."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from windzoo.physics.equipment import SOLAR, Equipment
from windzoo.reading.side_files import amounts, equipment_columns, row_sites
from windzoo.reading.side_files.measurements import Measurements
from windzoo.reading.side_files.power_curve import read_curves
from windzoo.reading.tables import cells
from windzoo.reading.tables.formats import Source, read_listing
from windzoo.reading.tables.table import Table
from windzoo.support.errors import WindzooError, listed, note, warn
from windzoo.support.units import parse_unit

_LATITUDE = "lat(?:itude|itud|itudine)?(?:deg)?|breite(?:ngrad)?"
_LONGITUDE = "(?:lon|long|lng|longitude?|longitudine)(?:deg)?|l(?:ä|ae)nge(?:ngrad)?"
_X = "(?:utm)?x(?:m|coord(?:inate)?)?|easting"
_Y = "(?:utm)?y(?:m|coord(?:inate)?)?|northing"
_CAPACITY = (
    "(?:rated|nominal|installed|peak|nameplate|ac)?(?:power|capacity)(?:ac)?|rating|pnom"
    "|(?:nenn|installierte)?leistung|kapazit(?:ä|ae)t|capacit[ée]|capacidad"
    "|(?:puissance|potencia|potenza)(?:nominale?|install?[ée]e|instalada)?"
)
_LIKE_CAPACITY = re.compile("capac|rated|leistung|puissance|poten[cz]")
_FARTHEST = (90, 360)  # [degrees] Longitudes may be counted eastwards all the way round.


@dataclass(frozen=True)
class SiteFacts:
    """What is stated of the sites.

    Attributes:
        coordinates: (site, 2) Latitude and longitude [degrees], or x and y [m].
        geographic: Whether they are latitude and longitude.
        capacity: (site,) In the target's unit, NaN where none is stated.
        unit: That of the capacities, where no measurement file has one for the target.
        kind: That of all sites, if they have one.
        equipment: Each site's. Empty if nothing is stated.
    """

    coordinates: np.ndarray | None = None
    geographic: bool = True
    capacity: np.ndarray | None = None
    unit: str | None = None
    kind: str | None = None
    equipment: tuple[Equipment, ...] = ()


class ListedSite(NamedTuple):
    """A row of the site file. It `lacks_place` if its cells of coordinates are blank."""

    name: str
    kind: str | None
    has_capacity: bool
    lacks_place: bool


def open_site_file(source: Source, sites: Collection[str], decimal: str | None) -> Table:
    """The site file's table. `sites` are those that are known already."""
    table = read_listing(source, "--site-file", sites)
    table.decimal = decimal
    return table


def site_facts(
    measurements: Measurements,
    table: Table | None,
    location: tuple[float, float] | None,
    capacity: float | None,
    kind: str | None,
    power_curve: Source | None,
) -> SiteFacts:
    """The site file's facts. `location` serves where it has no places; `capacity` overrides it."""
    count = len(measurements.sites)
    rows = [] if table is None else _rows_of_sites(table, measurements)
    facts = SiteFacts() if table is None else _places_and_capacity(table, rows, measurements)
    if location is not None and facts.coordinates is None:
        place = np.array(location, float)
        check_places(place, "--location")
        facts = replace(facts, coordinates=np.tile(place, (count, 1)))
    if capacity is not None:
        if not 0 < float(capacity) < np.inf:
            raise WindzooError(f"--capacity must be a number above zero, and is {capacity}.")
        facts = replace(facts, capacity=np.full(count, float(capacity)), unit=None)

    equipment = [Equipment()] * count
    if table is not None:
        latitudes = np.full(count, np.nan)
        if facts.coordinates is not None and facts.geographic:
            latitudes = facts.coordinates[:, 0]
        equipment = equipment_columns.read_equipment(table, rows, latitudes)
        kind = _shared_kind(table, dict(zip(measurements.sites, equipment, strict=True)), kind)
    if power_curve is not None:
        equipment = _with_curves(equipment, power_curve, measurements, kind)
    if all(each == Equipment() for each in equipment):
        return replace(facts, kind=kind)
    equipment = [replace(each, kind=each.kind or kind) for each in equipment]
    return replace(facts, kind=kind, equipment=tuple(equipment))


def site_names(table: Table | None) -> list[str]:
    """The sites of a plant that has only its site file to name them. A lone one needs no name."""
    if table is None:
        return []
    column = row_sites.find_site_column(table, [amounts.unit_column(table)], (), None)
    first = next(iter(table.columns), None)
    if column is None and len(table) > 1 and first and not table.parsed(first):
        column = first
    names = row_sites.row_labels(table, column) if column else []
    if len(table) > 1 and not (names and all(names)):
        raise WindzooError(f"{table.source} must name each row's site. Add a column called site.")
    return list(dict.fromkeys(filter(None, names)))


def listed_sites(table: Table, sites: Collection[str], usual: str | None) -> list[ListedSite]:
    """All rows that name a site. `sites` and their column `usual` are the measurements'."""
    if not len(table):
        return []
    names = _names(table, Measurements(tuple(sites), usual))
    rated = amounts.find_column(table, _CAPACITY)
    has_capacity = np.zeros(len(table), bool)
    if rated is not None:
        has_capacity = amounts.read_amounts(table, rated).values > 0
    places, _ = _coordinates(table)
    lacks_place = np.zeros(len(table), bool) if places is None else np.isnan(places).any(axis=1)
    kinds = equipment_columns.stated_kinds(table)
    rows = map(ListedSite, names, kinds, has_capacity.tolist(), lacks_place.tolist())
    return [row for row in rows if row.name]


def _shared_kind(table: Table, equipment: dict[str, Equipment], stated: str | None) -> str | None:
    """The `stated` kind, or else that which the file gives to every site."""
    kinds = {each.kind for each in equipment.values()}
    if stated is None:
        return kinds.pop() if len(kinds) == 1 else None
    if others := [site for site, each in equipment.items() if each.kind not in (None, stated)]:
        raise WindzooError(
            f"--kind {stated} contradicts {table.source}, where {listed(others)} is "
            f"{equipment[others[0]].kind}. Leave out --kind, or correct the file."
        )
    return stated


def _with_curves(
    equipment: list[Equipment], source: Source, measurements: Measurements, kind: str | None
) -> list[Equipment]:
    by_site = dict(zip(measurements.sites, equipment, strict=True))
    turbines = [site for site, each in by_site.items() if (each.kind or kind) != SOLAR]
    if not turbines:
        raise WindzooError("--power-curve is for turbines, and the plant is solar. Leave it out.")
    curves = read_curves(source, measurements, turbines)
    return [replace(each, power_curve=curves.get(site)) for site, each in by_site.items()]


def _places_and_capacity(table: Table, rows: list[int], measurements: Measurements) -> SiteFacts:
    places, geographic = _coordinates(table)
    rated = amounts.find_column(table, _CAPACITY)
    if places is None and rated is None and not equipment_columns.describes_equipment(table):
        raise WindzooError(
            f"{table.source} has neither coordinates nor capacities among {listed(table.columns)}. "
            "Call them latitude and longitude, or x and y, and capacity. It may also state kind, "
            "tilt, azimuth, tracking and hub_height."
        )
    if places is not None:
        places = places[rows]
        if np.isnan(places).any():
            raise WindzooError(f"{table.source} lacks coordinates for some sites. Fill them in.")
    if rated is None:
        if unused := [name for name in table.columns if _LIKE_CAPACITY.search(cells.plain(name))]:
            warn(f"In {table.source}, {listed(unused)} is not used. To use it, call it capacity.")
        return SiteFacts(places, geographic)
    unit = None
    if not measurements.exist and measurements.unit is None:
        units = amounts.read_amounts(table, rated).units
        unit = next((units[row] for row in rows if parse_unit(units[row])), None)
        measurements = replace(measurements, unit=unit)
    return SiteFacts(places, geographic, _capacity(table, rated, rows, measurements), unit)


def read_places(source: Source) -> dict[str, tuple[float, float]]:
    """The latitude and longitude of every site in a site file."""
    table = read_listing(source, "--site-file")
    places, geographic = _coordinates(table)
    if places is None or not geographic or not len(places) or np.isnan(places).any():
        raise WindzooError(
            f"{table.source} needs a latitude and a longitude for each site. Add them."
        )
    names = _names(table, Measurements(sites=()))
    return {name: (lat, lon) for name, (lat, lon) in zip(names, places.tolist(), strict=True)}


def check_places(places: np.ndarray, where: str) -> None:
    """Refuse what is no latitude and longitude."""
    if places.shape[-1:] != (2,) or (np.abs(places) > _FARTHEST).any():
        raise WindzooError(
            f"{where} gives no place on Earth. Give the latitude, then the longitude, in degrees."
        )


def _names(table: Table, measurements: Measurements) -> list[str]:
    """Each row's site, from the first column if no other shows itself."""
    sites = {*measurements.sites, *measurements.own_names}
    taken = [amounts.unit_column(table)]
    column = row_sites.find_site_column(table, taken, sites, measurements.site_column)
    if column is None:
        holding = (name for name in table.columns if sites <= set(table.labels(name)[1]))
        column = next(holding, next(iter(table.columns)))
    return row_sites.row_labels(table, column)


def _rows_of_sites(table: Table, measurements: Measurements) -> list[int]:
    sites = measurements.sites
    if len(sites) == len(table) == 1:
        return [0]
    written = _names(table, measurements)
    names = [row_sites.site_called(name, sites) for name in written]
    if len(sites) == 1 and sites[0] not in names:
        own = measurements.own_names
        names = [sites[0] if row_sites.site_called(name, own) else None for name in written]
    if lacking := [name for name in sites if name not in names]:
        raise WindzooError(
            f"{table.source} has no row for {listed(lacking)}. It lists {listed(written)}. "
            "Add a row for each site."
        )
    if twice := [name for name in sites if names.count(name) > 1]:
        raise WindzooError(f"{table.source} lists {listed(twice)} twice. Keep one row for each.")
    return [names.index(name) for name in sites]


def _coordinates(table: Table) -> tuple[np.ndarray | None, bool]:
    """(row, 2) Latitude and longitude, or x and y; and whether they are the former."""
    latitude = amounts.find_column(table, _LATITUDE)
    longitude = amounts.find_column(table, _LONGITUDE)
    if latitude and longitude:
        places = np.c_[
            amounts.read_degrees(table, latitude), amounts.read_degrees(table, longitude)
        ]
        check_places(places, table.source)
        return places, True
    x = amounts.find_column(table, _X)
    y = amounts.find_column(table, _Y)
    if x and y:
        return np.column_stack([_metres(table, name) for name in (x, y)]), False
    return None, True


def _metres(table: Table, column: str) -> np.ndarray:
    return amounts.read_amounts(table, column, is_power=False).values


def _capacity(
    table: Table, column: str, rows: list[int], measurements: Measurements
) -> np.ndarray | None:
    unit = measurements.unit
    target = parse_unit(unit)
    is_output = unit is None or (target is not None and not target.per_area)
    if not is_output and any(amounts.read_amounts(table, column).units):
        note(f"The capacities in {table.source} are not used, since the target is in {unit}.")
        return None
    capacity = amounts.read_power(table, column, measurements)[rows]
    if (capacity <= 0).any():
        raise WindzooError(f"{table.source} has a capacity of zero or less. Correct {column!r}.")
    return capacity
