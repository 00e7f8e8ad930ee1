"""The physics of a whole plant: its wind and its solar sites, with their fitted numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from windzoo.baselines.physical import facts, solar, wind
from windzoo.baselines.physical.drivers import Variable, Weather
from windzoo.baselines.physical.unknowns import Numbers, Unknown, fit_numbers, usual_numbers
from windzoo.baselines.season import Season
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import probits
from windzoo.data.windowing import Windows
from windzoo.physics.equipment import KINDS, SOLAR, WIND, Equipment
from windzoo.support.errors import NotApplicable
from windzoo.support.numerics.arrays import single
from windzoo.support.spans import DAY_NS

_EQUATIONS = {WIND: wind.WindSites, SOLAR: solar.SolarSites}
_UNKNOWNS = {WIND: wind.UNKNOWNS, SOLAR: solar.UNKNOWNS}
# Set by judgement.
_HALF_KNOWN_DAYS = 4.0  # of history, which halve the variance that comes of unknown numbers
_DRIFT = 0.2  # of that variance stays, since the numbers change with the seasons
_IN_A_NEW_SEASON = 0.6  # of the rest of it returns, for a solar site
_DOUBLING_DAYS = 3.0  # of lead, by which the variance of a weather forecast's error has doubled
_WITHOUT_CAPACITY = 2.5  # times as far may a gain stray, since a season's peak is no rating
_ABOVE_PEAK = 2.0  # times that peak, output is cut

_MOST_ROWS = 12_000  # hundreds for each number
_ROWS_OF_A_SITE = 600  # at least
_DECIMALS = 4  # that are stored
_ARRAYS = ("full", "most", "growth", "novelty")


@dataclass(frozen=True, eq=False)
class Group:
    """The sites of one kind.

    Attributes:
        kind: Wind or solar.
        sites: Their positions in the plant.
        equations: From weather to shares of full output.
        numbers: (site,) By name, what the equations leave open.
        later: The same in a season that training did not see.
    """

    kind: str
    sites: Sequence[int]
    equations: wind.WindSites | solar.SolarSites
    numbers: Numbers
    later: Numbers


@dataclass(frozen=True, eq=False)
class Physics:
    """Its methods take a model's raw inputs by name, and NumPy or `keras.ops` as `xp`.

    Attributes:
        groups: The sites, by kind.
        full: (site,) The output that counts as a share of 1, with the sign of production.
        most: (site,) The share at which output is clipped.
        growth: (step,) The weather forecast's error, over that at the shortest lead.
        novelty: (site,) 1 with no history, and less with more.
        season: What that history did not see.
    """

    groups: Sequence[Group]
    full: np.ndarray
    most: np.ndarray
    growth: np.ndarray
    novelty: np.ndarray
    season: Season | None = None

    @classmethod
    def fit(cls, spec: Spec, windows: Windows | None) -> Physics:
        """From the spec's facts, and any windows of history."""
        if reason := facts.lacking(spec):
            raise NotApplicable(f"The physical model does not apply. {reason}")
        assert spec.step is not None and spec.measured_days is not None
        leads = (spec.task.gap + np.arange(spec.horizon)) * spec.step / DAY_NS
        kinds = np.array(facts.kinds_of(spec))
        unfitted = cls(
            groups=[
                _group(spec, kind, np.flatnonzero(kinds == kind)) for kind in KINDS if kind in kinds
            ],
            full=single(spec.sign * facts.full_output(spec)),
            most=single(np.where(np.isfinite(spec.capacity), 1, _ABOVE_PEAK)),
            growth=single(np.sqrt(1 + np.square(leads / _DOUBLING_DAYS))),
            novelty=single(_DRIFT + (1 - _DRIFT) / (1 + spec.measured_days / _HALF_KNOWN_DAYS)),
        )
        groups = unfitted.groups
        if windows is not None and len(windows):
            groups = [unfitted._fitted(group, spec, windows) for group in groups]
            unfitted = replace(unfitted, season=Season.of(windows))
        # As it is stored, so that a model forecasts the same after loading.
        return cls.from_dict(
            replace(unfitted, groups=[_settled(each) for each in groups]).to_dict()
        )

    def knots(self, inputs: Mapping[str, Any], levels: Sequence[float], xp: Any = np) -> Any:
        """(window, step, site, level) The quantiles, in the target's unit."""
        scores = single(probits(levels))
        parts = [self._shares(group, inputs, scores, xp) for group in self.groups]
        shares = xp.minimum(self._in_order(parts, xp), self.most[:, None])
        # Past the cut-out speed, and for production below zero, a higher level gives less.
        return xp.sort(shares * self.full[:, None], axis=-1)

    def has_weather(self, inputs: Mapping[str, Any], xp: Any = np) -> Any:
        """(window, step, site) 1 where the variable that drives a site has a value, else 0."""
        parts = [self._conditions(group, inputs, xp)["present"] for group in self.groups]
        return self._in_order(parts, xp)

    def doubt(self, inputs: Mapping[str, np.ndarray]) -> str | None:
        """What is wrong with the forecast sunshine, if the sun's position tells against it."""
        for group in self.groups:
            if isinstance(group.equations, solar.SolarSites):
                return group.equations.doubt(inputs["known"][:, :, group.sites], inputs["clock"])
        return None

    def to_dict(self) -> dict[str, Any]:
        """As plain lists."""
        groups = [
            {
                "kind": group.kind,
                "sites": list(group.sites),
                "equations": _plain(group.equations),
                "numbers": {name: _listed(values) for name, values in group.numbers.items()},
                "later": {name: _listed(values) for name, values in group.later.items()},
            }
            for group in self.groups
        ]
        arrays = {name: getattr(self, name).tolist() for name in _ARRAYS}
        return {"groups": groups, "season": self.season and self.season.to_dict(), **arrays}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Physics:
        """The inverse of `to_dict`."""
        groups = [
            Group(
                each["kind"],
                each["sites"],
                _EQUATIONS[each["kind"]](**_restored(each["equations"])),
                _restored(each["numbers"]),
                _restored(each["later"]),
            )
            for each in stored["groups"]
        ]
        season = stored["season"] and Season.from_dict(stored["season"])
        return cls(groups, season=season, **{name: single(stored[name]) for name in _ARRAYS})

    def _conditions(self, group: Group, inputs: Mapping[str, Any], xp: Any) -> dict[str, Any]:
        known = inputs["known"]
        if len(self.groups) > 1:
            known = xp.take(known, np.array(group.sites, np.int32), axis=2)
        conditions = group.equations.conditions(known, inputs["clock"], xp)
        everywhere = xp.ones_like(conditions["present"])
        return conditions | {
            "growth": everywhere * self.growth[:, None],
            "novelty": everywhere * self.novelty[group.sites],
        }

    def _shares(self, group: Group, inputs: Mapping[str, Any], scores: np.ndarray, xp: Any) -> Any:
        """A fortnight of smog or snow says little of spring, so its numbers fade as that comes."""
        conditions = self._conditions(group, inputs, xp)
        now = group.equations.shares(conditions, group.numbers, scores, xp)
        if group.kind != SOLAR or self.season is None:
            return now
        conditions["novelty"] += (1 - conditions["novelty"]) * _IN_A_NEW_SEASON
        later = group.equations.shares(conditions, group.later, scores, xp)
        new_weather, _ = self.season.at(inputs["clock"], xp)
        return now + new_weather[..., None] * (later - now)

    def _in_order(self, parts: list[Any], xp: Any) -> Any:
        """The groups' (window, step, site, ...) arrays as one, in the order of the plant."""
        if len(parts) == 1:
            return parts[0]
        order = np.argsort([site for group in self.groups for site in group.sites])
        return xp.take(xp.concatenate(parts, axis=2), order.astype(np.int32), axis=2)

    def _fitted(self, group: Group, spec: Spec, windows: Windows) -> Group:
        assert spec.measured_days is not None
        rows, observed, site = self._examples(group, spec, windows)
        if not len(observed):
            return group
        rows["novelty"] = np.zeros_like(observed)  # it stands for time that was not seen
        most = self.most[group.sites][site, None]

        def quantiles(numbers: Numbers, scores: np.ndarray) -> np.ndarray:
            return np.minimum(group.equations.shares(rows, numbers, scores, np), most)

        days = spec.measured_days[group.sites]
        numbers, later = fit_numbers(_unknowns(group, spec), quantiles, observed, site, days)
        return replace(group, numbers=numbers, later=later)

    def _examples(
        self, group: Group, spec: Spec, windows: Windows
    ) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
        """Rows with weather, output and any daylight: their conditions, shares and sites."""
        wanted = max(_MOST_ROWS, _ROWS_OF_A_SITE * len(group.sites))
        # Neighbouring windows hold the same weather, so each row is offered about twice.
        count = 2 * windows.measured_rows // spec.horizon + 1
        windows = windows.thinned(count)
        offered = len(windows) * spec.horizon * len(group.sites)
        share = wanted / offered * (2 if group.kind == SOLAR else 1)
        random = np.random.default_rng(0)
        parts = []
        for batch in windows.batches():
            inputs = {"known": batch.known(), "clock": batch.clock()}
            found = self._conditions(group, inputs, np)
            found["observed"] = (batch.targets() / self.full)[..., group.sites]
            found["site"] = np.indices(found["present"].shape)[-1]
            usable = np.isfinite(found["observed"]) & (
                found["present"] * found.get("possible", 1) > 0
            )
            usable &= random.random(usable.shape) < share
            parts.append({name: values[usable] for name, values in found.items()})
        rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        observed = rows.pop("observed")
        site = rows.pop("site")
        return rows, observed, site


def _group(spec: Spec, kind: str, sites: np.ndarray) -> Group:
    weather = Weather.of(spec)
    equipment = [spec.equipment[site] if spec.equipment else Equipment() for site in sites]
    equations: wind.WindSites | solar.SolarSites
    if kind == WIND:
        equations = wind.WindSites.of(weather, equipment)
    else:
        places = facts.places(spec)
        assert places is not None
        latitude, noon = places
        equations = solar.SolarSites.of(weather, equipment, latitude[sites], noon[sites])
    numbers = usual_numbers(_UNKNOWNS[kind], len(sites))
    return Group(kind, sites.tolist(), equations, numbers, numbers)


def _unknowns(group: Group, spec: Spec) -> dict[str, Unknown]:
    unknowns = dict(_UNKNOWNS[group.kind])
    if np.isnan(spec.capacity[group.sites]).any():
        name = "gain" if group.kind == SOLAR else "top"
        usual, shared, own, _ = unknowns[name]
        unknowns[name] = Unknown(usual, _WITHOUT_CAPACITY * shared, _WITHOUT_CAPACITY * own)
    return unknowns


def _settled(group: Group) -> Group:
    if isinstance(group.equations, solar.SolarSites):
        return replace(group, equations=group.equations.settled(group.numbers))
    return group


def _plain(equations: Any) -> dict[str, Any]:
    stored = {each.name: getattr(equations, each.name) for each in fields(equations)}
    for name, value in stored.items():
        if isinstance(value, Variable):
            stored[name] = value._asdict()
        elif isinstance(value, np.ndarray):
            stored[name] = _listed(value)
    return stored


def _listed(values: np.ndarray) -> Any:
    return values.astype(float).round(_DECIMALS).tolist()


def _restored(stored: Mapping[str, Any]) -> dict[str, Any]:
    restored = dict(stored)
    for name, value in stored.items():
        if isinstance(value, dict):
            restored[name] = Variable(**value)
        elif isinstance(value, list):
            restored[name] = single(value)
    return restored
