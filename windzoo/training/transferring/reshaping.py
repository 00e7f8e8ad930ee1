"""What becomes of a tensor's axes when it is reshaped."""

from __future__ import annotations

from math import prod

from windzoo.layers.base import Shape
from windzoo.training.transferring.axes import Axes, Axis, Blank, Flattened, Open, picked


def reshaped(axes: Axes, shape: Shape, *, may_fold: bool) -> Axes:
    """The axes of a new shape. With `may_fold`, leading axes may join the batch or leave it."""
    batch, *rest = axes
    sizes = [size or 1 for size in shape[1:]]
    if may_fold and isinstance(batch, Flattened):
        batch, *folded = batch.parts
        rest = [*folded, *rest]
    extra = len(rest) - len(sizes)
    if may_fold and extra > 0 and [axis.size for axis in rest[extra:]] == sizes:
        return [Flattened([batch, *rest[:extra]]), *rest[extra:]]
    if not rest or prod(axis.size for axis in rest) != prod(sizes):
        return [batch, *map(Open, sizes)]
    return [batch, *_regrouped(rest, sizes)]


def _regrouped(axes: Axes, sizes: list[int]) -> Axes:
    if len(sizes) == 1:
        return [axes[0] if len(axes) == 1 else Flattened(axes)]
    if len(axes) == 1:
        return _divided(axes[0].root, sizes)
    if sizes and axes[0].size == sizes[0]:
        return [axes[0], *_regrouped(axes[1:], sizes[1:])]
    if sizes and axes[-1].size == sizes[-1]:
        return [*_regrouped(axes[:-1], sizes[:-1]), axes[-1]]
    return [Open(size) for size in sizes]


def _divided(axis: Axis, sizes: list[int]) -> Axes:
    """One axis as several."""
    factors: Axes = [Open(size) for size in sizes]
    if not sizes:
        return factors
    if isinstance(axis, Open):
        axis.settle(Flattened(factors))
        return factors
    if isinstance(axis, Flattened) and [part.size for part in axis.parts] == sizes:
        return list(axis.parts)
    if sizes[-1] == axis.size:
        return [*(Blank() for _ in sizes[:-1]), axis]
    # A patch or a pool of steps goes by its last.
    length = axis.size // sizes[0]
    return [picked(axis, range(length - 1, axis.size, length)), *factors[1:]]
