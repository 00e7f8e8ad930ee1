"""The spec: all that a builder knows of the data. It is saved inside every model."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from windzoo.data.description.arrays import describe_arrays
from windzoo.data.description.blend import Blend
from windzoo.data.description.envelope import Envelope
from windzoo.data.description.expected_weather import ExpectedWeather
from windzoo.data.description.features import Feature, plan_features
from windzoo.data.description.graph import (
    distances,
    has_coordinates,
    nearest_neighbours,
    ranks_apart,
)
from windzoo.data.description.stand_ins import StandIns
from windzoo.data.description.statistics import PowerCurve
from windzoo.data.task import Task
from windzoo.physics.equipment import Equipment
from windzoo.support.errors import WindzooError

SPEC_VERSION = 2


@dataclass(frozen=True)
class Components:
    """A derived input: the EMD of the target's last `history` steps, as `count` components."""

    count: int
    history: int


@dataclass(frozen=True, eq=False, repr=False)
class Spec:
    """Shapes, names, the site graph and training statistics.

    Take one from `make_windows` (`train.spec`), or from your own arrays with `Spec.from_arrays`.
    Builders may rely on `lookback`, `horizon`, `sites`, `variables`, `known`, `input_shapes`,
    `output_shape`, `mean`, `scale` and `graph`.
    """

    task: Task
    sites: tuple[str, ...]
    variables: tuple[str, ...]  # measured; the target first, if `holds_target`
    mean: np.ndarray  # (output,) of the target; an output is a site, but for some users' arrays
    scale: np.ndarray  # (output,)
    floor: np.ndarray  # (output,), NaN for none
    capacity: np.ndarray  # (output,) the stated ceiling, NaN for none
    peak: np.ndarray  # (output,) a robust training maximum, which is no bound
    past_mean: np.ndarray  # (site, past feature)
    past_scale: np.ndarray
    past_range: np.ndarray  # (2, site, past feature) minimum and maximum
    correlations: np.ndarray  # (past feature,) Pearson's r with the target
    known: tuple[str, ...] = ()
    known_mean: np.ndarray | None = None  # (known feature,) pooled over the sites
    known_scale: np.ndarray | None = None
    limits: np.ndarray | None = None  # (2, site, variable) a value outside these counts as missing
    roles: dict[str, str] = field(default_factory=dict)
    power_curve: PowerCurve | None = None
    envelope: Envelope | None = None
    components: Components | None = None
    coordinates: np.ndarray | None = None
    geographic: bool = True
    kind: str | None = None
    unit: str | None = None
    step: int | None = None  # [ns]
    start: int | None = None  # [ns since 1970] when the first training interval begins
    end: int | None = None  # [ns since 1970] when the last one ends
    has_seasons: bool = False  # whether training saw the whole year, and so can learn its days
    restricted: bool = False  # whether training had an availability file
    stamps: str = "end"
    zoned: bool = False  # whether times are in UTC, or as written
    timezone: str | None = None
    recipe: dict[str, Any] = field(default_factory=dict)  # how the files were read
    quality: dict[str, Any] | None = None  # the fitted checks
    array_shapes: tuple[tuple[int, ...], ...] | None = None  # of a sample of a user's X and y
    # -1 where production is written below zero. `floor`, `capacity`, `peak` and `power_curve`
    # are those of production, which is the target times this.
    sign: int = 1
    stand_ins: StandIns | None = None  # for lost known variables
    expected_weather: ExpectedWeather | None = None  # for those with no stand-in
    blend: Blend | None = None  # from the weather of named providers to `known`
    # By `weather_names`, the usual time from one run to the next [ns], where runs are dated.
    run_intervals: dict[str, int] = field(default_factory=dict)
    known_correlations: np.ndarray | None = None  # (known feature,) Pearson's r with the target
    most_correlated: np.ndarray | None = None  # (site, rank) other sites, if none has coordinates
    equipment: tuple[Equipment, ...] = ()  # of each site, with its kind as stated or learned
    known_units: dict[str, str] = field(default_factory=dict)  # those that the headers stated
    measured_days: np.ndarray | None = None  # (site,) how much history each one has

    @classmethod
    def from_arrays(
        cls,
        X: np.ndarray,
        y: np.ndarray,
        *,
        variables: Sequence[str] | None = None,
        sites: Sequence[str] | None = None,
        roles: Mapping[str, str] | None = None,
        coordinates: np.ndarray | None = None,
        capacity: float | Sequence[float] | None = None,
    ) -> Spec:
        """The spec of your own training arrays. A model of it takes `X` and gives `y`'s shape.

        Args:
            X: (sample, time, variable) or (sample, time, site, variable), NaN where missing.
            y: (sample,), (sample, horizon), (sample, site) or (sample, horizon, site).
            variables: Names for the last axis of `X`.
            sites: Names for its site axis.
            roles: By variable name, such as `{"speed": "wind_speed"}`.
            coordinates: (site, 2) Latitude and longitude, or x and y [m].
            capacity: A ceiling on the output, or one for each site.
        """
        return cls(**describe_arrays(X, y, variables, sites, roles, coordinates, capacity))

    def __repr__(self) -> str:
        return (
            f"Spec(inputs={self.input_shapes}, output={self.output_shape}, "
            f"variables={list(self.variables)}, known={list(self.known)})"
        )

    @property
    def lookback(self) -> int:
        """The number of measured steps that a model sees."""
        return self.task.lookback

    @property
    def horizon(self) -> int:
        """The number of steps that it forecasts."""
        return self.task.horizon

    @property
    def weather_names(self) -> tuple[str, ...]:
        """The known variables as a plant holds them: before any blend."""
        return self.known if self.blend is None else tuple(self.blend.sources)

    @property
    def providers(self) -> list[str]:
        """The names of the weather's providers, where they were named."""
        return [] if self.blend is None else self.blend.providers

    @property
    def holds_target(self) -> bool:
        """Whether the first past variable is known to be the target. A user's X need not be."""
        return self.array_shapes is None

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """(output,) The least and the greatest value of the target, NaN where there is none."""
        return (self.floor, self.capacity) if self.sign > 0 else (-self.capacity, -self.floor)

    @property
    def past_features(self) -> list[Feature]:
        """The features that `encode` derives from the measured variables."""
        return plan_features(self.variables, self.roles, target_first=self.holds_target)

    @property
    def known_features(self) -> list[Feature]:
        """The features that `encode` derives from the known variables."""
        return plan_features(self.known, self.roles)

    @property
    def sequence_features(self) -> list[Feature]:
        """The features that a core reads: the measured ones, or with no lookback the known."""
        return self.past_features if self.lookback else self.known_features

    @property
    def sequence_correlations(self) -> np.ndarray:
        """(feature,) Pearson's r of each of those with the target."""
        if self.lookback:
            return self.correlations
        if self.known_correlations is None:
            raise _made_earlier("the known variables' correlations with the target")
        return self.known_correlations

    @property
    def input_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of one sample of each input, by name."""
        if self.array_shapes is not None:
            return {"past": self.array_shapes[0]}
        sites = len(self.sites)
        shapes: dict[str, tuple[int, ...]] = {}
        if self.lookback:
            shapes["past"] = (self.lookback, sites, len(self.variables))
        if self.known:
            shapes["known"] = (self.task.context + self.horizon, sites, len(self.known))
        shapes["clock"] = (self.horizon, 2)
        if self.components and self.lookback:
            shapes["components"] = (self.lookback, sites, self.components.count)
        return shapes

    @property
    def output_shape(self) -> tuple[int, ...]:
        """The shape of one sample of the output, without its quantiles."""
        return self.array_shapes[1] if self.array_shapes else (self.horizon, len(self.sites))

    def graph(self, neighbours: int) -> np.ndarray:
        """(site, site) An adjacency that links each site to its nearest, both ways.

        With no coordinates, the nearest are those whose targets correlated most in training.
        """
        if len(self.sites) == 1:
            return np.zeros((1, 1), np.float32)
        if has_coordinates(self.coordinates):
            return nearest_neighbours(distances(self.coordinates, self.geographic), neighbours)
        if self.most_correlated is None:
            raise _made_earlier("coordinates or the sites' correlations")
        return nearest_neighbours(ranks_apart(self.most_correlated, neighbours), neighbours)

    def to_json(self) -> str:
        """The spec as versioned JSON."""
        return json.dumps({"version": SPEC_VERSION, **_plain(self)}, allow_nan=False)

    @classmethod
    def from_json(cls, text: str) -> Spec:
        """Read what `to_json` wrote."""
        stored = json.loads(text)
        if stored.pop("version") > SPEC_VERSION:
            raise WindzooError(
                "This model was saved by a newer windzoo. Upgrade windzoo to open it."
            )
        stored = _with_arrays(stored)
        for name in ("sites", "variables", "known"):
            stored[name] = tuple(stored[name])
        parts = {
            "task": Task,
            "components": Components,
            "power_curve": PowerCurve,
            "envelope": Envelope,
            "stand_ins": StandIns,
            "expected_weather": ExpectedWeather,
            "blend": Blend,
        }
        for name, kind in parts.items():
            if stored.get(name) is not None:
                stored[name] = kind(**_with_arrays(stored[name]))
        stored["equipment"] = tuple(Equipment(**each) for each in stored.get("equipment", ()))
        if stored["array_shapes"] is not None:
            stored["array_shapes"] = tuple(map(tuple, stored["array_shapes"]))
        return cls(**stored)


def _made_earlier(lacking: str) -> WindzooError:
    return WindzooError(
        f"This spec was made by an earlier windzoo, without {lacking}. Make it again, with "
        "make_windows or Spec.from_arrays."
    )


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {part.name: _plain(getattr(value, part.name)) for part in fields(value)}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.ndarray):
        return {
            "array": np.where(np.isfinite(value), value.astype(object), np.array(None)).tolist()
        }
    return value.item() if isinstance(value, np.generic) else value


def _with_arrays(stored: dict[str, Any]) -> dict[str, Any]:
    return {
        name: np.array(value["array"], float)
        if isinstance(value, dict) and isinstance(value.get("array"), list)
        else value
        for name, value in stored.items()
    }
