"""`ridge` and `boosted_trees` export, and give what `predict` gives."""

import numpy as np
import pytest
import tensorflow as tf
from plants import solar_plant, wind_plant

import windzoo

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(("name", "make"), [("boosted_trees", wind_plant), ("ridge", solar_plant)])
def test_the_export_equals_predict(name, make, tmp_path):
    plant = make(days=32, sites=2, weather="plain")
    model = windzoo.Forecaster(name, horizon=12).fit(plant)
    model.export(tmp_path / "export")
    loaded = tf.saved_model.load(str(tmp_path / "export"))
    found = loaded.signatures["serving_default"](**np.load(tmp_path / "export/example.npz"))
    wanted = model.predict(plant).pivot(index="step", columns="site", values="q0.9")
    assert wanted.to_numpy().std() > 1
    np.testing.assert_allclose(found["quantiles"][0, ..., -1], wanted, atol=0.05)


def test_another_estimator_names_those_that_export(tmp_path):
    model = windzoo.Forecaster("persistence", horizon=2).fit(wind_plant(days=5))
    with pytest.raises(windzoo.WindzooError, match="ridge, boosted_trees and physical"):
        model.export(tmp_path / "export")
