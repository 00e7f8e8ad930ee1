"""Fitted trees as plain arrays, so that a stored model needs neither pickle nor scikit-learn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from windzoo.support.errors import WindzooError

_VISITS_AT_ONCE = 50_000  # small enough to stay in the processor's cache
_ROWS_COMPARED = 100  # chosen so that the comparison costs nothing beside a fit
_ROUNDING = 1e-3  # [scaled targets] far above what float32 leaves lose
# Boosting puts thresholds right on values that many rows share. Runtimes round such a value
# differently, and so thresholds are raised by far more than that.
_CLEARANCE = 1e-5  # [standard deviations]

Packed = dict[str, np.ndarray]
"""What `pack` gives."""


class Tree(NamedTuple):
    """One tree's nodes, the root first. A row goes right if its feature exceeds the threshold."""

    leaf: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    left: np.ndarray
    right: np.ndarray
    value: np.ndarray


def from_cart(fitted: Any, weight: float = 1.0) -> Tree:
    """The nodes of a scikit-learn `DecisionTreeRegressor`, with its outputs times `weight`."""
    tree = fitted.tree_
    return Tree(
        leaf=tree.children_left < 0,
        feature=tree.feature,
        threshold=tree.threshold,
        left=tree.children_left,
        right=tree.children_right,
        value=tree.value.squeeze(axis=-1) * weight,  # that axis is for a classifier's classes
    )


def pack_histogram_boosting(fitted: Any, features: np.ndarray) -> Packed:
    """`pack` for a `HistGradientBoostingRegressor`, which has no public view of its trees.

    What is read from its private fields must give its own predictions for some of `features`. So
    a change in scikit-learn is an error, and never a wrong forecast.
    """
    from sklearn import __version__

    rows = features[:: len(features) // _ROWS_COMPARED + 1]
    try:
        packed = pack(_private_trees(fitted))
        faithful = np.allclose(summed(packed, rows).ravel(), fitted.predict(rows), atol=_ROUNDING)
    except (AttributeError, LookupError, TypeError, ValueError):
        faithful = False
    if not faithful:
        raise WindzooError(
            f"windzoo cannot read the boosted trees of scikit-learn {__version__}. Upgrade "
            "windzoo, or install the scikit-learn that its constraints.txt names."
        )
    clearance = (_CLEARANCE * features.std(axis=0)).astype(np.float32)
    return packed | {"threshold": packed["threshold"] + clearance[packed["feature"]]}


def _private_trees(fitted: Any) -> list[Tree]:
    trees = [
        Tree(
            leaf=predictor.nodes["is_leaf"].astype(bool),
            feature=predictor.nodes["feature_idx"],
            threshold=predictor.nodes["num_threshold"],
            left=predictor.nodes["left"],
            right=predictor.nodes["right"],
            value=predictor.nodes["value"][:, None].copy(),
        )
        for (predictor,) in fitted._predictors  # a regressor grows one tree in each round
    ]
    # Boosting starts from a constant, which the first tree's leaves take in.
    trees[0].value[:] += fitted._baseline_prediction.item()
    return trees


def pack(trees: Sequence[Tree]) -> Packed:
    """Lay trees end to end. A leaf is its own child, so a walk may go on past it."""
    sizes = [len(tree.leaf) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes = Tree(*(np.concatenate(parts) for parts in zip(*trees, strict=True)))
    children = np.stack([nodes.left, nodes.right], axis=1) + np.repeat(roots, sizes)[:, None]
    children[nodes.leaf] = np.flatnonzero(nodes.leaf)[:, None]
    # Rounded down, a threshold splits float32 features exactly as it did in float64.
    threshold = nodes.threshold.astype(np.float32)
    threshold = np.where(threshold > nodes.threshold, np.nextafter(threshold, -np.inf), threshold)
    return {
        "roots": roots.astype(np.int32),
        "feature": np.where(nodes.leaf, 0, nodes.feature).astype(np.int32),
        "threshold": threshold,
        "children": children.astype(np.int32),
        "value": nodes.value.astype(np.float32),
    }


def joined(parts: Sequence[Packed]) -> Packed:
    """Several packs, laid end to end."""
    starts = np.cumsum([0, *(len(part["value"]) for part in parts[:-1])])
    moved = [
        part | {name: part[name] + start for name in ("roots", "children")}
        for part, start in zip(parts, starts, strict=True)
    ]
    return {name: np.concatenate([part[name] for part in moved]) for name in parts[0]}


def summed(packed: Packed, features: np.ndarray) -> np.ndarray:
    """The sum of all trees' outputs for (row, feature) finite features, as (row, output)."""
    values = packed["value"]
    total = np.empty((len(features), values.shape[1]))
    size = max(_VISITS_AT_ONCE // len(packed["roots"]), 1)
    for first in range(0, len(features), size):
        batch = slice(first, first + size)
        leaves = _leaves_reached(packed, features[batch])
        total[batch] = values.take(leaves, axis=0).sum(axis=1, dtype=float)
    return total


def depth(packed: Packed) -> int:
    """The most splits between a root and a leaf."""
    nodes = packed["roots"]
    splits = 0
    while True:
        children = packed["children"][nodes]
        nodes = np.unique(children[children > nodes[:, None]])
        if not len(nodes):
            return splits
        splits += 1


def _leaves_reached(packed: Packed, features: np.ndarray) -> np.ndarray:
    """(row, tree) Each row walks down all trees at once.

    `take` on flattened arrays is used since it is faster than an index with two axes.
    """
    rows = np.ascontiguousarray(features, np.float32)
    row_starts = np.arange(0, rows.size, rows.shape[1], dtype=np.int32)[:, None]
    children = packed["children"].ravel()  # each node's left child, then its right one
    node = np.broadcast_to(packed["roots"], (len(rows), len(packed["roots"])))
    while True:
        tested = rows.take(row_starts + packed["feature"].take(node))
        side = (tested > packed["threshold"].take(node)).astype(np.int32)
        child = children.take(2 * node + side)
        # Children follow their parent, so even a damaged file cannot make this loop for ever.
        if not (child > node).any():
            return node
        node = np.maximum(child, node)
