"""From a model's output to calibrated quantiles, learned on time that it was not trained on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from windzoo.baselines import climatology
from windzoo.data.description.envelope import Envelope
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import mean_weights
from windzoo.support.numerics.arrays import single
from windzoo.support.numerics.leads import lead_groups, times_matrix_of_step
from windzoo.uncertainty.drift import Drift
from windzoo.uncertainty.fallback import Fallback
from windzoo.uncertainty.held_back import Case, HeldBack
from windzoo.uncertainty.residuals import Residuals, site_sizes
from windzoo.uncertainty.start import Start
from windzoo.uncertainty.stretch import Stretch

_MOST_GROUPS = 12  # few enough that each has errors to learn from
_USUAL_BAND = (0.1, 0.9)  # the levels between which the expected value must lie
_UNBOUNDED = float(np.finfo(np.float32).max)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The last step of every forecaster. The same `apply` runs in NumPy and in a Keras layer.

    A model that gives knots has its band changed by `stretch`. A model that gives one value has
    `residuals` added to it. With neither, the output stays as it is.

    Attributes:
        knot_levels: (knot,) The levels of the knots.
        levels: (quantile,) The levels that were asked for.
        floor: (site,) The least value.
        ceiling: (site,) The greatest.
        size: (site,) The unit of residuals.
        group: (step,) The group of leads to which each step belongs.
        remap: (group, knot, knot) Mixes the knots. Format 1 has it in place of `stretch`.
        residuals: The quantiles of a point forecast's error.
        fallback: For missing inputs. None if no time was held back, if the model cannot
            bear them, and in format 1.
        envelope: Tells when it is night, where the output must then be zero.
        stretch: Widens or narrows each side of the band, and leaves the expected value alone.
        start: Mixes in physics and pretrained weights, and allows for an unseen season.
        drift: What updates found to have changed since training.
    """

    knot_levels: np.ndarray
    levels: np.ndarray
    floor: np.ndarray
    ceiling: np.ndarray
    size: np.ndarray
    group: np.ndarray
    remap: np.ndarray | None = None
    residuals: Residuals | None = None
    fallback: Fallback | None = None
    envelope: Envelope | None = None
    stretch: Stretch | None = None
    start: Start | None = None
    drift: Drift | None = None

    @classmethod
    def plain(
        cls, spec: Spec, knot_levels: Sequence[float], levels: Sequence[float], bounded: bool = True
    ) -> Calibration:
        """The calibration that only bounds and interpolates."""
        floor, ceiling = np.where(bounded, spec.bounds, np.nan)
        return cls(
            knot_levels=np.array(knot_levels, float),
            levels=np.array(levels, float),
            floor=np.nan_to_num(floor, nan=-_UNBOUNDED),
            ceiling=np.nan_to_num(ceiling, nan=_UNBOUNDED),
            size=site_sizes(spec),
            group=lead_groups(spec.horizon, _MOST_GROUPS),
        )

    @property
    def needs_climatology(self) -> bool:
        """Whether `apply` may move a forecast towards climatology."""
        return self.fallback is not None and bool(self.fallback.remedies)

    def fit(
        self, spec: Spec, held_back: HeldBack, scarcity: float = 0.0, keeps_mean: bool = False
    ) -> Calibration:
        """Learn from held-back forecasts. For `scarcity` and `keeps_mean`, see `Fallback`."""
        fallback = None
        if held_back.bears_gaps:
            fallback = Fallback.fit(spec, held_back, self.group, self.knot_levels, scarcity)
            fallback = replace(fallback, keeps_mean=keeps_mean)
        values = held_back.complete.values
        observed = held_back.complete.observed
        if _is_point(values):
            residuals = Residuals.fit(
                spec,
                self._bounded(values, np),
                observed,
                rows=held_back.rows,
                group=self.group,
                knot_levels=self.knot_levels,
            )
            return replace(self, residuals=residuals, fallback=fallback)
        if len(self.knot_levels) < 2:
            return replace(self, fallback=fallback)
        stretch = Stretch.fit(
            spec,
            self.knot_levels,
            self._ordered(values, np),
            observed,
            clock=held_back.clock,
            rows=held_back.rows,
            bounds=(self.floor, self.ceiling),
        )
        return replace(self, stretch=stretch, fallback=fallback)

    def apply(
        self, values: Any, inputs: Mapping[str, Any], usual: Any, xp: Any = np
    ) -> dict[str, Any]:
        """`forecast`, `knots` and any `quantiles`.

        Args:
            values: (window, step, site) The model's output, or with a last axis of knots.
            inputs: The raw inputs that it was given, by name.
            usual: The table of `climatology`, which a fallback needs.
            xp: NumPy or `keras.ops`.
        """
        mean, knots = self.with_all_inputs(values, inputs.get("clock"), xp)
        if self.needs_climatology:
            mean, knots = self._with_fallback(mean, knots, inputs, usual, xp)
        if self.fallback is not None:
            knots = self.around(mean, knots, xp)
        if self.envelope is not None:
            clock = inputs["clock"]
            dark = self.envelope.light(clock[..., 0], clock[..., 1], len(self.size), xp) <= 0
            mean = xp.where(dark, 0.0, mean)
            knots = xp.where(dark[..., None], 0.0, knots)
        if self.start is not None:
            mean, knots = self.start.apply(mean, knots, inputs, self.knot_levels, xp)
        if self.drift is not None:
            mean, knots = self.drift.apply(mean, knots)
        if self.start is not None or self.drift is not None:
            mean = self._bounded(mean, xp)
            knots = self.around(mean, self._ordered(knots, xp), xp)
        return self._outputs(mean, knots, xp)

    def widened(
        self, outputs: Mapping[str, np.ndarray], wider: Mapping[str, np.ndarray], share: np.ndarray
    ) -> dict[str, np.ndarray]:
        """What `apply` gave, with its spread moved by a (window, step, site) share to a `wider`."""
        mean = outputs["forecast"]
        wider_knots = wider["knots"] + (mean - wider["forecast"])[..., None]
        wider_knots = self._no_narrower(wider_knots, outputs["knots"], np)
        knots = outputs["knots"] + share[..., None] * (wider_knots - outputs["knots"])
        return self._outputs(mean, self._ordered(knots, np), np)

    def stretched(
        self, outputs: Mapping[str, np.ndarray], factors: np.ndarray
    ) -> dict[str, np.ndarray]:
        """What `apply` gave, with its spread about the mean times (window, step, site) factors."""
        mean = outputs["forecast"]
        knots = outputs["knots"]
        knots = knots + (factors[..., None] - 1) * (knots - mean[..., None])
        return self._outputs(mean, self._ordered(knots, np), np)

    def with_all_inputs(self, values: Any, clock: Any, xp: Any = np) -> tuple[Any, Any]:
        """The expected value and the knots of a forecast that lacks nothing."""
        if _is_point(values):
            mean = self._bounded(values, xp)
            if self.residuals is None:
                return mean, xp.expand_dims(mean, -1)
            return mean, self._ordered(self.residuals.knots(mean, self.size, self.group, xp), xp)
        if self.remap is not None:
            values = times_matrix_of_step(values, self.remap[self.group], xp)
        knots = self._ordered(values, xp)
        mean = xp.sum(knots * mean_weights(self.knot_levels.tolist()), axis=-1)
        mean = xp.minimum(xp.maximum(mean, knots[..., 0]), knots[..., -1])
        if self.stretch is not None:
            knots = self._ordered(self.stretch.apply(mean, knots, clock, xp), xp)
        return mean, knots

    def quantiles(self, knots: Any, xp: Any = np) -> Any:
        """The values at `levels`, interpolated between the knots."""
        place = np.interp(self.levels, self.knot_levels, np.arange(len(self.knot_levels)))
        below = xp.take(knots, np.floor(place).astype(np.int32), axis=-1)
        above = xp.take(knots, np.ceil(place).astype(np.int32), axis=-1)
        return xp.minimum(below + single(place % 1) * (above - below), above)

    def to_dict(self) -> dict[str, Any]:
        """The calibration as plain lists, under the keys of the stored format."""
        arrays = {
            "levels": self.knot_levels,
            "quantiles": self.levels,
            "floor": self.floor,
            "ceiling": self.ceiling,
            "size": self.size,
            "group": self.group,
            "remap": self.remap,
        }
        if self.residuals is not None:
            arrays |= {"anchors": self.residuals.anchors, "residuals": self.residuals.errors}
        stored = {name: array.tolist() for name, array in arrays.items() if array is not None}
        if self.fallback is not None:
            stored["fallback"] = self.fallback.to_dict()
        if self.envelope is not None:
            stored["envelope"] = asdict(self.envelope) | {"weights": []}  # night needs none
        if self.stretch is not None:
            stored["stretch"] = self.stretch.to_dict()
        if self.start is not None:
            stored["start"] = self.start.to_dict()
        if self.drift is not None:
            stored["drift"] = self.drift.to_dict()
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Calibration:
        """The inverse of `to_dict`."""
        arrays = {name: np.array(value) for name, value in stored.items() if type(value) is list}
        residuals = None
        if "residuals" in arrays:
            residuals = Residuals(arrays["anchors"], arrays["residuals"])
        stretch = None
        if "stretch" in stored:
            stretch = Stretch.from_dict(stored["stretch"], arrays["levels"])
        return cls(
            knot_levels=arrays["levels"],
            levels=arrays["quantiles"],
            floor=arrays["floor"],
            ceiling=arrays["ceiling"],
            size=arrays["size"],
            group=arrays["group"],
            remap=arrays.get("remap"),
            residuals=residuals,
            fallback=Fallback.from_dict(stored["fallback"]) if "fallback" in stored else None,
            envelope=Envelope(**stored["envelope"]) if "envelope" in stored else None,
            stretch=stretch,
            start=Start.from_dict(stored["start"]) if "start" in stored else None,
            drift=Drift.from_dict(stored["drift"]) if "drift" in stored else None,
        )

    def _outputs(self, mean: Any, knots: Any, xp: Any) -> dict[str, Any]:
        outputs = {"forecast": mean, "knots": knots}
        if len(self.levels):
            outputs["quantiles"] = self.quantiles(knots, xp)
        return outputs

    def _with_fallback(
        self, mean: Any, knots: Any, inputs: Mapping[str, Any], usual: Any, xp: Any
    ) -> tuple[Any, Any]:
        assert self.fallback is not None
        shares = self.fallback.shares(inputs, xp)
        usual_now = climatology.at_clock(usual, inputs["clock"], xp)
        moved = self._bounded(self.fallback.mean(mean, shares, usual_now, self.group), xp)
        own = knots + xp.expand_dims(moved - mean, -1)
        mixed = own
        for case, remedy in self.fallback.remedies.items():
            if xp is np and not np.any(shares[case].of_band):
                continue  # a graph cannot skip it
            remedied = remedy.residuals.knots(moved, self.size, self.group, xp)
            share = xp.expand_dims(shares[case].of_band * xp.ones_like(mean), -1)
            if case is not Case.COMPLETE:
                remedied = self._no_narrower(remedied, own, xp)
            mixed = mixed + share * (remedied - own)
        return mean if self.fallback.keeps_mean else moved, self._ordered(mixed, xp)

    def _no_narrower(self, knots: Any, other: Any, xp: Any) -> Any:
        """Knots whose 80% band is stretched, if need be, to the width of that of the `other`."""
        low, high = np.searchsorted(self.knot_levels, _USUAL_BAND).clip(
            0, len(self.knot_levels) - 1
        )
        width = knots[..., high] - knots[..., low]
        lacking = xp.maximum(other[..., high] - other[..., low] - width, 0.0)
        outwards = (self.knot_levels - 0.5) / np.diff(_USUAL_BAND)
        return knots + xp.expand_dims(lacking, -1) * single(outwards)

    def around(self, mean: Any, knots: Any, xp: Any = np) -> Any:
        """The knots, with the usual band widened where it does not hold the expected value."""
        low, high = _USUAL_BAND
        mean = xp.expand_dims(mean, -1)
        knots = xp.where(self.knot_levels <= low, xp.minimum(knots, mean), knots)
        return xp.where(self.knot_levels >= high, xp.maximum(knots, mean), knots)

    def _bounded(self, values: Any, xp: Any) -> Any:
        return xp.minimum(xp.maximum(values, single(self.floor)), single(self.ceiling))

    def _ordered(self, knots: Any, xp: Any) -> Any:
        knots = xp.maximum(knots, single(self.floor)[:, None])
        knots = xp.minimum(knots, single(self.ceiling)[:, None])
        return xp.sort(knots, axis=-1)  # rounding could cross two that are nearly equal


def _is_point(values: Any) -> bool:
    """Whether a model's output has no axis of knots."""
    return len(values.shape) == 3
