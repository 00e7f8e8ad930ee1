"""The measured plants: long Parquet tables of `site`, `time` and `power`, listed in `sites.csv`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pretraining.simulation import log_uniform
from windzoo.data.plant import Plant
from windzoo.physics.equipment import SOLAR, WIND

# [degrees] Where `sites.csv` gives none: the middle of Taiwan, and of Germany's south.
_LATITUDES = {"taipower_solar": 23.5, "mpvbench": 49.0}
_NEARLY_ALL = 0.9999  # the quantile of output that stands in for a capacity that is not listed
_MOST_SITES = 5  # in a drawn plant
# The measured wind farms share one monsoon, which is steadier than most winds. So some are played
# at twice their speed, and some have their output raised to a power, as at another mean speed.
_HASTENED = 0.35
_BENT = 0.6
_POWERS = (0.7, 1.8)


def read_corpus(folder: Path, kind: str) -> list[Plant]:
    """A plant for each table of this kind, in shares of capacity."""
    listed = pd.read_csv(folder / "sites.csv")
    listed = listed[listed["kind"] == kind]
    return [
        _read_table(folder, str(name), sites.set_index("site"), kind)
        for name, sites in listed.groupby("set")
    ]


def draw_sites(tables: list[Plant], random: np.random.Generator) -> Plant:
    """One site, or a few of one table. A table counts by the root of its number of sites."""
    odds = np.sqrt([len(table.sites) for table in tables])
    table = tables[random.choice(len(tables), p=odds / odds.sum())]
    count = 1 if random.integers(2) else random.integers(2, _MOST_SITES, endpoint=True)
    chosen = random.permutation(len(table.sites))[:count]
    return replace(
        table,
        values=table.values[:, chosen],
        sites=tuple(table.sites[site] for site in chosen),
        capacity=np.ones(len(chosen)),
        coordinates=None if table.coordinates is None else table.coordinates[chosen],
    )


def varied(plant: Plant, random: np.random.Generator) -> Plant:
    """A wind plant as it might run in another climate. A solar plant stays as it is."""
    if plant.kind != WIND:
        return plant
    if random.random() < _HASTENED:
        plant = replace(plant, step=plant.step / 2)
    if random.random() < _BENT:
        plant = replace(plant, values=plant.values.clip(0) ** log_uniform(random, _POWERS))
    return plant


def _read_table(folder: Path, name: str, sites: pd.DataFrame, kind: str) -> Plant:
    step = pd.Timedelta(minutes=sites["step_minutes"].iloc[0]).as_unit("ns")
    rows = pd.read_parquet(folder / f"{name}.parquet")
    rows["time"] = pd.to_datetime(rows["time"], utc=True).dt.round(step)
    power = rows.pivot_table("power", "time", "site", observed=True).asfreq(step)[sites.index]
    capacity = np.fmax(sites["capacity"].to_numpy(), power.quantile(_NEARLY_ALL).to_numpy())
    coordinates = None
    if kind == SOLAR:
        latitude = sites["latitude"].fillna(_LATITUDES.get(name, np.nan))
        coordinates = np.c_[latitude, np.zeros(len(sites))]
    return Plant(
        start=power.index[0].as_unit("ns"),
        step=step,
        values=(power.to_numpy() / capacity)[..., None].astype(np.float32),
        sites=tuple(sites.index),
        variables=("power",),
        kind=kind,
        capacity=np.ones(len(sites)),
        coordinates=coordinates,
    )
