"""Finding each layer's counterpart, though layers come and go with the sites and the weather."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Set

import numpy as np

from windzoo.training.transferring.tracing import Traced

# What counts towards the likeness of two layers. What feeds a layer counts most, since a builder
# more often puts a layer after another than before it. Widths are the first thing to change.
_FOR_SOURCES = 1.5
_FOR_CONSUMERS = 1.0
_FOR_COLUMNS = 1.0
_FOR_WIDTH = 0.5
_FOR_KIND = 0.1


def pair_layers(old: list[Traced], new: list[Traced]) -> list[tuple[Traced, Traced]]:
    """Layers of one name and kind, in the order of their making, that are most alike."""
    old_groups = _by_kind(old)
    return [
        pair
        for kind, group in _by_kind(new).items()
        for pair in _aligned(old_groups.get(kind, []), group)
    ]


def _by_kind(layers: list[Traced]) -> dict[Hashable, list[Traced]]:
    groups = defaultdict(list)
    for each in sorted(layers, key=lambda each: each.number):
        layer = each.layer
        settings = [getattr(layer, name, None) for name in ("activation", "equation", "use_bias")]
        # By name, since an activation may be an object of the layer's own.
        form = tuple(getattr(value, "__name__", _plain(value)) for value in settings)
        groups[each.name, type(layer).__name__, form, len(each.input), len(each.output)].append(
            each
        )
    return dict(groups.items())


def _plain(value: object) -> Hashable:
    return value if isinstance(value, str | bool) else type(value).__name__


def _aligned(old: list[Traced], new: list[Traced]) -> list[tuple[Traced, Traced]]:
    """The pairs of greatest total likeness that keep both orders (Needleman and Wunsch, 1970)."""
    paired = np.zeros((len(old), len(new)))
    best = np.zeros((len(old) + 1, len(new) + 1))  # of the layers from these two on
    for i in reversed(range(len(old))):
        for j in reversed(range(len(new))):
            paired[i, j] = _likeness(old[i], new[j]) + best[i + 1, j + 1]
            best[i, j] = max(paired[i, j], best[i + 1, j], best[i, j + 1])

    pairs = []
    i = j = 0
    while i < len(old) and j < len(new):
        if np.isclose(best[i, j], paired[i, j]):
            pairs.append((old[i], new[j]))
            i += 1
            j += 1
        elif best[i, j] == best[i + 1, j]:
            i += 1
        else:
            j += 1
    return pairs


def _likeness(old: Traced, new: Traced) -> float:
    columns = [{label.what for label in each.input[-1].labels} for each in (old, new)]
    return (
        _FOR_KIND
        + _FOR_SOURCES * _overlap(old.before, new.before)
        + _FOR_CONSUMERS * _overlap(old.after, new.after)
        + _FOR_COLUMNS * _overlap(*columns)
        + _FOR_WIDTH * (old.output[-1].size == new.output[-1].size)
    )


def _overlap(first: Set[Hashable], second: Set[Hashable]) -> float:
    """The share of the smaller set that is in the other."""
    if not first or not second:
        return float(first == second)
    return len(first & second) / min(len(first), len(second))
