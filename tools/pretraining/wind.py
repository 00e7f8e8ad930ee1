"""Simulated wind plants: Weibull speeds with the weather's time scales, through a power curve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gamma, ndtr

from pretraining import simulation
from pretraining.simulation import HOURS, Layout, Range, drift, log_uniform
from windzoo.data.plant import Plant
from windzoo.physics.equipment import WIND


class _Climate(NamedTuple):
    """The ranges of a wind climate. Amplitudes are in units of the synoptic part's spread."""

    mean_speed: Range  # [m/s] at the hub
    shape: Range  # Weibull's k
    synoptic_hours: Range
    daily_amplitude: Range
    yearly_amplitude: Range


_WESTERLIES = _Climate((5, 10.5), (1.8, 2.5), (10, 30), (0.03, 0.5), (0.1, 0.5))
_TRADES = _Climate((6, 9.5), (2.4, 4), (24, 72), (0.1, 0.8), (0.2, 0.9))
_THERMAL = _Climate((5, 8.5), (1.7, 2.8), (8, 30), (0.5, 1.6), (0.1, 0.8))  # coasts and passes
_CLIMATES = (_WESTERLIES, _WESTERLIES, _WESTERLIES, _WESTERLIES, _TRADES, _THERMAL)

_REGIME_HOURS = (120, 400)  # blocking, and other spells of weeks
_REGIME_AMPLITUDE = (0.2, 0.5)
_FRONT_HOURS = (1, 4)  # the time that a synoptic change takes to gather pace
_MESOSCALE_HOURS = (1, 4)
_MESOSCALE_AMPLITUDE = (0.15, 0.45)
_TURBULENT_HOURS = (0.1, 0.4)
_TURBULENCE = (0.05, 0.11)  # of the speed, in the five-minute means of one turbine
_UNREST_HOURS = 8  # stable and convective air take turns, and scale the two fast parts
_UNREST = (0.2, 0.55)  # the standard deviation of that scale's logarithm
_DAILY_UNREST = 0.5  # how much a day's cycle differs from the next one's, as a share of it
_SITE_SPEEDS = (0.93, 1.07)  # wakes and terrain

_CUT_IN = (2.5, 4)  # [m/s]
_RATED = (10, 13.5)  # [m/s]
_CUT_OUT = 25  # [m/s]
_SPEEDS = np.linspace(0, 50, 501)  # [m/s] at which a curve is tabled
_TURBINES = (1, 200)
_SPEED_SPREAD = (0.08, 0.2)  # within a rotor's five minutes, and across the largest farm
_UNAVAILABLE = (0.01, 0.2)  # the usual share of a farm that is under repair, or not yet built
_REPAIR_HOURS = (50, 1000)
_MOST_UNAVAILABLE = 0.8
_STANDBY = (0, 0.005)  # of the capacity, drawn by a plant at rest
_LIMITS = (-0.5, 0.9)  # of the capacity, in a fault. Those below zero are full stops


def simulate_wind(random: np.random.Generator) -> Plant:
    """A turbine, the turbines of a farm, a farm, or several farms."""
    layout, sites = simulation.draw_layout(random)
    turbines = 1.0 if layout is simulation.ONE_FARM else log_uniform(random, _TURBINES)
    speed = _speeds(random, layout, sites, turbines)
    shares = np.interp(speed, _SPEEDS, _power_curve(random, turbines))
    if turbines > 2:
        repairs = np.exp(drift(random, log_uniform(random, _REPAIR_HOURS), sites, common=0))
        shares *= 1 - (log_uniform(random, _UNAVAILABLE) * repairs).clip(max=_MOST_UNAVAILABLE)
    for site in range(sites):
        for rows in simulation.fault_rows(random):
            shares[rows, site] = shares[rows, site].clip(max=max(random.uniform(*_LIMITS), 0))
    standby = random.uniform(*_STANDBY) * random.integers(2)
    shares = np.where(shares > _STANDBY[1], shares, -standby * random.random(shares.shape))
    return simulation.as_plant(shares, WIND, simulation.draw_start(random))


def _speeds(random: np.random.Generator, layout: Layout, sites: int, turbines: float) -> np.ndarray:
    """(row, site) [m/s] A farm averages its turbines' turbulence, and some of the mesoscale."""
    climate = _CLIMATES[random.integers(len(_CLIMATES))]
    common = random.uniform(*layout.synoptic)
    front = random.uniform(*_FRONT_HOURS)
    normal = drift(random, log_uniform(random, climate.synoptic_hours), sites, common, front)
    regime = drift(random, log_uniform(random, _REGIME_HOURS), sites, common)
    normal = normal + random.uniform(*_REGIME_AMPLITUDE) * regime
    normal += random.uniform(*climate.yearly_amplitude) * _cycle(random, 365 * 24)
    strength = log_uniform(random, climate.daily_amplitude)
    normal += strength * (1 + _DAILY_UNREST * drift(random, 48)) * _cycle(random, 24)

    unrest = random.uniform(*_UNREST)
    scale = np.exp(unrest * drift(random, _UNREST_HOURS, sites, common) - unrest**2)
    crossing = 0.03 * np.sqrt(turbines)  # [h] the time that the air takes through the farm
    memory = log_uniform(random, _MESOSCALE_HOURS)
    mesoscale = drift(random, memory, sites, random.uniform(*layout.mesoscale), crossing)
    normal += random.uniform(*_MESOSCALE_AMPLITUDE) * scale * mesoscale

    shape = random.uniform(*climate.shape)
    weibull = (-np.log(ndtr(-normal / normal.std()))) ** (1 / shape) / gamma(1 + 1 / shape)
    speed = weibull * random.uniform(*climate.mean_speed) * random.uniform(*_SITE_SPEEDS, sites)
    memory = log_uniform(random, _TURBULENT_HOURS)
    gusts = drift(random, memory, sites, random.uniform(*layout.turbulent))
    return speed * (1 + random.uniform(*_TURBULENCE) * turbines**-0.25 * scale * gusts)


def _cycle(random: np.random.Generator, hours: float) -> np.ndarray:
    return np.sin(2 * np.pi * (HOURS / hours + random.random()))


def _power_curve(random: np.random.Generator, turbines: float) -> np.ndarray:
    """Shares at `_SPEEDS`: a cubic curve, averaged over the speeds that occur at one time."""
    cut_in = random.uniform(*_CUT_IN)
    rated = random.uniform(*_RATED)
    spread = np.interp(np.log(turbines), np.log(_TURBINES), _SPEED_SPREAD)
    speeds = _SPEEDS[:, None] * (1 + spread * np.linspace(-np.sqrt(3), np.sqrt(3), 15))
    shares = ((speeds**3 - cut_in**3) / (rated**3 - cut_in**3)).clip(0, 1)
    return np.where(speeds < _CUT_OUT, shares, 0).mean(axis=1)
