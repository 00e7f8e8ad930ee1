"""Which variables of several providers are the same one, and how their scales compare."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windzoo.data import roles
from windzoo.data.description.blend import NO_PROVIDER, Blend, as_polar
from windzoo.data.plant import Plant

_FEWEST_SHARED_ROWS = 100
# Under two names, forecasts of one quantity agree better than this, and unrelated ones worse.
_LEAST_AGREEMENT = 0.5
# Where only one name tells its role. The day's cycle alone gives sun and warmth up to about 0.6.
_LEAST_AGREEMENT_WITH_NO_ROLE = 0.8
_DIRECTED = (roles.ANGLE, roles.U, roles.V)  # these mean nothing without their role


@dataclass(frozen=True, eq=False)
class _Source:
    """One provider's variable, under its own name, with a sample of its (row,) values."""

    position: int
    provider: int
    name: str
    role: str | None
    values: np.ndarray


class Sources:
    """A plant's known variables, sorted into those that are blended together."""

    def __init__(self, plant: Plant, sample: np.ndarray) -> None:
        """`sample` holds (row, source) values from the training windows."""
        self._plant = plant
        self._polar = _pairs_to_turn(plant)
        self._sources = _sources(plant, as_polar(sample, self._polar), self._polar)
        self._groups = _grouped(self._sources)

    def blend(self, weights: np.ndarray) -> Blend:
        """The blend with these weights. A variable's heaviest source gives its name and scale."""
        count = len(self._sources)
        slope = np.ones(count)
        intercept = np.zeros(count)
        variable_of = np.zeros(count, int)
        found: dict[str, str | None] = {}
        for variable, group in enumerate(self._groups):
            lead = max(group, key=lambda source: weights[source.provider])
            name = self._plant.known[lead.position] if lead.name in found else lead.name
            found[name] = lead.role
            for source in group:
                variable_of[source.position] = variable
                slope[source.position], intercept[source.position] = _line(source, lead)
        return Blend(
            providers=list(self._plant.providers),
            weights=weights.tolist(),
            sources=list(self._plant.known),
            provider_of=[source.provider for source in self._sources],
            polar=self._polar,
            slope=slope.tolist(),
            intercept=intercept.tolist(),
            variable_of=variable_of.tolist(),
            names=list(found),
            roles={name: role for name, role in found.items() if role},
        )


def _pairs_to_turn(plant: Plant) -> list[list[int]]:
    """Where one provider gives the wind only as speeds, the u and v of the others."""
    pairs = []
    only_speeds = False
    for provider in plant.providers:
        own = [name for runs in plant.weather if runs.provider == provider for name in runs.names]
        found = roles.wind_pairs(own, plant.roles)
        pairs += [[plant.known.index(own[at]) for at in pair] for pair in found]
        only_speeds |= not found and bool(roles.with_role(own, plant.roles, roles.WIND_SPEED))
    return pairs if only_speeds else []


def _sources(plant: Plant, sample: np.ndarray, polar: list[list[int]]) -> list[_Source]:
    names = [name for runs in plant.weather for name in runs.own_names]
    found_roles = [plant.roles.get(name) for name in plant.known]
    for u, v in polar:
        pair = f"{names[u]},{names[v]}"
        names[u], found_roles[u] = f"speed({pair})", roles.WIND_SPEED
        names[v], found_roles[v] = f"direction({pair})", roles.ANGLE
    providers = [
        NO_PROVIDER if runs.provider is None else plant.providers.index(runs.provider)
        for runs in plant.weather
        for _ in runs.names
    ]
    return [
        _Source(at, providers[at], names[at], found_roles[at], sample[:, at].astype(float))
        for at in range(len(names))
    ]


def _grouped(sources: Sequence[_Source]) -> list[list[_Source]]:
    """Each provider's variables join the earlier ones: by name, or else by role and agreement."""
    groups: list[list[_Source]] = []
    for provider in dict.fromkeys(source.provider for source in sources):
        own = [source for source in sources if source.provider == provider]
        free = [group for group in groups if NO_PROVIDER not in (provider, group[0].provider)]
        matches = [(_likeness(source, group[0]), source, group) for source in own for group in free]
        for likeness, source, group in sorted(matches, key=lambda match: -match[0]):
            if likeness >= _LEAST_AGREEMENT and source in own and group in free:
                own.remove(source)
                free.remove(group)
                group.append(source)
        groups += [[source] for source in own]
    return groups


def _likeness(one: _Source, other: _Source) -> float:
    """Their correlation, which the same name outranks."""
    is_angle = one.role == roles.ANGLE
    if one.name.casefold() == other.name.casefold() and is_angle == (other.role == roles.ANGLE):
        return np.inf
    first, second = _shared_rows(one, other)
    if not _can_be_compared(first, second):
        return 0.0
    if one.role != other.role:
        stated = {one.role, other.role} - {None}
        could_be_same = len(stated) == 1 and stated.isdisjoint(_DIRECTED)
        agreement = float(np.corrcoef(first, second)[0, 1])
        return agreement if could_be_same and agreement >= _LEAST_AGREEMENT_WITH_NO_ROLE else 0.0
    if is_angle:
        return float(np.cos(np.radians(first - second)).mean())
    return float(np.corrcoef(first, second)[0, 1])


def _line(source: _Source, lead: _Source) -> tuple[float, float]:
    """The slope and the intercept that give a source the mean and the spread of another."""
    own, wanted = _shared_rows(source, lead)
    if source is lead or lead.role == roles.ANGLE or not _can_be_compared(own, wanted):
        return 1.0, 0.0
    slope = wanted.std() / own.std()
    return slope, wanted.mean() - slope * own.mean()


def _shared_rows(one: _Source, other: _Source) -> tuple[np.ndarray, np.ndarray]:
    both = np.isfinite(one.values) & np.isfinite(other.values)
    return one.values[both], other.values[both]


def _can_be_compared(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(len(first) >= _FEWEST_SHARED_ROWS and np.ptp(first) > 0 and np.ptp(second) > 0)
