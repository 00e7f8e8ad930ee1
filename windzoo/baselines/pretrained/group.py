"""What a pretrained network knows of a plant's sites of one kind, before it sees a window."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windzoo.data.description.envelope import Envelope
from windzoo.data.description.spec import Spec
from windzoo.physics.equipment import SOLAR, WIND
from windzoo.support.numerics.arrays import single
from windzoo.support.spans import DAY_NS, HOUR_NS, YEAR_NS

# [steps] Older ones are not read.
# For wind it is more than in training; chosen on validation periods.
LONGEST_HISTORY = {WIND: 500, SOLAR: 288}
LARGEST = 1e18  # a reading beyond this is none
MOST_STANDBY = 0.05  # of full output: more than any idle plant draws

# The peak as a share of a stated capacity. A calm fortnight stays above the first; outside the
# two, the capacity is more likely in another unit, or that of a whole farm.
_PLAUSIBLE_PEAK = (0.15, 1.5)
_SCALES_TO_FULL = 3  # above the mean, where a site has neither a peak nor a capacity
_HALF_TRUSTED_DAYS = 30  # about ten weather systems
_USUAL_SHARE = 0.3  # a wind farm's capacity factor, and its standard deviation too
_USUAL_CLEARNESS = 0.8  # of the clear sky, with each hour weighted by its output
_FACT_GAIN = 5  # sites differ by about a fifth of full output
_CLEAR_SKY_SAMPLES = 1009  # a prime, so that they fall at all times of day


@dataclass(frozen=True, eq=False)
class Group:
    """Sites of one kind, and the shape of their windows.

    Attributes:
        sites: (site,) Their positions among all of the plant's.
        step: The length of a step [h].
        lookback: The newest steps of history that are read.
        leads: (step,) The steps from the newest of those to each one that is forecast.
        full: (site,) The value that counts as a share of 1. It has the sign of production.
        limits: (2, site) A reading outside these is missing.
        facts: (site, feature) What training data told of each site, weighted by its length.
        envelope: The clear sky of all of the plant's sites. None for wind.
    """

    sites: np.ndarray
    step: float
    lookback: int
    leads: np.ndarray
    full: np.ndarray
    limits: np.ndarray
    facts: np.ndarray
    envelope: Envelope | None

    @classmethod
    def of(cls, spec: Spec, kind: str, sites: Sequence[int]) -> Group:
        """These sites of a spec, taken to be of this kind."""
        assert spec.step is not None
        chosen = np.array(sites, np.int32)
        full = full_output(spec, kind)
        limits = np.full((2, len(spec.sites)), np.nan)
        if spec.limits is not None:
            limits = spec.limits[..., 0]
        limits = np.array([np.fmax(limits[0], -LARGEST), np.fmin(limits[1], LARGEST)])
        return cls(
            sites=chosen,
            step=spec.step / HOUR_NS,
            lookback=min(spec.lookback, LONGEST_HISTORY[kind]),
            leads=spec.task.delay + spec.task.gap + 1 + np.arange(spec.horizon),
            full=single(spec.sign * full[chosen]),
            limits=single(limits[:, chosen]),
            facts=single(_facts(spec, kind, full)[chosen]),
            envelope=spec.envelope if kind == SOLAR else None,
        )


def full_output(spec: Spec, kind: str | None) -> np.ndarray:
    """(site,) For wind a plausible capacity, else the peak, of which an envelope is a share."""
    rough = np.abs(spec.mean) + _SCALES_TO_FULL * spec.scale
    stated = np.where(spec.capacity > 0, spec.capacity, rough)
    full = np.where(spec.peak > 0, spec.peak, stated)
    return full if kind == SOLAR else np.where(_has_plausible_capacity(spec), spec.capacity, full)


def _has_plausible_capacity(spec: Spec) -> np.ndarray:
    low, high = _PLAUSIBLE_PEAK
    fits = (spec.peak >= low * spec.capacity) & (spec.peak <= high * spec.capacity)
    never_produced = ~(spec.peak > 0)
    return (spec.capacity > 0) & (fits | never_produced)


def _facts(spec: Spec, kind: str, full: np.ndarray) -> np.ndarray:
    days = spec.measured_days
    if days is None:
        days = np.full(len(spec.sites), ((spec.end or 0) - (spec.start or 0)) / DAY_NS)
    days = np.where(spec.peak > 0, days, 0)
    trust = days / (days + _HALF_TRUSTED_DAYS)
    mean = spec.sign * spec.mean / full
    scale = spec.scale / full
    if kind == SOLAR:
        stated = np.zeros_like(trust)  # its shares never rest on the capacity
        level, light = _clearness(spec, mean, scale)
        departures = [level - _USUAL_CLEARNESS, light - _USUAL_CLEARNESS, stated]
    else:
        stated = _has_plausible_capacity(spec).astype(float)
        departures = [mean - _USUAL_SHARE, scale - _USUAL_SHARE, spec.peak / full - 1]
    weighted = _FACT_GAIN * trust * np.nan_to_num(departures).clip(-1, 1)
    return np.stack([2 * trust - 1, days > 0, stated, *weighted], axis=-1)


def _clearness(spec: Spec, mean: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(site,) The training output as a share of the clear sky, and that clear sky.

    Both are means weighted by themselves, E[x²] / E[x], to which unlogged nights make no change.
    """
    assert spec.envelope is not None
    instants = np.linspace(spec.start or 0, spec.end or 0, _CLEAR_SKY_SAMPLES, endpoint=False)
    clear = spec.envelope.at(instants % DAY_NS / DAY_NS, instants % YEAR_NS / YEAR_NS)
    with np.errstate(divide="ignore", invalid="ignore"):
        light = np.square(clear).sum(axis=0) / clear.sum(axis=0)
        return (mean**2 + scale**2) / mean / light, light
