"""`result.store`: all that a result is made from, as a zip of JSON and Parquet tables.

Scores are not stored, since they follow from the forecasts. Of the plant it holds the names and
the clock, and no measurement outside the forecasts' rows.
"""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from windzoo.data.costs import UnitCosts
from windzoo.data.plant import Plant
from windzoo.data.quantiles import quantile_name
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts, ProviderTrial
from windzoo.evaluation.scoring.rows import KEYS, Intervals, Rows
from windzoo.evaluation.scoring.scored import Scored
from windzoo.support.errors import WindzooError
from windzoo.support.version import VERSION

FORMAT_VERSION = 1
FILE_NAME = "result.store"
_HEADER = "result.json"
_FACTS = (
    "reference",
    "party",
    "parameters",
    "members",
    "trained_levels",
    "seconds",
    "lookback",
    "uses_weather",
)


class Stored(NamedTuple):
    """What a result is made from, and the `digest` of each table that was saved beside it."""

    forecasts: pd.DataFrame
    rows: Rows
    models: list[ModelForecasts]
    notes: list[str]
    caveat: str
    digests: dict[str, str]


def digest(path: Path) -> str:
    """A text file's SHA-256, whatever its line ends, which git changes on Windows."""
    found = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(io.DEFAULT_BUFFER_SIZE):
            found.update(block.replace(b"\r", b""))
    return found.hexdigest()


def write(path: Path, forecasts: pd.DataFrame, scored: Scored, digests: Mapping[str, str]) -> None:
    """Write the store to a draft of `replacing`."""
    rows = scored.rows
    models = [each for seeds in scored.models.values() for each in seeds]
    header = {
        "version": FORMAT_VERSION,
        "windzoo": VERSION,
        "digests": digests,
        "plant": _plant_header(rows.plant),
        "unit": rows.unit,
        "sign": rows.sign,
        "reasons": list(rows.reasons),
        "models": [_model_header(each) for each in models],
        "notes": scored.notes,
        "caveat": scored.caveat,
    }
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(_HEADER, json.dumps(header, indent=1, default=np.generic.item))
        archive.writestr("forecasts.parquet", _parquet(forecasts))
        archive.writestr("rows.parquet", _parquet(_rows_table(rows)))
        for number, each in enumerate(models):
            archive.writestr(f"models/{number}.parquet", _parquet(_model_table(each)))


def read(path: Path) -> Stored:
    """What `write` wrote."""
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except WindzooError:
        raise
    except Exception as error:  # damage surfaces in the zip, JSON, Parquet or a missing key
        raise WindzooError(
            f"{path} is damaged, or is no saved result ({type(error).__name__}: {error}). Restore "
            "it from a copy, or score the forecasts.csv beside it again with `windzoo score`."
        ) from error


def _read(archive: zipfile.ZipFile, path: Path) -> Stored:
    header = json.loads(archive.read(_HEADER))
    if header["version"] > FORMAT_VERSION:
        raise WindzooError(
            f"{path} was saved by a newer windzoo, in format {header['version']}; this one reads "
            f"up to format {FORMAT_VERSION}. Upgrade windzoo to open it."
        )
    plant = _plant(header["plant"])

    def table(name: str) -> pd.DataFrame:
        stored = pd.read_parquet(io.BytesIO(archive.read(f"{name}.parquet")))
        return _in_zone(stored, plant.timezone or "UTC")

    rows = _rows(table("rows"), plant, header)
    models = [
        _model(table(f"models/{number}"), facts) for number, facts in enumerate(header["models"])
    ]
    if any(len(each.forecast) != len(rows.table) for each in models):
        raise ValueError("its tables differ in length")
    return Stored(
        table("forecasts"), rows, models, header["notes"], header["caveat"], header["digests"]
    )


def _plant_header(plant: Plant) -> dict[str, Any]:
    return {
        "target": plant.target,
        "sites": plant.sites,
        "start": plant.start.isoformat(),
        "step_ns": plant.step.value,
        "stamps": plant.stamps,
        "timezone": plant.timezone,
    }


def _plant(header: Mapping[str, Any]) -> Plant:
    """A plant with no rows."""
    return Plant(
        start=pd.Timestamp(header["start"]).as_unit("ns"),
        step=pd.Timedelta(header["step_ns"], "ns"),
        values=np.empty((0, len(header["sites"]), 1), np.float32),
        sites=tuple(header["sites"]),
        variables=(header["target"],),
        stamps=header["stamps"],
        timezone=header["timezone"],
    )


def _rows_table(rows: Rows) -> pd.DataFrame:
    columns = {
        "site_index": rows.intervals.site,
        "begin": rows.intervals.begin,
        "end": rows.intervals.end,
        "factor": rows.intervals.factor,
        "capacity": rows.capacity,
    }
    columns |= {f"left_out_{reason}": marked for reason, marked in rows.reasons.items()}
    if rows.daylight is not None:
        columns["daylight"] = rows.daylight
    if rows.costs is not None:
        columns |= {"cost_short": rows.costs.short, "cost_long": rows.costs.long}
    return rows.table.assign(**columns)


def _rows(table: pd.DataFrame, plant: Plant, header: Mapping[str, Any]) -> Rows:
    columns = {name: table[name].to_numpy() for name in table.columns.drop(KEYS)}
    costs = None
    if "cost_short" in columns:
        costs = UnitCosts(columns["cost_short"], columns["cost_long"])
    return Rows(
        plant=plant,
        table=table[[*KEYS, "step", "observed"]],
        intervals=Intervals(
            columns["site_index"], columns["begin"], columns["end"], columns["factor"]
        ),
        unit=header["unit"],
        reasons={reason: columns[f"left_out_{reason}"] for reason in header["reasons"]},
        daylight=columns.get("daylight"),
        capacity=columns["capacity"],
        costs=costs,
        sign=header["sign"],
    )


def _model_header(model: ModelForecasts) -> dict[str, Any]:
    providers = [
        {"name": trial.name, "weight": None if np.isnan(trial.weight) else trial.weight}
        for trial in model.providers
    ]
    facts = {fact: getattr(model, fact) for fact in _FACTS}
    return {"name": model.name, **facts, "providers": providers}


def _model_table(model: ModelForecasts) -> pd.DataFrame:
    columns = {"forecast": model.forecast}
    columns |= dict(zip(map(quantile_name, model.levels), model.quantiles.T, strict=True))
    if model.bid is not None:
        columns["bid"] = model.bid
    for number, trial in enumerate(model.providers):
        columns |= {f"alone_{number}": trial.alone, f"without_{number}": trial.without}
    return pd.DataFrame(columns)


def _model(table: pd.DataFrame, header: Mapping[str, Any]) -> ModelForecasts:
    providers = [
        ProviderTrial(
            name=provider["name"],
            weight=np.nan if provider["weight"] is None else provider["weight"],
            alone=table[f"alone_{number}"].to_numpy(),
            without=table[f"without_{number}"].to_numpy(),
        )
        for number, provider in enumerate(header["providers"])
    ]
    facts = {fact: header[fact] for fact in _FACTS}
    return ModelForecasts.from_table(header["name"], table, providers=providers, **facts)


def _parquet(table: pd.DataFrame) -> bytes:
    # A user may have added columns of any kind to the forecasts. Those become text, as in the CSV.
    table = pd.DataFrame(_in_zone(table, "UTC")).rename(columns=str)
    for name in [name for name in table if table[name].dtype == object]:
        table[name] = table[name].astype("str").where(table[name].notna())  # pandas 2 gives "nan"
    floats = [name for name in table if pd.api.types.is_float_dtype(table[name])]
    return table.to_parquet(
        index=False,
        compression="zstd",
        use_dictionary=[name for name in table if name not in floats],
        use_byte_stream_split=floats,  # like bytes side by side, which compress better
    )


def _in_zone(table: pd.DataFrame, zone: str) -> pd.DataFrame:
    """The table, with each time that has a zone in this one."""
    zoned = table.select_dtypes("datetimetz")
    return table.assign(**{name: zoned[name].dt.tz_convert(zone) for name in zoned})
