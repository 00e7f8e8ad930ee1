"""Trees and tables of features in a graph, against scikit-learn and NumPy."""

import keras
import numpy as np
import pytest
from keras import ops
from plants import solar_plant, wind_plant
from sklearn.ensemble import HistGradientBoostingRegressor

import windzoo
from windzoo.baselines import climatology, tabular, trees
from windzoo.data.description.expected_weather import ExpectedWeather
from windzoo.layers.trees import Trees

RANDOM = np.random.default_rng(0)


def test_each_output_is_what_its_own_booster_predicts(tmp_path):
    X = RANDOM.integers(0, 9, (600, 4)).astype(np.float32)
    y = X[:, 0] * X[:, 1] + RANDOM.normal(size=len(X))
    sizes = {"max_iter": 7, "max_leaf_nodes": 6, "max_depth": 3}
    boosters = [
        HistGradientBoostingRegressor("quantile", quantile=level, **sizes).fit(X, y)
        for level in (0.1, 0.9)
    ]
    layer = Trees(outputs=2, count=7, leaves=6, depth=3)
    model = keras.Sequential([keras.Input((3, 4)), layer])
    rows = X.reshape(-1, 3, 4)
    assert not np.asarray(model(rows)).any()
    layer.take([trees.pack_histogram_boosting(booster, X) for booster in boosters])
    model.save(tmp_path / "trees.keras")
    found = np.asarray(windzoo.load_model(tmp_path / "trees.keras")(rows))
    wanted = np.transpose([booster.predict(X) for booster in boosters])
    np.testing.assert_allclose(found.reshape(-1, 2), wanted, atol=1e-4)


@pytest.mark.parametrize("make", [wind_plant, solar_plant])
def test_a_graph_makes_the_table_that_numpy_makes(make):
    train, _, _ = windzoo.make_windows(
        make(sites=2, weather="plain"), lookback=30, horizon=5, gap=2
    )
    table = climatology.fit_table(train.spec, train.windows)
    inputs = train.windows.thinned(20).inputs(train.spec)
    for name in ("past", "known"):
        inputs[name][RANDOM.random(inputs[name].shape) < 0.3] = np.nan
        inputs[name][0] = np.nan
    tensors = {name: ops.convert_to_tensor(values) for name, values in inputs.items()}
    found = tabular.features(train.spec, table, tensors, xp=ops)
    np.testing.assert_allclose(found, tabular.features(train.spec, table, inputs), atol=1e-4)


def test_a_graph_estimates_lost_weather_as_the_equations_do():
    time_of_day = RANDOM.random(300).astype(np.float32)
    known = RANDOM.normal(size=(300, 2, 4)) @ RANDOM.normal(size=(4, 4))
    known = (known + np.sin(2 * np.pi * time_of_day)[:, None, None]).astype(np.float32)
    expected = ExpectedWeather.fit(known, time_of_day)
    known[RANDOM.random(known.shape) < 0.5] = np.nan
    found = expected.fill(ops.convert_to_tensor(known), ops.convert_to_tensor(time_of_day), ops)
    np.testing.assert_allclose(found, expected.fill(known, time_of_day), atol=1e-3)
