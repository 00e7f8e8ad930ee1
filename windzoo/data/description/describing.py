"""Making the spec of a plant's training windows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from windzoo.data.description import statistics
from windzoo.data.description.blend import Blend
from windzoo.data.description.envelope_fit import envelope_of_sites
from windzoo.data.description.expected_weather import ExpectedWeather
from windzoo.data.description.features import derive_features, plan_features
from windzoo.data.description.graph import most_correlated
from windzoo.data.description.spec import Components, Spec
from windzoo.data.description.stand_ins import StandIns
from windzoo.data.plant import Plant
from windzoo.data.quality import Quality
from windzoo.data.quality.kinds import common_kind, learn_kinds
from windzoo.data.runs import stated_units
from windzoo.data.sign import production_sign, with_positive_production
from windzoo.data.task import Task
from windzoo.data.windowing import Windows
from windzoo.physics.equipment import with_kinds
from windzoo.support.errors import listed, note, warn
from windzoo.support.spans import DAY

_SAMPLED_VALUES = 400_000  # of each known variable: ample for its mean, and quick to gather
_FEWEST_SAMPLED_WINDOWS = 50
_FULL_DAY = 0.4  # of its steps: about the daylight of a winter


class _Weather(NamedTuple):
    """The statistics of the known features."""

    mean: np.ndarray | None = None
    scale: np.ndarray | None = None
    power_curve: statistics.PowerCurve | None = None
    stand_ins: StandIns | None = None
    expected: ExpectedWeather | None = None
    correlations: np.ndarray | None = None


def describe_windows(
    windows: Windows, quality: Quality | None = None, components: Components | None = None
) -> Spec:
    """The spec of training windows. Nothing after their last target is read."""
    stop = int(windows.first[-1]) + windows.task.horizon
    plant = windows.plant.rows(0, stop)
    _note_unusable(plant.values, plant.variables, plant.sites)

    past_plan = plan_features(plant.variables, plant.roles, target_first=True)
    past = derive_features(plant.values, past_plan)
    past_mean, past_scale = statistics.moments(past)
    past_range = statistics.extremes(past)
    sign = production_sign(plant)
    producing = with_positive_production(plant, sign)
    production = producing.target_values
    peak = statistics.peaks(production)
    stated = stated_parts(plant, windows.task, windows.blend)
    kinds = _kinds(plant, quality)
    days = measured_days(plant)
    of_target = [peak, past_mean[:, 0], past_scale[:, 0], *past_range[..., 0]]
    _size_new_sites(of_target, days == 0, stated["capacity"], kinds)
    weather = _Weather()
    if stated["known"]:
        weather = _describe_weather(windows, stated["known"], stated["roles"], sign)
    curve = weather.power_curve or statistics.best_power_curve("past", past_plan, past, production)
    months = plant.times_from(plant.begins_at(windows.first)).month.nunique()

    return Spec(
        **stated,
        mean=past_mean[:, 0],
        scale=past_scale[:, 0],
        floor=statistics.floors(production),
        peak=peak,
        sign=sign,
        past_mean=past_mean,
        past_scale=past_scale,
        past_range=past_range,
        correlations=statistics.correlations(past, plant.target_values),
        limits=quality.possible if quality else None,
        known_mean=weather.mean,
        known_scale=weather.scale,
        known_correlations=weather.correlations,
        power_curve=curve,
        stand_ins=weather.stand_ins,
        expected_weather=weather.expected,
        envelope=envelope_of_sites(producing, peak, kinds),
        components=components,
        most_correlated=most_correlated(plant.target_values, plant.coordinates),
        kind=common_kind(kinds),
        end=int(plant.begins_at(np.array(stop))),
        has_seasons=months == 12,
        quality=quality.to_dict() if quality else None,
        equipment=with_kinds(plant.equipment, kinds),
        measured_days=days,
    )


def stated_parts(plant: Plant, task: Task, blend: Blend | None) -> dict[str, Any]:
    """The fields of a spec that rest on no measurement."""
    return {
        "task": task,
        "sites": plant.sites,
        "variables": plant.variables,
        "capacity": statistics.capacities(plant.capacity, len(plant.sites)),
        "known": tuple(blend.names) if blend else plant.known,
        "known_units": _known_units(plant, blend),
        "roles": plant.roles | (blend.roles if blend else {}),
        "blend": blend,
        "run_intervals": _run_intervals(plant),
        "coordinates": plant.coordinates,
        "geographic": plant.geographic,
        "unit": plant.unit,
        "step": plant.step.value,
        "start": plant.start.value,
        "restricted": bool(plant.availability),
        "stamps": plant.stamps,
        "zoned": plant.start.tz is not None,
        "timezone": plant.timezone,
        "recipe": plant.recipe,
    }


def _kinds(plant: Plant, quality: Quality | None) -> tuple[str | None, ...]:
    if quality is None or quality.kind is not None:
        return (quality.kind if quality else plant.kind,) * len(plant.sites)
    kinds = learn_kinds(plant)
    return kinds if len(set(kinds)) > 1 else (None,) * len(kinds)


def _size_new_sites(
    statistics_of_target: Sequence[np.ndarray],
    is_new: np.ndarray,
    capacity: np.ndarray,
    kinds: Sequence[str | None],
) -> None:
    """In place: a site with only a capacity takes (site,) values like those of its kind."""
    peak = statistics_of_target[0]
    size = np.where(np.isfinite(capacity), capacity, peak)
    is_known = ~is_new & (size > 0)
    for site in np.flatnonzero(is_new & np.isfinite(capacity) & is_known.any()).tolist():
        alike = is_known & [kind == kinds[site] for kind in kinds]
        alike = alike if alike.any() else is_known
        for values in statistics_of_target:
            values[site] = capacity[site] * np.mean(values[alike] / size[alike])


def _known_units(plant: Plant, blend: Blend | None) -> dict[str, str]:
    """A blended variable is on the scale of its heaviest source."""
    stated = stated_units(plant.weather)
    if blend is None:
        return stated
    weights = [*blend.weights, 1.0]  # the last is that of no provider
    weight_of = {
        name: weights[at] for name, at in zip(blend.sources, blend.provider_of, strict=True)
    }
    leads = {name: max(blend.of_variable(name), key=weight_of.__getitem__) for name in blend.names}
    return {name: stated[lead] for name, lead in leads.items() if lead in stated}


def measured_days(plant: Plant) -> np.ndarray:
    """(site,) The days on which the target was measured. A solar plant may log none at night."""
    steps_in_a_day = max(DAY // plant.step, 1)
    starts = np.arange(0, len(plant), steps_in_a_day)
    if not len(starts):
        return np.zeros(len(plant.sites))
    readings = np.add.reduceat(np.isfinite(plant.target_values), starts, axis=0, dtype=int)
    fullness = np.minimum(readings / (_FULL_DAY * steps_in_a_day), 1)
    return fullness.sum(axis=0) * max(plant.step / DAY, 1)


def _run_intervals(plant: Plant) -> dict[str, int]:
    intervals = [(runs.names, runs.interval(plant.end.value)) for runs in plant.weather]
    return {name: interval for names, interval in intervals if interval for name in names}


def _describe_weather(
    windows: Windows, names: Sequence[str], roles: Mapping[str, str], sign: int
) -> _Weather:
    """From the windows, so that no run counts that was issued after training ends."""
    plant = windows.plant
    values_per_window = windows.task.horizon * len(plant.sites)
    sample = windows.thinned(max(_SAMPLED_VALUES // values_per_window, _FEWEST_SAMPLED_WINDOWS))
    plan = plan_features(names, roles)
    raw = sample.known()[:, windows.task.context :]
    raw = raw.reshape(-1, *raw.shape[2:])
    known = derive_features(raw, plan)
    production = sign * sample.targets().reshape(len(known), -1)
    all_sites_as_one = known.reshape(-1, 1, len(plan))
    mean, scale = statistics.moments(all_sites_as_one)
    curve = statistics.best_power_curve("known", plan, known, production)
    expected = ExpectedWeather.fit(known, sample.time_of_day()[:, windows.task.context :].ravel())
    return _Weather(
        mean=mean[0],
        scale=scale[0],
        power_curve=curve,
        stand_ins=StandIns.fit(raw, names, roles),
        expected=expected,
        correlations=statistics.correlations(known, sign * production),
    )


def _note_unusable(values: np.ndarray, variables: Sequence[str], sites: Sequence[str]) -> None:
    measured = np.isfinite(values)
    if not (trained := measured[..., 0].any(axis=0)).all():
        warn(
            f"{variables[0]!r} is never measured at {listed(np.array(sites)[~trained])} in the "
            "training data, so the forecast there rests on its facts and on the other sites."
        )
    for index, name in enumerate(variables):
        present = values[..., index][measured[..., index]]
        if len(present) and present.min() == present.max():
            note(f"{name!r} is constant in the training data, so it tells the model nothing.")
        missing = 1 - measured[..., index].mean()
        if missing > 0 and name != variables[0]:  # the checks tell of the target's gaps
            note(f"{name!r} is missing in {missing:.2%} of the training data, and masked there.")
