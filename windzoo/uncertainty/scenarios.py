"""Scenarios: whole courses of all sites, from which totals and energy get their quantiles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windzoo.data.quantiles import probits
from windzoo.uncertainty.dependence import Dependence

_STANDARD_VALUES = 400_000  # steps times sites times scenarios: a few milliseconds for a forecast
_STANDARD_COUNTS = (500, 2000)  # of scenarios: the fewest still put five beyond the 99% quantile
_MOST_CHECKED = 600  # held-back windows, on which the band of the sum is checked
_CHECKING_DRAWS = 300
_BAND = (0.1, 0.9)
_LEAST_GAP = 1e-12  # between two levels, where there is only one knot


@dataclass(frozen=True, eq=False)
class Draws:
    """Where each scenario lies among the knots of a forecast, whatever their values.

    Attributes:
        below: (step, site, scenario) The flat index of the knot below.
        part: How far it lies towards the next knot; outside 0 to 1 in the tails.
    """

    below: np.ndarray
    part: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray, knot_levels: Sequence[float]) -> Draws:
        """Place (step, site, scenario) standard normal values among knots at `knot_levels`."""
        from scipy.special import ndtr

        levels = np.asarray(knot_levels)
        marks = probits(levels)
        below = (np.searchsorted(marks, scores) - 1).clip(0, max(len(levels) - 2, 0))
        above = np.minimum(below + 1, len(levels) - 1)
        # Between knots the table's quantiles are linear in the level. The tails are normal.
        inner = (ndtr(scores) - levels[below]) / (levels[above] - levels[below]).clip(_LEAST_GAP)
        outer = (scores - marks[below]) / (marks[above] - marks[below]).clip(_LEAST_GAP)
        part = np.where((scores < marks[0]) | (scores > marks[-1]), outer, inner)
        cells = np.arange(scores[..., 0].size).reshape(*scores.shape[:2], 1)
        return cls(cells * len(levels) + below, part.astype(np.float32))

    def among(self, knots: np.ndarray) -> np.ndarray:
        """(step, site, scenario) The scenarios of (step, site, knot) quantiles, with no bounds."""
        values = np.diff(knots, append=knots[..., -1:]).take(self.below)
        values *= self.part
        values += knots.take(self.below)
        return values

    def within(self, knots: np.ndarray, least: np.ndarray, most: np.ndarray) -> np.ndarray:
        """(step, site, scenario) The scenarios of one forecast, within (step, site) bounds."""
        values = self.among(knots)
        np.maximum(values, least[..., None], out=values)
        return np.minimum(values, most[..., None], out=values)


def fit_dependence(knots: np.ndarray, knot_levels: np.ndarray, observed: np.ndarray) -> Dependence:
    """`Dependence.fit`, widened until the 80% band of the sum over all sites and steps holds.

    Large errors go together more than a Gaussian copula allows, and that sum shows it most.
    """
    dependence = Dependence.fit(knots, knot_levels, observed)
    draws = Draws.of(
        dependence.draw(_CHECKING_DRAWS, np.random.default_rng(0)), knot_levels.tolist()
    )
    stride = len(knots) // _MOST_CHECKED + 1
    misses = []  # from the middle of the band, in half widths
    for forecast, measured in zip(knots[::stride], observed[::stride], strict=True):
        seen = np.isfinite(measured)
        low, high = np.quantile(draws.among(forecast)[seen].sum(axis=0), _BAND)
        if high > low:
            misses.append(abs(2 * measured[seen].sum() - low - high) / (high - low))
    if not misses:
        return dependence
    return dependence.widened(float(np.quantile(misses, np.ptp(_BAND))))


@lru_cache(maxsize=2)
def standard_draws(dependence: Dependence, knot_levels: tuple[float, ...]) -> Draws:
    """The draws behind every forecast table of a model, so that a table holds no chance.

    They come in mirrored pairs, and each step and site has one in each equal slice of its
    distribution. That leaves far less sampling error than free draws would.
    """
    cells = len(dependence.shared) * len(dependence.modes)
    pairs = int(np.clip(_STANDARD_VALUES // cells, *_STANDARD_COUNTS)) // 2
    count = 2 * pairs
    half = dependence.draw(pairs, np.random.default_rng(0))
    scores = np.concatenate([half, -half], axis=-1)
    evenly = probits((np.arange(count) + 0.5) / count)
    np.put_along_axis(scores, scores.argsort(axis=-1), evenly, axis=-1)
    return Draws.of(scores, knot_levels)
