"""The frame that the default model's two networks share. They differ in how they read time."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import keras
from keras import ops
from keras.layers import Dense, EinsumDense, GaussianNoise, Identity

from windzoo.data.description.spec import Spec
from windzoo.data.task import parse_quantiles
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.layers.lead import ByLead
from windzoo.layers.precision import full_precision
from windzoo.layers.saturation import FREE_VALUES
from windzoo.models.common import dropping
from windzoo.models.default import features
from windzoo.models.default.features import centred, joined
from windzoo.models.default.linear import corrected, linear_paths
from windzoo.options import Quantiles
from windzoo.support.spans import YEAR_NS

SUMMARY = 16  # what all sites' features are reduced to, so that cost grows only with their number
# A dozen variables tell one day from all others, and a network then learns its clouds by heart.
_NOISE_ON_SOLAR_WEATHER = 0.4  # [standard deviations] in training; chosen on validation periods


class Surroundings(NamedTuple):
    """What is known ahead. What a plant lacks is None.

    Attributes:
        clock: (batch, step, site, feature)
        clear: (batch, step, site, 1) The envelope.
        sun: The same, centred.
        weather: (batch, context + step, site, feature)
    """

    clock: Tensor
    clear: Tensor
    sun: Tensor
    weather: Tensor


def correcting_network(
    x: Encoded,
    name: str,
    *,
    encoder: Callable[[Tensor, Tensor], Tensor],
    decoder: Callable[[Tensor], Tensor],
    quantiles: Quantiles | None,
    units: int,
    dropout: float,
    mix_sites: bool,
) -> keras.Model:
    """A linear forecast, corrected by what an encoder and a decoder make of history and weather.

    Args:
        x: What `encode` gave.
        name: The model's name.
        encoder: From the history's features and the time, each (batch, site, feature), to a state.
        decoder: From (batch, context + step, site, unit) to what the steps around each one say.
        quantiles: Levels for a last axis of the output.
        units: The width of the decoder's input.
        dropout: The share of the features that is dropped in training.
        mix_sites: Whether each site sees a summary of all sites' weather.
    """
    around = surroundings(x)
    weather_ahead = None if around.weather is None else around.weather[:, -x.spec.horizon :]
    linear = linear_paths(x, joined(around.clock, around.sun, weather_ahead))
    hidden = correcting_state(
        x,
        around,
        forecast=linear.forecast,
        history=linear.history,
        earlier_days=linear.earlier_days,
        encoder=encoder,
        decoder=decoder,
        units=units,
        dropout=dropout,
        mix_sites=mix_sites,
    )
    correction = Dense(FREE_VALUES, kernel_initializer="zeros", name="free")(hidden)
    return corrected(x, linear, correction, around.clear, parse_quantiles(quantiles), name)


def surroundings(x: Encoded) -> Surroundings:
    """The clock, the sun and the weather at each site."""
    spec = x.spec
    clock = ops.repeat(ops.expand_dims(x.clock, 2), len(spec.sites), axis=2)
    clear = None
    sun = None
    if spec.envelope is not None:
        clear = features.clear_sky(x, 0, spec.horizon)
        clear = Identity(name="envelope", dtype=full_precision())(clear)
        sun = centred(clear)
    return Surroundings(clock, clear, sun, features.weather(x) if spec.known else None)


def correcting_state(
    x: Encoded,
    around: Surroundings,
    *,
    forecast: Tensor,
    history: Tensor,
    earlier_days: Tensor,
    encoder: Callable[[Tensor, Tensor], Tensor],
    decoder: Callable[[Tensor], Tensor],
    units: int,
    dropout: float,
    mix_sites: bool,
) -> Tensor:
    """(batch, step, site, unit) That from which a correction of the `forecast` is read.

    `forecast`, `history` and `earlier_days` are as in `Linear`; the rest, in `correcting_network`.
    """
    spec = x.spec
    time = joined(_safe_clock(spec, around.clock), around.sun)
    by_step = joined(time, earlier_days, centred(forecast))
    width = units
    if around.weather is not None:
        projected = _projected(x, around.weather, by_step, units, dropout, mix_sites)
        decoded = _without_context(joined(projected, decoder(projected)), spec)
        by_step = dropping(dropout)(joined(by_step, decoded))
        width = 2 * units
    hidden = Dense(width)(by_step)
    if history is not None:
        state = Dense(width)(encoder(history, time[:, 0]))
        # Each step weighs the state in its own way: what was just measured fades with the lead.
        hidden = hidden + ByLead(spec.horizon)(state)
    return ops.silu(hidden)


def _safe_clock(spec: Spec, clock: Tensor) -> Tensor:
    """In a single year of wind, the date would tell a network that year's weather."""
    trained_for = (spec.end or 0) - (spec.start or 0)
    if spec.envelope is not None or trained_for >= 2 * YEAR_NS:
        return clock
    cosines = clock.shape[-1] // 2
    of_the_day = [0, 1, cosines, cosines + 1]
    return ops.take(clock, of_the_day, axis=-1)


def _projected(
    x: Encoded, weather: Tensor, by_step: Tensor, units: int, dropout: float, mix_sites: bool
) -> Tensor:
    """(batch, context + step, site, unit) What the weather says at each step, across the sites."""
    _, length, sites, _ = weather.shape
    # With the clock, each site has its own day: a panel's orientation, a valley's breeze.
    in_context = ops.pad(by_step, [(0, 0), (x.spec.task.context, 0), (0, 0), (0, 0)])
    inputs = joined(weather, in_context)
    if x.spec.kind == "solar":
        inputs = GaussianNoise(_NOISE_ON_SOLAR_WEATHER)(inputs)
    hidden = Dense(units)(inputs)
    unknown = Dense(units, use_bias=False, kernel_initializer="zeros", name="unknown")
    hidden = hidden + unknown(1 - x.known_measured)
    if sites > 1:
        shape = (length, sites, units)
        hidden = hidden + EinsumDense("btnf,nfu->btnu", shape, bias_axes="nu")(inputs)
        if mix_sites:
            summary = EinsumDense("btnf,nfr->btr", (length, SUMMARY))(dropping(dropout)(inputs))
            hidden = hidden + EinsumDense("btr,nru->btnu", shape)(summary)
    return ops.silu(hidden)


def _without_context(values: Tensor, spec: Spec) -> Tensor:
    """By a split, since a slice's gradient was the slowest operation of a training step."""
    _, ahead = ops.split(values, [spec.task.context], axis=1)
    return ahead
