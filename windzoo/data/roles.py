"""What a variable is, so that models can treat an angle as an angle."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

WIND_SPEED = "wind_speed"
ANGLE = "angle"
U = "u"
V = "v"
RUNNING_TOTAL = "running_total"
IRRADIANCE = "irradiance"
TEMPERATURE = "temperature"
PRESSURE = "pressure"
ENERGY = "energy"
NUMBER = "number"
ROLES = (WIND_SPEED, ANGLE, U, V, RUNNING_TOTAL, IRRADIANCE, TEMPERATURE, PRESSURE, ENERGY, NUMBER)


def with_role(names: Sequence[str], roles: Mapping[str, str], role: str) -> list[int]:
    """The positions in `names` of the variables that have a role."""
    return [index for index, name in enumerate(names) if roles.get(name) == role]


def wind_pairs(names: Sequence[str], roles: Mapping[str, str]) -> list[tuple[int, int]]:
    """The positions of each u and its v: matched by the height in their names, then in order."""

    def by_height(role: str) -> list[int]:
        return sorted(
            with_role(names, roles, role),
            key=lambda index: [int(digits) for digits in re.findall(r"\d+", names[index])],
        )

    return list(zip(by_height(U), by_height(V), strict=False))
