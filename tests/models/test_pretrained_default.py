"""The default network with `weights=`."""

from dataclasses import replace

import keras
import numpy as np
import pytest
from keras import ops
from plants import solar_plant, wind_plant

import windzoo
from windzoo.baselines.pretrained.model import Pretrained
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights
from windzoo.forecasting.storage.runtimes import write_onnx
from windzoo.support.errors import WindzooError

BAND = (0.1, 0.5, 0.9)


def batches(kind, weather=None):
    plant = {"wind": wind_plant, "solar": solar_plant}[kind](sites=2, weather=weather, kind=kind)
    train, _, _ = windzoo.make_windows(plant, lookback=30, horizon=12)
    return train


def with_faults(train):
    """Inputs with gaps, a wild reading, a dead feed and an empty window."""
    inputs, _ = train[0]
    past = inputs["past"]
    past[0, -4:, 0] = np.nan
    past[1, -1] = np.inf
    past[2, :, 1] = np.nan
    past[3] = np.nan
    return inputs


@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_a_graph_gives_what_numpy_gives(kind):
    train = batches(kind)
    inputs = with_faults(train)
    pretrained = Pretrained.of(train.spec)
    wanted = pretrained.knots(inputs, KNOT_LEVELS)
    tensors = keras.tree.map_structure(ops.convert_to_tensor, inputs)
    np.testing.assert_allclose(pretrained.knots(tensors, KNOT_LEVELS, ops), wanted, atol=0.01)
    model = windzoo.models.default(train.spec, weights=kind)
    np.testing.assert_allclose(model(inputs), wanted @ mean_weights(KNOT_LEVELS), atol=0.01)


def test_it_learns_the_weather_and_is_the_same_after_saving(tmp_path):
    keras.utils.set_random_seed(0)
    train = batches("wind", weather="plain")
    inputs, observed = train[0]
    model = windzoo.create_model("default", train.spec, weights="wind", quantiles=BAND)
    before = model(inputs).numpy()
    np.testing.assert_allclose(before, Pretrained.of(train.spec).knots(inputs, BAND), atol=0.01)
    model.compile(keras.optimizers.Adam(3e-3), windzoo.losses.Pinball(train.spec, BAND))
    model.fit(train, epochs=4, verbose=0)
    after = model(inputs).numpy()
    assert np.abs(after[..., 1] - observed).mean() < 0.7 * np.abs(before[..., 1] - observed).mean()
    assert all(each.numpy().any() for each in model.get_layer("pretrained").trainable_weights)
    model.save(tmp_path / "model.keras")
    np.testing.assert_array_equal(windzoo.load_model(tmp_path / "model.keras")(inputs), after)


def test_onnx_gives_what_numpy_gives(tmp_path):
    pytest.importorskip("tf2onnx")
    train = batches("solar")
    inputs = with_faults(train)
    model = windzoo.create_model("default", train.spec, weights="solar", quantiles=BAND)
    served = keras.Model(model.input, {"quantiles": model.output})
    found = write_onnx(served, train.spec, tmp_path)(inputs)["quantiles"]
    np.testing.assert_allclose(found, Pretrained.of(train.spec).knots(inputs, BAND), atol=0.01)


def test_weights_that_do_not_exist_or_do_not_apply_are_refused():
    spec = batches("wind").spec
    arrays = windzoo.Spec.from_arrays(np.eye(3)[..., None], np.arange(3.0))
    for own, name, words in [
        (spec, "wnd", "Did you mean 'wind'"),
        (spec, "solar", "days and nights"),
        (replace(spec, task=replace(spec.task, lookback=0)), "wind", "lookback of 0"),
        (arrays, "wind", "not trained for arrays"),
    ]:
        with pytest.raises(WindzooError, match=words):
            windzoo.create_model("default", own, weights=name)
