"""A fitted model that rests on physics or on pretrained weights alone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windzoo.baselines.physical import facts
from windzoo.baselines.pretrained.model import Pretrained
from windzoo.baselines.untrained import Physical, ZeroShot
from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.data.quantiles import knot_levels_for
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.new_plant.describing import describe_facts
from windzoo.registry import Entry
from windzoo.support.errors import WindzooError, note
from windzoo.uncertainty.calibration import Calibration
from windzoo.uncertainty.dependence import Dependence
from windzoo.uncertainty.fallback import Fallback
from windzoo.uncertainty.held_back import sample_of
from windzoo.uncertainty.scenarios import fit_dependence

_DAYS_FOR_DEPENDENCE = 20  # with fewer, what is usual is nearer the truth than what was seen
_MOST_WINDOWS = 400


def can_start(entry: Entry, preset: str | None, settings: Mapping[str, Any]) -> bool:
    """Whether a model forecasts before there is history to train on."""
    _, training = entry.resolve(preset, settings)
    return entry.builder is Physical or training.start


def fit_to_facts(
    plant: Plant, task: Task, entry: Entry, quantiles: tuple[float, ...], too_little: str
) -> Fitted:
    """The model of a plant with too little history, as the message `too_little` says."""
    spec = describe_facts(plant, replace(task, lookback=0))
    estimator: Physical | ZeroShot
    if (lacking := facts.lacking(spec)) is None:
        estimator = Physical(spec)
        note(f"With no history to train on, {entry.name} rests on physics and the weather alone.")
    elif entry.builder is Physical:
        raise WindzooError(f"The physical model does not apply. {lacking}")
    elif _suits_pretrained(with_history := replace(spec, task=task)) and not spec.known:
        estimator = ZeroShot(with_history)
        note(f"With no history to train on, {entry.name} rests on its pretrained weights alone.")
    elif spec.known and not plant.has_target.any():
        raise WindzooError(f"With no history, {entry.name} rests on the physical model. {lacking}")
    else:
        raise WindzooError(f"{too_little} The physical model needs no history. {lacking}")
    spec = estimator.spec
    first_window = Windows(plant, spec.task, np.array([plant.end.value]), blend=spec.blend)
    blank = Fitted(
        name=entry.name,
        spec=spec,
        calibration=Calibration.plain(spec, knot_levels_for(quantiles), quantiles),
        example=first_window.inputs(spec),
        trained_until=plant.end.value,
    )
    return with_untrained(blank, estimator, None)


def with_untrained(
    blank: Fitted, estimator: Physical | ZeroShot, windows: Windows | None
) -> Fitted:
    """The model with this estimator. Its band is its own, also where inputs are missing."""
    spec = blank.spec
    estimator.knot_levels = blank.calibration.knot_levels
    estimator.fit(windows)
    no_remedies = Fallback({}, spec.step, np.zeros(len(spec.known)), scarcity=0.0)
    return replace(
        blank,
        estimator=estimator,
        calibration=replace(blank.calibration, fallback=no_remedies),
        dependence=_dependence(estimator, windows),
        climatology=None,
    )


def _suits_pretrained(spec: Spec) -> bool:
    if np.isnan(spec.capacity).any() or not Pretrained.applies(spec):
        return False
    return bool(Pretrained.of(spec).covers.all())


def _dependence(estimator: Physical | ZeroShot, windows: Windows | None) -> Dependence:
    spec = estimator.spec
    assert spec.measured_days is not None and spec.step is not None
    if windows is None or spec.measured_days.min() < _DAYS_FOR_DEPENDENCE:
        return Dependence.usual(facts.kinds_of(spec), spec.horizon, spec.step)
    sample = sample_of(windows).thinned(_MOST_WINDOWS)  # so few numbers hardly overfit
    knots = np.concatenate([estimator.predict(batch) for batch in sample.batches()])
    return fit_dependence(knots, estimator.knot_levels, sample.targets())
