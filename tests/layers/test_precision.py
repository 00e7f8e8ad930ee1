"""Mixed precision, on a plant in W, whose values float16 cannot hold."""

from dataclasses import replace

import keras
import numpy as np
import pytest
from plants import wind_plant

import windzoo
from windzoo.layers.precision import under_policy

pytestmark = pytest.mark.filterwarnings("ignore")
IN_KW = wind_plant(days=10, weather="plain")
PLANT = replace(
    IN_KW, values=IN_KW.values * np.float32([2e4, 1, 1]), capacity=2e4 * IN_KW.capacity, unit="W"
)


@pytest.mark.parametrize(
    ("name", "policy"), [("default", "mixed_float16"), ("gat_bilstm", "mixed_bfloat16")]
)
def test_a_mixed_network_is_near_its_float32_copy_which_a_forecaster_serves(name, policy):
    train, _, _ = windzoo.make_windows(PLANT, lookback=2, horizon=2)
    with under_policy(policy):
        model = windzoo.create_model(name, train.spec, quantiles=3, units=4)
        (copy,) = windzoo.Forecaster.from_keras(model).networks_
    assert policy in {layer.dtype_policy.name for layer in model.layers}
    assert {layer.dtype_policy.name for layer in copy.layers if layer.weights} == {"float32"}
    inputs, _ = train[0]
    values = np.asarray(model(inputs))
    assert values.dtype == np.float32 and values.max() > np.finfo(np.float16).max
    np.testing.assert_allclose(values, copy(inputs), atol=0.02 * train.spec.scale.max())


def test_a_forecaster_trains_in_float16_with_a_scaled_loss_and_serves_in_float32():
    seen = []

    class Look(keras.callbacks.Callback):
        def on_train_end(self, logs=None):
            seen.extend([self.model.get_layer("hidden").compute_dtype, type(self.model.optimizer)])

    with under_policy("mixed_float16"):
        forecaster = windzoo.Forecaster("mlp", horizon=2, lookback=2, epochs=4, callbacks=Look())
        forecaster.fit(PLANT)
    assert seen == ["float16", keras.optimizers.LossScaleOptimizer]
    losses = forecaster.history_["loss"]
    assert losses.iloc[-1] < 0.9 * losses.iloc[0]
    assert forecaster.networks_[0].get_layer("hidden").compute_dtype == "float32"
    assert forecaster.predict(PLANT)["q0.9"].between(1e5, 2e6).all()


def test_a_loss_in_watts_squared_loses_no_epoch_in_float16():
    counts = []

    class Count(keras.callbacks.Callback):
        def on_epoch_end(self, epoch, logs=None):
            counts.append(int(self.model.optimizer.inner_optimizer.iterations.numpy()))

    options = {"horizon": 2, "lookback": 2, "epochs": 1, "loss": keras.losses.MeanSquaredError()}
    with under_policy("mixed_float16"):
        windzoo.Forecaster("mlp", **options).fit(PLANT, callbacks=Count())
    assert counts[0] > 0
