"""Ridge regression (Hoerl and Kennard 1970) from cross products, so that no rows are kept.

Cross products are those of the rows `[features, target]`, of shape (..., feature + 1, feature + 1).
They add up over batches and over folds. Leading axes hold separate regressions.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike


def cross_products(features: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Those of (row, feature) and (row,), without the rows whose target is missing."""
    rows = np.c_[features, target][np.isfinite(target)]
    return (rows.T @ rows).astype(float)


def solve(products: np.ndarray, penalty: ArrayLike, prior: ArrayLike = 0.0) -> np.ndarray:
    """(..., feature) The w that minimises |X w - y|² + Σ penalty (w - prior)².

    `penalty` and `prior` are each one number, or one for each feature.
    """
    gram = products[..., :-1, :-1]
    moment = products[..., :-1, -1]
    penalties = np.broadcast_to(penalty, gram.shape[-1])
    right = moment + penalties * np.asarray(prior)
    return np.linalg.solve(gram + np.diag(penalties), right[..., None])[..., 0]


def squared_error(products: np.ndarray, weights: np.ndarray) -> float:
    """|X w - y|², summed over all regressions."""
    signed = np.concatenate([weights, -np.ones_like(weights[..., :1])], axis=-1)
    return float((signed[..., None, :] @ products @ signed[..., None]).sum())


def cross_validated_error(folds: np.ndarray, fit: Callable[[np.ndarray], np.ndarray]) -> float:
    """The squared error on each fold of the weights that `fit` gives for all the others."""
    whole = folds.sum(axis=0)
    return sum(squared_error(fold, fit(whole - fold)) for fold in folds)
