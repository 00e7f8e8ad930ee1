"""Fitted trees as plain arrays, so that a stored model needs neither pickle nor scikit-learn."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_VISITS_AT_ONCE = 50_000  # small enough to stay in the processor's cache


class Tree(NamedTuple):
    """One tree's nodes, the root first. A row goes right if its feature exceeds the threshold."""

    leaf: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    left: np.ndarray
    right: np.ndarray
    value: np.ndarray


def from_cart(fitted: Any, weight: float = 1.0) -> Tree:
    """The nodes of a scikit-learn `DecisionTreeRegressor`."""
    tree = fitted.tree_
    left, right = tree.children_left, tree.children_right
    return Tree(left < 0, tree.feature, tree.threshold, left, right, tree.value[:, :, 0] * weight)


def from_histogram_boosting(fitted: Any) -> list[Tree]:
    """The trees of a `HistGradientBoostingRegressor`, which has no public view of them."""
    trees = [
        Tree(
            nodes["is_leaf"].astype(bool),
            nodes["feature_idx"],
            nodes["num_threshold"],
            nodes["left"],
            nodes["right"],
            nodes["value"][:, None].copy(),
        )
        for nodes in (stage[0].nodes for stage in fitted._predictors)
    ]
    trees[0].value[:] += fitted._baseline_prediction.item()
    return trees


def pack(trees: Sequence[Tree]) -> dict[str, np.ndarray]:
    """Lay trees end to end. A leaf is its own child, so a walk may go on past it."""
    sizes = [len(tree.leaf) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    joined = Tree(*(np.concatenate(parts) for parts in zip(*trees, strict=True)))
    children = np.stack([joined.left, joined.right], axis=1) + np.repeat(roots, sizes)[:, None]
    children[joined.leaf] = np.flatnonzero(joined.leaf)[:, None]
    # Rounded down, a threshold splits float32 features exactly as it did in float64.
    threshold = joined.threshold.astype(np.float32)
    threshold = np.where(threshold > joined.threshold, np.nextafter(threshold, -np.inf), threshold)
    return {
        "roots": roots.astype(np.int32),
        "feature": np.where(joined.leaf, 0, joined.feature).astype(np.int32),
        "threshold": threshold,
        "children": children.astype(np.int32),
        "value": joined.value.astype(np.float32),
    }


def summed(packed: dict[str, np.ndarray], features: np.ndarray) -> np.ndarray:
    """The sum of all trees' outputs for (row, feature) finite features, as (row, output)."""
    roots, children = packed["roots"], packed["children"].ravel()
    total = np.empty((len(features), packed["value"].shape[1]))
    batch = max(_VISITS_AT_ONCE // len(roots), 1)
    for first in range(0, len(features), batch):
        rows = np.ascontiguousarray(features[first : first + batch], np.float32)
        offsets = np.arange(0, rows.size, rows.shape[1], dtype=np.int32)[:, None]
        node = np.broadcast_to(roots, (len(rows), len(roots)))
        while True:
            right = rows.take(offsets + packed["feature"].take(node)) > packed["threshold"].take(
                node
            )
            deeper = children.take(2 * node + right)
            # Children follow their parent, so even a damaged file cannot make this loop for ever.
            if not (deeper > node).any():
                break
            node = np.maximum(deeper, node)
        total[first : first + batch] = packed["value"].take(node, axis=0).sum(axis=1, dtype=float)
    return total
