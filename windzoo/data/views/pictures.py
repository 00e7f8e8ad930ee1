"""`Plant.plot`: a variable over time, the power curve, and each day by the hour."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd

from windzoo.data.views.blocks import Blocks, mean, site_mean
from windzoo.data.views.contents import Contents, Variable
from windzoo.support import plots
from windzoo.support.errors import WindzooError, unknown
from windzoo.support.spans import DAY, HOUR, format_span

_VIEWS = ("time", "curve", "hours")
# These are chosen by eye.
_MOST_PANELS = 6  # of sites. More are drawn as rows of colour
_MOST_NAMED_ROWS = 20
_LONGEST_ROW_NAME = 20
_MOST_POINTS = 30_000
_FEW_POINTS = 2000  # which are drawn larger
_SHORTEST_SLOT = pd.Timedelta(minutes=10)  # of the day, in the picture by hour
_MISSING = "#d9d9d9"  # a grey that neither map of colours holds
_MARKS_HEIGHT = 0.03  # of the axes


def draw(
    contents: Contents,
    ax: Any,
    view: str,
    name: str | None,
    site: str | Sequence[str] | None,
    total: str,
) -> Any:
    """The figure, or else `ax`. `total` is the name by which `site` may ask for the sum."""
    if view not in _VIEWS:
        raise unknown("view", str(view), _VIEWS)
    if not len(contents.values):
        raise WindzooError("The plant has no rows to draw. Read a file with measurements.")
    sites = plots.chosen_sites(site, list(dict.fromkeys([*contents.sites, total])))

    def at_sites(variable: Variable, adds_up: bool) -> Variable:
        return _at_sites(variable, contents.sites, sites, adds_up)

    if view == "curve":
        driver = contents.driver() if name is None else contents.variable(name)
        target = at_sites(contents.variable(contents.target), adds_up=True)
        return _curve(ax, at_sites(driver, adds_up=False), target, sites or contents.sites)
    name = contents.target if name is None else contents.full_name(name)
    if name != contents.target and total in set(sites) - set(contents.sites):
        raise WindzooError(f"Only the target has a total. For the mean of {name!r}, give no site.")
    variable = at_sites(contents.variable(name), adds_up=True)
    titles = sites or list(contents.sites)
    if titles == [contents.target]:  # a lone site is named after the target, whatever is drawn
        titles = [name]
    if view == "hours":
        return _by_hour(ax, contents.edges, variable, titles)
    return _over_time(ax, contents.edges, variable, titles, bool(sites))


def _at_sites(
    variable: Variable, sites: Sequence[str], chosen: Sequence[str], adds_up: bool
) -> Variable:
    """A column for each chosen site. A total is missing wherever one of its sites is."""
    if not chosen:
        return variable
    columns = []
    for name in chosen:
        if name in sites:
            columns.append(variable.values[:, sites.index(name)])
        elif adds_up:
            columns.append(variable.values.sum(axis=1))
        else:
            columns.append(site_mean(variable.values, variable.is_angle))
    return replace(variable, values=np.stack(columns, axis=1))


def _over_time(
    ax: Any, edges: pd.DatetimeIndex, variable: Variable, sites: Sequence[str], chosen: bool
) -> Any:
    """Unless the sites were chosen, their mean comes first."""
    blocks = Blocks.of(edges)
    panels = dict(zip(sites, variable.values.T, strict=True))
    are_many = len(sites) > _MOST_PANELS
    if are_many or (len(sites) > 1 and not chosen):
        overall = {_subject(sites): site_mean(variable.values, variable.is_angle)}
        panels = overall if are_many or ax is not None else overall | panels
    if ax is not None:
        with plots.on_axes(ax):
            _draw_lines(ax, blocks, panels, variable.is_angle)
            ax.set_ylabel(plots.shortened(variable.label))
            plots.name_zone(ax, edges.tz)
        return ax
    heights = [1.0] * len(panels) + ([2.5] if are_many else [])
    size = (9, 1.6 + 1.4 * sum(heights))
    layout: dict[str, Any] = {"sharex": True, "squeeze": False, "height_ratios": heights}
    with plots.canvas(len(heights), size=size, **layout) as (figure, grid):
        column = grid[:, 0]
        for axes, (title, series) in zip(column, panels.items(), strict=False):
            _draw_lines(axes, blocks, {title: series}, variable.is_angle)
        if are_many:
            _draw_rows(column[-1], blocks, variable, sites)
        plots.headline(figure, plots.shortened(variable.label))
        plots.name_zone(column[-1], edges.tz)
        plots.legend(*column)
    return figure


def _subject(sites: Sequence[str]) -> str:
    return plots.shortened(sites[0]) if len(sites) == 1 else f"mean of {len(sites):,} sites"


def _draw_lines(axes: Any, blocks: Blocks, lines: dict[str, np.ndarray], is_angle: bool) -> None:
    """One series with its range and its gaps, or several that a legend tells apart."""
    x = plots.time_axis(axes, blocks.edges)
    axes.set_xlim(x[0], x[-1])  # so that a gap at either end shows too
    averaged = f"mean of each {blocks.name}" if blocks.name else None
    if len(lines) > 1:
        for (name, series), colour in zip(lines.items(), plots.COLOURS, strict=False):
            _draw_line(axes, x, blocks.mean(series, is_angle), is_angle, color=colour, label=name)
        axes.set_title(averaged or "")
        return
    [(name, series)] = lines.items()
    colour, gap_colour, *_ = plots.COLOURS
    _draw_line(axes, x, blocks.mean(series, is_angle), is_angle, color=colour, label=averaged)
    axes.set_title(plots.shortened(name))
    corners = x.repeat(2)[1:-1]
    if blocks.name and not is_angle:
        low, high = (blocks.reduce(how, series).repeat(2) for how in (np.fmin, np.fmax))
        look = {"color": colour, "alpha": 0.22, "lw": 0, "label": "lowest to highest"}
        axes.fill_between(corners, low, high, **look)
    # A block's mean hides a gap within it, and a short gap in a line is easily missed.
    if (lacking := blocks.reduce(np.logical_or, np.isnan(series))).any():
        marks = {"color": gap_colour, "lw": 0.5, "label": "values missing"}
        along_foot = axes.get_xaxis_transform()
        axes.fill_between(
            corners, 0, _MARKS_HEIGHT, where=lacking.repeat(2), transform=along_foot, **marks
        )


def _draw_line(axes: Any, x: np.ndarray, values: np.ndarray, is_angle: bool, **look: Any) -> None:
    if is_angle:  # a line would cross the whole figure at each pass through north
        axes.plot((x[:-1] + x[1:]) / 2, values, ".", markersize=2, **look)
    else:
        plots.steps(axes, x, values, lw=0.9, **look)


def _draw_rows(axes: Any, blocks: Blocks, variable: Variable, sites: Sequence[str]) -> None:
    """A row of colour for each site."""
    x = plots.time_axis(axes, blocks.edges)
    means = blocks.mean(variable.values, variable.is_angle)
    _draw_colours(axes, x, np.arange(len(sites) + 1) - 0.5, means.T, variable)
    named = range(0, len(sites), math.ceil(len(sites) / _MOST_NAMED_ROWS))
    axes.set_yticks(named, [plots.shortened(sites[row], _LONGEST_ROW_NAME) for row in named])
    axes.invert_yaxis()
    axes.set_title("each site" + _grey_note(means))


def _draw_colours(
    axes: Any, x: np.ndarray, y: np.ndarray, cells: np.ndarray, variable: Variable
) -> None:
    colours = mpl.colormaps["hsv" if variable.is_angle else "viridis"].with_extremes(bad=_MISSING)
    mesh = axes.pcolormesh(x, y, cells, cmap=colours, rasterized=True)
    axes.grid(False)
    axes.figure.colorbar(mesh, ax=axes, label=plots.shortened(variable.label), pad=0.02)


def _grey_note(cells: np.ndarray) -> str:
    return " (grey: missing)" if np.isnan(cells).any() else ""


def _curve(ax: Any, driver: Variable, target: Variable, sites: Sequence[str]) -> Any:
    """A point for each step and site, or for a sample of them."""
    points = np.argwhere(np.isfinite(driver.values) & np.isfinite(target.values))
    if not len(points):
        raise WindzooError(
            f"{target.label!r} and {driver.label!r} have no values at the same time. Choose "
            "another variable, site or period."
        )
    title = plots.shortened(sites[0]) if len(sites) == 1 else f"{len(sites):,} sites"
    if len(points) > _MOST_POINTS:
        title += f": a sample of {_MOST_POINTS:,} of the {len(points):,} points"
        points = np.random.default_rng(0).choice(points, _MOST_POINTS, replace=False)
    row, site = points.T
    x = driver.values[row, site]
    y = target.values[row, site]
    look = {"s": 12, "alpha": 0.8} if len(points) <= _FEW_POINTS else {"s": 4, "alpha": 0.4}
    are_told_apart = 1 < len(sites) <= _MOST_PANELS

    def draw_points(axes: Any) -> None:
        # One collection in mixed order, so that the last site does not cover the others.
        colours = mpl.colors.to_rgba_array(plots.COLOURS)[site if are_told_apart else 0]
        axes.scatter(x, y, color=colours, lw=0, rasterized=True, **look)
        if are_told_apart:
            for name, colour in zip(sites, plots.COLOURS, strict=False):
                axes.plot([], [], "o", markersize=4, color=colour, label=name)
        axes.set_title(title)
        axes.set(xlabel=plots.shortened(driver.label), ylabel=plots.shortened(target.label))

    return _one_panel(ax, draw_points, size=(7, 4.4))


def _by_hour(ax: Any, edges: pd.DatetimeIndex, variable: Variable, sites: Sequence[str]) -> Any:
    """A column for each local day. An hour that the clock repeats is the mean of both."""
    step = edges[1] - edges[0]
    if step >= DAY:
        raise WindzooError(
            f"The data's step is {format_span(step)}, so its days have no hours to draw. "
            "Leave out `view`."
        )
    middles = (edges[:-1] + step / 2).tz_localize(None)
    midnights = middles.normalize()
    slots = DAY // max(step, _SHORTEST_SLOT)
    days = pd.date_range(midnights.min(), midnights.max() + DAY)
    day = ((midnights - days[0]) // DAY).to_numpy()
    slot = ((middles - midnights) * slots // DAY).to_numpy()
    count = (len(days) - 1) * slots
    series = site_mean(variable.values, variable.is_angle)
    cells = mean(
        series, lambda each: np.bincount(day * slots + slot, each, count), variable.is_angle
    )

    def draw_days(axes: Any) -> None:
        hours = np.linspace(0, DAY / HOUR, slots + 1)
        _draw_colours(
            axes, plots.time_axis(axes, days), hours, cells.reshape(-1, slots).T, variable
        )
        axes.set_yticks([0, 6, 12, 18, 24])
        axes.set_ylabel(f"Hour ({edges.tz})" if edges.tz else "Hour")
        axes.set_title(_subject(sites) + _grey_note(series))

    return _one_panel(ax, draw_days, size=(9, 3.6))


def _one_panel(ax: Any, draw_on: Callable[[Any], None], size: tuple[float, float]) -> Any:
    if ax is not None:
        with plots.on_axes(ax):
            draw_on(ax)
        return ax
    with plots.canvas(size=size) as (figure, axes):
        draw_on(axes)
        plots.legend(axes)
    return figure
