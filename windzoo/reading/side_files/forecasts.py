"""Reading forecasts that were made earlier, or by someone else."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from windzoo.data.plant import TOTAL, Plant
from windzoo.data.quantiles import quantile_columns, quantile_name
from windzoo.reading.columns.row_index import is_row_index
from windzoo.reading.part import Part
from windzoo.reading.series import Form, in_zone
from windzoo.reading.side_files import amounts, row_sites
from windzoo.reading.side_files.forecast_times import valid_times
from windzoo.reading.stamping import stamped_parts
from windzoo.reading.tables import cells
from windzoo.reading.tables.formats import Source
from windzoo.reading.times.date_order import order_of
from windzoo.reading.times.zones import check_zones
from windzoo.support.errors import WindzooError, listed, note, warn
from windzoo.support.units import conversion_factor, same_unit

_FORECAST = re.compile(r"forecast|predict|prognose|expected|mean|yhat|pr[ée]vision|vorhersage")
_LEVEL = re.compile(r"(?:q|quantile)[ _]?(?P<share>0?\.\d+)|[pq](?P<percent>\d\d?)", re.IGNORECASE)
_BRACKETS = re.compile(r"\s*[(\[].*[)\]]$")
_NO_FORECASTS = ("step", "observed", "seed")  # other numbers in a backtest's table
_MEDIAN = 0.5


def read_forecasts(source: Source, plant: Plant) -> pd.DataFrame:
    """A forecast table on the plant's clock. `issue_time` is absent if the files have none.

    Its `attrs["unit"]` is the unit of all its values, or None if no file states one.
    """
    zoned = plant.start.tz is not None
    zone = plant.recipe.get("timezone")
    form = Form("valid_time", timezone=zone, usual_order=order_of(plant.recipe.get("dayfirst")))
    parts = [_with_site(part, plant) for part in stamped_parts(source, form, runs=True)]
    parts = in_zone(parts, zone, zoned=zoned, runs=True)
    check_zones([("the measurements", zoned), (parts[0].table.source, parts[0].zoned)])
    tables = [_table(part, plant, zone) for part in parts]
    if len({"issue_time" in table for table in tables}) > 1:
        raise WindzooError("Some forecast files have an issue_time and others none. Add it to all.")
    if len({"period_start" in table for table in tables}) > 1:
        raise WindzooError(
            "Some forecast files are for periods, and others for the data's own steps. "
            "Score them apart."
        )
    table, unit = _in_one_unit(pd.concat(tables, ignore_index=True))
    table = _of_known_sites(table.drop_duplicates(), plant.sites)
    table.attrs["unit"] = unit
    return table


def _with_site(part: Part, plant: Plant) -> Part:
    table = part.table
    taken = [*part.time, part.issued, table.find("model"), amounts.unit_column(table)]
    usual = "site" if table.find("site") else plant.recipe.get("site")
    column = row_sites.find_site_column(table, taken, {*plant.sites, TOTAL}, usual)
    if column is None or (usual and column == table.find(usual)):
        return replace(part, site=column)
    labels = part.labels(column)[1]
    if table.parsed(column) and len(labels) == len(part.rows) > len(plant.sites):
        return part  # it numbers the rows
    is_stranger = not row_sites.site_called(labels[0], (*plant.sites, TOTAL))
    if len(labels) == 1 and is_stranger:
        if len(plant.sites) > 1:
            warn(
                f"{row_sites.mismatch(table.source, labels, plant.sites)} It is taken as a "
                "forecast of the total. If it is for one site, write that site's name."
            )
        return part
    return replace(part, site=column)


def _table(part: Part, plant: Plant, zone: str | None) -> pd.DataFrame:
    """One file's forecasts, with the unit of each row."""
    table = part.table
    frame = pd.DataFrame(valid_times(part, plant, zone))
    model = table.find("model")
    frame["model"] = _labels(part, model) if model else "forecast"
    frame["site"] = _sites(part, plant.sites)
    if part.issue_times is not None:
        frame["issue_time"] = plant.times_from(part.issue_times)
    if seed := table.find("seed"):
        frame["seed"] = part.numbers(seed)
    levels = {name: level for name in part.measures() if (level := _level(name))}
    column = _forecast_column(part, levels)
    unit = table.unit(column) or next(filter(None, map(table.unit, levels)), None)
    frame["forecast"] = part.numbers(column)
    for name, level in levels.items():
        factor = _factor(table.unit(name) or unit, unit)
        frame[quantile_name(level)] = part.numbers(name) * factor
    bid = table.find("bid")
    if bid and bid in part.measures():
        frame["bid"] = part.numbers(bid) * _factor(table.unit(bid) or unit, unit)
    _check_rising(frame, table.source)
    return frame.assign(unit=_units(part, unit))


def _labels(part: Part, column: str) -> np.ndarray:
    codes, names = part.labels(column)
    return np.array(names, object)[codes]


def _sites(part: Part, sites: tuple[str, ...]) -> np.ndarray | str:
    codes, names = part.sites()
    if len(sites) == len(names) == 1:
        return sites[0]
    if part.site is None:
        note(f"{part.table.source} names no site, so it is taken as a forecast of the total.")
        return TOTAL
    matched = [row_sites.site_called(name, (*sites, TOTAL)) or name for name in names]
    return np.array(matched, object)[codes]


def _level(name: str) -> float | None:
    found = _LEVEL.fullmatch(_BRACKETS.sub("", name.strip()))
    if not found:
        return None
    return float(found["share"]) if found["share"] else int(found["percent"]) / 100


def _forecast_column(part: Part, levels: dict[str, float]) -> str:
    """That of this name; or one of a like name; or the only other; or else the median."""
    if column := part.table.find("forecast"):
        return column
    others = [name for name in part.measures() if name not in levels]
    others = [name for name in others if cells.plain(name) not in _NO_FORECASTS]
    named = [name for name in others if _FORECAST.search(cells.plain(name))]
    values = [name for name in others if not is_row_index(part, name)]
    medians = [name for name, level in levels.items() if level == _MEDIAN]
    chosen = named or values or medians or others
    if len(chosen) != 1:
        raise WindzooError(
            f"The forecast in {part.table.source} could be {listed(chosen) or 'no column'}. Call "
            "its column forecast, and those of quantiles q0.1, q0.9 and so on."
        )
    return chosen[0]


def _check_rising(frame: pd.DataFrame, source: str) -> None:
    ordered = frame[list(quantile_columns(frame).values())].to_numpy()
    falling = (np.diff(ordered, axis=1) < 0).any(axis=1)
    if falling.sum() > len(falling) / 2:
        raise WindzooError(
            f"The quantiles in {source} fall as their level rises. If P90 means the value that is "
            "exceeded 9 times in 10, call it q0.1."
        )


def _units(part: Part, own: str | None) -> np.ndarray:
    """(row,) From a column of units, or else the values' `own`. Empty where nothing says."""
    column = amounts.unit_column(part.table)
    if column is None:
        return np.full(len(part.rows), own or "", object)
    units = _labels(part, column)
    if own and (others := [unit for unit in set(units) - {""} if not same_unit(unit, own)]):
        raise WindzooError(
            f"The forecasts in {part.table.source} are marked as {own}, and its column {column!r} "
            f"says {others[0]}. Keep the one that is right."
        )
    return np.where(units == "", own or "", units)


def _in_one_unit(table: pd.DataFrame) -> tuple[pd.DataFrame, str | None]:
    """The table in the first unit that it states, without its column of units; and that unit."""
    units = table.pop("unit")
    stated = [unit for unit in units.unique() if unit]
    if not stated:
        return table, None
    factors = {unit: _factor(unit, stated[0]) for unit in stated}
    if (units == "").any():
        if set(factors.values()) != {1}:
            raise WindzooError(
                f"The forecasts are in {listed(stated)}, and some state no unit. Give those a "
                "column unit."
            )
        warn(
            f"Some forecasts state no unit, and are taken to be in {stated[0]}, as the others are."
        )
    values = ["forecast", *quantile_columns(table).values(), *({"bid"} & set(table))]
    table[values] = table[values].mul(units.map(factors).fillna(1).astype(float), axis=0)
    return table, stated[0]


def _factor(given: str | None, wanted: str | None) -> float:
    if given is None or wanted is None or same_unit(given, wanted):
        return 1.0
    factor = conversion_factor(given, wanted)
    if factor is None:
        raise WindzooError(
            f"Some forecasts are in {given}, and others in {wanted}. Convert them, or score them "
            "apart."
        )
    return factor


def _of_known_sites(table: pd.DataFrame, sites: tuple[str, ...]) -> pd.DataFrame:
    known = table["site"].isin([*sites, TOTAL])
    if known.all():
        return table
    strangers = f"The forecasts are for {listed(table['site'][~known].unique())}"
    if not known.any():
        raise WindzooError(f"{strangers}, and the data has {listed(sites)}. Check --site.")
    warn(f"{strangers}, which the data lacks. Those are not scored.")
    return table[known]
