"""The page of `windzoo inspect --out`: availability, the power curve and the flags."""

from __future__ import annotations

from math import ceil

import numpy as np
import pandas as pd

from windzoo.data.plant import Plant
from windzoo.data.quality import Quality
from windzoo.reading.inspection.inspect import Inspection
from windzoo.support import plots
from windzoo.support.pages import Page
from windzoo.support.spans import DAY
from windzoo.support.wording import with_unit

# Chosen so that a figure of nine inches stays legible, and is drawn at once.
_MOST_POINTS = 30_000
_MOST_COLUMNS = 400
_MOST_LABELS = 20
_LONGEST_LABEL = 20
_BLOCKS_IN_A_DAY = 4  # with fewer, nights would show as stripes


def inspection_page(found: Inspection, title: str, lines: list[str], command: str | None) -> Page:
    """The page, which starts with the command's own summary `lines`."""
    page = Page("Data inspection", title)
    problems = found.summary["warnings"]
    noun = "finding" if len(problems) == 1 else "findings"
    page.verdict(f"{len(problems)} {noun} to look at." if problems else "Nothing looks wrong.")
    page.bullets(lines)
    if problems:
        page.heading("Findings")
        page.bullets(problems)
    if found.plant is not None and found.quality is not None:
        _checks(page, found.plant, found.quality)
    page.heading("Columns")
    columns = pd.DataFrame(found.summary["columns"]).T.astype({"count": int})
    page.table(columns.rename_axis("column").reset_index(), "As read, before cleaning.")
    if command:
        page.heading("Next")
        page.code(command)
    return page


def _checks(page: Page, plant: Plant, quality: Quality) -> None:
    flags = quality.flags(plant)
    target = plant.target_values
    page.heading("Availability")
    page.figure(_availability(plant), "The mean output, and the share of it that was measured.")
    if quality.driver is not None or quality.kind == "solar":
        page.heading("Power curve" if quality.driver is not None else "Output by hour")
        page.figure(_curve(plant, quality, flags), "A sample of the rows, and the flagged ones.")
    page.heading("Flags")
    counts = {"site": plant.sites, "measured": np.isfinite(target).sum(axis=0)}
    counts |= {"missing": np.isnan(target).sum(axis=0)}
    counts |= {name: marked.sum(axis=0) for name, marked in flags.items()}
    page.table(pd.DataFrame(counts), "Rows of the target.")


def _block_size(plant: Plant) -> int:
    """How many rows make one column of the figure: a small part of a day, or else whole days."""
    rows = ceil(len(plant) / _MOST_COLUMNS)
    day = max(DAY // plant.step, 1)
    return rows if _BLOCKS_IN_A_DAY * rows < day else ceil(rows / day) * day


def _availability(plant: Plant) -> plots.Figure:
    size = _block_size(plant)
    blocks = pd.DataFrame(plant.target_values).groupby(np.arange(len(plant)) // size)
    shares = blocks.count().div(blocks.size(), axis=0).to_numpy().T
    edges = plant.stamps_at(np.append(np.arange(0, len(plant), size), len(plant)))
    names = [plots.shortened(site, _LONGEST_LABEL) for site in plant.sites]
    if len(names) == 1:
        names = [""]
    with plots.canvas(2, size=(9, 4.4), sharex=True) as (figure, (above, below)):
        x = plots.time_axis(below, edges)
        above.plot(x[:-1], blocks.mean().mean(axis=1), linewidth=1)
        above.set_title(with_unit(plant.target, plant.unit))
        mesh = below.pcolormesh(
            x,
            np.arange(len(shares) + 1) - 0.5,
            100 * shares,
            cmap="cividis_r",
            vmin=0,
            vmax=100,
            rasterized=True,
        )
        shown = np.arange(0, len(names), ceil(len(names) / _MOST_LABELS))
        below.set_yticks(shown, [names[at] for at in shown])
        below.invert_yaxis()
        figure.colorbar(mesh, ax=below, label="measured [%]")
    return figure


def _curve(plant: Plant, quality: Quality, flags: dict[str, np.ndarray]) -> plots.Figure:
    clean = quality.clean(plant).values
    if quality.driver is not None:
        x = clean[..., quality.driver]
        label = plant.variables[quality.driver]
    else:
        hours = (plant.times.hour + plant.times.minute / 60).to_numpy()
        x = np.broadcast_to(hours[:, None], plant.target_values.shape)
        label = "hour of the day"
    y = np.where(flags["impossible"], np.nan, plant.target_values)
    kinds = {"normal": ~np.logical_or.reduce(list(flags.values())), **flags}
    with plots.canvas(size=(9, 4)) as (figure, axes):
        for name, marked in kinds.items():
            if len(rows := np.flatnonzero(marked & np.isfinite(x + y))):
                rows = rows[:: ceil(len(rows) / _MOST_POINTS)]
                text = name.replace("_", " ")
                axes.plot(
                    x.ravel()[rows],
                    y.ravel()[rows],
                    ".",
                    markersize=2.5,
                    alpha=0.5,
                    label=text,
                    rasterized=True,
                )
        axes.set(xlabel=label, ylabel=with_unit(plant.target, plant.unit))
        plots.legend(axes)
    return figure
