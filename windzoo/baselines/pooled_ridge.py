"""A ridge regression for each lead, drawn towards the one regression that suits all leads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from windzoo.baselines import tabular
from windzoo.data.description.spec import Spec
from windzoo.data.windowing import Windows
from windzoo.support.numerics import ridge
from windzoo.support.numerics.arrays import single
from windzoo.support.numerics.leads import lead_groups, steps_by_group

_MOST_GROUPS = 48  # far steps of a longer horizon share their weights
_PENALTIES = 10.0 ** np.arange(0, 7)  # from one row's worth to more than all rows'
_FOLDS = 5


def fit_weights(
    spec: Spec, table: np.ndarray, parts: Sequence[Windows], most_rows: int, seed: int
) -> np.ndarray:
    """(step, feature + 1) Weights for `tabular.features`, and last the bias.

    Args:
        spec: The training statistics.
        table: From `climatology.fit_table`.
        parts: The training windows, or several versions of the same ones.
        most_rows: About how many rows to take from each part.
        seed: For the draw of sites.
    """
    group = lead_groups(spec.horizon, _MOST_GROUPS)
    count = len(parts[0])
    folds = []
    for block in np.array_split(np.arange(count), min(_FOLDS, count)):
        products = (
            _cross_products(features, targets, group)
            for windows in parts
            for features, targets in tabular.examples(
                spec, table, windows[block], most_rows // _FOLDS, seed
            )
        )
        folds.append(sum(products))
    return _cross_validated(np.array(folds))[group]


def apply_weights(weights: np.ndarray, features: Any, xp: Any = np) -> Any:
    """From (window, step, site, feature) to (window, step, site), with NumPy or `keras.ops`."""
    if xp is np:
        return (features @ weights[:, :-1, None])[..., 0] + weights[:, -1:]
    return xp.sum(features * single(weights[:, None, :-1]), axis=-1) + single(weights[:, -1:])


def _cross_products(features: np.ndarray, targets: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each group of leads, those of the features, a constant and the target."""
    features = np.concatenate([features, np.ones_like(targets[..., None])], axis=-1)
    width = features.shape[-1]
    return np.array(
        [
            ridge.cross_products(features[:, steps].reshape(-1, width), targets[:, steps].ravel())
            for steps in steps_by_group(group)
        ]
    )


def _cross_validated(folds: np.ndarray) -> np.ndarray:
    """(group, feature + 1) The weights whose two penalties do best on unseen folds."""

    def error(pooled: float, own: float) -> float:
        return ridge.cross_validated_error(folds, lambda part: _solve(part, pooled, own))

    pooled = min(_PENALTIES, key=lambda penalty: error(penalty, own=_PENALTIES[-1]))
    own = min(_PENALTIES, key=lambda penalty: error(pooled, own=penalty))
    return _solve(folds.sum(axis=0), pooled, own)


def _solve(products: np.ndarray, pooled: float, own: float) -> np.ndarray:
    common = ridge.solve(products.sum(axis=0), pooled)
    return ridge.solve(products, own, prior=common)
