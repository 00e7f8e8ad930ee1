"""The report's figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from windzoo.evaluation.scoring.model_forecasts import ByModel, ModelForecasts, choose_band
from windzoo.evaluation.scoring.rows import Rows, instants
from windzoo.evaluation.scoring.score_table import ALL, pivot
from windzoo.evaluation.scoring.through_time import summary
from windzoo.support import plots
from windzoo.support.spans import DAY, HOUR
from windzoo.support.wording import with_unit

# These are chosen by eye, so that a figure reads well at the page's width.
_POINTS = 240
_FEWEST_FORECASTS = 3
MOST_PANELS = 3
_MOST_MARKED_POINTS = 60
_MOST_MARKED_STEPS = 9
_LONGEST_LEAD_IN_HOURS = 96
_FULL_ENOUGH = 0.8  # of the most scored rows in any stretch, for a stretch to be shown
_SHORTEST_DRAWN_APART = 4  # shorter forecasts are joined to one line


def forecasts(rows: Rows, model: ModelForecasts, most: int = MOST_PANELS) -> plots.Figure:
    """A typical stretch of forecasts with their band, at the first `most` sites."""
    every = _panels(rows, model)
    panels = every[:most]
    size = (9, 1.5 + 1.9 * len(panels))
    with plots.canvas(len(panels), size=size, sharex=True, squeeze=False) as (figure, grid):
        for axes, shown in zip(grid[:, 0], panels, strict=True):
            _draw_site(axes, rows, model, shown)
        target = plots.shortened(rows.plant.target)
        plots.headline(figure, f"{target}, over a typical stretch", len(every) - len(panels))
        plots.name_zone(grid[-1, 0], rows.table["valid_time"].dt.tz)
        plots.legend(grid[0, 0])
    return figure


def forecasts_on(axes: Any, rows: Rows, model: ModelForecasts) -> None:
    """The first panel of `forecasts`, on a user's axes."""
    with plots.on_axes(axes):
        _draw_site(axes, rows, model, _panels(rows, model)[0])
        axes.set_ylabel(plots.shortened(with_unit(rows.plant.target, rows.unit)))
        plots.name_zone(axes, rows.table["valid_time"].dt.tz)


def _panels(rows: Rows, model: ModelForecasts) -> list[np.ndarray]:
    """Each site's rows of a typical stretch, after the total's."""
    shown = _typical_stretch(rows, model)
    site = rows.intervals.site[shown]
    total = len(rows.plant.sites)
    total_first = sorted(set(site), key=lambda index: -1 if index == total else index)
    return [shown[site == index] for index in total_first]


def _typical_stretch(rows: Rows, model: ModelForecasts) -> np.ndarray:
    """The rows of some forecasts that follow each other without overlap, in the order of time."""
    where = rows.intervals
    _, issue = np.unique(instants(rows.table["issue_time"]), return_inverse=True)
    spans = pd.DataFrame({"begin": where.begin, "end": where.end}).groupby(issue)
    chosen = []
    reached = -np.inf
    for index, begin, end in spans.agg({"begin": "min", "end": "max"}).itertuples():
        if begin >= reached:
            chosen.append(index)
            reached = end
    count = max(round(_POINTS / rows.table["step"].nunique()), _FEWEST_FORECASTS)
    stretch = np.full(issue.max() + 1, -1)
    stretch[chosen] = np.arange(len(chosen)) // count
    losses = pd.Series(model.losses(rows.observed, "rmse")[rows.poolable])
    errors = losses.groupby(stretch[issue[rows.poolable]]).agg(["mean", "count"])
    errors = errors.drop(index=-1, errors="ignore")
    full = errors["count"] >= _FULL_ENOUGH * errors["count"].max()
    by_error = errors["mean"][full].sort_values().index
    median_stretch = by_error[len(by_error) // 2]
    shown = np.flatnonzero(stretch[issue] == median_stretch)
    return shown[np.argsort(where.begin[shown], kind="stable")]


def _draw_site(axes: Any, rows: Rows, model: ModelForecasts, shown: np.ndarray) -> None:
    table = rows.table.iloc[shown]
    x = plots.time_axis(axes, table["valid_time"])
    breaks = np.zeros(len(shown) - 1, bool)
    if rows.table["step"].nunique() >= _SHORTEST_DRAWN_APART:
        breaks = np.diff(instants(table["issue_time"])) != 0
    gaps = breaks & (rows.intervals.begin[shown[1:]] > rows.intervals.end[shown[:-1]])

    def apart(values: np.ndarray, before: np.ndarray) -> np.ndarray:
        """The values with a NaN wherever the line is to break."""
        return np.insert(values.astype(float), np.flatnonzero(before) + 1, np.nan)

    marker = "." if len(shown) < _MOST_MARKED_POINTS else None
    line = {"lw": 1, "marker": marker, "color": plots.ink(axes), "label": "measured"}
    axes.plot(apart(x, gaps), apart(table["observed"].to_numpy(), gaps), **line)
    x = apart(x, breaks)
    colour = plots.COLOURS[0]
    axes.plot(
        x, apart(model.forecast[shown], breaks), color=colour, marker=marker, label=model.name
    )
    if edges := model.edges():
        low, high = (apart(edge[shown], breaks) for edge in edges)
        band = str(choose_band(model.levels))
        axes.fill_between(x, low, high, color=colour, alpha=0.22, lw=0, label=band)
    axes.set_title(plots.shortened(str(table["site"].iloc[0])), parse_math=False)
    axes.set_ylabel(rows.unit, parse_math=False)
    axes.margins(x=0.01)


def through_time(errors: pd.DataFrame, model: ModelForecasts, unit: str) -> plots.Figure:
    """The RMSE and any coverage of each day and of each month, from `row_errors`."""
    band = choose_band(model.levels)
    titles = {"rmse": "RMSE"} | ({"coverage": f"Observations in the {band}"} if band else {})
    daily = summary(errors, errors["day"])
    monthly = summary(errors, errors["day"].dt.to_period("M"))
    days = pd.date_range(daily.index[0], daily.index[-1] + DAY)
    size = (9, 1 + 1.7 * len(titles))
    with plots.canvas(len(titles), size=size, sharex=True, squeeze=False) as (figure, grid):
        for axes, (metric, title) in zip(grid[:, 0], titles.items(), strict=True):
            x = plots.time_axis(axes, daily.index + DAY / 2)
            axes.plot(x, daily[metric], ".", color=plots.GREY, markersize=4, label="day")
            of_month = monthly[metric].reindex(days[:-1].to_period("M"))
            x = plots.time_axis(axes, days)
            plots.steps(axes, x, of_month, color=plots.COLOURS[0], lw=2, label="month")
            axes.set(title=title)
            axes.margins(x=0.01)
        grid[0, 0].set(ylabel=unit, ylim=(0, None))
        if band:
            grid[1, 0].axhline(band.nominal, color=plots.GREY, lw=1)
            grid[1, 0].set_ylim(-0.04, 1.04)
            grid[1, 0].yaxis.set_major_formatter(PercentFormatter(1))
        plots.legend(grid[0, 0])
    return figure


def lead_time(rows: Rows, scores: pd.DataFrame, models: ByModel) -> plots.Figure:
    """RMSE, and the pinball loss or else the MAE, by lead time."""
    by_step = pivot(scores, "step")
    leads, label = _leads(rows)
    titles = {"rmse": "RMSE"}
    titles |= {"pinball": "Pinball loss"} if "pinball" in by_step else {"mae": "MAE"}
    with plots.canvas(1, 2, size=(9, 3.7)) as (figure, panels):
        for axes, (metric, title) in zip(panels, titles.items(), strict=True):
            for name, seeds in models.items():
                values = by_step.loc[name, metric]
                axes.plot(leads[values.index], values, **_look(seeds[0], scores, len(values)))
            axes.set(title=title, xlabel=label, ylabel=rows.unit, ylim=(0, None))
        plots.legend(panels[0], columns=4)
    return figure


def calibration(rows: Rows, scores: pd.DataFrame, models: Sequence[ModelForecasts]) -> plots.Figure:
    """How often observations fall below each quantile, and inside the band by lead time."""
    band = choose_band(models[0].levels)
    metric = "coverage" if rows.by_day is None else "coverage_day"
    by_step = pivot(scores, "step")
    with plots.canvas(1, 2, size=(9, 3.7)) as (figure, (left, right)):
        _draw_reliability(left, rows, scores, models)
        if band and metric in by_step:
            leads, label = _leads(rows)
            right.axhline(band.nominal, color=plots.GREY, lw=1)
            for model in models:
                values = by_step.loc[model.name, metric]
                right.plot(leads[values.index], values, **_look(model, scores, len(values)))
            right.set(title=f"Observations in the {band}", xlabel=label, ylim=(0, 1.02))
            right.yaxis.set_major_formatter(PercentFormatter(1))
        else:
            right.remove()
        plots.legend(left, columns=4)
    return figure


def _draw_reliability(
    axes: Any, rows: Rows, scores: pd.DataFrame, models: Sequence[ModelForecasts]
) -> None:
    axes.plot([0, 1], [0, 1], color=plots.GREY, lw=1)
    axes.set(title="Observations below each quantile", xlabel="Quantile level")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    counted = rows.pooled if rows.by_day is None else rows.pooled & rows.by_day
    if not counted.any():
        return
    observed = rows.observed[counted]
    for model in models:
        # With ties, as at zero output, any level between the two shares is right.
        shares = [
            np.clip(level, (observed < values).mean(), (observed <= values).mean())
            for level, values in zip(model.levels, model.quantiles.T[:, counted], strict=True)
        ]
        axes.plot(model.levels, shares, **_look(model, scores, len(shares)))


def _leads(rows: Rows) -> tuple[pd.Series, str]:
    """The usual lead time of each step, and the axis' label."""
    plant = rows.plant
    issued = (instants(rows.table["issue_time"]) - plant.start.value) / plant.step.value
    hours = pd.Series((rows.intervals.end - issued) * (plant.step / HOUR))
    hours = hours.groupby(rows.table["step"].to_numpy()).median().rename(str)
    if hours.max() > _LONGEST_LEAD_IN_HOURS:
        return hours * (HOUR / DAY), "Lead time (days)"
    if hours.max() > 1:
        return hours, "Lead time (hours)"
    return hours * 60, "Lead time (minutes)"


def _look(model: ModelForecasts, scores: pd.DataFrame, points: int) -> dict[str, Any]:
    """A model's line, in the same colour in every figure."""
    names = list(scores["model"][(scores["site"] == ALL) & (scores["step"] == ALL)].unique())
    return {
        "label": model.name,
        "color": plots.COLOURS[names.index(model.name) % len(plots.COLOURS)],
        "linestyle": "--" if model.reference else "-",
        "linewidth": 1.1 if model.reference else 2,
        "marker": "o" if points <= _MOST_MARKED_STEPS else None,
        "markersize": 4,
        "zorder": 2 if model.reference else 3,
    }
