"""`windzoo.plot`: one forecast as a picture, after the last days' measurements."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.plant import TOTAL, Plant, check_plant
from windzoo.data.quantiles import quantile_columns
from windzoo.data.sites import with_sites
from windzoo.evaluation.scoring.model_forecasts import choose_band
from windzoo.evaluation.scoring.rows import Intervals
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.live.issuing import delivery_line
from windzoo.support import plots
from windzoo.support.errors import WindzooError, listed, unknown
from windzoo.support.files import PathLike, replacing
from windzoo.support.pages import Page
from windzoo.support.spans import DAY

_NEEDED = ("site", "issue_time", "valid_time", "forecast")
_TIMES = ("issue_time", "valid_time", "period_start", "period_end")
# These are chosen by eye.
_MOST_PANELS = 7
_HISTORY = 3 * DAY
_MOST_HISTORIES = 8  # [horizons] so that a short forecast is not lost at the edge
_FEWEST_PERIODS = 7  # of history
_MOST_BASES = 2  # that a title names


def plot(table: pd.DataFrame, plant: Plant, *, site: str | None = None, ax: Any = None) -> Any:
    """Draw a forecast with its band and any bid, after the last days' measurements.

    The total comes first, and then the first six sites.

    Args:
        table: From `Forecaster.predict`. Of a backtest's, the first model's last forecast is drawn.
        plant: The measurements.
        site: Draw only this site, or `"total"`.
        ax: Matplotlib axes to draw on. They get `site`, or else the total.

    Returns:
        The Matplotlib figure; or else `ax`, so that a notebook does not show its figure twice.
    """
    check_plant(plant)
    table = _last_forecast(table, plant)
    panels = _panels(table)
    if site is not None:
        if site not in panels:
            raise unknown("site", site, panels)
        panels = {site: panels[site]}
    shown = list(panels.values())[:_MOST_PANELS]
    sites = list(table["site"].unique())
    if ax is not None:
        with plots.on_axes(ax):
            _draw(ax, shown[0], plant, sites)
        return ax
    size = (9, 1.3 + 1.7 * len(shown))
    with plots.canvas(len(shown), size=size, sharex=True, squeeze=False) as (figure, grid):
        for axes, rows in zip(grid[:, 0], shown, strict=False):
            _draw(axes, rows, plant, sites)
        figure.suptitle(_title(table, plant, len(panels) - len(shown)), x=0.01, ha="left")
        plots.legend(grid[-1, 0])
    return figure


def save_plot(table: pd.DataFrame, plant: Plant, path: PathLike) -> None:
    """Write the picture as a `png` or an `svg`, or as an `html` page with the table below it."""
    figure = plot(table, plant)
    form = Path(path).suffix.lower().removeprefix(".")
    if form != "html":
        with replacing(path) as draft:
            draft.write_bytes(plots.render(figure, form))
        return
    page = Page(f"Forecast of {plant.target}", delivery_line(table, plant))
    page.figure(figure, "The forecast, after the last days' measurements.")
    first_panel, *_ = _panels(table).values()
    unshown = ["model", "issue_time", "step", "period_start", "period_end"]
    page.table(first_panel.drop(columns=unshown, errors="ignore"), "The values of the first panel.")
    page.save(path)


def _last_forecast(table: pd.DataFrame, plant: Plant) -> pd.DataFrame:
    """One forecast's rows, with its times in the plant's zone. They may come as text."""
    if not isinstance(table, pd.DataFrame) or not set(_NEEDED) <= set(table) or table.empty:
        raise WindzooError(
            f"A forecast table is needed, with rows of {listed(_NEEDED)}. Give what "
            "Forecaster.predict returned."
        )
    for name in {"model", "seed"} & set(table):
        table = table[table[name] == table[name].iloc[0]]
    zoned = plant.start.tz is not None
    times = {
        name: plant.times_from(pd.to_datetime(table[name], utc=zoned).to_numpy("datetime64[ns]"))
        for name in _TIMES
        if name in table
    }
    table = table.assign(**times, site=table["site"].astype(str))
    return table[table["issue_time"] == table["issue_time"].max()]


def _panels(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each site's rows, after the total's. If there is none, the sum of the expected values."""
    by_site = dict(iter(table.groupby("site", sort=False)))
    if TOTAL in by_site:
        return {TOTAL: by_site.pop(TOTAL), **by_site}
    if len(by_site) == 1:
        return by_site
    keys = [name for name in (*_TIMES, "unit") if name in table]
    sums = table.groupby(keys, as_index=False)["forecast"].sum()
    return {TOTAL: sums.assign(site=TOTAL), **by_site}


def _title(table: pd.DataFrame, plant: Plant, hidden: int) -> str:
    issued = table["issue_time"].iloc[0]
    zone = f" {issued.tz}" if issued.tz else ""
    more = f" ({hidden} more not shown)" if hidden else ""
    return f"{plant.target}, forecast at {issued:%Y-%m-%d %H:%M}{zone}{more}"


def _draw(axes: Any, rows: pd.DataFrame, plant: Plant, sites: list[str]) -> None:
    """A value holds for its whole interval, so each is drawn as a step."""
    rows = rows.sort_values("valid_time")
    unit = rows["unit"].iloc[0] if "unit" in rows else None
    edges = _edges(rows, plant)
    site = rows["site"].iloc[0]
    history = _history_edges(edges, rows["issue_time"].iloc[0])
    measured = _measured(plant, sites if site == TOTAL else [site], history, unit)
    x = plots.time_axis(axes, history)
    plots.steps(axes, x, measured, color=plots.INK, lw=1, label="measured")
    x = plots.time_axis(axes, edges)
    colour, bid_colour, *_ = plots.COLOURS
    plots.steps(axes, x, rows["forecast"], color=colour, label="forecast")
    quantiles = quantile_columns(rows)
    if band := choose_band(list(quantiles)):
        low, high = (rows[quantiles[level]].repeat(2) for level in band)
        look = {"color": colour, "alpha": 0.22, "lw": 0, "label": str(band)}
        axes.fill_between(x.repeat(2)[1:-1], low, high, **look)
    if "bid" in rows:
        plots.steps(axes, x, rows["bid"], color=bid_colour, lw=1.2, label="bid")
    (issued,) = plots.time_axis(axes, rows["issue_time"][:1])
    axes.axvline(issued, color=plots.GREY, lw=1, ls=":", label="issue time")
    axes.set_title(_panel_title(rows, sites), parse_math=False)
    axes.set_ylabel(unit or plant.unit or "", parse_math=False)
    axes.axhline(0, color=plots.GREY, lw=0.5)  # so that the axis reaches zero
    axes.margins(x=0.01)


def _panel_title(rows: pd.DataFrame, sites: list[str]) -> str:
    site = rows["site"].iloc[0]
    if site not in sites:
        return f"{site}: the sum of the expected values"
    if "basis" not in rows:
        return site
    bases = list(rows["basis"].unique())
    more = ", and more" if len(bases) > _MOST_BASES else ""
    return f"{site}: from {', then '.join(bases[:_MOST_BASES])}{more}"


def _edges(rows: pd.DataFrame, plant: Plant) -> pd.DatetimeIndex:
    """(row + 1,) The edges of the forecast's intervals."""
    if "period_start" in rows:
        return pd.DatetimeIndex([*rows["period_start"], rows["period_end"].iloc[-1]])
    begins = pd.DatetimeIndex(rows["valid_time"])
    if plant.stamps == "end":
        begins -= plant.step
    return begins.append(begins[-1:] + plant.step)


def _history_edges(edges: pd.DatetimeIndex, issued: pd.Timestamp) -> pd.DatetimeIndex:
    """Intervals like the forecast's, from some days before its issue time to its end."""
    length = edges[1] - edges[0]
    span = max(min(_HISTORY, _MOST_HISTORIES * (edges[-1] - issued)), _FEWEST_PERIODS * length)
    count = (edges[0] - issued + span) // length
    return pd.DatetimeIndex(edges[0] - length * np.arange(count, 0, -1)).append(edges)


def _measured(
    plant: Plant, sites: list[str], edges: pd.DatetimeIndex, unit: str | None
) -> np.ndarray:
    """(interval,) What these sites measured together, in the forecast's unit. Else NaN."""
    delivery = Delivery.in_unit(plant, unit)
    names = [site for site in sites if site != TOTAL] or list(plant.sites)
    if len(plant.sites) == len(sites) == 1:  # a lone site is named after its target
        names = list(plant.sites)
    if not set(names) <= set(plant.sites):
        return np.full(len(edges) - 1, np.nan)
    periods = pd.DataFrame({"period_start": edges[:-1], "period_end": edges[1:]})
    together = with_sites(plant, names)
    return Intervals.of(periods.assign(site=TOTAL), together, delivery).observed(
        together.target_values
    )
