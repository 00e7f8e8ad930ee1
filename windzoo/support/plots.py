"""One look for every figure. This module loads Matplotlib, so import it where it is used."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.dates
import matplotlib.figure
import matplotlib.rcsetup
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from windzoo.support.errors import WindzooError, unknown

INK = "#1f2933"
GREY = "#7b8794"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#8c6d31")
"""Mostly Okabe and Ito's palette, which stays distinct under colour blindness."""

# These are chosen by eye, so that labels do not run into each other.
_MOST_TICKS = 20
_LONGEST_SHORT_LABEL = 4
_MOST_LEVEL_LABELS = 6
_LONGEST_NAME = 48
_LEGEND_WIDTH = 13  # [letters to an inch]
_LEGEND_ROW = 0.14  # of the height of the data
_LEGEND_HANDLE = 8  # [letters] with the space around it

# Matplotlib's public rule leaves out every label that starts with an underscore, so a user's name
# too. These are how it begins the labels that it makes up. A test says so if they change.
_AUTOMATIC_LABELS = ("_child", "_container")

_STYLE: Any = {
    "text.parse_math": False,  # a site may be called "$x^$"
    "text.usetex": False,
    # Stated, since the dark ink would vanish on the background of a user's dark style.
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "savefig.facecolor": "white",
    "font.size": 9.5,
    "text.color": INK,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e7eb",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "svg.fonttype": "none",  # the browser has fonts for any script
    "svg.hashsalt": "windzoo",
}


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure that shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


@contextmanager
def _styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from", UserWarning)
        yield


@contextmanager
def canvas(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (9, 3.2), **options: Any
) -> Iterator[tuple[Figure, Any]]:
    """Yield a figure of `size` [inches] and its axes. Draw inside the block.

    `options` go to `Figure.subplots`.
    """
    with _styled():
        figure = Figure(figsize=size, layout="constrained")
        yield figure, figure.subplots(rows, columns, **options)
        # Tick labels are made on first use: make them while mathtext is off.
        for axes in figure.axes:
            axes.get_xticklabels()
            axes.get_yticklabels()


@contextmanager
def on_axes(axes: object) -> Iterator[None]:
    """Draw inside the block on a user's axes. They keep their own style, and gain a legend."""
    if not isinstance(axes, Axes):
        raise WindzooError(
            f"ax must be one Matplotlib Axes, not a {type(axes).__name__}. Give one of those that "
            "plt.subplots returns."
        )
    with mpl.rc_context({"text.parse_math": False}):
        yield
        if entries := _labelled(axes):
            labels = [shortened(name) for name in entries]
            axes.legend(entries.values(), labels, loc="upper left", ncols=2, fontsize="small")
            _make_room_above(axes, _LEGEND_ROW * math.ceil(len(labels) / 2))


def _make_room_above(axes: Axes, share: float) -> None:
    """Raise the top by a share of the data's height, unless the user has set the limits."""
    low, high = axes.dataLim.intervaly
    if np.isfinite(high - low):
        axes.update_datalim([(0, high + share * (high - low))], updatex=False)
        axes.autoscale_view(scalex=False)


def ink(axes: Axes) -> Any:
    """The colour for measurements: that of the axes' labels, which shows on a dark style too."""
    return axes.xaxis.label.get_color()


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """A name that fits a figure. It loses its middle, since sites often differ only at the end."""
    if len(name) <= longest:
        return name
    kept = (longest - 1) // 2
    return f"{name[:kept]}…{name[-kept:]}"


def chosen_sites(site: object, sites: Sequence[str], what: str = "site") -> list[str]:
    """The names that a plot's `site` argument gives: none, one, or a list of them."""
    if site is None:
        return []
    given = site if isinstance(site, Iterable) and not isinstance(site, str) else [site]
    names = list(dict.fromkeys(map(str, given)))
    if not names:
        raise WindzooError("`site` is empty. Name a site, or leave it out.")
    for name in names:
        if name not in sites:
            raise unknown(what, name, sites)
    return names


def check_one_site(chosen: Sequence[str]) -> None:
    """Refuse several sites for one axes, where their bands would hide each other."""
    if len(chosen) > 1:
        raise WindzooError("ax holds the forecast of one site. Name one site, or leave out ax.")


def headline(figure: Figure, text: str, hidden: int = 0) -> None:
    """Title a whole figure, and say how many sites it leaves out."""
    more = f" ({hidden:,} more not shown)" if hidden else ""
    figure.suptitle(text + more, x=0.01, ha="left")


def name_zone(axes: Axes, zone: object) -> None:
    """Say below a time axis which zone it is in, if there is one."""
    if zone is not None:
        axes.set_xlabel(f"Time ({zone})", loc="left")  # the axis's dates stand on the right


def render(figure: matplotlib.figure.Figure, form: str = "svg") -> bytes:
    """A figure as the bytes of an `svg` or `png` file."""
    buffer = io.BytesIO()
    with _styled():
        figure.savefig(buffer, format=form, dpi=110, metadata={"Date": None})
    return buffer.getvalue()


def legend(*panels: Axes, columns: int = 5) -> None:
    """Put the labels of these axes below the whole figure, where they hide nothing."""
    entries: dict[str, Any] = {}
    for axes in panels:
        entries = entries | _labelled(axes)
    if not entries:
        return
    labels = [shortened(name) for name in entries]
    figure: Any = panels[0].figure
    widths = sorted((len(label) + _LEGEND_HANDLE for label in labels), reverse=True)
    fitting = int((np.cumsum(widths) <= _LEGEND_WIDTH * figure.get_figwidth()).sum())
    columns = max(min(columns, fitting), 1)
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=columns)


def _labelled(axes: Axes) -> dict[str, Any]:
    """What is drawn under a name, by that name."""
    drawn: list[Any] = [*axes.lines, *axes.collections, *axes.containers]
    named = [one for one in drawn if not str(one.get_label()).startswith(_AUTOMATIC_LABELS)]
    return {str(one.get_label()): one for one in named}


class _ShortDates(mpl.dates.ConciseDateFormatter):
    """Says beside the axis where it begins and where it ends.

    Matplotlib names only the month or the day of the last tick, so February may read as March.
    """

    _span = ""

    def format_ticks(self, values: Any) -> list[str]:
        labels = super().format_ticks(values)
        last = super().get_offset()
        super().format_ticks(values[::-1])
        first = super().get_offset()
        self._span = first if first == last else f"{first} to {last}"
        return labels

    def get_offset(self) -> str:
        return self._span


def time_axis(axes: Axes, times: Any) -> np.ndarray:
    """Label the x axis with short dates in the zone of `times`, and return their x values."""
    times = pd.DatetimeIndex(times)
    locator = mpl.dates.AutoDateLocator(tz=times.tz, minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(_ShortDates(locator, tz=times.tz))
    return mpl.dates.date2num((times if times.tz is None else times.tz_convert(None)).to_numpy())


def steps(axes: Axes, edges: np.ndarray, values: Any, **look: Any) -> None:
    """Draw values that each hold from one edge to the next. NaN leaves a gap."""
    axes.plot(np.repeat(edges, 2)[1:-1], np.repeat(np.asarray(values, float), 2), **look)


def heatmap(axes: Axes, table: pd.DataFrame, label: str = "", **options: Any) -> None:
    """Draw a labelled table as colours, with a bar named `label`. `options` go to `imshow`."""
    image = axes.imshow(table.to_numpy(float), **{"aspect": "auto", "cmap": "Blues", **options})
    for axis, names in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        stride = max(math.ceil(len(names) / _MOST_TICKS), 1)
        shown = np.arange(0, len(names), stride)
        axis.set_ticks(shown, [str(name) for name in names[shown]])
        axis.set_label_text(str(names.name or ""))
    long_names = any(len(str(name)) > _LONGEST_SHORT_LABEL for name in table.columns)
    if long_names and table.shape[1] > _MOST_LEVEL_LABELS:
        axes.tick_params("x", labelrotation=90)
    axes.grid(False)
    axes.figure.colorbar(image, ax=axes, label=label)
