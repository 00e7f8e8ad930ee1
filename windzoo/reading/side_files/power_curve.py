"""`--power-curve`: a turbine's output at each wind speed, for all sites or for each."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from windzoo.reading.side_files import amounts, row_sites
from windzoo.reading.side_files.measurements import Measurements
from windzoo.reading.tables import cells
from windzoo.reading.tables.formats import Source, read_listing
from windzoo.reading.tables.table import Table
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.units import conversion_factor

Curve = tuple[tuple[float, float], ...]

_SPEED = re.compile(r"speed|geschw|vitesse|veloci|^(?:wind|ws|u)\b|^v\b(?! \d)")  # V90 is a model
_POWER = re.compile(r"power|output|leistung|puissance|poten[cz]|^p\b|\b[kmg]?w$")
_NEITHER = re.compile(r"coeff|beiwert|thrust|rotor|sound|noise|\b(?:cp|ct|rpm|std|sd)\b")
# By the words of a unit [m/s].
_SPEED_UNITS = {
    r"\b(?:km ?(?:h|hr)|kph)\b": 1 / 3.6,
    r"\b(?:mph|mi h)\b": 0.44704,
    r"\b(?:kn|kts?|knots?|knoten)\b": 1852 / 3600,
    r"\b(?:m ?s|mps)\b": 1.0,
}
_FEWEST_POINTS = 3
_NEARLY_FULL = 0.9  # of the greatest output
_LATEST_FULL = 22  # [m/s] Turbines are rated at 9 to 17 m/s, which is over 32 in km/h.
_CUT_OUT = 0.01  # [m/s] The width given to a drop that is written as two rows of one speed.


def read_curves(
    source: Source, measurements: Measurements, sites: Sequence[str]
) -> dict[str, Curve]:
    """The curve of each of these `sites` that has one."""
    table = read_listing(source, "--power-curve")
    table.decimal = measurements.decimal
    names = {*measurements.sites, *measurements.own_names}
    speed, power = _columns(table)
    taken = [speed, power, amounts.unit_column(table)]
    column = row_sites.find_site_column(table, taken, names, measurements.site_column)
    if column is None:
        return dict.fromkeys(sites, _curve(table, speed, power))

    written = row_sites.row_labels(table, column)
    if len(measurements.sites) == len(set(written)) == 1:
        return dict.fromkeys(sites, _curve(table, speed, power))
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(written):
        for name in row_sites.sites_in(cell, names):
            own = name if name in measurements.sites else measurements.sites[0]
            rows.setdefault(own, []).append(row)
    if not rows.keys() & set(sites):
        raise WindzooError(
            row_sites.mismatch(table.source, list(dict.fromkeys(written)) or [""], sites)
            + f" Use the same names, or leave out {column!r} to give one curve to all."
        )
    if lacking := [site for site in sites if site not in rows]:
        warn(f"{table.source} has no power curve for {listed(lacking)}.")
    return {
        site: _curve(table.take(np.array(rows[site])), speed, power)
        for site in sites
        if site in rows
    }


def _columns(table: Table) -> tuple[str, str]:
    """The column of speeds and that of power. Of two columns, one name tells both."""
    words = {name: cells.words(name) for name in table.columns}
    free = [name for name in words if not _NEITHER.search(words[name])]
    powers = [name for name in free if _POWER.search(words[name])]
    speeds = [
        name
        for name in free
        if name not in powers and (_SPEED.search(words[name]) or _speed_unit(name))
    ]
    if len(words) == len(free) == 2:
        powers = powers or [name for name in free if name not in speeds]
        speeds = speeds or [name for name in free if name not in powers]
    if len(speeds) != 1 or len(powers) != 1:
        raise WindzooError(
            f"{table.source} needs one column of wind speed and one of power, and has "
            f"{listed(table.columns)}. Keep one of each, and call them wind_speed and power."
        )
    return speeds[0], powers[0]


def _speed_unit(text: str) -> float | None:
    """The size of the unit that a text names [m/s]."""
    words = cells.words(text)
    return next((size for unit, size in _SPEED_UNITS.items() if re.search(unit, words)), None)


def _speeds(table: Table, column: str) -> np.ndarray:
    """(row,) [m/s]"""
    values, units = amounts.read_amounts(table, column, is_power=False)
    sizes = [_speed_unit(unit) if unit else _speed_unit(column) or 1.0 for unit in units]
    if None in sizes:
        raise WindzooError(
            f"In {table.source}, {column!r} is in {units[sizes.index(None)]!r}. Give it in m/s, "
            "km/h, mph or knots."
        )
    return values * np.array(sizes, float)


def _powers(table: Table, column: str) -> np.ndarray:
    """(row,) In one unit, whichever that is."""
    values, units = amounts.read_amounts(table, column)
    stated = list(dict.fromkeys(filter(None, units)))
    if len(stated) < 2:
        return values
    factors = [conversion_factor(unit or stated[0], stated[0]) for unit in units]
    if None in factors:
        raise WindzooError(f"In {table.source}, {column!r} mixes {listed(stated)}. Use one unit.")
    return values * np.array(factors, float)


def _curve(table: Table, speed: str, power: str) -> Curve:
    points = np.c_[_speeds(table, speed), _powers(table, power)]
    points = points[np.isfinite(points).all(axis=1)]
    points = np.unique(points, axis=0)
    speeds, powers = points[np.lexsort((-points[:, 1], points[:, 0]))].T
    if len(speeds) < _FEWEST_POINTS or powers.max() <= 0:
        raise WindzooError(
            f"{table.source} gives no power curve. Give at least {_FEWEST_POINTS} rows of a wind "
            "speed and a power, with some power above zero."
        )
    if speeds[0] < 0:
        raise WindzooError(f"{table.source} has a wind speed below zero. Correct {speed!r}.")
    shares = powers.clip(0) / powers.max()  # an idle turbine draws a little
    for row in np.flatnonzero(np.diff(speeds) == 0) + 1:
        if shares[row] > 0 or shares[row:].any():
            raise WindzooError(
                f"{table.source} has several powers at {speeds[row]:.4g} m/s. Keep one curve, or "
                "tell the sites' curves apart in a column called site."
            )
        speeds[row] = speeds[row - 1] + _CUT_OUT
    full = speeds[(shares >= _NEARLY_FULL).argmax()]
    if full > _LATEST_FULL or full == speeds[0]:
        raise WindzooError(
            f"The curve in {table.source} nears its greatest power at {full:.4g} m/s, as no "
            f"turbine's does. Check that {power!r} is the power, and name any other unit of "
            "speed in the header, as in 'wind speed [km/h]'."
        )
    return tuple(zip(speeds.tolist(), shares.tolist(), strict=True))
