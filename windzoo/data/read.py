"""`windzoo.read`: from files to a plant. A first version, for plain tables."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.availability import Restriction
from windzoo.data.plant import Plant
from windzoo.data.runs import ALWAYS, Runs
from windzoo.errors import WindzooError, unknown
from windzoo.spans import parse_span

_ROLES = {
    "u": r"^u\d*$", "v": r"^v\d*$", "angle": r"^wa_|dir", "wind_speed": r"^ws|speed",
    "temperature": r"^ot_|temp", "pressure": "pres", "irradiance": "ghi|radiation",
}  # fmt: skip


def _frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source if isinstance(source.index, pd.RangeIndex) else source.reset_index()
    if isinstance(source, list | tuple):
        return pd.concat(map(_frame, source))
    path = Path(source)
    if not path.is_file():
        raise WindzooError(f"There is no file {path}. Check the path.")
    if path.suffix == ".parquet":
        return _frame(pd.read_parquet(path))
    if path.suffix == ".xlsx":
        return pd.read_excel(path, engine="calamine")
    frame = pd.read_csv(path)
    if frame.columns[1].startswith("Unnamed"):
        wide = pd.read_csv(path, header=[0, 1], index_col=[0, 1])
        return wide.stack(0).reset_index()
    return frame


def _instants(column: pd.Series, zone: str | None) -> tuple[np.ndarray, bool]:
    codes, distinct = pd.factorize(column)
    zoned = bool(re.search(r":\d\d(Z|[+-]\d\d:\d\d)$", str(distinct[0])))
    times = pd.to_datetime(distinct, utc=zoned).round("s")
    if zone and not zoned:
        times = times.tz_localize(zone)
    return times.as_unit("ns").asi8[codes], zoned or bool(zone)


def _mean(frame: pd.DataFrame, names: list[str], cell: Any, size: int) -> np.ndarray:
    for name in names:
        if name not in frame:
            raise unknown("column", name, frame)
    means = frame[names].astype(float).groupby(cell).mean()
    return means.reindex(range(size)).to_numpy(np.float32, copy=True)


def read(
    source: Any, *, time: Any = None, target: Any = None, site: Any = None, past: Any = (),
    known: Any = (), site_file: Any = None, location: Any = None, capacity: Any = None,
    availability: Any = None, unit: Any = None, kind: Any = None, roles: Any = None,
    timezone: Any = None, stamps: Any = None, dayfirst: Any = None, step: Any = None,
    weather: Any = None, issued: Any = None, weather_delay: Any = None, weather_time: Any = None,
    weather_timezone: Any = None, sheet: Any = None,
) -> Plant:  # fmt: skip
    """Read a plant's measurements."""
    frame, past, known, stamps = _frame(source), list(past), list(known), stamps or "end"
    time = time or next(name for name in frame if re.search("time|date", name.lower()))
    recipe = {"time": time, "target": target, "site": site, "past": past, "known": known}
    recipe |= {"timezone": timezone, "stamps": stamps, "issued": issued, "roles": roles}
    recipe |= {"unit": unit, "weather_delay": weather_delay}
    if not isinstance(target, str):
        frame = frame.melt([time, *past], target, "site", "value")
        target, site = "value", "site"
    instants, zoned = _instants(frame[time], timezone)
    width = int(np.median(np.diff(np.unique(instants))))
    labels = frame[site] if site else pd.Series(target, frame.index)
    codes, distinct = pd.factorize(labels, sort=True)
    sites, origin = tuple(map(str, distinct)), instants.min()
    row = (instants - origin) // width
    shape, cell = (row.max() + 1, len(sites), -1), row * len(sites) + codes
    values = _mean(frame, [target, *past], cell, shape[0] * shape[1]).reshape(shape)
    runs = []
    if own := [name for name in known if name in frame]:
        ahead = _mean(frame, own, cell, shape[0] * shape[1]).reshape(shape)
        runs.append(Runs(tuple(own), np.array([ALWAYS]), np.array([0]), ahead[None]))
        values = values[: np.flatnonzero(np.isfinite(values).any(axis=(1, 2)))[-1] + 1]
    if weather is not None:
        table, names = _frame(weather), [name for name in known if name not in own]
        valid = (_instants(table[weather_time or time], timezone)[0] - origin) // width
        at = np.full(len(table), ALWAYS)
        if issued:
            at = _instants(table[issued], timezone)[0] + parse_span(weather_delay or 0, "").value
        available, run = np.unique(at, return_inverse=True)
        first = pd.Series(valid).groupby(run).min().to_numpy()
        where = pd.Index(sites).get_indexer(table[site].astype(str)) if site in table else 0 * run
        size = (len(first), (valid - first[run]).max() + 1, where.max() + 1)
        cell = np.ravel_multi_index((run, valid - first[run], where), size)
        ahead = _mean(table, names, cell, int(np.prod(size))).reshape(*size, -1)
        runs.append(Runs(tuple(names), available, first, ahead))
    found = {
        name: role
        for name in (target, *past, *known)
        for role, pattern in reversed(_ROLES.items())
        if re.search(pattern, name.lower())
    }
    places = np.tile(location, (len(sites), 1)).astype(float) if location else None
    rated = None if capacity is None else np.full(len(sites), float(capacity))
    geographic = True
    if site_file is not None:
        listing = _frame(site_file)
        listing = listing.set_index(listing.iloc[:, 0].astype(str)).reindex(sites)
        geographic = "Latitude" in listing
        places = listing[["Latitude", "Longitude"] if geographic else ["x", "y"]].to_numpy(float)
        if rated is None and "Rated_power" in listing:
            rated = listing["Rated_power"].to_numpy(float)
    stated = []
    if availability is not None:
        for entry in _frame(availability).to_dict("records"):
            span = _instants(pd.Series([entry["start"], entry["end"]]), timezone)[0].tolist()
            amounts = {key: entry[key] for key in ("share", "limit") if pd.notna(entry.get(key))}
            stated.append(Restriction(entry.get("site"), span[0], span[1], **amounts))
    start = pd.Timestamp(origin - width * (stamps == "end"), tz="UTC" if zoned else None)
    return Plant(
        start, pd.Timedelta(width), values, sites, (target, *past), stamps, timezone, tuple(runs),
        found | (roles or {}), unit, kind, rated, places, geographic, tuple(stated), recipe,
    )  # fmt: skip
