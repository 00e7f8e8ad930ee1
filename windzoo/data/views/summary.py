"""A plant as a notebook shows it. It sets no colour, so it reads in a light and a dark theme."""

from __future__ import annotations

import html
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from windzoo.data.runs import Runs
from windzoo.data.views.contents import Contents
from windzoo.support.pages import in_notebook
from windzoo.support.spans import format_span
from windzoo.support.wording import counted

_MOST_NAMED_SITES = 8
_LEAST_SHARE = 0.001  # that one decimal of a percentage shows
_CELL = 'style="text-align: left; padding: 0.15em 1.5em 0.15em 0.3em"'


def summary(contents: Contents, facts: Mapping[str, str]) -> str:
    """HTML with these facts, the sites, and a table each of measured and of known variables."""
    facts = {**facts, "Sites": _sites(contents.sites)}
    parts = [
        f"<p><strong>Plant: {html.escape(contents.target)}</strong></p>",
        _table([], facts.items()),
        _table(["Measured", "Role", "Unit", "Missing"], _measured(contents)),
    ]
    if contents.weather:
        parts.append(_table(["Known ahead", "Role", "Unit", "Weather runs"], _known(contents)))
    else:
        parts.append("<p>No weather forecast.</p>")
    return in_notebook("".join(parts))


def _sites(sites: Sequence[str]) -> str:
    named = ", ".join(sites[:_MOST_NAMED_SITES])
    rest = len(sites) - _MOST_NAMED_SITES
    return f"{named} and {rest:,} more" if rest > 0 else named


def _measured(contents: Contents) -> Iterable[list[str]]:
    for index, name in enumerate(contents.measured):
        role = "target" if name == contents.target else contents.roles.get(name, "")
        missing = np.isnan(contents.values[..., index])
        share = np.count_nonzero(missing) / max(missing.size, 1)
        yield [name, role, contents.unit(name) or "", _percentage(share)]


def _percentage(share: float) -> str:
    """Rounding must not hide a few gaps, nor a few values."""
    if 0 < share < _LEAST_SHARE:
        return f"under {_LEAST_SHARE:.1%}"
    if 1 - _LEAST_SHARE < share < 1:
        return f"over {1 - _LEAST_SHARE:.1%}"
    return f"{share:.1%}"


def _known(contents: Contents) -> Iterable[list[str]]:
    for runs in contents.weather:
        described = _runs(runs, contents.edges)
        for name in runs.names:
            yield [name, contents.roles.get(name, ""), contents.unit(name) or "", described]


def _runs(runs: Runs, edges: pd.DatetimeIndex) -> str:
    """The runs that reach the plant's period or beyond it."""
    if not runs.dated:
        return "no issue times: always known"
    reaching = np.isfinite(runs.values).any(axis=(1, 2, 3)) & (runs.first > -runs.values.shape[1])
    if not reaching.any():
        return "none"
    parts = [counted(int(reaching.sum()), "run")]
    newest = int(runs.available[-1])
    if interval := runs.interval(newest):
        parts.append(f"every {format_span(pd.Timedelta(interval))}")
    arrived = pd.Timestamp(newest, tz=edges.tz)
    parts.append(f"the newest from {arrived:%Y-%m-%d %H:%M}")
    return ", ".join(parts)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = f"<thead>{_row('th', header)}</thead>" if header else ""
    body = "".join(_row("td", row) for row in rows)
    return f'<table style="margin: 0 0 0.8em 0">{head}<tbody>{body}</tbody></table>'


def _row(tag: str, cells: Sequence[str]) -> str:
    written = "".join(f"<{tag} {_CELL}>{html.escape(cell)}</{tag}>" for cell in cells)
    return f"<tr>{written}</tr>"
