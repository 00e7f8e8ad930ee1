"""The pretrained forecast of one plant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from windzoo.baselines.pretrained import network
from windzoo.baselines.pretrained.features import features
from windzoo.baselines.pretrained.group import LARGEST, MOST_STANDBY, Group, full_output
from windzoo.data import roles
from windzoo.data.description.spec import Spec
from windzoo.physics.equipment import KINDS, SOLAR, WIND
from windzoo.support.errors import NotApplicable, WindzooError, unknown
from windzoo.support.numerics.arrays import single
from windzoo.support.spans import format_span

DECIMALS = 4  # of the weights, as shipped and as stored
SHORTEST_STEP = pd.Timedelta("5min")
LONGEST_STEP = pd.Timedelta("1h")

_VERSION = 1  # of the features and the network, on which stored weights rest
_DAYS_FOR_KIND = 3
_OUTPUT_ROLES = (None, roles.NUMBER, roles.ENERGY, roles.RUNNING_TOTAL)


@dataclass(frozen=True, eq=False)
class Pretrained:
    """Forecasts a plant from its own output. The same `knots` runs in NumPy and in a graph.

    Attributes:
        spec: The plant's.
        kinds: For each site, whose weights forecast it. None where none do.
        weights: The network of each of those kinds.
    """

    spec: Spec
    kinds: tuple[str | None, ...]
    weights: Mapping[str, network.Weights]

    @staticmethod
    def applies(spec: Spec) -> bool:
        """Whether the weights were trained for this task, and for at least one of its sites."""
        return _obstacle(spec, None) is None

    @classmethod
    def of(cls, spec: Spec, kind: str | None = None) -> Pretrained:
        """With the shipped weights: those of each site's own kind, or of `kind` for all."""
        if kind is not None and kind not in KINDS:
            raise unknown("set of pretrained weights named", str(kind), KINDS)
        if obstacle := _obstacle(spec, kind):
            raise NotApplicable(f"The pretrained weights were not trained for {obstacle}")
        kinds = _kinds(spec, kind)
        return cls(spec, kinds, {each: shipped(each) for each in KINDS if each in kinds})

    @property
    def covers(self) -> np.ndarray:
        """(site,) Which sites it forecasts. The others get finite values that mean nothing."""
        return np.array([kind is not None for kind in self.kinds])

    def knots(self, inputs: Mapping[str, Any], levels: Sequence[float], xp: Any = np) -> Any:
        """(window, step, site, level) Quantiles in the target's unit.

        Args:
            inputs: The raw `past` and `clock`, NaN where missing.
            levels: In rising order.
            xp: NumPy or `keras.ops`.
        """
        return self.quantiles(*self.distributions(inputs, xp), levels, xp)

    def distributions(self, inputs: Mapping[str, Any], xp: Any = np) -> tuple[Any, Any]:
        """The first half of `knots`: each (window, step, site)'s parameters, and its light."""
        if xp is np:
            inputs = {name: single(inputs[name]) for name in ("past", "clock")}
        parts = []
        for kind, group in self._groups.items():
            found = features(group, inputs, xp)
            parts.append((network.parameters(self.weights[kind], found, xp), found.light))
        sites = np.concatenate([group.sites for group in self._groups.values()])
        if len(parts) == 1 and len(sites) == len(self.kinds):
            return parts[0]
        order = np.zeros(len(self.kinds), np.int32)
        order[sites] = np.arange(len(sites))
        parameters, light = (
            xp.take(xp.concatenate(list(each), axis=2), order, axis=2)
            for each in zip(*parts, strict=True)
        )
        return parameters, light

    def quantiles(self, parameters: Any, light: Any, levels: Sequence[float], xp: Any = np) -> Any:
        """The second half of `knots`."""
        spec = self.spec
        full = np.array([full_output(spec, kind)[at] for at, kind in enumerate(self.kinds)])
        floor = np.fmax(np.fmin(spec.floor / full, 0), -MOST_STANDBY)
        ceiling = np.fmin(spec.capacity, LARGEST)
        # Where production is below zero, the highest share is the lowest value.
        of_production = levels if spec.sign > 0 else [1 - level for level in levels]
        ratios = xp.maximum(network.ratios(parameters, of_production, xp), single(floor)[:, None])
        production = xp.minimum(ratios * (light * single(full)[:, None]), single(ceiling)[:, None])
        return production if spec.sign > 0 else -production

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain lists, so that it stays as it is when the shipped weights change."""
        weights = {
            kind: {
                name: array.astype(float).round(DECIMALS).tolist() for name, array in own.items()
            }
            for kind, own in self.weights.items()
        }
        return {
            "version": _VERSION,
            "spec": self.spec.to_json(),
            "kinds": list(self.kinds),
            "weights": weights,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Pretrained:
        """The inverse of `to_dict`."""
        if stored["version"] > _VERSION:
            raise WindzooError(
                "This model was saved by a newer windzoo. Upgrade windzoo to open it."
            )
        weights = {
            kind: {name: single(values) for name, values in own.items()}
            for kind, own in stored["weights"].items()
        }
        return cls(Spec.from_json(stored["spec"]), tuple(stored["kinds"]), weights)

    @cached_property
    def _groups(self) -> dict[str, Group]:
        sites = {kind: [at for at, own in enumerate(self.kinds) if own == kind] for kind in KINDS}
        return {kind: Group.of(self.spec, kind, own) for kind, own in sites.items() if own}


def shipped(kind: str) -> dict[str, np.ndarray]:
    """The weights of a kind, as they come with windzoo."""
    file = resources.files("windzoo.baselines.pretrained") / f"{kind}.npz"
    with file.open("rb") as stream, np.load(stream, allow_pickle=False) as arrays:
        return dict(arrays)


def _kinds(spec: Spec, kind: str | None) -> tuple[str | None, ...]:
    stated = [each.kind for each in spec.equipment] or [None] * len(spec.sites)
    usable = KINDS if spec.envelope is not None else (WIND,)
    # Days of output with no nights are no sunshine.
    has_days = spec.measured_days is not None and spec.measured_days.min() >= _DAYS_FOR_KIND
    otherwise = WIND if has_days and spec.envelope is None else None
    chosen = [kind or own or spec.kind or otherwise for own in stated]
    return tuple(each if each in usable else None for each in chosen)


def _obstacle(spec: Spec, kind: str | None) -> str | None:
    """What the weights were not trained for, with the way out. None if they apply."""
    if not spec.holds_target or spec.step is None:
        return (
            "arrays of your own, which have no step and no known target. Take the spec from "
            "make_windows, or leave out weights."
        )
    if not spec.lookback:
        return "a lookback of 0: they read recent output. Give a --lookback, or leave out weights."
    if not SHORTEST_STEP.value <= spec.step <= LONGEST_STEP.value:
        return (
            f"steps of {format_span(pd.Timedelta(spec.step))}, only for those from "
            f"{format_span(SHORTEST_STEP)} to {format_span(LONGEST_STEP)}. Resample with --step, "
            "or leave out weights."
        )
    if (role := spec.roles.get(spec.variables[0])) not in _OUTPUT_ROLES:
        return (
            f"a target with the role {role}, only for a plant's output. Name that with --target, "
            "or leave out weights."
        )
    if any(_kinds(spec, kind)):
        return None
    if SOLAR in (kind, spec.kind):
        return (
            "a solar plant whose days and nights are unknown. Give --kind solar and a few days "
            "of its output, or leave out weights."
        )
    return "a plant of unknown kind. Give --kind wind or --kind solar."
