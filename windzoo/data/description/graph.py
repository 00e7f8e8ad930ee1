"""Graphs of sites, from their coordinates or from how their outputs correlate."""

from __future__ import annotations

import math
from typing import TypeGuard

import numpy as np

from windzoo.support.errors import WindzooError

_EARTH_RADIUS = 6_371_000.0  # [m]
_MOST_RANKED = 24  # for each site, so that a large farm's spec does not grow with the square
_MOST_ROWS = 20_000  # which give a correlation to about 0.01
_LEAST_SPREAD = 1e-9  # of a sum of squares: less is rounding, and the site is constant


def distances(coordinates: np.ndarray, geographic: bool = True) -> np.ndarray:
    """(site, site) Distances [m] between latitudes and longitudes [degrees], or x and y [m]."""
    points = np.asarray(coordinates, float)
    if not geographic:
        return np.linalg.norm(points[:, None] - points, axis=-1)
    radians = np.radians(points)
    halves = np.sin((radians[:, None] - radians) / 2) ** 2
    cosines = np.cos(radians[:, 0])
    haversine = halves[..., 0] + np.outer(cosines, cosines) * halves[..., 1]
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def nearest_neighbours(apart: np.ndarray, count: int) -> np.ndarray:
    """(site, site) An adjacency of 0 and 1 that links each site to its nearest, both ways.

    No site links to itself. One whose distances are NaN is isolated.
    """
    apart = np.where(np.isnan(apart) | np.eye(len(apart), dtype=bool), np.inf, apart)
    linked = np.zeros(apart.shape, bool)
    np.put_along_axis(linked, apart.argsort(axis=1, kind="stable")[:, :count], True, axis=1)
    linked &= np.isfinite(apart)
    return (linked | linked.T).astype(np.float32)


def has_coordinates(coordinates: np.ndarray | None) -> TypeGuard[np.ndarray]:
    """Whether the place of any site is known."""
    return coordinates is not None and not np.isnan(coordinates).all()


def most_correlated(target: np.ndarray, coordinates: np.ndarray | None) -> np.ndarray | None:
    """(site, rank) The other sites by falling correlation of (row, site), NaN where it is unknown.

    It is None where a graph needs none: with one site, or with any coordinates.
    """
    sites = target.shape[1]
    if sites == 1 or has_coordinates(coordinates):
        return None
    correlations = _between_sites(target[:: math.ceil(len(target) / _MOST_ROWS)])
    np.fill_diagonal(correlations, np.nan)
    order = np.argsort(-correlations, axis=1, kind="stable")[:, : min(sites - 1, _MOST_RANKED)]
    return np.where(np.isnan(np.take_along_axis(correlations, order, axis=1)), np.nan, order)


def ranks_apart(ranked: np.ndarray, neighbours: int) -> np.ndarray:
    """(site, site) The ranks of `most_correlated` as distances, of which so many are needed."""
    sites, ranks = ranked.shape
    if ranks < min(neighbours, sites - 1):
        raise WindzooError(
            f"neighbours is {neighbours}, and with no coordinates a site has at most {ranks}. "
            "Lower it, or give coordinates with --site-file."
        )
    site, rank = np.nonzero(np.isfinite(ranked))
    apart = np.full((sites, sites), np.nan)
    apart[site, ranked[site, rank].astype(int)] = rank
    return apart


def _between_sites(target: np.ndarray) -> np.ndarray:
    """(site, site) Pearson's r, over the rows in which both of a pair were measured.

    As products of matrices, which spares a loop over the pairs of a large farm.
    """
    measured = np.isfinite(target).astype(float)
    values = np.where(measured, target, 0).astype(float)
    # Each entry is of the row's site, over the times that it shares with the column's.
    counts = measured.T @ measured
    sums = values.T @ measured
    squares = (values**2).T @ measured
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = squares - sums**2 / counts
        spread = np.where(spread > _LEAST_SPREAD * squares, spread, np.nan)
        return (values.T @ values - sums * sums.T / counts) / np.sqrt(spread * spread.T)
