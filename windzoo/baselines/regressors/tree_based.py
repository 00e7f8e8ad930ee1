"""A regression tree, a random forest, and boosted trees."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from windzoo.baselines import trees
from windzoo.baselines.regressors.base import Arrays, Regressor

# Boosting: windzoo's own choices, which keep a fit quick and its trees from fitting noise.
_BOOSTING = {"max_depth": 8, "max_features": 0.4, "max_bins": 127, "n_iter_no_change": 15}
_LEAST_LEAVES = 50  # on few rows, leaves shrink so that the rows could fill this many
_VALIDATION_SHARE = Fraction(1, 5)


@dataclass(kw_only=True)
class _Trees(Regressor):
    def _apply(self, X: np.ndarray) -> np.ndarray:
        return trees.summed(self.arrays, X)


@dataclass(kw_only=True)
class DecisionTree(_Trees):
    """One regression tree. The settings are scikit-learn's."""

    max_depth: int | None = 8
    min_samples_leaf: int = 20

    def _learn(self, X: np.ndarray, y: np.ndarray) -> Arrays:
        from sklearn.tree import DecisionTreeRegressor

        tree = DecisionTreeRegressor(
            max_depth=self.max_depth, min_samples_leaf=self.min_samples_leaf, random_state=self.seed
        )
        return trees.pack([trees.from_cart(tree.fit(X, y))])


@dataclass(kw_only=True)
class RandomForest(_Trees):
    """A random forest. The settings are scikit-learn's."""

    n_estimators: int = 50
    max_depth: int | None = 12
    min_samples_split: int = 2
    min_samples_leaf: int = 10
    max_features: float = 0.25

    def _learn(self, X: np.ndarray, y: np.ndarray) -> Arrays:
        from sklearn.ensemble import RandomForestRegressor

        forest = RandomForestRegressor(
            self.n_estimators,
            max_depth=self.max_depth,
            min_samples_split=self.min_samples_split,
            min_samples_leaf=self.min_samples_leaf,
            max_features=float(self.max_features),  # an integer would be a count, not a share
            random_state=self.seed,
        )
        forest.fit(X, y.ravel() if y.shape[1] == 1 else y)
        return trees.pack([trees.from_cart(tree, 1 / len(forest)) for tree in forest])


@dataclass(kw_only=True)
class BoostedTrees(_Trees):
    """Gradient boosting of one output. Rows come in time order: the last fifth picks the count.

    Attributes:
        max_iter: The most trees. This and the other settings are scikit-learn's.
    """

    max_iter: int = 300
    learning_rate: float = 0.08
    max_leaf_nodes: int = 31
    min_samples_leaf: int = 100

    def _learn(self, X: np.ndarray, y: np.ndarray) -> Arrays:
        from sklearn.ensemble import HistGradientBoostingRegressor
        from sklearn.utils.validation import has_fit_parameter

        booster = HistGradientBoostingRegressor(
            max_iter=self.max_iter,
            learning_rate=self.learning_rate,
            max_leaf_nodes=self.max_leaf_nodes,
            min_samples_leaf=min(self.min_samples_leaf, len(X) // _LEAST_LEAVES + 1),
            early_stopping=False,
            random_state=self.seed,
            **_BOOSTING,
        )
        targets = y.squeeze(axis=1)
        cut = int(len(X) * (1 - _VALIDATION_SHARE))
        if cut:
            # `X_val` came with scikit-learn 1.7.
            validate = _early_stopping if has_fit_parameter(booster, "X_val") else _staged_losses
            losses = validate(booster, X, targets, cut)
            booster.set_params(early_stopping=False, max_iter=max(int(losses.argmin()), 1))
        return trees.pack_histogram_boosting(booster.fit(X, targets), X)


def _early_stopping(booster: Any, X: np.ndarray, y: np.ndarray, cut: int) -> np.ndarray:
    """The loss on the rows from `cut` on, with no tree, one tree and so on until it stalls."""
    booster.set_params(early_stopping=True)
    booster.fit(X[:cut], y[:cut], X_val=X[cut:], y_val=y[cut:])
    return -booster.validation_score_


def _staged_losses(booster: Any, X: np.ndarray, y: np.ndarray, cut: int) -> np.ndarray:
    """The same by scikit-learn's rule, but slower: all trees are grown before any is judged."""

    def loss(forecast: np.ndarray | float) -> float:
        return float(np.mean((forecast - y[cut:]) ** 2, dtype=float) / 2)

    booster.fit(X[:cut], y[:cut])
    patience = booster.n_iter_no_change
    losses = [loss(y[:cut].mean(dtype=float))]
    for forecast in booster.staged_predict(X[cut:]):
        losses.append(loss(forecast))
        if len(losses) > patience:
            before, *since = losses[-patience - 1 :]
            if min(since) >= before - booster.tol:
                break
    return np.array(losses)
