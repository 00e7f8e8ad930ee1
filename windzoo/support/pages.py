"""Pages that are one file and open offline. All text given to them is shown as text."""

from __future__ import annotations

import base64
from importlib import resources
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from windzoo.support import tables
from windzoo.support.files import PathLike, write_text

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.figure import Figure

Tone = Literal["good", "bad", "neutral"]


def in_notebook(markup: str) -> str:
    """HTML for a notebook's cell, in which a name such as `$x$` is not set as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


class Page:
    """A page, built from top to bottom. A `wide` one is for tables with many columns."""

    def __init__(self, title: str, subtitle: str = "", *, wide: bool = False) -> None:
        self._wide = wide
        self._title = title
        self._subtitle = subtitle
        self._blocks: list[dict[str, Any]] = []

    def verdict(self, text: str, tone: Tone = "neutral") -> None:
        """Add a finding that stands out."""
        self._add("verdict", text=text, tone=tone)

    def heading(self, text: str) -> None:
        """Start a section."""
        self._add("heading", text=text)

    def text(self, text: str) -> None:
        """Add a paragraph."""
        self._add("text", text=text)

    def code(self, text: str) -> None:
        """Add a command or other text to copy."""
        self._add("code", text=text)

    def bullets(self, lines: Iterable[str]) -> None:
        """Add a list, unless it is empty."""
        if lines := list(lines):
            self._add("bullets", lines=lines)

    def table(self, frame: pd.DataFrame, caption: str = "", digits: int = 4) -> None:
        """Add a table, without its index."""
        (header, *rows), figures = tables.cells(frame, digits)
        self._add("table", header=header, rows=rows, figures=figures, caption=caption)

    def figure(self, figure: Figure, caption: str) -> None:
        """Add a figure. Draw many points with `rasterized=True`, to keep the page small."""
        from windzoo.support.plots import render

        self._add("figure", image=base64.b64encode(render(figure)).decode(), caption=caption)

    def html(self) -> str:
        """The whole page."""
        import jinja2

        source = (
            resources.files("windzoo.support").joinpath("page.html").read_text(encoding="utf-8")
        )
        template = jinja2.Template(
            source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
        )
        return template.render(
            title=self._title,
            subtitle=self._subtitle,
            wide=self._wide,
            blocks=self._blocks,
            is_bold=lambda cell: isinstance(cell, tables.Bold),
            is_remark=lambda cell: isinstance(cell, tables.Remark),
        )

    def save(self, path: PathLike) -> None:
        """Write the page, whole or not at all."""
        write_text(path, self.html())

    def _add(self, kind: str, **content: Any) -> None:
        self._blocks.append({"kind": kind, **content})
