"""`plant.recipe`: the options that read later files as these were read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from windzoo.reading.columns.variables import as_names
from windzoo.reading.part import Part
from windzoo.support.spans import SECOND_NS


def span_option(span: int | None) -> str | None:
    """A span [ns] as an option gives it."""
    return f"{span // SECOND_NS}s" if span else None


def origin_for_later_files(origin: str, parts: Sequence[Part]) -> str:
    """Dates with no year go on from where these began, so that January follows December."""
    if any(part.first_day is not None for part in parts):
        return origin
    earliest = pd.Timestamp(min(part.stamps.clock.min() for part in parts))
    return max(origin, f"{earliest - pd.Timedelta(days=1):%Y-%m-%d}")  # an end may be 24:00


def open_to_first_export(
    recipe: dict[str, Any], stated: dict[str, Any], weather: Sequence[Part], step: int
) -> dict[str, Any]:
    """The recipe of a plant with no measurement file, which presumes nothing of the first one.

    Args:
        recipe: That of the blank rows.
        stated: The user's own `target`, `site` and `stamps`.
        weather: The weather's files.
        step: The plant's [ns], to which a finer export is resampled.
    """
    recipe = {**recipe, **stated, "step": span_option(step)}
    time = as_names(recipe["time"])
    if time and all(part.table.find(name) for part in weather for name in time):
        recipe["weather_time"] = recipe["weather_time"] or time
        recipe["time"] = None
    return recipe
