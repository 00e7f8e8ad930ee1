"""Bringing a model up to date with a few new rows, without training it again."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.data.plant import Plant
from windzoo.data.quality import scoring_faults
from windzoo.data.splitting import with_targets
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.live.readiness import written
from windzoo.support.errors import listed, note, warn
from windzoo.support.spans import DAY_NS
from windzoo.uncertainty.drift import Drift

_WORTH_TELLING = 0.05  # a change of gain


def updated(old: Fitted, plant: Plant) -> Fitted:
    """The model with the `Drift` that its forecasts show on the new rows of an aligned plant."""
    task = old.spec.task
    first = max(int(plant.index_at(np.array(old.trained_until))), 0)
    firsts = np.arange(first, len(plant), task.horizon)
    if not plant.has_target[first:].any():
        warn(
            f"The model of --start-from has seen the data up to "
            f"{written(plant, old.trained_until)}, and nothing was measured later, so it stays."
        )
        return old
    if first:
        for fault in scoring_faults(plant, first):
            warn(fault)
    windows = with_targets(old.windows(plant, plant.begins_at(firsts - task.gap)))
    forecast = old.run(windows)
    # As in training, a passing outage is not what the plant will give from now on.
    outages = old.quality.without_conversion().flags(windows.plant)["outage"]
    observed = replace(windows, truth=np.where(outages, np.nan, windows.target_series)).targets()
    day = windows.issued // DAY_NS
    drift = Drift.fit(forecast.mean, forecast.knots, old.calibration.knot_levels, observed, day)
    _tell(drift, plant, old.trained_until)

    calibration = replace(old.calibration, drift=drift.after(old.calibration.drift))
    new = replace(old, calibration=calibration, trained_until=plant.end.value)
    if old.network is None:
        return new
    from windzoo.training.serving import recalibrated

    return replace(new, network=recalibrated(old.network, calibration))


def _tell(drift: Drift, plant: Plant, since: int) -> None:
    changed = np.abs(drift.gain - 1) > _WORTH_TELLING
    changes = [
        f"{site} by {gain - 1:+.0%}"
        for site, gain in zip(np.array(plant.sites)[changed], drift.gain[changed], strict=True)
    ]
    levels = f"It moves the forecast of {listed(changes)}" if changes else "Its level holds"
    note(
        f"The model is brought up to date with the rows from {written(plant, since)} on, and keeps "
        f"its weights. {levels}, and its band changes by {drift.spread - 1:+.0%}."
    )
