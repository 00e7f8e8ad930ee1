"""Learning a solar plant's envelope from its own output.

It needs no coordinates, tilt or time zone: the lengths of the days tell the latitude, and the
highest outputs tell how each site responds to the sun's direction.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windzoo.data.description.envelope import TERMS, Envelope
from windzoo.data.plant import Plant
from windzoo.data.quality.daylight import learn_noon
from windzoo.data.sites import with_sites
from windzoo.physics import panel
from windzoo.physics.equipment import SOLAR
from windzoo.support.numerics import ridge
from windzoo.support.spans import DAY, DAY_NS, YEAR_NS

_MOST_ROWS = 20_000  # ample for six weights
_ROWS_FOR_PLACE = 2_000  # each is tried at over a thousand places

_LATITUDES = np.arange(-64.0, 71.0, 2.0)  # [degrees] where plants stand
_NOON_SHIFTS = np.linspace(-1.5, 1.5, 19) / 24  # [days] as far as a panel's azimuth moves its noon
_USUAL_LATITUDE = 40.0  # [degrees] decides where the data cannot, as around an equinox
_COST_OF_LATITUDE = 1e-6  # for each degree from the usual: only enough to break a tie
_COST_OF_SHIFT = 1e-4  # for each day, likewise
_FIRST_LIGHT = 0.003  # of the peak
_HEIGHT_AT_FIRST_LIGHT = 0.02  # the sine of about one degree
_MOST_COST = 0.2  # of one row, so that an outage at noon does not move the plant

_VISIBLE = 0.01  # of the peak
_STRAY_ROWS = 0.002  # the share of rows with output that may lie in the dark
_DEEPEST_DUSK = -0.25  # the sine of the sun's height, well past civil twilight
_DUSK_MARGIN = 0.08  # about 5 degrees, for the seasons that training did not see
_MOST_IN_DARKNESS = 0.02  # of all output: beyond it, this is no plant that follows the sun

_EXPECTILE = 0.97  # high enough to follow clear days, and not the flashes at the edges of clouds
_FLAT_PANEL = np.array([0.2, 0.8, 0, 0, 0, 0])  # weights of the envelope's terms
_PULL_TO_FLAT = 0.3  # as much as about ten cloudy rows
_REWEIGHTINGS = 12

# Of the capacity, under a clear sky: the light of the sky, and that of the sun square on a panel.
_USUAL_DIFFUSE = 0.05
_USUAL_BEAM = 0.8


def envelope_of_sites(
    plant: Plant, peak: np.ndarray, kinds: Sequence[str | None]
) -> Envelope | None:
    """That of a plant's solar sites, if it has any. All others count as wind sites."""
    is_solar = np.array([kind == SOLAR for kind in kinds])
    if not is_solar.any():
        return None
    solar = with_sites(plant, np.array(plant.sites)[is_solar].tolist())
    envelope = fit_envelope(solar, peak[is_solar])
    if envelope is None or is_solar.all():
        return envelope
    weights = np.zeros((len(TERMS), len(kinds)))
    weights[:, is_solar] = envelope.weights
    return replace(envelope, weights=weights, wind_sites=np.flatnonzero(~is_solar).tolist())


def envelope_of_place(
    latitude: np.ndarray, noon: np.ndarray, step: int, kinds: Sequence[str | None]
) -> Envelope:
    """That of usual panels at the first solar site's (site,) latitude and noon, for a step [ns]."""
    first = list(kinds).index(SOLAR)
    north = float(latitude[first])
    # A panel that is tilted towards the equator lies as level ground does that much nearer to it.
    as_at = np.radians(north - np.sign(north) * panel.usual_tilt(north))
    weights = np.zeros((len(TERMS), len(kinds)))
    weights[TERMS.index("constant")] = _USUAL_DIFFUSE
    weights[TERMS.index("meridian")] = _USUAL_BEAM * np.cos(as_at)
    weights[TERMS.index("pole")] = _USUAL_BEAM * np.sin(as_at)
    wind_sites = [at for at, kind in enumerate(kinds) if kind != SOLAR]
    return Envelope(
        north, float(noon[first]), -_DUSK_MARGIN, step / DAY_NS, weights, "spencer", wind_sites
    )


def fit_envelope(plant: Plant, peak: np.ndarray) -> Envelope | None:
    """Learn from a solar plant's training data. None if its steps or its output show no days."""
    noon = learn_noon(plant)
    if noon is None:
        return None
    rows = np.flatnonzero(plant.has_target)
    rows = np.random.default_rng(0).permutation(rows)[:_MOST_ROWS]
    shares = plant.target_values[rows] / np.where(peak > 0, peak, np.inf)
    output = np.fmax.reduce(shares, axis=1, initial=0)
    middle = plant.begins_at(rows) + plant.step.value // 2
    day = middle % DAY_NS / DAY_NS
    year = middle % YEAR_NS / YEAR_NS

    few = slice(_ROWS_FOR_PLACE)
    envelope = _place(plant, noon / 24, day[few], year[few], output[few] > _FIRST_LIGHT)
    height = envelope.heights(day, year).max(axis=-1)
    lowest = np.quantile(height[output > _VISIBLE], _STRAY_ROWS)
    dusk = float(np.clip(lowest, _DEEPEST_DUSK, 0)) - _DUSK_MARGIN
    if output[height < dusk].sum() > _MOST_IN_DARKNESS * output.sum():
        return None
    envelope = replace(envelope, dusk=dusk)
    terms = envelope.daylight(day, year)[:, None] * envelope.terms(day, year)
    weights = [_upper_fit(terms, share) for share in shares.T]
    return replace(envelope, weights=np.transpose(weights))


def _place(
    plant: Plant, noon: float, day: np.ndarray, year: np.ndarray, lit: np.ndarray
) -> Envelope:
    """The latitude and the noon whose days best match the rows that are `lit`."""
    noons = noon + _NOON_SHIFTS
    best = Envelope(_USUAL_LATITUDE, noon, 0.0, plant.step / DAY, np.empty(0), "spencer")
    least_cost = np.inf
    for latitude in _possible_latitudes(plant):
        trial = replace(best, latitude=float(latitude), noon=0.0)
        height = trial.heights(day - noons[:, None], year).max(axis=-1)
        above = height - _HEIGHT_AT_FIRST_LIGHT
        mistaken = (above > 0) != lit
        costs = np.where(mistaken, np.abs(above).clip(max=_MOST_COST), 0).mean(axis=1)
        costs += _COST_OF_LATITUDE * abs(latitude - _USUAL_LATITUDE)
        costs += _COST_OF_SHIFT * np.abs(_NOON_SHIFTS)
        if costs.min() < least_cost:
            best = replace(trial, noon=float(noons[costs.argmin()]))
            least_cost = costs.min()
    return best


def _possible_latitudes(plant: Plant) -> np.ndarray:
    if plant.coordinates is None or not plant.geographic:
        return _LATITUDES
    stated = plant.coordinates[:, 0]
    stated = stated[np.isfinite(stated)]
    return np.median(stated, keepdims=True) if len(stated) else _LATITUDES


def _upper_fit(terms: np.ndarray, share: np.ndarray) -> np.ndarray:
    """An expectile regression (Newey and Powell 1987), by reweighted least squares.

    It is drawn towards a flat panel where the data says little.
    """
    weights = _FLAT_PANEL
    for _ in range(_REWEIGHTINGS):
        root = np.sqrt(np.where(share > terms @ weights, _EXPECTILE, 1 - _EXPECTILE))
        products = ridge.cross_products(terms * root[:, None], share * root)
        weights = ridge.solve(products, _PULL_TO_FLAT, prior=_FLAT_PANEL)
    return weights
