"""Which references a backtest has when none are named."""

from __future__ import annotations

from dataclasses import replace

from windzoo.baselines.physical import facts
from windzoo.data.plant import Plant
from windzoo.data.quality.kinds import learn_kinds
from windzoo.data.splitting import fewest_rows
from windzoo.data.task import Task
from windzoo.evaluation.backtest.setups import REFERENCES
from windzoo.forecasting.new_plant.describing import describe_facts
from windzoo.physics.equipment import with_kinds

_LEFT_BY_A_LOOKBACK = 0.75  # of a short history


def usual_references(training: Plant, task: Task) -> tuple[list[str], list[str]]:
    """Their names, for the rows of the first fit, and notes on those that are left out."""
    names = list(REFERENCES)
    notes = []
    if _LEFT_BY_A_LOOKBACK * training.has_target.sum() < fewest_rows(replace(task, lookback=0)):
        names = []
        notes.append("The references that learn from history are left out: there is too little.")
    if _physics_applies(training, task):
        names.append("physical")
    return names, notes


def _physics_applies(plant: Plant, task: Task) -> bool:
    """Whether the plant's stated facts are enough, with the kinds that its history shows."""
    if plant.capacity is None or not plant.weather:
        return False
    if plant.has_target.any():
        plant = replace(plant, equipment=with_kinds(plant.equipment, learn_kinds(plant)))
    return facts.lacking(describe_facts(plant, task)) is None
