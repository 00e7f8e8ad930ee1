"""The weather of several providers, blended into the one set of variables that a model sees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from windzoo.data import roles as role

NO_PROVIDER = -1
# A provider of no weight still stands in where it is alone. Beside another, rounding drops it.
_LEAST_WEIGHT = 1e-12
_NEVER_NEGATIVE = (role.WIND_SPEED, role.IRRADIANCE)


@dataclass(frozen=True, eq=False)
class Blend:
    """Each variable is a weighted mean of those of its sources that have a value.

    A source is one provider's variable, as a plant holds it. All fields are plain lists, since
    they are stored as they are.

    Attributes:
        providers: Their names.
        weights: (provider,) They add up to 1.
        sources: The plant's known variables.
        provider_of: (source,) A position in `providers`, or `NO_PROVIDER`.
        polar: Pairs of sources, u and v, that are first turned into a speed and a direction.
        slope: (source,) With `intercept`, this puts a source on the scale of its variable.
        intercept: (source,)
        variable_of: (source,) A position in `names`.
        names: The blended variables.
        roles: The role of each that has one.
    """

    providers: list[str]
    weights: list[float]
    sources: list[str]
    provider_of: list[int]
    polar: list[list[int]]
    slope: list[float]
    intercept: list[float]
    variable_of: list[int]
    names: list[str]
    roles: dict[str, str]

    def of_provider(self, provider: str) -> list[str]:
        """A provider's sources."""
        own = self.providers.index(provider)
        return [name for name, at in zip(self.sources, self.provider_of, strict=True) if at == own]

    def of_variable(self, variable: str) -> list[str]:
        """A variable's sources."""
        own = self.names.index(variable)
        return [name for name, at in zip(self.sources, self.variable_of, strict=True) if at == own]

    def is_blended(self, provider: str) -> bool:
        """Whether it shares a variable with another provider. If not, its weight has no effect."""
        is_own = np.equal(self.provider_of, self.providers.index(provider))
        variables = np.array(self.variable_of)
        return bool(np.isin(variables[is_own], variables[~is_own]).any())

    def apply(self, values: np.ndarray) -> np.ndarray:
        """From (..., source) values to (..., variable). NaN where no source has one."""
        slope, intercept = np.array([self.slope, self.intercept], np.float32)
        values = as_polar(values, self.polar) * slope + intercept
        present = np.isfinite(values)
        values = np.where(present, values, 0)
        weights = self._weights
        total = present.astype(np.float32) @ weights
        blended = values @ weights / np.where(total > 0, total, np.nan)
        if angles := role.with_role(self.names, self.roles, role.ANGLE):
            radians = np.radians(values)
            east = (present * np.sin(radians)) @ weights[:, angles]
            north = (present * np.cos(radians)) @ weights[:, angles]
            mean = np.degrees(np.arctan2(east, north)) % 360
            blended[..., angles] = np.where(total[..., angles] > 0, mean, np.nan)
        return np.maximum(blended, self._floors, dtype=np.float32)

    @cached_property
    def _weights(self) -> np.ndarray:
        """(source, variable)"""
        of_providers = np.maximum([*self.weights, 1.0], _LEAST_WEIGHT)  # the last is NO_PROVIDER's
        belongs = np.eye(len(self.names))[self.variable_of]
        return (belongs * of_providers[self.provider_of, None]).astype(np.float32)

    @cached_property
    def _floors(self) -> np.ndarray:
        """(variable,)"""
        never_negative = [self.roles.get(name) in _NEVER_NEGATIVE for name in self.names]
        return np.where(never_negative, 0, -np.inf).astype(np.float32)


def as_polar(values: np.ndarray, pairs: Sequence[Sequence[int]]) -> np.ndarray:
    """(..., source) values, with the speed for each u, and for its v where the wind comes from."""
    if not pairs:
        return values
    turned = values.copy()
    for u, v in pairs:
        turned[..., u] = np.hypot(values[..., u], values[..., v])
        turned[..., v] = np.degrees(np.arctan2(-values[..., u], -values[..., v])) % 360
    return turned
