"""What the default model makes of history, weather and the sun, before any trained layer."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from keras import ops
from numpy.typing import ArrayLike

from windzoo.data.description.envelope import Envelope
from windzoo.data.description.spec import Spec
from windzoo.layers.base import Tensor
from windzoo.layers.clear_sky import ClearSky
from windzoo.layers.encoding import Encoded
from windzoo.layers.freshness import Freshness
from windzoo.layers.power_curve import AvramiCurve
from windzoo.layers.spans import SpanMeans
from windzoo.physics.avrami import fit_avrami_by_site
from windzoo.support.errors import WindzooError
from windzoo.support.spans import DAY_NS

_TWILIGHT = 0.03  # of the peak: under this much clear sky, a ratio to it is mostly noise
_USUAL_CLEARNESS = 0.5  # the share of the clear sky that a window with no daylight is given
_TRACE_OF_LIGHT = 0.01  # the mean clear sky at which a window's own clearness counts as much
_SHARE_RANGE = (-1, 10)  # of full output: a wild reading must not carry the linear path away
_CLEARNESS_RANGE = (0, 2)
_SHARED_TRENDS = 4  # the latest value and three trends: longer ones are alike at all sites
_HALF_HOURS = 48
_FEWEST_STEPS_IN_A_DAY = 4  # with fewer, there is no time of day to speak of
_SHEAR_GAIN = 4  # speeds at two heights differ by about a quarter of their spread
_SKEWED = 1.2  # a positive variable whose mean is under this many scales is often near zero
_MOST_AMOUNT = 10  # [scales]
_MOST_RATIO = 6.0


class History(NamedTuple):
    """Features of the measurements, each (batch, site, feature).

    Attributes:
        own: Each variable's latest value, then what each longer trailing mean adds. The first is
            the latest share of full output, or of the clear sky.
        of_others: The first few of those, averaged over the other sites that report. None with
            one site.
        freshness: That of each variable, the target first.
    """

    own: Tensor
    of_others: Tensor
    freshness: Tensor


def full_output(spec: Spec) -> np.ndarray:
    """(site,) The value that counts as a share of 1. It has the sign of production."""
    top = np.fmin(spec.peak, spec.capacity)
    never_produced = np.abs(spec.mean) + 3 * spec.scale
    return (spec.sign * np.where(top > 0, top, never_produced)).astype(np.float32)


def centred(share: Tensor) -> Tensor:
    """A share of full output as about a z-score: plants average a third, and vary by as much."""
    return 3 * share - 1


def joined(*parts: Tensor) -> Tensor:
    """The features of those parts that are not None."""
    return ops.concatenate([part for part in parts if part is not None], axis=-1)


def clear_sky(x: Encoded, first: int, count: int, envelope: Envelope | None = None) -> Tensor:
    """(batch, count, site, 1) The envelope, from `first` steps after the first forecast step."""
    assert x.spec.envelope is not None
    layer = ClearSky(np.arange(first, first + count), **asdict(envelope or x.spec.envelope))
    return layer(x.inputs["clock"])


def trends(x: Encoded) -> Tensor:
    """(batch, site, feature) Those of every variable of a user's arrays."""
    starts, stops = _trailing_spans(x.spec.lookback)
    return _differences(SpanMeans(starts, stops)(x.past)[:, 0], spans=starts.size)


def history(x: Encoded) -> History:
    """The features of a plant's measurements."""
    starts, stops = _trailing_spans(x.spec.lookback)
    freshness = Freshness(x.spec.step, name="freshness")(x.measured)
    of_target = _differences(_shares(x, starts, stops)[:, 0], spans=starts.size)
    parts = [of_target]
    shared = [of_target[..., :_SHARED_TRENDS]]
    if x.past.shape[-1] > 1:
        means = SpanMeans(starts, stops)(x.past[..., 1:])[:, 0]
        parts.append(_differences(means, spans=starts.size))
        shared.append(means[..., :1])
    if len(x.spec.sites) == 1:
        return History(ops.concatenate(parts, axis=-1), None, freshness)

    # A dead feed is filled, and must not pass for news of the farm.
    fresh = freshness[..., :1]
    own = ops.concatenate(shared, axis=-1)
    usual = _usual_share(x.spec)[:, None] * np.eye(own.shape[-1], dtype=np.float32)[0]
    news = own - usual
    total = ops.sum(fresh * news, axis=1, keepdims=True)
    count = ops.sum(fresh, axis=1, keepdims=True)
    of_farm = total / ops.maximum(count, 1.0)
    of_others = (total - fresh * news) / ops.maximum(count - fresh, 1.0)
    parts.append(news - of_farm)
    return History(ops.concatenate(parts, axis=-1), of_others + usual, freshness)


def earlier_days(x: Encoded) -> Tensor | None:
    """(batch, step, site, 2) Shares around each step's time of day, on the last and on all days."""
    spec = x.spec
    day = DAY_NS // (spec.step or DAY_NS)
    if day < _FEWEST_STEPS_IN_A_DAY or spec.lookback < day:
        return None
    after_history = np.arange(spec.horizon) + spec.task.gap + spec.task.delay
    on_last_day = spec.lookback - day + after_history % day
    centres = on_last_day[:, None] - day * np.arange(spec.lookback // day)
    half_hour = day // _HALF_HOURS
    starts = (centres - half_hour).clip(0)
    stops = (centres + half_hour + 1).clip(max=spec.lookback)
    shares = _shares(x, starts, stops)
    return ops.concatenate([shares[..., :1], ops.mean(shares, axis=-1, keepdims=True)], axis=-1)


def weather(x: Encoded) -> Tensor:
    """(batch, context + step, site, feature) The known variables, and the physics of them."""
    parts = [x.known, *_shear(x), *_along_power_curve(x)]
    amounts = _amounts(x)
    if amounts is not None:
        parts.append(ops.log(1 + _MOST_AMOUNT * amounts) - 1)  # small amounts matter too
    if (envelope := x.spec.envelope) is not None:
        first = -x.spec.task.context
        on_panels = clear_sky(x, first, x.known.shape[1])
        # Forecast irradiance falls on level ground, whatever way the panels face.
        on_ground = clear_sky(x, first, x.known.shape[1], envelope.on_level_ground())
        parts += [centred(on_panels), centred(on_ground)]
        if amounts is not None:
            ratios = ops.minimum(amounts / (on_ground + _TWILIGHT), _MOST_RATIO)
            parts.append(ratios - _MOST_RATIO / 4)
    return ops.concatenate(parts, axis=-1)


def _shear(x: Encoded) -> list[Tensor]:
    """The rise of the wind speed from each height to the next, which tells the air's stability."""
    features = x.spec.known_features
    speeds = [x.known[..., at : at + 1] for at, each in enumerate(features) if each.form == "speed"]
    return [_SHEAR_GAIN * (higher - lower) for lower, higher in pairwise(speeds)]


def _along_power_curve(x: Encoded) -> list[Tensor]:
    """The share that each site's fitted Avrami curve gives at the forecast wind speed."""
    curve = x.spec.power_curve
    if curve is None or curve.source != "known" or x.spec.kind == "solar":
        return []
    with suppress(WindzooError):  # a plant that never produced has no curve
        rated, k, n = fit_avrami_by_site(curve.speed, curve.power, curve.count)
        layer = AvramiCurve(rated / np.abs(full_output(x.spec)), k, n, name="power_curve")
        return [centred(ops.expand_dims(layer(x.raw_known[..., curve.feature]), -1))]
    return []


def _amounts(x: Encoded) -> Tensor | None:
    """The known variables that are often near zero, as cloud water, rain and irradiance are."""
    mean = x.spec.known_mean
    scale = x.spec.known_scale
    assert mean is not None and scale is not None
    plain = np.array([feature.form == "value" for feature in x.spec.known_features])
    chosen = np.flatnonzero(plain & (mean > 0) & (mean < _SKEWED * scale))
    if not len(chosen):
        return None
    amounts = ops.take(x.raw_known, chosen.tolist(), axis=-1)
    return ops.clip(amounts / scale[chosen].astype(np.float32), 0, _MOST_AMOUNT)


def _trailing_spans(lookback: int) -> tuple[np.ndarray, np.ndarray]:
    """(1, span) The starts and the stops of the last 1, 2, 4, ... steps."""
    lengths = np.unique(np.minimum(2 ** np.arange(lookback.bit_length() + 1), lookback))
    return lookback - lengths[None], np.full((1, len(lengths)), lookback)


def _differences(means: Tensor, spans: int) -> Tensor:
    """From means over ever longer spans to the shortest one, and each one less the next."""
    if spans == 1:
        return means
    width = means.shape[-1] // spans
    return ops.concatenate([means[..., :width], means[..., :-width] - means[..., width:]], axis=-1)


def _usual_share(spec: Spec) -> np.ndarray:
    """(site,) What `_shares` gives where nothing was measured."""
    if spec.envelope is not None:
        return np.full(len(spec.sites), _USUAL_CLEARNESS, np.float32)
    return (spec.mean / full_output(spec)).astype(np.float32)


def _shares(x: Encoded, starts: ArrayLike, stops: ArrayLike) -> Tensor:
    """(batch, step, site, span) The target's mean over spans, as a share of what was possible."""
    spec = x.spec
    means = SpanMeans(starts, stops)
    shares = ops.clip(x.raw[..., :1] / full_output(spec)[:, None], *_SHARE_RANGE)
    if spec.envelope is None:
        return means(shares)
    first = -spec.task.gap - spec.task.delay - spec.lookback
    measured = x.measured[..., :1]
    shares = shares * measured
    clear = clear_sky(x, first, spec.lookback) * measured
    # A span with little light takes the clearness of the whole window.
    produced = ops.mean(shares, 1, keepdims=True) + _USUAL_CLEARNESS * _TRACE_OF_LIGHT
    possible = ops.mean(clear, 1, keepdims=True) + _TRACE_OF_LIGHT
    clearness = (means(shares) + _TWILIGHT * produced / possible) / (means(clear) + _TWILIGHT)
    return ops.clip(clearness, *_CLEARNESS_RANGE)
