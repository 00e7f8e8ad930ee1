import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_predict

from windzoo.support.numerics import ridge

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(60, 4))
Y = X @ [1, -2, 0, 3] + RANDOM.normal(size=60)


def test_the_weights_equal_scikit_learn_s_on_the_measured_rows():
    prior = np.array([1.0, 0, 0, 2])
    products = ridge.cross_products(X, np.r_[Y[:50], np.full(10, np.nan)])
    wanted = prior + Ridge(7, fit_intercept=False).fit(X[:50], (Y - X @ prior)[:50]).coef_
    np.testing.assert_allclose(ridge.solve(products, 7, prior), wanted)


def test_the_cross_validated_error_equals_scikit_learn_s():
    folds = np.array([ridge.cross_products(X[rows], Y[rows]) for _, rows in KFold(3).split(X)])
    unseen = cross_val_predict(Ridge(7, fit_intercept=False), X, Y, cv=KFold(3))
    found = ridge.cross_validated_error(folds, lambda products: ridge.solve(products, 7))
    assert found == pytest.approx(np.sum((unseen - Y) ** 2))
