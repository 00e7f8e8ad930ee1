"""With a fallback, there are imbalance costs for every row, whatever their table lacks."""

from __future__ import annotations

from typing import Any

import numpy as np

from windzoo.data.costs import Costs
from windzoo.data.plant import Plant
from windzoo.data.task import Task
from windzoo.forecasting.live import readiness
from windzoo.reading.side_files.cost_file import as_pair, read_costs
from windzoo.support.errors import WindzooError, warn

_EQUAL_COSTS = (1.0, 1.0)  # whose cheapest bid is the median


def costs_at_hand(given: Any, own: Any, plant: Plant, task: Task, issued: int) -> Costs:
    """The `given` costs, made to cover a forecast issued then [ns]. `own` are the model's."""
    if (pair := as_pair(given)) is not None:
        return Costs.constant(*pair)
    try:
        costs = read_costs(given, plant)
    except WindzooError as error:
        return _without_table(as_pair(own), error)
    first, stop = readiness.delivered_rows(plant, task, issued)
    if costs.covers(plant.begins_at(np.array([first])), plant.begins_at(np.array([stop]))).all():
        return costs
    warn(
        f"The table of --imbalance-cost does not cover {readiness.between(plant, first, stop)}. "
        "Its mean costs stand in."
    )
    return costs.with_mean_elsewhere()


def _without_table(own: tuple[float, float] | None, error: WindzooError) -> Costs:
    if own is None:
        outcome = "the bid is the median"
    else:
        short, long = own
        outcome = f"the model's own costs, {short:g},{long:g}, stand in"
    warn(f"The table of --imbalance-cost cannot be read, so {outcome}. {error}")
    return Costs.constant(*(own or _EQUAL_COSTS))
