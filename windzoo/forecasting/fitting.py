"""From a plant, or from a user's trained network, to a calibrated model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from windzoo.baselines import climatology
from windzoo.baselines.references import is_simple_reference
from windzoo.baselines.untrained import Physical
from windzoo.data.description.blend_fit import with_blend
from windzoo.data.description.describing import describe_windows
from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.data.quality import fit_checks
from windzoo.data.quantiles import knot_levels_for
from windzoo.data.restrictions import unrestricted
from windzoo.data.splitting import hold_back, training_windows
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.forecasting.delivery.basis import check_provider_names
from windzoo.forecasting.fitted import Fitted
from windzoo.forecasting.new_plant.fitting import with_untrained
from windzoo.forecasting.reserve import with_reserve
from windzoo.forecasting.starting.relation import days_of_training
from windzoo.options import USUAL_QUANTILES
from windzoo.registry import Entry
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY
from windzoo.uncertainty.calibration import Calibration
from windzoo.uncertainty.dependence import Dependence
from windzoo.uncertainty.fallback import scarcity_of
from windzoo.uncertainty.held_back import Case, HeldBack
from windzoo.uncertainty.scenarios import fit_dependence
from windzoo.uncertainty.start_fit import fit_start
from windzoo.uncertainty.widening import Widening

if TYPE_CHECKING:
    import keras

    from windzoo.windows import Batches

_ESTIMATOR_FOLDS = 4  # it is fitted again on all data, so it can hold back more than a network


def fit_model(
    plant: Plant,
    task: Task,
    entry: Entry,
    *,
    preset: str | None,
    stated: Mapping[str, Any],
    quantiles: tuple[float, ...],
    seed: int,
    jobs: int | None,
    cluster: str | None,
    lender: Fitted | None = None,
    callbacks: Sequence[Any] = (),
) -> Fitted:
    """Learn the checks, the spec, the model and its calibration, all from `plant` alone.

    A network begins with the weights of a `lender`, if there is one.
    """
    check_provider_names(plant.providers)
    adapted = entry.adapt(plant, task.horizon) if entry.adapt else None
    settings, training = entry.resolve(preset, stated, adapted)
    quality = fit_checks(plant)
    windows = with_blend(training_windows(unrestricted(quality.clean(plant)), task))
    spec = describe_windows(windows, quality, entry.derive)
    last_window = Windows(windows.plant, task, np.array([plant.end.value]), blend=spec.blend)
    untrained = Fitted(
        name=entry.name,
        spec=spec,
        calibration=Calibration.plain(spec, knot_levels_for(quantiles), quantiles),
        example=last_window.inputs(spec),
        trained_until=plant.end.value,
        settings=settings,
        climatology=climatology.fit_table(spec, windows),
    )
    if entry.builder is Physical:
        return with_untrained(untrained, Physical(spec), windows)
    if not entry.is_network:
        return _fit_estimator(untrained, entry, windows, seed)

    from windzoo.training.callbacks import checked
    from windzoo.training.ensemble import train_ensemble
    from windzoo.training.learners import Learner, at_constant_rate, with_partners
    from windzoo.training.loop import RATE_SETTERS
    from windzoo.training.member import Job
    from windzoo.training.settings import check_loss, gives_knots
    from windzoo.training.warm_start import warm_started

    check_loss(training.loss)
    learners = with_partners(Learner(entry, settings, training), stated, plant, task.horizon)
    if "schedule" not in stated and any(isinstance(each, RATE_SETTERS) for each in callbacks):
        learners = tuple(map(at_constant_rate, learners))
    take_quantiles = all(each.entry.takes("quantiles") for each in learners)
    job = Job(
        learners=learners,
        spec=spec,
        knot_levels=untrained.knot_levels if gives_knots(training.loss) and take_quantiles else (),
        windows=windows,
        outages=quality.flags(plant)["outage"],
        seed=seed,
        callbacks=checked(callbacks),
    )
    lent_days = 0.0
    if lender is not None:
        lent_days = float(days_of_training(lender).max())
        knows_more = windows.measured_rows * plant.step / DAY > lent_days
        job = warm_started(job, lender.stacks, stated, refits=knows_more)
    ensemble = train_ensemble(job, jobs, cluster)
    fitted = _with_bounds_of(ensemble.members[0][0], untrained)
    fitted = _calibrated(fitted, ensemble.held_back, scarcity_of(spec, windows.measured_rows))
    fitted = _with_start(
        _dark_at_night(fitted), windows, ensemble.held_back, training.start, lent_days
    )
    fitted = replace(fitted, histories=ensemble.histories)
    return _served(fitted, ensemble.members, ensemble.weights)


def adopt_network(model: keras.Model, validation: Batches | None) -> Fitted:
    """A trained network as a fitted model, calibrated on any validation windows."""
    from windzoo.layers.output import output_of
    from windzoo.training.half_precision import in_full_precision
    from windzoo.training.networks import runner
    from windzoo.windows import Batches

    output = output_of(model)
    if output is None:
        raise WindzooError(
            "This is no model of the zoo: it does not know its data. Build it with windzoo.models, "
            "or end your own with windzoo.layers.head."
        )
    spec = Spec.from_json(output.spec_json)
    own_levels = tuple(output.levels.tolist())
    if spec.end is None:
        raise WindzooError(
            "This model was built on arrays, so it knows no times or columns. Use its own predict, "
            "save and export; or build it on the spec of windzoo.make_windows."
        )
    if not all(np.isfinite(weight.numpy()).all() for weight in model.trainable_weights):
        raise WindzooError(
            "The network's weights are not finite, so it cannot forecast. Targets are NaN in gaps, "
            "where Keras's own losses give NaN: build it again, and train it with a loss of "
            "windzoo.losses, such as MaskedMSE. If you did, lower the learning rate."
        )
    model = in_full_precision(model)
    if validation is None:
        calibration = Calibration.plain(spec, own_levels or (0.5,), own_levels, output.bounded)
        fitted = Fitted(model.name, spec, calibration, _typical_inputs(spec), spec.end)
        return _served(fitted, [[model]])
    if not isinstance(validation, Batches) or validation.windows.task != spec.task:
        raise WindzooError(
            "windows must be the validation set of the make_windows call that the model was "
            "built on. Pass that, or leave it out."
        )

    windows = validation.windows
    validate_from, _ = validation.split
    trained_on = training_windows(windows.plant, spec.task, validate_from)
    run = runner(model, spec)
    held_back = HeldBack.of(
        spec,
        lambda batch: run(batch.inputs(spec)),
        trained_on=trained_on,
        held_back=windows,
        knot_levels=own_levels,
    )
    knot_levels = own_levels or knot_levels_for(())
    fitted = Fitted(
        name=model.name,
        spec=spec,
        calibration=Calibration.plain(
            spec, knot_levels, own_levels or USUAL_QUANTILES, output.bounded
        ),
        example=windows[-1:].inputs(spec),
        trained_until=max(int(windows.plant.begins_at(windows.first[-1] + spec.horizon)), spec.end),
        climatology=climatology.fit_table(spec, trained_on),
    )
    return _served(_calibrated(fitted, held_back), [[model]])


def _fit_estimator(untrained: Fitted, entry: Entry, windows: Windows, seed: int) -> Fitted:
    """Trial fits hold back time for the calibration. The model itself learns from all of it."""
    spec = untrained.spec
    scarcity = scarcity_of(spec, windows.measured_rows)
    trials = []
    for fold in range(_ESTIMATOR_FOLDS if scarcity else 1):  # little data is needed whole
        rest, back = hold_back(windows, fold, _ESTIMATOR_FOLDS)
        trial = entry.builder(spec, seed=seed, **untrained.settings)
        trial.fit(rest)
        trials.append(HeldBack.of(spec, trial.predict, trained_on=rest, held_back=back))
    estimator = entry.builder(spec, seed=seed, **untrained.settings)
    estimator.fit(windows)
    fitted = replace(untrained, estimator=estimator)
    if is_simple_reference(estimator):
        return _calibrated(fitted, HeldBack.joined(trials), keeps_mean=True)
    held_back = HeldBack.joined(trials)
    fitted = _dark_at_night(_calibrated(fitted, held_back, scarcity))
    return _with_start(fitted, windows, held_back, mixes=False)


def _calibrated(
    fitted: Fitted, held_back: HeldBack, scarcity: float = 0.0, keeps_mean: bool = False
) -> Fitted:
    """The model with the calibration and the dependence of its held-back forecasts."""
    calibration = fitted.calibration.fit(fitted.spec, held_back, scarcity, keeps_mean)
    dependence: Dependence | None = None
    if len(calibration.knot_levels) > 1:
        _, knots = calibration.with_all_inputs(held_back.complete.values, held_back.clock)
        dependence = fit_dependence(knots, calibration.knot_levels, held_back.complete.observed)
    fitted = replace(
        fitted,
        calibration=calibration,
        dependence=dependence,
        dependence_without_weather=dependence and _without_weather(calibration, held_back),
        widening=Widening.fit(held_back.trials),
    )
    return fitted if held_back.bears_gaps else with_reserve(fitted, held_back)


def _without_weather(calibration: Calibration, held_back: HeldBack) -> Dependence | None:
    """How errors move together with no weather. Then they last, and all sites share them."""
    if calibration.fallback is None:
        return None
    remedy = calibration.fallback.remedies.get(Case.NO_WEATHER)
    if remedy is None:
        return None
    found = held_back.cases[Case.NO_WEATHER]
    mean = found.combined(remedy.weight[calibration.group])
    knots = remedy.residuals.knots(mean, calibration.size, calibration.group, np)
    return fit_dependence(np.sort(knots), calibration.knot_levels, found.observed)


def _dark_at_night(fitted: Fitted) -> Fitted:
    return replace(fitted, calibration=replace(fitted.calibration, envelope=fitted.spec.envelope))


def _with_start(
    fitted: Fitted, windows: Windows, held_back: HeldBack, mixes: bool, lent_days: float = 0.0
) -> Fitted:
    start = fit_start(fitted.spec, windows, held_back, mixes, lent_days)
    return replace(fitted, calibration=replace(fitted.calibration, start=start))


def _with_bounds_of(network: keras.Model, fitted: Fitted) -> Fitted:
    """A builder may ask for an output with no bounds."""
    from windzoo.layers.output import output_of

    bounded = getattr(output_of(network), "bounded", True)
    calibration = Calibration.plain(fitted.spec, fitted.knot_levels, fitted.levels, bounded)
    return replace(fitted, calibration=calibration)


def _served(
    fitted: Fitted, members: list[list[keras.Model]], weights: np.ndarray | None = None
) -> Fitted:
    """The model with its serving network, which then holds the table of climatology."""
    from windzoo.training.serving import serving_model

    table = fitted.climatology if fitted.calibration.needs_climatology else None
    network = serving_model(members, fitted.spec, fitted.calibration, table, weights)
    return replace(
        fitted, network=network, climatology=fitted.climatology if fitted.reserve else None
    )


def _typical_inputs(spec: Spec) -> dict[str, np.ndarray]:
    """An example for a model whose data is not at hand: training means, where they are known."""
    inputs = {name: np.full((1, *shape), np.nan, "f") for name, shape in spec.input_shapes.items()}
    inputs["clock"][:] = 0.5
    for name, features, mean in (
        ("past", spec.past_features, spec.past_mean),
        ("known", spec.known_features, spec.known_mean),
    ):
        if name not in inputs or mean is None:
            continue
        for index, feature in enumerate(features):
            if feature.form in ("value", "speed"):
                inputs[name][..., feature.sources[0]] = mean[..., index]
    return inputs
