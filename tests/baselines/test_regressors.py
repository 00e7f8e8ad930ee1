"""A regressor predicts from plain arrays, and must give what scikit-learn itself would."""

import numpy as np
import pytest
from scipy.special import expit
from sklearn import ensemble, linear_model, svm, tree
from sklearn.compose import TransformedTargetRegressor
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.utils.validation import has_fit_parameter

from windzoo import WindzooError
from windzoo.baselines import regressors, trees


def sample(rows, seed):
    """Features of unlike sizes, and two noisy outputs."""
    random = np.random.default_rng(seed)
    unit = random.normal(size=(rows, 3))
    first, second, third = unit.T
    y = np.c_[40 + 9 * np.sin(2 * first) + 5 * second * third, first**2 - second]
    X = unit * [1, 30, 0.01] + [0, 500, 0]
    return X.astype("f"), (y + random.normal(0, 0.3, y.shape)).astype("f")


X, Y = sample(400, seed=0)
NEW, _ = sample(150, seed=1)


def scaled(model, scaler=StandardScaler):
    return TransformedTargetRegressor(make_pipeline(scaler(), model), transformer=scaler())


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            regressors.SVR(C=3.0, gamma=0.2),
            scaled(MultiOutputRegressor(svm.SVR(C=3.0, gamma=0.2))),
        ),
        (
            regressors.SVR(),  # a quarter of the inverse of the three features' variance
            scaled(MultiOutputRegressor(svm.SVR(gamma=0.25 / 3))),
        ),
        (
            regressors.SVR(**regressors.PRESETS["svr"]["he_ma2022"]),
            scaled(MultiOutputRegressor(svm.SVR(C=100, gamma=1)), MinMaxScaler),
        ),
        (
            regressors.DecisionTree(max_depth=5, min_samples_leaf=7),
            scaled(tree.DecisionTreeRegressor(max_depth=5, min_samples_leaf=7, random_state=0)),
        ),
        (
            regressors.RandomForest(n_estimators=5, max_features=0.7, seed=3),
            scaled(
                ensemble.RandomForestRegressor(
                    5, max_depth=12, min_samples_leaf=10, max_features=0.7, random_state=3
                )
            ),
        ),
    ],
    ids=["svr", "svr by default", "svr as published", "decision_tree", "random_forest"],
)
def test_it_predicts_as_scikit_learn_does(ours, theirs):
    # The SVR's solver stops at a tolerance, so rounding in its inputs moves it a little.
    tolerance = 0.1 if isinstance(ours, regressors.SVR) else 1e-3
    wanted = theirs.fit(X, Y).predict(NEW)
    np.testing.assert_allclose(ours.fit(X, Y).predict(NEW), wanted, atol=tolerance)


def test_the_elm_is_a_ridge_regression_on_its_hidden_layer():
    elm = regressors.ELM(units=20, l2=0.5).fit(X, Y)
    *weights, bias = elm.arrays["hidden"]
    scaler = StandardScaler().fit(X)

    def hidden(rows):
        return expit(scaler.transform(rows) @ weights + bias)

    ridge = TransformedTargetRegressor(
        linear_model.Ridge(0.5, fit_intercept=False), transformer=StandardScaler()
    )
    wanted = ridge.fit(hidden(X), Y).predict(hidden(NEW))
    np.testing.assert_allclose(elm.predict(NEW), wanted, atol=1e-3)


def test_scikit_learn_still_keeps_boosted_trees_in_the_private_fields_that_are_read():
    booster = ensemble.HistGradientBoostingRegressor(max_iter=20).fit(X, Y[:, 0])
    packed = trees.pack_histogram_boosting(booster, X)
    assert len(packed["roots"]) == 20
    np.testing.assert_allclose(trees.summed(packed, NEW).ravel(), booster.predict(NEW), atol=1e-4)


def test_boosted_trees_predict_as_their_booster_does(monkeypatch):
    boosters = []
    pack = trees.pack_histogram_boosting
    monkeypatch.setattr(
        trees, "pack_histogram_boosting", lambda one, rows: boosters.append(one) or pack(one, rows)
    )
    y = Y[:, 0]
    found = regressors.BoostedTrees(max_iter=30).fit(X, y).predict(NEW)
    (booster,) = boosters
    wanted = y.mean() + y.std() * booster.predict(StandardScaler().fit(X).transform(NEW))
    np.testing.assert_allclose(found, wanted, atol=1e-3)
    assert found.std() > 1


@pytest.mark.skipif(
    not has_fit_parameter(ensemble.HistGradientBoostingRegressor, "X_val"), reason="needs X_val"
)
def test_boosted_trees_stop_as_early_where_scikit_learn_takes_no_validation_rows(monkeypatch):
    model = regressors.BoostedTrees(max_iter=120, learning_rate=0.5)
    wanted = model.fit(X, Y[:, 1]).predict(NEW)
    assert 1 < len(model.arrays["roots"]) < 100
    monkeypatch.setattr("sklearn.utils.validation.has_fit_parameter", lambda *_: False)
    np.testing.assert_array_equal(model.fit(X, Y[:, 1]).predict(NEW), wanted)


def test_boosted_trees_that_are_misread_are_an_error(monkeypatch):
    stock = ensemble.HistGradientBoostingRegressor.predict
    monkeypatch.setattr(
        ensemble.HistGradientBoostingRegressor, "predict", lambda self, rows: stock(self, rows) + 1
    )
    with pytest.raises(WindzooError, match=r"^windzoo cannot read the boosted trees"):
        regressors.BoostedTrees(max_iter=3).fit(X, Y[:, 0])


def test_a_missing_input_is_the_training_mean_and_a_row_with_no_target_is_left_out():
    with_gap = regressors.SVR().fit(np.r_[X, NEW[:1]], np.r_[Y, [[np.nan, 0]]])
    lacking = NEW.copy()
    lacking[:, 1] = np.nan
    filled = np.where(np.isnan(lacking), X.mean(axis=0), lacking)
    wanted = regressors.SVR().fit(X, Y).predict(filled)
    np.testing.assert_allclose(with_gap.predict(lacking), wanted, atol=1e-3)
