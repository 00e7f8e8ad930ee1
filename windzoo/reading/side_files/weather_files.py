"""Weather files, read beside the measurements that they must meet."""

from __future__ import annotations

from collections.abc import Sequence

from windzoo.reading.part import Part
from windzoo.reading.series import Form, read_parts
from windzoo.reading.tables.formats import Source
from windzoo.reading.times.edge_words import says_end
from windzoo.support.errors import listed, warn


def read_weather(
    source: Source, form: Form, measured: Sequence[Part], targets: Sequence[str], edge: str
) -> list[Part]:
    """The rows of weather files.

    Args:
        source: Files, folders or DataFrames.
        form: How they are written.
        measured: The measurements, whose sites the weather may name in a column of any name.
        targets: The named targets, which are the sites of a wide table.
        edge: The edge of its interval that a measurement's stamp names.
    """
    sites = {name for part in measured for name in part.sites()[1] if name}
    if len(targets) > 1:
        sites.update(targets)
    parts = read_parts(source, form, runs=True, zoned=measured[0].zoned, sites=sites)
    warn_of_other_edge(parts[0], edge)
    return parts


def warn_of_other_edge(first: Part, edge: str) -> None:
    """Warn of weather whose stamps name another edge than the plant's."""
    names_other_edge = first.stamps.starts if edge == "end" else says_end(first.time)
    if names_other_edge:
        warn(
            f"The measurements' stamps name the {edge} of each interval, and {listed(first.time)} "
            f"in {first.table.source} does not, so the weather is a step off. Name a column of "
            f"{edge}s with --weather-time, or check --stamps."
        )
