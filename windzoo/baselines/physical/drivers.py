"""Which known variables drive a plant, and how their values become physical units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from windzoo.data import roles as role
from windzoo.data.description.features import plan_features
from windzoo.data.description.spec import Spec
from windzoo.support.spans import HOUR_NS, SECOND_NS
from windzoo.support.units import parse_unit

_METRES_A_SECOND = {"km[/_]?hr?|kph": 1 / 3.6, "kn|kts?|knots?": 0.514444, "mp/?h": 0.44704}
_LAST_WORD = re.compile(r"[\W_\d](km[/_]?hr?|[a-z]+)\W*$")
_PER_SQUARE_CM = re.compile(r"j/cm\W*[2²]", re.IGNORECASE)
_CM2_IN_A_M2 = 10_000
_OKTAS = re.compile("o[ck]ta|achtel", re.IGNORECASE)
_HEIGHTS = (2, 300)  # [m] a number in a name that lies outside is no height
_GUST = re.compile("gust|böe|max", re.IGNORECASE)
_SUNSHINE = re.compile("irrad|radiation|strahlung|insolation|ghi|ssrd|dswrf", re.IGNORECASE)
_NOT_GLOBAL = re.compile(
    "dir|dif|beam|[db]ni|dhi|poa|gti|tilt|plane|therm|long|top|toa|terr|clear|uv", re.IGNORECASE
)
_IN_JOULES = re.compile("ssrd", re.IGNORECASE)  # as ECMWF gives it
_CLOUD = re.compile("cloud|tcc|bew[öo]e?lk|bedeck|n[ée]bul", re.IGNORECASE)
_ONE_LAYER = re.compile("low|mid|high|base|water|ice", re.IGNORECASE)
_NOT_AIR = re.compile("dew|soil|module|cell|panel|apparent|wet", re.IGNORECASE)
_FAHRENHEIT = re.compile(r"(?:°|deg\w*)? ?f|fahrenheit", re.IGNORECASE)

# For variables whose names tell nothing, by the statistics of training.
_FOLLOWS_OUTPUT = 0.7  # a correlation that, of all weather, only sunshine reaches
_USUAL_NOON = 600.0  # [W/m²]
_KELVIN_MEANS = (250, 315)
_MOST_KELVIN_SPREAD = 20
_MOST_OKTAS = 8


class Variable(NamedTuple):
    """One known variable, or a u and its v.

    Attributes:
        sources: Their positions among the known variables.
        factor: With `offset`, turns a value into the unit that the physics takes.
        offset: Added first.
        height: Of a wind [m], if its name tells.
    """

    sources: Sequence[int]
    factor: float = 1.0
    offset: float = 0.0
    height: float | None = None

    def read(self, known: Any, xp: Any) -> Any:
        """Its values, from an array whose last axis is the known variables. A pair gives speed."""
        values = known[..., self.sources[0]]
        if len(self.sources) == 2:
            values = xp.sqrt(xp.square(values) + xp.square(known[..., self.sources[1]]))
        return (values + self.offset) * self.factor


@dataclass(frozen=True)
class Weather:
    """The known variables, as far as they are described. Without history there are no statistics.

    Attributes:
        names: The variables.
        roles: Their roles, by name.
        units: The units that their headers state, by name.
        step: The length of a step [ns].
        means: In training, by position.
        scales: Likewise, their standard deviations.
        correlations: Likewise, with production.
    """

    names: Sequence[str]
    roles: Mapping[str, str]
    units: Mapping[str, str]
    step: int
    means: Mapping[int, float] = field(default_factory=dict)
    scales: Mapping[int, float] = field(default_factory=dict)
    correlations: Mapping[int, float] = field(default_factory=dict)

    @classmethod
    def of(cls, spec: Spec) -> Weather:
        """That of a spec."""
        assert spec.step is not None
        if spec.known_correlations is None:
            return cls(spec.known, spec.roles, spec.known_units, spec.step)

        def by_position(values: Any) -> dict[int, float]:
            pairs = zip(spec.known_features, values, strict=True)
            return {each.sources[0]: float(value) for each, value in pairs if each.form == "value"}

        return cls(
            spec.known,
            spec.roles,
            spec.known_units,
            spec.step,
            means=by_position(spec.known_mean),
            scales=by_position(spec.known_scale),
            correlations=by_position(spec.sign * spec.known_correlations),
        )

    def winds(self) -> list[Variable]:
        """All wind speeds [m/s] but gusts."""
        speeds = [each for each in plan_features(self.names, self.roles) if each.form == "speed"]
        return [
            Variable(each.sources, self._speed_factor(name), height=_height(name))
            for each in speeds
            if not _GUST.search(name := self.names[each.sources[0]])
        ]

    def wind(self, hub_height: float) -> Variable | None:
        """The speed nearest to the hub. One of no stated height is taken to be at the hub."""

        def distance(wind: Variable) -> float:
            return abs(np.log((wind.height or hub_height) / hub_height))

        return min(self.winds(), key=distance, default=None)

    def direction(self, wind: Variable) -> Variable | None:
        """The direction [degrees] that goes with a speed that is no pair."""
        angles = role.with_role(self.names, self.roles, role.ANGLE)
        alike = [at for at in angles if _height(self.names[at]) == wind.height]
        return _first(alike or angles) if len(wind.sources) == 1 else None

    def irradiance(self) -> Variable | None:
        """Global horizontal irradiance [W/m²]."""
        usable = [at for at, name in enumerate(self.names) if not _NOT_GLOBAL.search(name)]
        named = [
            at
            for at in usable
            if self.roles.get(self.names[at]) == role.IRRADIANCE or _SUNSHINE.search(self.names[at])
        ]
        following = [at for at in usable if self.correlations.get(at, 0) > _FOLLOWS_OUTPUT]
        found = named or [at for at in following if self._may_be_sunshine(at)]
        if not found:
            return None
        best = max(found, key=lambda at: self.correlations.get(at, 0))
        return Variable((best,), self._irradiance_factor(best))

    def cloud(self) -> Variable | None:
        """Total cloud cover, from 0 to 1. Its unit must be stated, or show in training."""
        for at, name in enumerate(self.names):
            if not _CLOUD.search(name) or _ONE_LAYER.search(name):
                continue
            if _OKTAS.search(name + self.units.get(name, "")):
                return Variable((at,), 1 / _MOST_OKTAS)
            if self.units.get(name) == "%" or self.means.get(at, 0) > _MOST_OKTAS:
                return Variable((at,), 1 / 100)
            if self.means.get(at, np.inf) <= 1 and self.scales[at] <= 1:
                return Variable((at,))
        return None

    def temperature(self) -> Variable | None:
        """That of the air, in °C or in K."""
        named = role.with_role(self.names, self.roles, role.TEMPERATURE)
        low, high = _KELVIN_MEANS
        in_kelvin = [
            at
            for at, mean in self.means.items()
            if low < mean < high and self.scales[at] < _MOST_KELVIN_SPREAD
        ]
        found = _first([at for at in named + in_kelvin if not _NOT_AIR.search(self.names[at])])
        if found and _FAHRENHEIT.fullmatch(self.units.get(self.names[found.sources[0]], "")):
            return found._replace(factor=5 / 9, offset=-32.0)
        return found

    def pressure(self) -> Variable | None:
        """That of the air, in Pa, hPa or kPa."""
        return _first(role.with_role(self.names, self.roles, role.PRESSURE))

    def _speed_factor(self, name: str) -> float:
        last_word = _LAST_WORD.search(name.lower())  # as in wind_speed_kt
        unit = self.units.get(name, last_word[1] if last_word else "").lower()
        factors = (
            factor for words, factor in _METRES_A_SECOND.items() if re.fullmatch(words, unit)
        )
        return next(factors, 1.0)

    def _may_be_sunshine(self, at: int) -> bool:
        """It is zero half of the time, and so varies by more than its mean."""
        return 0 < self.means[at] < 2 * self.scales[at]

    def _irradiance_factor(self, at: int) -> float:
        name = self.names[at]
        unit = parse_unit(self.units.get(name))
        if unit is not None and unit.per_area:
            return unit.size * HOUR_NS / self.step if unit.is_energy else unit.size
        from_joules = SECOND_NS / self.step
        if _PER_SQUARE_CM.search(name):
            is_sum = self.roles.get(name) in (role.ENERGY, role.RUNNING_TOTAL)
            # Unless it is known to be a sum, it keeps its hourly size at any step.
            return _CM2_IN_A_M2 * (from_joules if is_sum else SECOND_NS / HOUR_NS)
        if at not in self.means:
            adds_up = self.roles.get(name) == role.RUNNING_TOTAL or _IN_JOULES.search(name)
            return from_joules if adds_up else 1.0
        noon = max(self.means[at] + 2 * self.scales[at], np.finfo(float).eps)
        factors = (1.0, 1000.0, from_joules, SECOND_NS / HOUR_NS)
        return min(factors, key=lambda factor: abs(np.log(factor * noon / _USUAL_NOON)))


def _height(name: str) -> float | None:
    numbers = [int(digits) for digits in re.findall(r"\d+", name.rpartition(":")[-1])]
    return next((float(each) for each in numbers if _HEIGHTS[0] <= each <= _HEIGHTS[1]), None)


def _first(positions: Sequence[int]) -> Variable | None:
    return Variable((positions[0],)) if positions else None
