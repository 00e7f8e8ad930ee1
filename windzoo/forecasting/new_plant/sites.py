"""Which sites of a plant can be forecast before they have reported."""

from __future__ import annotations

import numpy as np

from windzoo.baselines.physical import facts
from windzoo.data.plant import Plant
from windzoo.data.sites import first_measured_rows, with_reporting_sites, with_sites
from windzoo.data.task import Task
from windzoo.forecasting.new_plant.describing import describe_facts
from windzoo.support.spans import DAY

_NOTICE = 2 * DAY  # ahead of its first forecast, a site's weather is known


def with_forecast_sites(plant: Plant, stop: int) -> Plant:
    """The plant with the sites that had reported before row `stop`, and its `new_sites`."""
    return with_reporting_sites(plant, stop, also=new_sites(plant, stop))


def new_sites(plant: Plant, stop: int) -> list[str]:
    """The sites with no measurement before row `stop`, for which physics has all that it needs.

    Such a site must be known of by then, from its weather or its stated kind, and not merely from
    its later measurements.
    """
    reporting = first_measured_rows(plant.rows(0, stop))
    if not plant.weather or plant.capacity is None:
        return []
    announced = [
        name
        for site, name in enumerate(plant.sites)
        if name not in reporting and _is_announced(plant, site, stop)
    ]
    any_task = Task(lookback=0, horizon=1)
    return [
        name
        for name in announced
        if facts.lacking(describe_facts(with_sites(plant.rows(0, 0), [name]), any_task)) is None
    ]


def _is_announced(plant: Plant, site: int, stop: int) -> bool:
    if plant.equipment and plant.equipment[site].kind is not None:
        return True
    issued = plant.begins_at(np.array([stop]))
    steps = max(_NOTICE // plant.step, 1)
    return any(
        np.isfinite(runs.gather(issued, np.array([stop]), steps)[:, :, site]).any()
        for runs in plant.weather
        if runs.by_site and runs.values.shape[2] == len(plant.sites)
    )
