"""Later data, put in the form of the data that a model was trained on."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd

from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant, check_plant
from windzoo.data.runs import ALWAYS, Runs
from windzoo.forecasting.live.providers import with_trained_providers
from windzoo.support.errors import WindzooError, listed, warn
from windzoo.support.spans import format_span
from windzoo.support.units import same_unit


def align(spec: Spec, plant: Plant) -> Plant:
    """The plant with the spec's sites and variables, in its order, and NaN for those it lacks."""
    check_plant(plant)
    _check_grid(spec, plant)
    if plant.unit and spec.unit and not same_unit(plant.unit, spec.unit):
        raise WindzooError(
            f"The unit has changed: {plant.target!r} is in {plant.unit}, and the model was trained "
            f"on {spec.unit}. Convert the data to {spec.unit}, or fit a new model."
        )
    # A model of the weather alone could not know what the first export would call its target.
    is_named = not spec.recipe.get("learned", {}).get("weather_only")
    if plant.target != spec.variables[0] and is_named:
        warn(f"The model was trained on {spec.variables[0]!r}, and is given {plant.target!r}.")
    if len(spec.sites) == 1 and plant.sites == (plant.target,) != spec.sites:
        rows = tuple(
            replace(row, site=None) if row.site in plant.sites else row
            for row in plant.availability
        )
        plant = replace(plant, sites=spec.sites, availability=rows)
    plant = with_trained_providers(spec, plant)
    sites = _site_order(spec, plant)
    values = plant.values
    if plant.capacity is not None:
        stated = _pick(plant.capacity, sites, 0)
        if (changed := np.isfinite(stated) & ~np.isclose(stated, spec.capacity)).any():
            warn(
                f"The capacity of {listed(np.array(spec.sites)[changed])} is not the one that the "
                "model was trained with, and is not used. State a change with --availability."
            )
    if plant.sites != spec.sites:
        values = _pick(values, sites, 1)
    if plant.variables[1:] != spec.variables[1:]:
        columns = np.r_[0, _positions(spec.variables[1:], plant.variables)]
        values = _pick(values, columns, 2)
    return replace(
        plant,
        values=values,
        sites=spec.sites,
        variables=spec.variables,
        # A day-ahead window fits the days of one zone.
        timezone=spec.timezone if spec.task.day_ahead else plant.timezone or spec.timezone,
        weather=_weather(spec, plant, sites),
        roles=spec.roles,
        unit=spec.unit,
        kind=spec.kind,
        capacity=None if np.isnan(spec.capacity).all() else spec.capacity,
        coordinates=spec.coordinates,
        geographic=spec.geographic,
        equipment=spec.equipment,
    )


def _check_grid(spec: Spec, plant: Plant) -> None:
    if spec.step is not None and plant.step.value != spec.step:
        trained = format_span(pd.Timedelta(spec.step))
        way_out = f"Resample it with --step {trained}" if plant.step.value < spec.step else None
        raise WindzooError(
            f"The data has steps of {format_span(plant.step)}, and the model was trained on "
            f"{trained}. {way_out or f'Give data in steps of {trained}'}, or fit a new model."
        )
    if spec.zoned and plant.start.tz is None:
        raise WindzooError(
            "The data's stamps have no zone, and those that the model was trained on had one. "
            "State the data's zone with --timezone."
        )
    if not spec.zoned and plant.start.tz is not None:
        raise WindzooError(
            "The data's stamps have a zone, and those that the model was trained on had none. "
            "Give stamps as they were written then, or fit again with --timezone."
        )


def _site_order(spec: Spec, plant: Plant) -> np.ndarray:
    """Where the plant holds each of the model's sites, or -1."""
    order = _positions(spec.sites, plant.sites)
    if strangers := [site for site in plant.sites if site not in spec.sites]:
        if (order < 0).all():
            raise WindzooError(
                f"The model knows {listed(spec.sites)}, and the data holds only the unknown "
                f"{listed(strangers)}. Check --site and the sites' names, or fit a new model."
            )
        noun = "site" if len(strangers) == 1 else "sites"
        warn(
            f"The unknown {noun} {listed(strangers)} will not be "
            "forecast, nor be part of a total. Fit a new model to add a site."
        )
    return order


def _weather(spec: Spec, plant: Plant, sites: np.ndarray) -> tuple[Runs, ...]:
    weather = plant.weather
    if plant.sites != spec.sites:
        weather = tuple(
            runs if _serves_all(runs) else replace(runs, values=_pick(runs.values, sites, 2))
            for runs in weather
        )
        if (sites < 0).any() and not all(map(_serves_all, plant.weather)):
            warn(
                f"The data has no rows for {listed(np.array(spec.sites)[sites < 0])}, so no "
                "weather was read for them either. Read it as in training, with "
                "read(files, **plant.recipe), or give each such site one blank row."
            )
    if plant.known == spec.weather_names:
        return weather
    source = {name: runs for runs in weather for name in runs.names}
    # Neighbours from one set of runs stay together, since u and v are checked as a pair.
    groups = groupby(spec.weather_names, source.get)
    return tuple(_only(runs, tuple(names)) for runs, names in groups)


def _serves_all(runs: Runs) -> bool:
    return runs.values.shape[2] == 1 and not runs.by_site


def _only(runs: Runs | None, names: tuple[str, ...]) -> Runs:
    """Some variables of a set of runs, or of none."""
    if runs is None:
        nothing = np.full((1, 1, 1, len(names)), np.nan, np.float32)
        return Runs(names, np.array([ALWAYS]), np.array([0]), nothing)
    return replace(runs, names=names, values=runs.values[..., _positions(names, runs.names)])


def _positions(wanted: tuple[str, ...], held: tuple[str, ...]) -> np.ndarray:
    return np.array([held.index(name) if name in held else -1 for name in wanted], int)


def _pick(values: np.ndarray, positions: np.ndarray, axis: int) -> np.ndarray:
    """Take positions along an axis, with NaN for -1."""
    picked = values.take(positions, axis)
    picked.swapaxes(0, axis)[positions < 0] = np.nan
    return picked
