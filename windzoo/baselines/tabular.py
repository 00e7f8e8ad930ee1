"""Windows as the rows of a table: one row of features for each window, step and site.

They are made from a model's raw inputs, with NumPy or `keras.ops` as `xp`, so that they export.
Stored models hold weights for these features in this order, so add none and move none.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from windzoo.baselines import climatology, recent
from windzoo.data import roles
from windzoo.data.description.features import derive_features
from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows
from windzoo.support.numerics.arrays import (
    given,
    interpolated,
    is_present,
    ones_where,
    side_by_side,
    single,
    zero_if_missing,
)
from windzoo.support.spans import DAY_NS

SITES_AT_ONCE = 12  # neighbours repeat one another, so a large farm gives a few sites at a time
_WILDEST = 8.0  # [standard deviations] a stray reading must not carry a linear model away
MOST_DRIVERS = 3
_NEARBY_STEPS = ((-1,), (1,), (-3, -2), (2, 3), (-6, -5, -4), (4, 5, 6))  # weather errs in time
_FEWEST_WINDOWS = 50
_FEWEST_BATCHES = 10  # so that a large farm's draws of sites differ
_FEWEST_IN_BIN = 10  # rows, for a point of the power curve
_NIGHT = 1e-3  # [scales] a usual output below this
# Each trailing mean is this many times as long as the last. The target gets the finer ladder.
_TARGET_GROWTH = 2
_OTHERS_GROWTH = 4

Inputs = Mapping[str, Any]


def inputs_of(windows: Windows) -> Inputs:
    """What the features are made of. A paper's spec would leave the clock out."""
    return {"past": windows.past(), "known": windows.known(), "clock": windows.clock()}


def features(
    spec: Spec, table: Any, inputs: Inputs, sites: np.ndarray | None = None, xp: Any = np
) -> Any:
    """(window, step, site, feature) Finite features of about unit scale.

    Args:
        spec: The training statistics.
        table: From `climatology.fit_table`.
        inputs: The raw inputs of the spec, by name.
        sites: The sites to give rows for, if not all. All sites inform them.
        xp: NumPy or `keras.ops`.
    """
    own = slice(None) if sites is None else sites
    scale = given(spec.scale[own], xp)
    usual = climatology.at_clock(table, inputs["clock"], xp)[..., own]
    cycles = 2 if spec.has_seasons else 1  # the day, and the year
    angles = 2 * np.pi * inputs["clock"][:, :, None, :cycles]
    parts = [
        ((usual - given(spec.mean[own], xp)) / scale)[..., None],
        xp.sin(angles),
        xp.cos(angles),
        given(np.linspace(-1, 1, spec.horizon)[:, None, None], xp),
        given(np.linspace(-1, 1, len(spec.sites))[own, None], xp),
    ]
    # The sun scales everything: a cloud costs much at noon and nothing at night.
    light = (usual / scale)[..., None] if spec.kind == "solar" else None
    if spec.lookback:
        parts.append(_history(spec, inputs["past"], own, xp)[:, None])
        if (yesterday := _yesterday(spec, inputs["past"][:, :, own, 0], xp)) is not None:
            parts.append(_tame((yesterday - usual) / scale, xp)[..., None])
        if light is not None:
            parts.append(light * recent.clearness(spec, table, inputs, xp)[:, None, own, None])
    if spec.known:
        parts += _weather(spec, inputs, own, light, xp)
    return side_by_side(parts, usual, xp)


def examples(
    spec: Spec, table: np.ndarray, windows: Windows, most: int, seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of `features` and scaled targets in time order, about `most` rows in all."""
    random = np.random.default_rng(seed)
    count = min(len(spec.sites), SITES_AT_ONCE)
    chosen = windows.thinned(max(most // (spec.horizon * count), _FEWEST_WINDOWS))
    size = len(chosen.batches()[0])  # as many as fit in memory
    if count < len(spec.sites):
        size = min(size, len(chosen) // _FEWEST_BATCHES + 1)
    for batch in chosen.batches(size):
        sites = np.sort(random.permutation(len(spec.sites))[:count])
        targets = ((batch.targets() - spec.mean) / spec.scale)[..., sites]
        yield features(spec, table, inputs_of(batch), sites), targets.astype(np.float32)


def in_units(spec: Spec, table: Any, clock: Any, scaled: Any, xp: Any = np) -> Any:
    """Scaled predictions in the target's unit. Where the sun never shines, they are the usual."""
    values = given(spec.mean, xp) + given(spec.scale, xp) * scaled
    if spec.kind != "solar":
        return values
    usual = climatology.at_clock(table, clock, xp)
    return xp.where(spec.sign * usual > given(_NIGHT * spec.scale, xp), values, usual)


def _tame(scores: Any, xp: Any) -> Any:
    return xp.clip(zero_if_missing(scores, xp), -_WILDEST, _WILDEST)


def _history(spec: Spec, raw: Any, sites: slice | np.ndarray, xp: Any) -> Any:
    """(window, site, feature) Each variable's latest value and trends, and the farm's."""
    past = derive_features(raw[:, :, sites], spec.past_features, xp)
    past = (past - single(spec.past_mean[sites])) / single(spec.past_scale[sites])
    target = past[..., :1]
    latest_is_missing = 1 - is_present(target[:, -1], xp)
    parts = [_trends(target, _TARGET_GROWTH, xp)]
    if past.shape[-1] > 1:
        parts.append(_trends(past[..., 1:], _OTHERS_GROWTH, xp))
    parts.append(latest_is_missing)
    if len(spec.sites) > 1:
        of_all = (raw[..., 0] - single(spec.mean)) / single(spec.scale)
        reporting = xp.sum(is_present(of_all, xp), axis=2)
        divisor = xp.maximum(reporting, given([1.0], xp))  # stored trees were fitted in float64
        farm = xp.sum(zero_if_missing(of_all, xp), axis=2) / divisor
        farm = xp.where(reporting > 0, farm, np.nan)
        parts.append(_trends(farm[..., None, None], _TARGET_GROWTH, xp))
    return side_by_side(parts, latest_is_missing[..., 0], xp)


def _trends(past: Any, growth: int, xp: Any) -> Any:
    """The newest value of (window, time, site, feature), then the steps between longer means."""
    length = past.shape[1]
    values = _tame(past, xp)
    seen = is_present(past, xp)
    recency = seen * single(np.arange(1, length + 1))[:, None, None]
    is_newest = ones_where(recency >= xp.max(recency, axis=1, keepdims=True), xp)
    mean = xp.sum(values * is_newest, axis=1)
    newest_first = xp.flip(values, axis=1)
    parts = [mean]
    span = 1
    while span < length:
        span = min(span * growth, length)
        count = xp.sum(seen[:, -span:], axis=1)
        total = xp.sum(newest_first[:, :span], axis=1)
        longer = xp.where(count > 0, total / xp.maximum(count, 1.0), mean)
        parts.append(mean - longer)
        mean = longer
    return xp.concatenate(parts, axis=-1)


def _yesterday(spec: Spec, target: Any, xp: Any) -> Any:
    """(window, step, site) The newest target of the same time of day, if the lookback has a day."""
    steps_in_a_day = DAY_NS / (spec.step or DAY_NS)
    if spec.lookback < steps_in_a_day:
        return None
    day = max(round(steps_in_a_day), 1)
    after_history = np.arange(spec.horizon) + spec.task.gap + spec.task.delay
    return xp.take(target, (spec.lookback - day + after_history % day).astype(np.int32), axis=1)


def _weather(
    spec: Spec, inputs: Inputs, sites: slice | np.ndarray, light: Any, xp: Any
) -> list[Any]:
    """The known variables; for those that drive the output, also nearby steps and sites."""
    assert spec.known_mean is not None and spec.known_scale is not None
    raw = derive_features(inputs["known"], spec.known_features, xp)
    absent = 1 - is_present(raw, xp)
    if spec.expected_weather is not None:
        raw = spec.expected_weather.fill(raw, _time_of_day(spec, inputs["clock"]), xp)
        absent = xp.min(absent, axis=-1, keepdims=True)
    known = _tame((raw - single(spec.known_mean)) / single(spec.known_scale), xp)
    drivers = xp.take(known, np.array(_drivers(spec), np.int32), axis=-1)
    curve = spec.power_curve
    if curve is not None and curve.source == "known" and light is None:
        along_curve = _along_curve(spec, raw[..., curve.feature], xp)
        drivers = xp.concatenate([along_curve, drivers], axis=-1)
    steps = spec.task.context + np.arange(spec.horizon, dtype=np.int32)

    def around(values: Any, *offsets: int) -> Any:
        nearby = (steps + np.array(offsets, np.int32)[:, None]).clip(0, steps[-1])
        return xp.mean(xp.take(values, nearby, axis=1), axis=1)

    own_drivers = drivers[:, :, sites]
    ahead = known[:, -spec.horizon :]
    now = ahead[:, :, sites]
    parts = [now, own_drivers[:, -spec.horizon :, :, :1]]
    parts += [around(own_drivers, *offsets) for offsets in _NEARBY_STEPS]
    parts.append(xp.mean(absent[:, -spec.horizon :, sites], axis=-1, keepdims=True))
    if len(spec.sites) > 1:
        parts.append(xp.mean(ahead, axis=2, keepdims=True))
        parts.append(xp.mean(around(drivers, -1, 0, 1), axis=2, keepdims=True))
    if 1 < len(spec.sites) <= SITES_AT_ONCE:
        first_driver_of_each_site = drivers[:, -spec.horizon :, None, :, 0]
        parts.append(first_driver_of_each_site)
    if light is not None:
        parts.append(light * now)
    return parts


def _time_of_day(spec: Spec, clock: Any) -> Any:
    """(window, context + horizon) When each step of the weather begins, as a part of the day."""
    from_middle_of_first = np.arange(-spec.task.context, spec.horizon) - 0.5
    return clock[:, :1, 0] + single(from_middle_of_first * (spec.step or DAY_NS) / DAY_NS % 1)


def _drivers(spec: Spec) -> list[int]:
    """The known features that are wind speeds or, for solar, irradiances. Else the first few."""
    known = spec.known_features
    if spec.kind == "solar":
        sunny = (roles.IRRADIANCE, roles.RUNNING_TOTAL)
        found = [at for at, feature in enumerate(known) if spec.roles.get(feature.name) in sunny]
    else:
        found = [at for at, feature in enumerate(known) if feature.form == "speed"]
    return (found or list(range(len(known))))[:MOST_DRIVERS]


def _along_curve(spec: Spec, speed: Any, xp: Any) -> Any:
    """(..., site) speeds as (..., site, 1) scaled output, by each site's own power curve."""
    curve = spec.power_curve
    assert curve is not None
    outputs = []
    for site, count in enumerate(curve.count):
        if not count.any():
            outputs.append(xp.zeros_like(speed[..., site]))
            continue
        held = count >= min(count.max(), _FEWEST_IN_BIN)
        power = (spec.sign * curve.power[site, held] - spec.mean[site]) / spec.scale[site]
        outputs.append(interpolated(speed[..., site], curve.speed[site, held], power, xp))
    output = xp.stack(outputs, axis=-1)
    return _tame(single(output) if xp is np else output, xp)[..., None]
