"""Windows as the rows of a table: one row of features for each window, step and site.

Stored models hold weights for these features in this order, so add none and move none.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from windzoo.baselines import climatology, recent
from windzoo.data import roles
from windzoo.data.description.features import derive_features
from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows
from windzoo.support.spans import DAY

SITES_AT_ONCE = 12  # neighbours repeat one another, so a large farm gives a few sites at a time
_WILDEST = 8.0  # [standard deviations] a stray reading must not carry a linear model away
_MOST_DRIVERS = 3
_NEARBY_STEPS = ((-1,), (1,), (-3, -2), (2, 3), (-6, -5, -4), (4, 5, 6))  # weather errs in time
_FEWEST_WINDOWS = 50
_FEWEST_BATCHES = 10  # so that a large farm's draws of sites differ
_FEWEST_IN_BIN = 10  # rows, for a point of the power curve
_NIGHT = 1e-3  # [scales] a usual output below this
# Each trailing mean is this many times as long as the last. The target gets the finer ladder.
_TARGET_GROWTH = 2
_OTHERS_GROWTH = 4

Sites = slice | np.ndarray


def features(
    spec: Spec, table: np.ndarray, windows: Windows, sites: Sites = slice(None)
) -> np.ndarray:
    """(window, step, site, feature) Finite features of about unit scale.

    Args:
        spec: The training statistics.
        table: From `climatology.fit_table`.
        windows: The windows. No measurement before their lookback is read.
        sites: The sites to give rows for. All sites inform them.
    """
    scale = spec.scale[sites]
    usual = climatology.forecast(table, windows)[..., sites]
    cycles = 2 if spec.has_seasons else 1  # the day, and the year
    angles = 2 * np.pi * windows.clock()[:, :, None, :cycles]
    parts = [
        ((usual - spec.mean[sites]) / scale)[..., None],
        np.sin(angles),
        np.cos(angles),
        np.linspace(-1, 1, spec.horizon)[:, None, None],
        np.linspace(-1, 1, len(spec.sites))[sites, None],
    ]
    # The sun scales everything: a cloud costs much at noon and nothing at night.
    light = (usual / scale)[..., None] if spec.kind == "solar" else None
    if spec.lookback:
        parts.append(_history(spec, windows, sites)[:, None])
        if spec.lookback >= DAY / windows.plant.step:
            yesterday = recent.day_before(windows, days=1)[..., sites]
            parts.append(_tame((yesterday - usual) / scale)[..., None])
        if light is not None:
            parts.append(light * recent.clearness(table, windows, spec.sign)[:, None, sites, None])
    if spec.known:
        parts += _weather(spec, windows, sites, light)
    rows = [np.broadcast_to(part, (*usual.shape, part.shape[-1])) for part in parts]
    return np.concatenate(rows, axis=-1, dtype=np.float32)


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
        yield features(spec, table, batch, sites), targets.astype(np.float32)


def in_units(spec: Spec, table: np.ndarray, windows: Windows, scaled: np.ndarray) -> np.ndarray:
    """Scaled predictions in the target's unit. Where the sun never shines, they are the usual."""
    values = spec.mean + spec.scale * scaled
    if spec.kind == "solar":
        usual = climatology.forecast(table, windows)
        values = np.where(spec.sign * usual > _NIGHT * spec.scale, values, usual)
    return values.astype(np.float32)


def _tame(scores: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(scores), 0, scores.clip(-_WILDEST, _WILDEST))


def _history(spec: Spec, windows: Windows, sites: Sites) -> np.ndarray:
    """(window, site, feature) Each variable's latest value and trends, and the farm's."""
    past = derive_features(windows.past()[:, :, sites], spec.past_features)
    past = (past - spec.past_mean[sites].astype("f")) / spec.past_scale[sites].astype("f")
    target = past[..., :1]
    latest_is_missing = np.isnan(target[:, -1])
    parts = [
        _trends(target, _TARGET_GROWTH),
        _trends(past[..., 1:], _OTHERS_GROWTH),
        latest_is_missing,
    ]
    if len(spec.sites) > 1:
        of_all = windows.targets_before(0, spec.lookback)
        of_all = (of_all - spec.mean.astype("f")) / spec.scale.astype("f")
        reporting = np.isfinite(of_all).sum(axis=2)
        farm = np.where(reporting > 0, np.nansum(of_all, axis=2) / reporting.clip(1), np.nan)
        parts.append(_trends(farm[..., None, None], _TARGET_GROWTH).repeat(past.shape[2], axis=1))
    return np.concatenate(parts, axis=-1)


def _trends(past: np.ndarray, growth: int) -> np.ndarray:
    """The newest value of (window, time, ...), then the steps between ever longer means."""
    length = past.shape[1]
    newest_first = _tame(past[:, ::-1])
    seen = np.isfinite(past[:, ::-1])
    mean = np.take_along_axis(newest_first, seen.argmax(axis=1)[:, None], axis=1)[:, 0]
    parts = [mean]
    span = 1
    while span < length:
        span = min(span * growth, length)
        count = seen[:, :span].sum(axis=1, dtype=np.float32)
        longer = np.where(count > 0, newest_first[:, :span].sum(axis=1) / count.clip(1), mean)
        parts.append(mean - longer)
        mean = longer
    return np.concatenate(parts, axis=-1)


def _weather(
    spec: Spec, windows: Windows, sites: Sites, light: np.ndarray | None
) -> list[np.ndarray]:
    """The known variables; for those that drive the output, also nearby steps and sites."""
    assert spec.known_mean is not None and spec.known_scale is not None
    raw = derive_features(windows.known(), spec.known_features)
    absent = np.isnan(raw)
    if spec.expected_weather is not None:
        raw = spec.expected_weather.fill(raw, windows.time_of_day())
        absent = absent.all(axis=-1, keepdims=True)
    known = _tame((raw - spec.known_mean.astype("f")) / spec.known_scale.astype("f"))
    drivers = known[..., _drivers(spec)]
    curve = spec.power_curve
    if curve is not None and curve.source == "known" and light is None:
        drivers = np.concatenate([_along_curve(spec, raw[..., curve.feature]), drivers], axis=-1)
    steps = spec.task.context + np.arange(spec.horizon)

    def around(values: np.ndarray, *offsets: int) -> np.ndarray:
        shifted = [values[:, (steps + offset).clip(0, steps[-1])] for offset in offsets]
        return np.mean(shifted, axis=0)

    own_drivers = drivers[:, :, sites]
    now = known[:, steps][:, :, sites]
    missing = absent[:, steps][:, :, sites].mean(axis=-1, keepdims=True)
    parts = [now, around(own_drivers[..., :1], 0)]
    parts += [around(own_drivers, *offsets) for offsets in _NEARBY_STEPS]
    parts.append(missing)
    if len(spec.sites) > 1:
        parts.append(around(known, 0).mean(axis=2, keepdims=True))
        parts.append(around(drivers, -1, 0, 1).mean(axis=2, keepdims=True))
    if 1 < len(spec.sites) <= SITES_AT_ONCE:
        first_driver_of_each_site = around(drivers[..., 0], 0)[:, :, None]
        parts.append(first_driver_of_each_site)
    if light is not None:
        parts.append(light * now)
    return parts


def _drivers(spec: Spec) -> list[int]:
    """The known features that are wind speeds or, for solar, irradiances. Else the first few."""
    known = spec.known_features
    if spec.kind == "solar":
        sunny = (roles.IRRADIANCE, roles.RUNNING_TOTAL)
        found = [at for at, feature in enumerate(known) if spec.roles.get(feature.name) in sunny]
    else:
        found = [at for at, feature in enumerate(known) if feature.form == "speed"]
    return (found or list(range(len(known))))[:_MOST_DRIVERS]


def _along_curve(spec: Spec, speed: np.ndarray) -> np.ndarray:
    """(..., site) speeds as (..., site, 1) scaled output, by each site's own power curve."""
    curve = spec.power_curve
    assert curve is not None
    output = np.zeros(speed.shape, np.float32)
    for site, count in enumerate(curve.count):
        if not count.any():
            continue
        held = count >= min(count.max(), _FEWEST_IN_BIN)
        power = (spec.sign * curve.power[site, held] - spec.mean[site]) / spec.scale[site]
        output[..., site] = np.interp(speed[..., site], curve.speed[site, held], power)
    return _tame(output)[..., None]
