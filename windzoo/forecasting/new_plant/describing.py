"""The spec of a plant with no history: its stated facts, and what is usual for its kind."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.baselines.physical import facts
from windzoo.baselines.physical.drivers import Weather
from windzoo.data import roles
from windzoo.data.description import statistics
from windzoo.data.description.blend_sources import Sources
from windzoo.data.description.describing import stated_parts
from windzoo.data.description.envelope import Envelope
from windzoo.data.description.envelope_fit import envelope_of_place
from windzoo.data.description.features import plan_features
from windzoo.data.description.spec import Spec
from windzoo.data.plant import Plant
from windzoo.data.quality import Quality
from windzoo.data.quality.kinds import common_kind, learn_kinds
from windzoo.data.quality.weather.checks import Names, WeatherChecks
from windzoo.data.quality.weather.limits import Limits, of_moments
from windzoo.data.runs import stated_units
from windzoo.data.task import Task
from windzoo.physics.equipment import SOLAR, WIND, with_kinds
from windzoo.support.errors import quietly
from windzoo.support.spans import DAY

# About the world's means, as shares of the capacity: the capacity factor, and the spread around it.
_USUAL_MEAN = {WIND: 0.3, SOLAR: 0.16, None: 0.25}
_USUAL_SCALE = 0.27
_USUAL_WIND = (7.0, 3.5)  # [m/s] a mean and a standard deviation
_USUAL_SUNSHINE = (170.0, 250.0)  # [W/m²] likewise


def describe_facts(plant: Plant, task: Task) -> Spec:
    """No value of the plant's measurements or of its weather is used."""
    blank = replace(plant, values=np.full((1, *plant.values.shape[1:]), np.nan, np.float32))
    blend = None
    if plant.providers:
        equal = np.full(len(plant.providers), 1 / len(plant.providers))
        blend = Sources(plant, np.empty((0, len(plant.known)))).blend(equal)
    stated = stated_parts(plant, task, blend)
    weather = Weather(stated["known"], stated["roles"], stated["known_units"], plant.step.value)
    kinds = [kind or facts.kind_of_weather(weather) for kind in learn_kinds(_nameless(blank))]
    capacity = statistics.capacities(plant.capacity, len(plant.sites))

    past_shape = (
        len(plant.sites),
        len(plan_features(plant.variables, plant.roles, target_first=True)),
    )
    past_mean = np.zeros(past_shape)
    past_scale = np.ones(past_shape)
    past_mean[:, 0] = capacity * [_USUAL_MEAN[kind] for kind in kinds]
    past_scale[:, 0] = capacity * _USUAL_SCALE
    known_features = len(plan_features(weather.names, weather.roles))
    spec = Spec(
        **stated,
        mean=past_mean[:, 0],
        scale=past_scale[:, 0],
        floor=np.zeros(len(plant.sites)),
        peak=capacity,
        past_mean=past_mean,
        past_scale=past_scale,
        past_range=np.stack([past_mean - past_scale, past_mean + past_scale]),
        correlations=np.eye(past_shape[1])[0],
        known_mean=np.zeros(known_features) if known_features else None,
        known_scale=np.ones(known_features) if known_features else None,
        kind=common_kind(kinds),
        equipment=with_kinds(plant.equipment, kinds),
        end=plant.end.value,
        measured_days=np.zeros(len(plant.sites)),
    )
    spec = replace(spec, envelope=_envelope(spec, kinds))
    quality = _checks(blank, spec, plant.end.value)
    return replace(spec, quality=quality.to_dict(), limits=quality.possible)


def _nameless(blank: Plant) -> Plant:
    """Weather of any kind may hold a wind speed, so `kind_of_weather` alone judges it."""
    return replace(blank, weather=())


def _envelope(spec: Spec, kinds: list[str | None]) -> Envelope | None:
    places = facts.places(spec)
    if SOLAR not in kinds or places is None or spec.step is None:
        return None
    return envelope_of_place(*places, spec.step, kinds)


def _checks(blank: Plant, spec: Spec, end: int) -> Quality:
    """Output is checked against the capacity, and the weather against what nature allows."""
    with quietly():
        quality = Quality.fit(_nameless(blank))
    units = stated_units(blank.weather)
    return replace(
        quality,
        kind=spec.kind,
        peak=np.nan_to_num(spec.peak),
        noon=None if spec.envelope is None or spec.kind is None else 24 * spec.envelope.noon,
        end=end,
        weather=WeatherChecks(_usual_limits(blank), _assumed_units(blank) | units),
    )


def _assumed_units(plant: Plant) -> dict[str, str]:
    """Those of variables with none, so that a later header which states another is noticed."""
    weather = Weather(plant.known, plant.roles, {}, plant.step.value)
    assumed = [(wind, "m/s") for wind in weather.winds()]
    if sunshine := weather.irradiance():
        assumed.append((sunshine, "W/m2"))
    return {
        plant.known[at]: unit for each, unit in assumed if each.factor == 1 for at in each.sources
    }


def _usual_limits(plant: Plant) -> dict[Names, Limits]:
    """They tell a wind speed or an irradiance in another unit than the physics takes it in."""
    day = max(DAY // plant.step, 1)
    limits = {}
    for runs in plant.weather:
        weather = Weather(runs.names, plant.roles, stated_units([runs]), plant.step.value)
        drivers = [(each, roles.WIND_SPEED, _USUAL_WIND) for each in weather.winds()]
        if sunshine := weather.irradiance():
            drivers.append((sunshine, roles.IRRADIANCE, _USUAL_SUNSHINE))
        for variable, role, (mean, spread) in drivers:
            names = tuple(runs.names[at] for at in variable.sources)
            own = of_moments(role, mean / variable.factor, spread / variable.factor, day)
            # A calm or a polar night may last, and a drawn-up forecast may be level.
            limits[names] = Limits(
                is_speed=own.is_speed,
                typical=own.typical,
                least=own.least,
                most=own.most,
                most_for_a_day=own.most_for_a_day,
                usual_most=own.usual_most,
                sunny=own.sunny,
            )
    return limits
