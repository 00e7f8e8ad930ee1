"""Simulated solar plants: clouds on several time scales, over fixed and tracking panels."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import expit

from pretraining import simulation
from pretraining.simulation import HOURS, Layout, drift, log_uniform
from windzoo.data.plant import Plant
from windzoo.physics import sun
from windzoo.physics.equipment import DUAL_AXIS, FIXED, SINGLE_AXIS, SOLAR
from windzoo.support.spans import DAYS_IN_YEAR

_LATITUDES = (5, 60)  # [degrees] on either side of the equator
_TRACKING = (FIXED, FIXED, FIXED, FIXED, FIXED, SINGLE_AXIS, SINGLE_AXIS, DUAL_AXIS)
_TILTS = (5, 45)  # [degrees]
_AZIMUTH_SPREAD = (5, 70)  # [degrees] about the equator: from solar parks to roofs
_HORIZONS = (0.01, 0.25)  # the sine of the height below which the sun is shaded
_INVERTER_RATIOS = (0.8, 1.4)  # the panels' rating over the inverter's
_YEARLY_HEAT = (0, 0.06)  # the share by which summer's heat lowers the output

# Meinel's clear sky: the beam is 1.353 * 0.7 ** (air mass ** 0.678) of the rating's irradiance.
_SOLAR_CONSTANT = 1.353
_TRANSMITTANCE = (0.65, 0.78)
_AIR_MASS_POWER = 0.678
_CLEAR_DIFFUSE = 0.12  # of the beam
_OVERCAST = (0.3, 0.55)  # of a clear sky's light, under thin cloud; thick cloud gives less

# Cloud cover is a logistic function of a sum of parts, in units of the synoptic part's spread.
_SUNNINESS = (-0.6, 1.8)  # from a northern coast to a desert
_SEASONS = (0, 0.6)
_DAILY_CLOUD = (0, 0.4)  # morning fog, or afternoon storms
_SYNOPTIC_HOURS = (8, 36)
_REGIME_HOURS = 200
_REGIME_AMPLITUDE = (0.15, 0.5)
_MESOSCALE_HOURS = (1, 3)
_MESOSCALE_AMPLITUDE = (0.3, 0.7)
_CUMULUS_HOURS = (0.08, 0.3)
_CUMULUS_AMPLITUDE = (0.12, 0.8)  # from a large park to a roof
_UNREST_HOURS = 6
_UNREST = 0.4  # the standard deviation of the logarithm of the cumulus amplitude
_SHARPNESS = (2, 4.5)
_THICKENING = 0.6  # the light under cloud falls by this, in its logarithm, for each unit
_HAZE_HOURS = 30
_HAZE = (0.01, 0.06)
_LIMITS = (-0.7, 1)  # the share left in a fault or under snow. Those below zero are full stops


def simulate_solar(random: np.random.Generator) -> Plant:
    """A roof or a park, or several, at any place and in any season."""
    layout, sites = simulation.draw_layout(random)
    start = simulation.draw_start(random)
    latitude = random.uniform(*_LATITUDES) * random.choice([-1, 1, 1])
    year = (start.dayofyear - 1 + HOURS / 24) / DAYS_IN_YEAR
    middle = HOURS + 0.5 / simulation.ROWS_IN_AN_HOUR
    way = sun.direction(middle / 24 - random.random(), year)
    sine = np.sin(np.radians(latitude))
    cosine = np.cos(np.radians(latitude))
    up = (sine * way.pole + cosine * way.meridian).clip(0)
    to_equator = np.sign(latitude) * (sine * way.meridian - cosine * way.pole)

    air_mass = 1 / np.maximum(up, 0.02)
    beam = _SOLAR_CONSTANT * random.uniform(*_TRANSMITTANCE) ** (air_mass**_AIR_MASS_POWER)
    clear_diffuse = _CLEAR_DIFFUSE * beam * np.sqrt(up)
    unshaded = (up / log_uniform(random, _HORIZONS)).clip(max=1) ** 2
    facing = _facing(random, sites, up, way.west, to_equator)
    sunny, under_cloud = _clouds(random, layout, sites)
    shares = sunny * (beam * unshaded * facing + clear_diffuse)
    shares += (1 - sunny) * under_cloud * (beam * up + clear_diffuse)

    shares *= 1 + random.uniform(*_HAZE) * drift(random, _HAZE_HOURS)
    shares *= 1 + random.uniform(*_YEARLY_HEAT) * np.sign(latitude) * np.cos(2 * np.pi * year)
    shares = (shares * random.uniform(*_INVERTER_RATIOS)).clip(0, 1)
    for site in range(sites):
        for rows in simulation.fault_rows(random):
            shares[rows, site] *= max(random.uniform(*_LIMITS), 0)
    plant = simulation.as_plant(shares, SOLAR, start)
    return replace(plant, coordinates=np.tile([latitude, 0.0], (sites, 1)))


def _facing(
    random: np.random.Generator, sites: int, up: np.ndarray, west: np.ndarray, equator: np.ndarray
) -> np.ndarray:
    """(row, site or 1) The cosine between the panels' normal and the way to the sun."""
    tracking = _TRACKING[random.integers(len(_TRACKING))]
    if tracking == DUAL_AXIS:
        return np.ones_like(up)
    if tracking == SINGLE_AXIS:
        return np.hypot(up, west)
    tilt = np.radians(random.uniform(*_TILTS, sites))
    azimuth = np.radians(random.normal(0, log_uniform(random, _AZIMUTH_SPREAD), sites))
    level = np.cos(azimuth) * equator + np.sin(azimuth) * west
    return (np.cos(tilt) * up + np.sin(tilt) * level).clip(0)


def _clouds(
    random: np.random.Generator, layout: Layout, sites: int
) -> tuple[np.ndarray, np.ndarray]:
    """(row, site) The share of the panels in the sun, and the share of light under the cloud."""

    def cycle(hours: float) -> np.ndarray:
        return np.sin(2 * np.pi * (HOURS / hours + random.random()))

    def part(memory: float, common: simulation.Range) -> np.ndarray:
        return drift(random, memory, sites, random.uniform(*common))

    slow = random.uniform(*_SUNNINESS) + part(log_uniform(random, _SYNOPTIC_HOURS), layout.synoptic)
    slow += random.uniform(*_REGIME_AMPLITUDE) * part(_REGIME_HOURS, layout.synoptic)
    slow += random.uniform(*_SEASONS) * cycle(365 * 24) + random.uniform(*_DAILY_CLOUD) * cycle(24)
    mesoscale = part(log_uniform(random, _MESOSCALE_HOURS), layout.mesoscale)
    slow += random.uniform(*_MESOSCALE_AMPLITUDE) * mesoscale
    unrest = np.exp(_UNREST * drift(random, _UNREST_HOURS))
    cumulus = unrest * part(log_uniform(random, _CUMULUS_HOURS), layout.turbulent)
    fast = log_uniform(random, _CUMULUS_AMPLITUDE) * cumulus
    sunny = expit(random.uniform(*_SHARPNESS) * (slow + fast))
    return sunny, random.uniform(*_OVERCAST) * np.exp(_THICKENING * slow.clip(max=0.5))
