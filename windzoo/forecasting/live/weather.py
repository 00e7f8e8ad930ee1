"""Whether the weather for one live forecast is like that of training."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.data import roles
from windzoo.data.description.spec import Spec
from windzoo.data.missing import without_known
from windzoo.data.plant import Plant
from windzoo.data.quality.daylight import signed_hours_from
from windzoo.data.quality.phrases import at_sites
from windzoo.data.quality.weather.checks import WeatherChecks
from windzoo.data.quality.weather.findings import weather_doubts, weather_findings
from windzoo.data.quality.weather.limits import of_moments
from windzoo.forecasting.live.header_units import check_units
from windzoo.forecasting.live.readiness import check_coverage, delivered_rows
from windzoo.support.errors import WindzooError, warn
from windzoo.support.spans import DAY

_MOST_HOURS_OFF = 3  # chosen to lie beyond what a cloudy morning or afternoon does
_STILL_USED = (
    "This model is too old to leave them out, so do not trust its forecast. Check the weather's "
    "file and units."
)


def in_trained_units(plant: Plant, checks: WeatherChecks | None, fallback: bool) -> Plant:
    """Refuse weather whose header states another unit, or with `fallback` leave it out."""
    stated = {name: unit for runs in plant.weather for name, unit in runs.units.items()}
    for name, unit in stated.items():
        try:
            check_units({name: unit}, checks.units if checks else {}, "the weather's")
        except WindzooError as error:
            if not fallback:
                raise
            warn(f"{error} Until then, the forecast goes without it.")
            plant = without_known(plant, [name])
    return plant


def check_weather(
    plant: Plant, spec: Spec, checks: WeatherChecks | None, issued: int, fallback: bool = False
) -> None:
    """Warn of faulty, unusual or missing weather, and refuse if none is left for the horizon.

    `checks` is None for a model that was stored without them. It gets warnings, and no masking.
    """
    if not plant.weather:
        return
    first, stop = delivered_rows(plant, spec.task, issued)
    if checks is None:
        checks = _from_moments(spec, max(DAY // plant.step, 1))
        sound = plant
        messages = weather_findings(plant, checks, first, stop, issued, _STILL_USED)
    else:
        sound = checks.clean(plant, first, stop)
        messages = [] if sound is plant else weather_findings(plant, checks, first, stop, issued)
    if sound is not plant or not messages:  # a fault that stays unmasked would be named again
        messages += weather_doubts(sound, _that_matter(checks, spec), first, stop, issued)
    messages += _shifted_sunshine(sound, checks, (spec.quality or {}).get("noon"), stop, issued)
    for message in messages:
        warn(message)
    check_coverage(plant, sound, spec.task, issued, fallback)


def _that_matter(checks: WeatherChecks, spec: Spec) -> WeatherChecks:
    """A windy day is no reason to doubt a solar forecast."""
    if spec.kind != "solar":
        return checks
    limits = {names: own for names, own in checks.limits.items() if not own.is_speed}
    return replace(checks, limits=limits)


def _shifted_sunshine(
    plant: Plant, checks: WeatherChecks, noon: float | None, stop: int, issued: int
) -> list[str]:
    """A message if the sunshine of the day before row `stop` is hours off the plant's noon."""
    if noon is None:
        return []
    day = DAY // plant.step
    hours = signed_hours_from(plant, noon, np.arange(stop - day, stop))
    for runs in plant.weather:
        gathered = runs.gather(np.array([issued]), np.array([stop - day]), day)[0]
        for (name, *_), own in checks.limits.items():
            if not own.sunny or own.dimmest <= 0 or name not in runs.names:
                continue  # the direct beam may shine for a morning only
            values = gathered[..., runs.names.index(name)]
            centre = np.exp(2j * np.pi * hours / 24) @ values.clip(0)
            late = np.angle(centre) * 12 / np.pi
            shifted = np.abs(late) > _MOST_HOURS_OFF
            if shifted.any():
                offset = late[shifted][0]
                return [
                    f"The weather's {name!r}{at_sites(plant.sites, shifted)} peaks about "
                    f"{abs(offset):.0f}h {'after' if offset > 0 else 'before'} the plant's noon, "
                    "so do not trust this forecast. Check --weather-timezone."
                ]
    return []


def _from_moments(spec: Spec, day: int) -> WeatherChecks:
    """Checks from the means and spreads that every spec holds."""
    limits = {}
    if spec.known_mean is not None and spec.known_scale is not None:
        moments = zip(spec.known_features, spec.known_mean, spec.known_scale, strict=True)
        for feature, mean, spread in moments:
            names = tuple(spec.known[at] for at in feature.sources)
            role = roles.WIND_SPEED if feature.form == "speed" else spec.roles.get(names[0])
            if feature.form in ("speed", "value"):
                limits[names] = of_moments(role, float(mean), float(spread), day)
    return WeatherChecks(limits, {})
