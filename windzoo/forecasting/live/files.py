"""A morning's files, read as a model's were. With a fallback, those that cannot be are left out."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.reading.columns.variables import as_names
from windzoo.reading.read import read
from windzoo.reading.tables.formats import Source
from windzoo.reading.unmeasured.ending import before_weather, has_weather
from windzoo.support.errors import WindzooError, quietly, unknown, warn

_STAND_IN_STEPS = 4  # the fewest from which every way of reading gives a row
_READING_OPTIONS = [name for name in inspect.signature(read).parameters if name != "source"]


def read_for(
    spec: Spec, source: Source | None, options: Mapping[str, Any], fallback: bool
) -> Plant:
    """Read files with a model's recipe. `options` are those of `read`, and override it.

    With no `source`, the plant is a few blank rows that end where the weather begins.
    """
    for name in options.keys() - _READING_OPTIONS:
        raise unknown("option of read named", name, _READING_OPTIONS)
    if isinstance(source, list | tuple) and len(source) < 2:
        source = source[0] if source else None
    recipe = dict(spec.recipe or {})
    if recipe.get("learned"):  # the first release did not store the sites there
        recipe["learned"] = {**recipe["learned"], "sites": list(spec.sites)}
    options = recipe | {name: value for name, value in options.items() if value is not None}
    try:
        return _read(spec, source, options)
    except WindzooError:
        if not fallback or not recipe or _refusal(spec, {**options, "weather": None}):
            raise  # the fault lies in an option or in a side file
    options["weather"] = _readable_weather(spec, options) or None
    if source is None:
        plant = _unmeasured(spec, options)
        return before_weather(plant) if has_weather(plant) else plant
    try:
        return read(source, **options)
    except WindzooError as error:
        warn(f"The forecast goes without measurements, which cannot be read. {error}")
        return _unmeasured(spec, options)


def _read(spec: Spec, source: Source | None, options: Mapping[str, Any]) -> Plant:
    if source is None and not spec.weather_names:
        raise WindzooError("This model uses no weather, so it needs a measurement file. Give one.")
    learned = options.get("learned")
    if source is not None or options.get("weather") is None or not learned:
        return read(source, **options)
    if learned.get("weather_only"):
        return read(None, **options)
    return before_weather(_unmeasured(spec, options))  # only the spec knows the grid and its zone


def _readable_weather(spec: Spec, options: Mapping[str, Any]) -> Any:
    """The weather sources that can be read: a list, or as given a dict of lists by provider."""
    weather = options.get("weather")
    by_provider = weather if isinstance(weather, Mapping) else {None: weather}
    readable: dict[Any, list[Any]] = {}
    for provider, sources in by_provider.items():
        for source in _as_list(sources):
            tried = readable | {provider: [*readable.get(provider, []), source]}
            if error := _refusal(spec, {**options, "weather": tried.get(None, tried)}):
                name = "a DataFrame" if isinstance(source, pd.DataFrame) else source
                warn(f"The forecast goes without the weather of {name}. {error}")
            else:
                readable = tried
    return readable.get(None, readable)


def _as_list(sources: Source | None) -> list[Any]:
    if sources is None:
        return []
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def _refusal(spec: Spec, options: Mapping[str, Any]) -> WindzooError | None:
    """Why all but the measurements cannot be read, if so."""
    try:
        with quietly():
            _unmeasured(spec, options)
    except WindzooError as error:
        return error
    return None


def _unmeasured(spec: Spec, options: Mapping[str, Any]) -> Plant:
    """The weather and the side files, on the grid of training, with no measurement."""
    assert spec.step is not None and spec.end is not None
    target = spec.variables[0]
    learned = options["learned"]
    begins = np.arange(spec.end - _STAND_IN_STEPS * spec.step, spec.end, spec.step)
    stamps = pd.to_datetime(begins + (spec.step if spec.stamps == "end" else 0), utc=spec.zoned)
    site = ",".join(as_names(options.get("site"))) or "site"  # the weather may call it so too
    rows = pd.MultiIndex.from_product([stamps, spec.sites], names=["time", site]).to_frame(False)
    rows[target] = np.tile(spec.sign * spec.peak, _STAND_IN_STEPS)  # blanked below
    form: dict[str, Any] = {
        "time": "time",
        "site": site,
        "timezone": options.get("timezone") or (spec.timezone if spec.zoned else None),
        "target": target,
        "past": [],
        "step": None,
        "hold": False,
        "unit": spec.unit,
        "learned": {
            **learned,
            "step": spec.step,
            "solar": False,
            "weather_only": False,
            "roles": {**learned["roles"], target: "number"},
        },
    }
    plant = read(rows, **{**options, **form})
    return replace(plant, values=np.full_like(plant.values, np.nan), form_known=None)
