"""What a pretrained network reads in a window, with NumPy or `keras.ops` as `xp`.

Output is a *share* of full output. *Light* is the share that a clear sky would give, and 1 for
wind. A *ratio* is a sum of shares over the sum of their light. Spans are in hours and not in steps,
so that one network serves every step. Stored weights rest on every number here.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from windzoo.baselines.pretrained.group import LARGEST, MOST_STANDBY, Group
from windzoo.data.description.envelope import TERMS
from windzoo.support.numerics.arrays import (
    is_present,
    ones_where,
    side_by_side,
    single,
    zero_if_missing,
)
from windzoo.support.spans import DAYS_IN_YEAR

LONGEST_LEAD = 240.0  # [h] by then the weather is forgotten, and later leads count as this one
TRAINED_LOOKBACK = 288  # [steps] the longest in pretraining

_DAY = 24  # [h]
# [h] A reading's weight in a trailing mean falls by a factor of e in each. They double, from
# turbulence up to the whole window.
_SPANS = (1 / 6, 0.5, 1, 2, 4, 8, 16, 32, np.inf)
_GUST_SPANS = (0.5, 4, np.inf)  # [h]
_NEIGHBOUR_SPANS = (0.02, 1, 4, np.inf)  # [h] the first holds the newest step alone
_MEMORIES = (0.25, 1, 3, 9, 27, 81)  # [h] in which what was measured may fade with the lead
_WIDTHS_IN_THE_DAY = (1, 4)  # [h] to each side of a time of day: a shadow's, and a breeze's
_MOST_RATIO = 3.0  # a peak learned in a calm or a dark fortnight is often passed, but not by more
_USUAL_RATIO = 0.4  # where nothing was measured: between a wind farm's and a solar plant's
_TWILIGHT = 0.1  # under this much light, a single ratio is mostly noise
_TRACE = 0.003  # the mean light at which a span's own ratio counts as much as its fallback
_CLOSE = 0.1  # of full output: about how far the turbines of one farm lie from their mean
_GAIN = 4  # ratios vary by about a quarter, and a network learns best from a spread of 1
_TREND_GAIN = 20  # likewise, for the difference between two trailing means
_LOG_GAIN = 0.5  # likewise, for the logarithms of times


class Features(NamedTuple):
    """A network's inputs.

    Attributes:
        history: (window, site, feature)
        ahead: (window, step, site, feature)
        latest: (window, site, 1) The newest ratio.
        light: (window, step, site, 1) That of each step that is forecast.
    """

    history: Any
    ahead: Any
    latest: Any
    light: Any


class _Series(NamedTuple):
    """The history, each (window, site, time), and 0 where nothing was measured."""

    present: Any
    share: Any
    light: Any


def features(group: Group, inputs: Mapping[str, Any], xp: Any = np) -> Features:
    """From the raw `past` and `clock` of all of a plant's sites."""
    clock = xp.clip(zero_if_missing(inputs["clock"], xp), 0.0, 1.0)
    series = _series(group, inputs["past"], clock, xp)
    overall = _ratios(series, _kernels(group, (np.inf,)), _USUAL_RATIO, xp)
    latest, age = _latest(group, series, overall, xp)
    means = _ratios(series, _kernels(group, _SPANS), latest, xp)
    shorter = xp.concatenate([latest, means[..., :-1]], axis=-1)
    history = [
        _GAIN * (xp.concatenate([latest, overall], axis=-1) - _USUAL_RATIO),
        _GAIN * (xp.sqrt(xp.maximum(latest, 0.0) + _TRACE) - np.float32(np.sqrt(_USUAL_RATIO))),
        _TREND_GAIN * (shorter - means),
        times_matrix(series.light, _kernels(group, _GUST_SPANS), xp),
        _LOG_GAIN * xp.log(1 + age),
        *_variability(group, series, overall, xp),
        *_neighbours(group, series, latest, xp),
        _constants(group),
    ]
    light, sun = _sky(group, clock, xp)
    like = xp.ones_like(clock[..., :1]) * xp.expand_dims(xp.ones_like(latest[..., 0]), 1)
    ahead = [*_leads(group, age, xp), *_earlier_days(group, series, overall, xp), *sun]
    return Features(
        history=side_by_side(history, latest[..., 0], xp),
        ahead=side_by_side(ahead, like, xp),
        latest=latest,
        light=xp.expand_dims(like * light, -1),
    )


def times_matrix(values: Any, matrix: Any, xp: Any) -> Any:
    """The product along the last axis. NumPy would loop over the other axes."""
    return np.tensordot(values, matrix, axes=1) if xp is np else xp.matmul(values, matrix)


def _series(group: Group, past: Any, clock: Any, xp: Any) -> _Series:
    readings = _by_site(group, past[:, -group.lookback :, :, 0], xp)
    values = xp.clip(zero_if_missing(readings, xp), -2 * LARGEST, 2 * LARGEST)
    low, high = group.limits[..., None]
    possible = ones_where(xp.logical_and(values >= low, values <= high), xp)
    present = is_present(readings, xp) * possible
    share = present * xp.clip(values / group.full[:, None], -MOST_STANDBY, _MOST_RATIO)
    if group.envelope is None:
        return _Series(present, share, present)
    days_before = (_ages(group) + group.leads[0] * group.step) / _DAY
    day = clock[:, :1, 0] - single(days_before % 1)
    year = clock[:, :1, 1] - single(days_before / DAYS_IN_YEAR)
    light = _by_site(group, group.envelope.at(day, year, xp), xp)
    return _Series(present, share, present * light)


def _by_site(group: Group, values: Any, xp: Any) -> Any:
    """From (window, time, any site) to (window, site, time)."""
    return xp.transpose(xp.take(values, group.sites, axis=2), (0, 2, 1))


def _ages(group: Group) -> np.ndarray:
    """(time,) How long before the newest step each one lies [h]."""
    return np.arange(group.lookback)[::-1] * group.step


def _kernels(group: Group, spans: tuple[float, ...]) -> np.ndarray:
    """(time, span) The weights of trailing means."""
    weights = np.exp(-_ages(group)[:, None] / np.array(spans))
    weights[weights < np.finfo(np.float32).eps] = 0  # subnormal numbers are slow
    return single(weights / weights.sum(axis=0))


def _ratios(series: _Series, kernels: np.ndarray, fallback: Any, xp: Any) -> Any:
    """(window, site, kernel) Where a kernel holds no reading or no light, the fallback."""
    produced = times_matrix(series.share, kernels, xp) + _TRACE * fallback
    possible = times_matrix(series.light, kernels, xp) + _TRACE
    return xp.clip(produced / possible, -MOST_STANDBY, _MOST_RATIO)


def _latest(group: Group, series: _Series, overall: Any, xp: Any) -> tuple[Any, Any]:
    """(window, site, 1) The newest reading's ratio, which at night is `overall`; its age [h]."""
    rank = series.present * single(np.arange(1, group.lookback + 1))
    newest = xp.max(rank, axis=-1, keepdims=True)
    is_newest = xp.maximum(rank - newest + 1, 0.0)
    share = xp.sum(is_newest * series.share, axis=-1, keepdims=True)
    light = xp.sum(is_newest * series.light, axis=-1, keepdims=True)
    lacking = xp.maximum(_TWILIGHT - light, 0.0)
    ratio = xp.clip((share + lacking * overall) / (light + lacking), -MOST_STANDBY, _MOST_RATIO)
    is_dead = xp.maximum(1 - newest, 0.0)
    age = (group.lookback - newest) * group.step + is_dead * LONGEST_LEAD
    return ratio, xp.minimum(age, LONGEST_LEAD)


def _variability(group: Group, series: _Series, overall: Any, xp: Any) -> list[Any]:
    """The changes from step to step, the spread about `overall`, and the highest ratio."""

    def before(values: Any) -> Any:
        return xp.concatenate([values[..., :1], values[..., :-1]], axis=-1)

    kernels = _kernels(group, _GUST_SPANS)
    departure = series.share - overall * series.light
    paired = before(series.present)
    changes = series.present * paired * xp.abs(departure - before(departure))
    gusts = _ratios(series._replace(share=changes, light=paired * series.light), kernels, 0.0, xp)
    spread = _ratios(series._replace(share=xp.abs(departure)), kernels[:, 1:], 0.0, xp)
    # Low light would give the highest ratio, so it counts as half of full light.
    highest = xp.max(series.share / xp.maximum(series.light, 0.5), axis=-1, keepdims=True)
    return [
        2 * _GAIN * xp.sqrt(gusts) - 1,
        2 * _GAIN * spread - 1,
        _GAIN / 2 * (xp.minimum(highest, _MOST_RATIO) - 1),
    ]


def _neighbours(group: Group, series: _Series, latest: Any, xp: Any) -> list[Any]:
    """How far the other sites' mean lies from a site's own, and how well the two have agreed."""
    count, share, light = (xp.sum(each, axis=1, keepdims=True) - each for each in series)
    divisor = xp.maximum(count, 1.0)
    others = _Series(xp.minimum(count, 1.0), share / divisor, light / divisor)
    kernels = _kernels(group, _NEIGHBOUR_SPANS)
    own = _ratios(series, kernels, latest, xp)
    excess = _GAIN * (_ratios(others, kernels, own, xp) - own)
    both = series.present * others.present
    apart = _Series(both, both * xp.abs(series.share - others.share), both * series.light)
    agreement = xp.exp(-_ratios(apart, kernels[:, -2:], 1.0, xp) / _CLOSE)
    reporting = times_matrix(1 - 1 / (1 + count), kernels[:, :1], xp)
    return [excess, 2 * excess * agreement[..., -1:], 2 * agreement, reporting]


def _constants(group: Group) -> np.ndarray:
    """(site, feature) The sites' facts, the step, and the length of the history."""
    times = _LOG_GAIN * np.log([group.step, group.step * group.lookback / _DAY])
    shape = np.r_[times, group.lookback / TRAINED_LOOKBACK]
    return single(np.c_[group.facts, np.tile(shape, (len(group.sites), 1))])


def _leads(group: Group, age: Any, xp: Any) -> list[Any]:
    """The time from the issue to each step, and from a site's newest reading."""
    hours = group.leads[:, None, None] * group.step
    lead = single(np.minimum(hours, LONGEST_LEAD))
    since_reading = xp.minimum(xp.expand_dims(age, 1) + lead, LONGEST_LEAD)
    angle = 2 * np.pi * hours / _DAY
    turn = np.concatenate([np.sin(angle), np.cos(angle)], axis=-1) * (1 - lead / LONGEST_LEAD)
    return [
        single(_LOG_GAIN * np.log(lead)),
        _LOG_GAIN * xp.log(since_reading),
        2 / (1 + xp.square(since_reading / single(_MEMORIES))) - 1,
        single(turn),
    ]


def _earlier_days(group: Group, series: _Series, overall: Any, xp: Any) -> list[Any]:
    """By how much the ratio around each step's time of day has differed from `overall`."""

    def nearness(hours: np.ndarray, width: float) -> np.ndarray:
        """(time, hour of the day) Triangular weights."""
        apart = (hours[:, None] - np.arange(_DAY) + _DAY / 2) % _DAY - _DAY / 2
        return single(np.maximum(1 - np.abs(apart) / width, 0))

    to_steps = nearness(group.leads * group.step, 1).T
    parts = []
    for width in _WIDTHS_IN_THE_DAY:
        kernels = nearness(-_ages(group), width) * np.float32(group.step / width)
        excess = _GAIN * (_ratios(series, kernels, overall, xp) - overall)
        by_step = xp.transpose(times_matrix(excess, to_steps, xp), (0, 2, 1))
        parts.append(xp.expand_dims(by_step, -1))
    return parts


def _sky(group: Group, clock: Any, xp: Any) -> tuple[Any, list[Any]]:
    """The light of each (window, step, site), and as features that and where the sun stands."""
    if group.envelope is None:
        return 1.0, []
    day = clock[..., 0]
    year = clock[..., 1]
    light = xp.take(group.envelope.at(day, year, xp), group.sites, axis=2)
    place = np.array([TERMS.index("up"), TERMS.index("west")], np.int32)
    sun = xp.take(group.envelope.terms(day, year, xp), place, axis=-1)
    each = xp.expand_dims(light, -1)
    return light, [2 * each - 1, _LOG_GAIN * xp.log(each + _TRACE), 2 * xp.expand_dims(sun, 2)]
