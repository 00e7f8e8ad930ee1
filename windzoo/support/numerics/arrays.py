"""Helpers for code that runs both in NumPy and in a graph, with NumPy or `keras.ops` as `xp`."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def single(array: ArrayLike) -> np.ndarray:
    """An array in the precision of a network."""
    return np.asarray(array, np.float32)


def given(values: ArrayLike, xp: Any) -> np.ndarray:
    """Constants in their own precision for NumPy, and in that of a network for a graph."""
    return np.asarray(values) if xp is np else single(values)


def ones_where(condition: Any, xp: Any) -> Any:
    """1 where a condition holds and 0 elsewhere, in the precision of a network."""
    return condition.astype(np.float32) if xp is np else xp.cast(condition, "float32")


def is_present(values: Any, xp: Any) -> Any:
    """1 where there is a value, and 0 where it is NaN."""
    return 1 - ones_where(xp.isnan(values), xp)


def zero_if_missing(values: Any, xp: Any) -> Any:
    """In ONNX, `where` becomes a product that keeps NaN, unless its condition is `isnan` itself."""
    return xp.where(xp.isnan(values), np.float32(0), values)


def side_by_side(parts: list[Any], like: Any, xp: Any) -> Any:
    """(*like.shape, feature) The parts' features, each repeated along the axes that it lacks."""
    if xp is np:
        spread = [np.broadcast_to(part, (*like.shape, part.shape[-1])) for part in parts]
        return np.concatenate(spread, axis=-1, dtype=np.float32)
    zeros = xp.expand_dims(xp.zeros_like(like), -1)  # a graph does not know its batch size
    return xp.concatenate([zeros + part for part in parts], axis=-1)


def interpolated(values: Any, known_at: np.ndarray, known: np.ndarray, xp: Any) -> Any:
    """As `np.interp`. A graph adds up a ramp for each segment."""
    if xp is np:
        return np.interp(values, known_at, known)
    if len(known) == 1:
        return values * 0 + float(known[0])
    along = (xp.expand_dims(values, -1) - given(known_at[:-1], xp)) / given(np.diff(known_at), xp)
    return float(known[0]) + xp.sum(xp.clip(along, 0, 1) * given(np.diff(known), xp), axis=-1)


def anchor_weights(values: Any, anchors: np.ndarray, xp: Any) -> Any:
    """(..., anchor) Each value's share in the two anchors around it."""
    values = xp.clip(xp.expand_dims(values, -1), float(anchors[0]), float(anchors[-1]))
    beyond = values - single(anchors)
    gaps = np.diff(anchors)
    rising = beyond / single(np.r_[1, gaps])
    falling = -beyond / single(np.r_[gaps, 1])
    return xp.maximum(1 + xp.minimum(rising, falling), 0.0)


def rows_of(table: np.ndarray, rows: Any, xp: Any) -> Any:
    """The entries of a table at positions that are whole numbers, held as floats."""
    rows = rows.astype(np.int32) if xp is np else xp.cast(rows, "int32")
    return xp.take(table, rows, axis=0)


def looked_up(curves: np.ndarray, curve: Any, place: Any, xp: Any) -> Any:
    """Values between the evenly spaced entries of (curve, entry), and level beyond the ends."""
    _, entries = curves.shape
    place = xp.clip(place, 0, entries - 1)
    before = xp.minimum(xp.floor(place), entries - 2)
    row = curve * entries + before
    low = rows_of(curves.ravel(), row, xp)
    return low + (place - before) * (rows_of(curves.ravel(), row + 1, xp) - low)


def smoothed(values: Any, last: int, step: float, xp: Any) -> Any:
    """Gaussian sums over the time of (window, time, site), at its `last` steps.

    `step` is the length of one, in standard deviations. A step's own value has the weight 1.
    """
    times = np.arange(values.shape[1])
    weights = np.exp(-np.square((times[:, None] - times[-last:]) * step) / 2)
    time_last = xp.transpose(values, (0, 2, 1))
    return xp.transpose(xp.matmul(time_last, single(weights.round(4))), (0, 2, 1))
