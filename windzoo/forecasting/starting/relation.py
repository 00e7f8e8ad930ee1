"""How the data at hand relates to what an earlier model was trained on."""

from __future__ import annotations

import numpy as np

from windzoo.data.description.describing import measured_days
from windzoo.data.description.statistics import peaks
from windzoo.data.plant import Plant
from windzoo.data.restrictions import unrestricted
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.aligning import align
from windzoo.forecasting.live.readiness import written
from windzoo.support.errors import WindzooError, quietly, warn
from windzoo.support.spans import DAY_NS

_SAME_MEAN = 0.01  # of the target's scale: a corrected export differs by less
_SAME_PEAK = (0.25, 1.5)  # of that of training: a month may be calm, and a plant may grow
_NEARLY_ALL = 0.02  # of the training span may be cut from the start of a later export


def is_same_plant(old: Fitted, plant: Plant) -> bool:
    """Whether the plant has the model's sites and variables, and its values do not tell against it.

    Names alone do not show it: two plants' exports often have the same columns.
    """
    spec = old.spec
    if not days_of_training(
        old
    ).any():  # it has only facts, and may have guessed a lone site's name
        return set(plant.sites) == set(spec.sites) or len(plant.sites) == len(spec.sites) == 1
    if (
        set(plant.sites) != set(spec.sites)
        or plant.variables[0] != spec.variables[0]
        or set(plant.variables) != set(spec.variables)
        or set(plant.known) != set(spec.weather_names)
    ):
        return False
    try:
        with quietly():
            aligned = align(spec, plant)
    except WindzooError:  # another step, zone or unit
        return False
    if plant.capacity is not None:
        stated = plant.capacity[[plant.sites.index(site) for site in spec.sites]]
        if (np.abs(stated / spec.capacity - 1) > _SAME_MEAN).any():
            return False
    return _has_like_values(old, aligned)


def holds_old_rows(old: Fitted, plant: Plant) -> bool:
    """Whether the plant begins about where the model's training did."""
    assert old.spec.start is not None and old.spec.end is not None
    return plant.start.value <= old.spec.start + _NEARLY_ALL * (old.spec.end - old.spec.start)


def days_of_training(old: Fitted) -> np.ndarray:
    """(site,) The history that the model was trained on. The first release stored only its span."""
    spec = old.spec
    if spec.measured_days is not None:
        return spec.measured_days
    assert spec.start is not None and spec.end is not None
    return np.full(len(spec.sites), (spec.end - spec.start) / DAY_NS)


def days_since_training(old: Fitted, aligned: Plant) -> np.ndarray:
    """(site,) The history that its weights have not seen."""
    return measured_days(aligned.rows(int(aligned.index_at(np.array(old.spec.end))), len(aligned)))


def check_hindsight(old: Fitted, plant: Plant, is_its_own: bool = False) -> None:
    """Refuse a model that has seen these sites' future, and warn of one that has seen another's.

    A lone site has no name to tell it by, but the caller may know that it `is_its_own`.
    """
    if old.trained_until <= plant.end.value or not days_of_training(old).any():
        return
    found = (
        f"The model of --start-from was trained on data up to {written(plant, old.trained_until)}, "
        f"and this data ends at {written(plant, plant.end.value)}."
    )
    is_named = plant.sites != (plant.target,)
    if is_its_own or (is_named and set(plant.sites) & set(old.spec.sites)):
        raise WindzooError(
            f"{found} It has seen these sites' later rows. Start from an earlier model, or give "
            "later data."
        )
    warn(f"{found} If both plants share their weather, forecasts up to then have hindsight.")


def _has_like_values(old: Fitted, aligned: Plant) -> bool:
    spec = old.spec
    trained = aligned.rows(0, int(aligned.index_at(np.array(spec.end))))
    if holds_old_rows(old, aligned) and aligned.end.value >= old.trained_until:
        first = int(aligned.index_at(np.array(spec.start)))
        values = unrestricted(old.quality.clean(trained.rows(first, len(trained)))).target_values
        count = np.isfinite(values).sum(axis=0)
        mean = np.nansum(values, axis=0, dtype=float) / np.maximum(count, 1)
        return bool((np.abs(mean - spec.mean) <= _SAME_MEAN * spec.scale)[count > 0].all())
    shares = peaks(spec.sign * aligned.target_values) / np.where(spec.peak > 0, spec.peak, np.nan)
    shares = shares[np.isfinite(shares)]
    return not len(shares) or bool(_SAME_PEAK[0] <= np.median(shares) <= _SAME_PEAK[1])
