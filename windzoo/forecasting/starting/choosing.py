"""What a fit takes from the model of `start_from`."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from windzoo.baselines.untrained import Untrained
from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.aligning import align
from windzoo.forecasting.starting import relation
from windzoo.registry import Entry
from windzoo.support.errors import WindzooError, note, quietly

_FEW_NEW_ROWS = 0.25  # of the old ones, by judgement: a full fit gains little from fewer


class Way(Enum):
    """How the new model comes about."""

    UPDATE = auto()  # the old one, with its level and its band set right
    TRANSFER = auto()  # training, from the old one's weights
    AFRESH = auto()  # the data holds all that the old one knew


def choose_way(
    old: Fitted, plant: Plant, entry: Entry, task: Task, same_options: bool, same_plant: bool
) -> Way:
    """`same_options`: whether only the data is to change. `same_plant`: see `is_same_plant`."""
    if entry.name != old.name:
        raise WindzooError(
            f"The model of --start-from is {old.name}, and {entry.name} cannot take its weights. "
            "Leave out --model, or --start-from."
        )
    relation.check_hindsight(old, plant)
    if isinstance(old.estimator, Untrained):
        note("The model of --start-from has no trained weights, so only its options are taken.")
        return Way.AFRESH
    if same_plant:
        with quietly():
            new_days = relation.days_since_training(old, align(old.spec, plant))
        old_days = relation.days_of_training(old)
        has_all = relation.holds_old_rows(old, plant)
        is_little = new_days <= _FEW_NEW_ROWS * old_days if has_all else new_days <= old_days
        same_task = replace(task, lookback=0) == replace(old.spec.task, lookback=0)
        if same_options and same_task and np.all(is_little):
            return Way.UPDATE
        if has_all:
            note("Much is new since the model of --start-from, so this one is trained afresh.")
            return Way.AFRESH
    if old.network is None:
        raise WindzooError(
            f"{old.name} is no network, so it has no weights to carry to other data. Leave out "
            "--start-from."
        )
    return Way.TRANSFER


def with_facts_of(spec: Spec, plant: Plant) -> Plant:
    """A model's own plant, with the capacities, places and equipment that it does not state."""
    rows = [0] if len(spec.sites) == 1 else [spec.sites.index(site) for site in plant.sites]
    if plant.capacity is None and np.isfinite(spec.capacity).any():
        plant = replace(plant, capacity=spec.capacity[rows])
    if not plant.equipment and spec.equipment:
        plant = replace(plant, equipment=tuple(spec.equipment[row] for row in rows))
    if plant.coordinates is None and spec.coordinates is not None:
        plant = replace(plant, coordinates=spec.coordinates[rows], geographic=spec.geographic)
    return plant
