"""`windzoo.plot`: one forecast after the last days' measurements, or whatever else it is given."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.plant import TOTAL, Plant, check_plant
from windzoo.data.quantiles import quantile_columns
from windzoo.data.sites import with_sites
from windzoo.evaluation.report.history import is_history, learning_curves
from windzoo.evaluation.result import Result
from windzoo.evaluation.scoring.model_forecasts import choose_band
from windzoo.evaluation.scoring.rows import Intervals
from windzoo.forecasting.delivery.delivery import Delivery
from windzoo.forecasting.history import is_history_table, plot_history
from windzoo.forecasting.live.issuing import delivery_line
from windzoo.support import plots
from windzoo.support.errors import WindzooError, listed
from windzoo.support.files import PathLike, replacing
from windzoo.support.pages import Page
from windzoo.support.spans import DAY
from windzoo.support.wording import with_unit

_NEEDED = ("site", "issue_time", "valid_time", "forecast")
_TIMES = ("issue_time", "valid_time", "period_start", "period_end")
# These are chosen by eye.
_MOST_PANELS = 7
_HISTORY = 3 * DAY
_MOST_HISTORIES = 8  # [horizons] so that a short forecast is not lost at the edge
_FEWEST_PERIODS = 7  # of history
_MOST_BASES = 2  # that a title names


def plot(
    table: Any,
    plant: Plant | None = None,
    *,
    site: str | Sequence[str] | None = None,
    ax: Any = None,
) -> Any:
    """Draw a forecast, a plant, a backtest's result, or a training history.

    A forecast is drawn with its band and any bid, after the last days' measurements. The total
    comes first, and then the first six sites. A plant and a result are drawn as by their own
    `plot`. What a Keras `fit` returns gets a panel for the loss and for each metric, and a
    forecaster's `history_` is drawn as by `plot_history`.

    Args:
        table: What to draw. A forecast is the table of `Forecaster.predict`. Of a backtest's
            table, the first model's last forecast is drawn.
        plant: The measurements, for a forecast.
        site: Draw only this site, these sites, or `"total"`.
        ax: Matplotlib axes to draw on. They get `site`, or else the first panel.

    Returns:
        The Matplotlib figure; or else `ax`, so that a notebook does not show its figure twice.
    """
    if isinstance(table, pd.DataFrame) and not is_history_table(table):
        if plant is None:
            raise WindzooError(
                "A forecast is drawn after its plant's measurements: call plot(table, plant)."
            )
        check_plant(plant)
        return _forecast(table, plant, site, ax)
    if not isinstance(table, Plant | Result | pd.DataFrame) and not is_history(table):
        raise WindzooError(
            f"A {type(table).__name__} cannot be drawn. Give a forecast table and its plant, a "
            "plant, a backtest's result, or the history that a Keras model's fit returned."
        )
    if plant is not None:
        raise WindzooError(
            f"A {type(table).__name__} is drawn alone, and axes are given as ax=. For a forecast, "
            "the table comes first: plot(table, plant)."
        )
    if isinstance(table, Plant | Result):
        return table.plot(ax, site=site)
    if site is not None:
        raise WindzooError("A history has no sites. Leave out `site`.")
    if isinstance(table, pd.DataFrame):
        return plot_history(table, ax)
    return learning_curves(table, ax)


def _forecast(table: pd.DataFrame, plant: Plant, site: object, ax: Any) -> Any:
    table = _last_forecast(table, plant)
    panels = _panels(table)
    chosen = plots.chosen_sites(site, list(panels))
    shown = [panels[name] for name in chosen or list(panels)[:_MOST_PANELS]]
    sites = list(table["site"].unique())
    if ax is not None:
        plots.check_one_site(chosen)
        with plots.on_axes(ax):
            _draw(ax, shown[0], plant, sites)
            ax.set_ylabel(plots.shortened(with_unit(plant.target, ax.get_ylabel())))
            plots.name_zone(ax, plant.end.tz)
        return ax
    size = (9, 1.3 + 1.7 * len(shown))
    with plots.canvas(len(shown), size=size, sharex=True, squeeze=False) as (figure, grid):
        for axes, rows in zip(grid[:, 0], shown, strict=False):
            _draw(axes, rows, plant, sites)
        plots.headline(figure, _title(table, plant), 0 if chosen else len(panels) - len(shown))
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
    if not set(_NEEDED) <= set(table) or table.empty:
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


def _title(table: pd.DataFrame, plant: Plant) -> str:
    issued = table["issue_time"].iloc[0]
    zone = f" {issued.tz}" if issued.tz else ""
    return f"{plots.shortened(plant.target)}, forecast at {issued:%Y-%m-%d %H:%M}{zone}"


def _draw(axes: Any, rows: pd.DataFrame, plant: Plant, sites: list[str]) -> None:
    """A value holds for its whole interval, so each is drawn as a step."""
    rows = rows.sort_values("valid_time")
    unit = rows["unit"].iloc[0] if "unit" in rows else None
    edges = _edges(rows, plant)
    site = rows["site"].iloc[0]
    history = _history_edges(edges, rows["issue_time"].iloc[0])
    measured = _measured(plant, sites if site == TOTAL else [site], history, unit)
    x = plots.time_axis(axes, history)
    plots.steps(axes, x, measured, color=plots.ink(axes), lw=1, label="measured")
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
    site = plots.shortened(site)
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
