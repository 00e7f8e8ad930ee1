"""Whether each site is a wind or a solar one. A portfolio may hold both."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from windzoo.data.plant import Plant
from windzoo.data.quality import daylight
from windzoo.data.sign import production_sign
from windzoo.data.sites import with_sites
from windzoo.physics.equipment import SOLAR, WIND
from windzoo.support.spans import DAY, DAY_NS, HOUR

# How far output gathers around one hour, as a mean resultant length. Sunshine has 0.5 to 0.9, and
# even a sea breeze seldom reaches 0.4.
_SURELY_WIND = 0.3
_RATHER_SOLAR = 0.45
_LEAST_VARIATION = 0.3  # of the mean: a stuck meter has no rhythm either, and is no turbine
_LONGEST_STEP = 3 * HOUR
_SHORTEST = 3 * DAY


def learn_kinds(plant: Plant) -> tuple[str | None, ...]:
    """For each site `"wind"` or `"solar"`, as stated or as its output shows; None if unknown."""
    stated = [each.kind or plant.kind for each in plant.equipment]
    stated = stated or [plant.kind] * len(plant.sites)
    if None not in stated:
        return tuple(stated)
    if mixed := _if_mixed(plant, stated):
        return mixed
    return (common_kind([kind for kind in stated if kind]) or daylight.learn_kind(plant),) * len(
        stated
    )


def common_kind(kinds: Sequence[str | None]) -> str | None:
    """The kind of all these sites; None if they differ."""
    return kinds[0] if len(set(kinds)) == 1 else None


def _if_mixed(plant: Plant, stated: Sequence[str | None]) -> tuple[str | None, ...]:
    """The sites' kinds, if there are surely both; else nothing."""
    if len(plant.sites) == 1 or plant.step > _LONGEST_STEP or len(plant) * plant.step < _SHORTEST:
        return tuple(stated) if {WIND, SOLAR} <= set(stated) else ()
    gathering, varies = _rhythms(plant)
    is_open = np.array([kind is None for kind in stated])
    if WIND not in stated and not (is_open & varies & (gathering < _SURELY_WIND)).any():
        return ()
    kinds = list(stated)
    for site in np.flatnonzero(is_open & varies):
        alone = with_sites(plant, [plant.sites[site]])
        is_solar = gathering[site] > _RATHER_SOLAR and daylight.rests_at_night(alone)
        kinds[site] = SOLAR if is_solar else WIND
    return tuple(kinds) if {WIND, SOLAR} <= set(kinds) else ()


def _rhythms(plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """(site,) How far each one's output gathers around one hour, and whether it varies at all."""
    output = np.nan_to_num(production_sign(plant) * plant.target_values, posinf=0).clip(0)
    turn = 2 * np.pi * (plant.begins_at(np.arange(len(plant))) % DAY_NS) / DAY_NS
    total = np.maximum(output.sum(axis=0, dtype=float), np.finfo(float).tiny)
    gathering = np.hypot(np.cos(turn) @ output, np.sin(turn) @ output) / total
    count = np.maximum(np.isfinite(plant.target_values).sum(axis=0), 1)
    mean = total / count
    variance = np.square(output, dtype=float).sum(axis=0) / count - np.square(mean)
    return gathering, variance > np.square(_LEAST_VARIATION * mean)
