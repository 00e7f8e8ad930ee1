"""Telling the user of the faults in the data that a model is trained or scored on."""

from __future__ import annotations

import warnings

import numpy as np

from windzoo.data.plant import Plant
from windzoo.data.quality.capacity import capacity_error
from windzoo.data.quality.checks import Quality
from windzoo.data.quality.findings import findings, impossible_values
from windzoo.data.quality.phrases import extent
from windzoo.data.quality.sign_change import sign_change
from windzoo.data.quality.units.messages import later_changes, training_changes
from windzoo.data.quality.weather.findings import weather_doubts, weather_findings
from windzoo.support.errors import WindzooError, WindzooWarning, warn


def fit_checks(plant: Plant) -> Quality:
    """Fit the checks on training data, and warn of all that `inspect` would report.

    Output far above its stated capacity is an error, and so is a change of its sign.
    """
    if error := sign_change(plant):
        raise WindzooError(error)
    quality = Quality.fit(plant)
    if error := capacity_error(plant, quality):
        raise WindzooError(" ".join([error, *training_changes(plant, quality)]))
    if not plant.faults_known:
        for finding in findings(plant, quality):
            warn(finding)
    return quality


def scoring_faults(plant: Plant, stop: int, left_out: tuple[str, ...] = ()) -> list[str]:
    """A message for each fault from row `stop` on that distorts scores.

    Args:
        plant: The training rows, and then the scored ones.
        stop: Where the training rows end. With none, the checks are fitted on the scored rows.
        left_out: The flags whose rows are not scored.
    """
    stop = max(stop, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WindzooWarning)  # training has told of its own rows
        quality = Quality.fit(plant.rows(0, stop or len(plant)))
    changes = later_changes(plant, quality)
    messages = [f"{change} Scores across the change mix both units." for change in changes]
    flags = quality.flags(plant)
    scored = (np.arange(len(plant)) >= stop)[:, None]
    if "impossible" not in left_out and (marked := flags["impossible"] & scored).any():
        messages.append(
            f"{impossible_values(plant, 0, marked)} They lie in the scored period, and inflate "
            "the errors: leave them out with --leave-out 'impossible'."
        )
    if "frozen" not in left_out and (marked := flags["frozen"] & scored).any():
        messages.append(
            f"Frozen sensor: {plant.target!r} stands still in {extent(plant, marked)}. They lie in "
            "the scored period: leave them out with --leave-out 'frozen'."
        )
    if quality.weather and stop < len(plant):
        messages += weather_findings(plant, quality.weather, stop, len(plant))
        messages += weather_doubts(
            quality.weather.clean(plant, stop), quality.weather, stop, len(plant)
        )
    return messages
