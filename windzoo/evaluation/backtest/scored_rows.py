"""Forecasts from several sources, laid on one table's rows."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.plant import TOTAL, Plant
from windzoo.data.quantiles import quantile_columns
from windzoo.evaluation.backtest.replay import Replay
from windzoo.evaluation.scoring.model_forecasts import ModelForecasts
from windzoo.evaluation.scoring.rows import KEYS
from windzoo.support.errors import WindzooError

_TIMES = ["issue_time", "valid_time"]
_ROUNDING = 1e-3  # as a share: what single precision and a file's few digits may lose
# A limit on the whole plant can part a total from its sum in some rows, but not in most.
_MOST = 0.5


def on_rows(name: str, own: pd.DataFrame, table: pd.DataFrame, **facts: Any) -> ModelForecasts:
    """One model's forecasts on the rows of `table`, NaN where it has none."""
    if own.duplicated(KEYS).any():
        raise WindzooError(
            f"{name!r} has different forecasts for the same site, issue time and valid time. "
            "Tell them apart with a column issue_time, site or model."
        )
    quantiles = [column for column in quantile_columns(own).values() if own[column].notna().any()]
    bid = ["bid"] if "bid" in own else []
    placed = table[KEYS].merge(own[[*KEYS, "forecast", *quantiles, *bid]], how="left", on=KEYS)
    return ModelForecasts.from_table(name, placed, **facts)


def reference_on_rows(run: Replay, table: pd.DataFrame) -> ModelForecasts:
    """A reference's forecasts on the rows of `table`, without any total of other sites."""
    own = run.table
    wanted = own[KEYS].merge(table[[*KEYS, "observed"]], how="left", on=KEYS)["observed"]
    slack = _ROUNDING * wanted.abs().mean()
    other_sites = (own["site"] == TOTAL) & ((own["observed"] - wanted).abs() > slack)
    own = own.assign(forecast=own["forecast"].mask(other_sites))
    return on_rows(run.setup.name, own, table, reference=True, **run.facts)


def totals_are_of_listed_sites(forecasts: pd.DataFrame, plant: Plant) -> bool:
    """Whether a table lacks some sites, and its totals are the sums of those that it has.

    That is so for a model that was fitted before a site first reported. Any other total is taken
    for that of the whole plant.
    """
    keys = [name for name in ("model", "seed", *_TIMES) if name in forecasts]
    is_total = forecasts["site"] == TOTAL
    if TOTAL in plant.sites or is_total.all() or not is_total.any():
        return False
    sums = forecasts[~is_total].groupby(keys)["forecast"].agg(["sum", "size"])
    totals = forecasts[is_total].join(sums, on=keys, how="inner")
    partial = totals[(totals["size"] < len(plant.sites)) & (totals["forecast"].abs() > 0)]
    if partial.empty:
        return False
    return bool(np.isclose(partial["forecast"], partial["sum"], rtol=_ROUNDING).mean() > _MOST)


def with_totals_of_listed_sites(table: pd.DataFrame) -> pd.DataFrame:
    """The table, with each total's `observed` summed over the sites that are listed with it."""
    is_total = table["site"] == TOTAL
    of_sites = table["observed"].mask(is_total, 0.0)
    times = [table[name] for name in _TIMES]
    has_gap = of_sites.isna().groupby(times).transform("any")
    sums = of_sites.groupby(times).transform("sum").mask(has_gap)
    has_sites = (~is_total).groupby(times).transform("any")
    return table.assign(observed=table["observed"].mask(is_total & has_sites, sums))
