"""The compiled inside of `emd.decompose`.

Each rule, the odd ones at the edges included, gives what EMD-signal 1.10 gives, so that a
user of an exported model can make its components with that library.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

# EMD-signal stops once the remainder is this flat, or this small in sum [the signal's unit].
_LEAST_RANGE = 0.001
_LEAST_SUM = 0.005


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # nowhere to keep the cache, as in a read-only container
        return numba.njit(function, nogil=True, error_model="numpy")


@_compiled
def _find_extrema(signal: np.ndarray, found: np.ndarray) -> tuple[int, bool]:
    """Write the turning points to `found`. Return their count and whether the first is a peak."""
    last = len(signal) - 1
    count, peak_first, start = 0, False, 0
    while start < last:
        stop = start
        while stop < last and signal[stop + 1] == signal[start]:
            stop += 1
        flat = stop > start
        # A flat run counts unless it begins at index 1 or reaches the end.
        if stop < last and (start != 1 if flat else start != 0):
            # One that begins at index 0 takes the last difference as its incoming slope.
            before = signal[start] - signal[start - 1] if start else signal[last] - signal[last - 1]
            after = signal[stop + 1] - signal[stop]
            if (before > 0 > after) or (before < 0 < after):
                middle = (start + stop) // 2
                found[count] = middle + ((start + stop) & middle & 1)  # halves round to even
                if count == 0:
                    peak_first = before > 0
                count += 1
        start = stop + 1
    return count, peak_first


@_compiled
def _mirror(
    signal: np.ndarray, inward: np.ndarray, edge: int, peak_first: bool, offset: int
) -> tuple[int, int, int]:
    """Choose what to mirror beyond one edge, for one envelope.

    `inward` holds the extrema from that edge on, peaks and troughs in turn, and the envelope
    runs through `inward[offset::2]`.

    Returns:
        The index to mirror about, then the inner and the outer index to mirror (-1 for none).
    """
    count = len(inward)
    level, second = signal[edge], signal[inward[1]]
    axis, inner = edge, offset
    if level > second if peak_first else level < second:
        # About the outermost extremum, provided both envelopes then reach the edge.
        shortest = min(
            abs(inward[4 if count > 4 else 2] - inward[0]),
            abs(inward[3 if count > 3 else 1] - inward[0]),
        )
        if shortest >= abs(inward[0] - edge):
            axis, inner = inward[0], 2 - offset
    elif offset == 1:
        return edge, edge, inward[1]  # the edge itself stands in for an extremum
    return axis, inward[inner], inward[inner + 2] if inner + 2 < count else -1


@_compiled
def _place_knots(
    signal: np.ndarray, extrema: np.ndarray, peak_first: bool, offset: int, work: np.ndarray
) -> int:
    """Write one envelope's knots to `work[0]` (place) and `work[1]` (value); count them."""
    count = len(extrema)
    left = _mirror(signal, extrema, 0, peak_first, offset)
    flip = (count - 1) % 2
    right = _mirror(signal, extrema[::-1], len(signal) - 1, peak_first != bool(flip), offset ^ flip)
    own = (count - offset + 1) // 2
    knots = 0
    for slot in range(-2, own + 2):
        if slot < 0:
            index = left[2] if slot == -2 else left[1]
            place = 2 * left[0] - index
        elif slot < own:
            index = place = extrema[offset + 2 * slot]
        else:
            index = right[1] if slot == own else right[2]
            place = 2 * right[0] - index
        if index >= 0 and (knots == 0 or place != work[0, knots - 1]):
            work[0, knots], work[1, knots] = place, signal[index]
            knots += 1
    return knots


@_compiled
def _add_half_spline(work: np.ndarray, knots: int, mean: np.ndarray) -> None:
    """Add half the cubic spline through the knots: not-a-knot, but natural for three."""
    x, y, chord, upper, slope = work[0], work[1], work[2], work[3], work[4]
    last = knots - 1
    for i in range(last):
        chord[i] = (y[i + 1] - y[i]) / (x[i + 1] - x[i])

    # The slopes at the knots solve a tridiagonal system: eliminate forwards, substitute back.
    if knots == 3:
        upper[0], slope[0] = 0.5, 1.5 * chord[0]
        lower, diagonal, right = 1.0, 2.0, 3.0 * chord[1]
    else:
        near, far = x[1] - x[0], x[2] - x[1]
        both = near + far
        upper[0] = both / far
        slope[0] = ((near + 2 * both) * far * chord[0] + near * near * chord[1]) / (both * far)
        near, far = x[last] - x[last - 1], x[last - 1] - x[last - 2]
        lower, diagonal = near + far, far
        right = ((near + 2 * lower) * far * chord[last - 1] + near * near * chord[last - 2]) / lower
    for i in range(1, last):
        before, after = x[i] - x[i - 1], x[i + 1] - x[i]
        pivot = 2 * (before + after) - after * upper[i - 1]
        upper[i] = before / pivot
        slope[i] = (3 * (after * chord[i - 1] + before * chord[i]) - after * slope[i - 1]) / pivot
    slope[last] = (right - lower * slope[last - 1]) / (diagonal - lower * upper[last - 1])
    for i in range(last - 1, -1, -1):
        slope[i] -= upper[i] * slope[i + 1]

    for i in range(last):
        width = x[i + 1] - x[i]
        bend = (slope[i] + slope[i + 1] - 2 * chord[i]) / width
        square, cube = (chord[i] - slope[i]) / width - bend, bend / width
        for index in range(max(int(x[i]), 0), min(int(x[i + 1]) + (i == last - 1), len(mean))):
            t = index - x[i]
            mean[index] += 0.5 * (y[i] + t * (slope[i] + t * (square + t * cube)))


@_compiled
def _sift(mode: np.ndarray, siftings: int, found: np.ndarray, work: np.ndarray) -> bool:
    """Sift `mode` in place. Return False if it turns out to be a trend."""
    mean = work[5, : len(mode)]
    for _ in range(siftings):
        count, peak_first = _find_extrema(mode, found)
        if count <= 2:
            return False
        for index in range(len(mode)):
            mean[index] = 0.0
        for offset in range(2):
            knots = _place_knots(mode, found[:count], peak_first, offset, work)
            _add_half_spline(work, knots, mean)
        for index in range(len(mode)):
            mode[index] -= mean[index]
    return True


@_compiled
def sift_all(
    signals: np.ndarray, siftings: int, parts: np.ndarray, found: np.ndarray, work: np.ndarray
) -> None:
    """Decompose (signal, time) into the zeroed `parts`, (signal, component, time).

    `found` (time,) and `work` (6, time + 4) are scratch space.
    """
    length = signals.shape[1]
    for row in range(len(signals)):
        residue = parts[row, -1]
        for index in range(length):
            residue[index] = signals[row, index]
        for component in range(parts.shape[1] - 1):
            mode = parts[row, component]
            for index in range(length):
                mode[index] = residue[index]
            if not _sift(mode, siftings, found, work):
                for index in range(length):
                    mode[index] = 0.0
                break
            low, high, total = np.inf, -np.inf, 0.0
            for index in range(length):
                taken = 0.0
                for earlier in range(component + 1):
                    taken += parts[row, earlier, index]
                value = residue[index] = signals[row, index] - taken
                low, high, total = min(low, value), max(high, value), total + abs(value)
            if high - low < _LEAST_RANGE or total < _LEAST_SUM:
                break
