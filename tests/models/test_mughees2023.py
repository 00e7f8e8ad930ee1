import keras
import numpy as np
import pytest
import tensorflow as tf

import windzoo

X = np.random.default_rng(0).normal(size=(8, 3, 1)).astype("float32")
SPEC = windzoo.Spec.from_arrays(X, X[:, -1, 0])


@pytest.fixture
def eagerly():
    """One tiny batch takes less time than its trace."""
    tf.config.run_functions_eagerly(True)
    yield
    tf.config.run_functions_eagerly(False)


@pytest.mark.filterwarnings("ignore:Even though the .*eagerly")
def test_a_preset_is_pretrained_with_no_penalty_and_opens_again(eagerly, tmp_path):
    keras.utils.set_random_seed(0)
    model = windzoo.create_model("s2sae_gru", SPEC, preset="mughees2023_wind", units=8, l2=100.0)
    untrained = model(X)
    errors = windzoo.pretrain(model, X)
    assert np.shape(errors) == (3, 1)
    assert np.max(errors) < 2  # of z-scores; the penalty would add hundreds
    assert not np.allclose(model(X), untrained)

    model.save(tmp_path / "model.keras")
    np.testing.assert_allclose(windzoo.load_model(tmp_path / "model.keras")(X), model(X))
