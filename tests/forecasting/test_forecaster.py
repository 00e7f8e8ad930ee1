"""One small default model, used in every way."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plants import solar_plant, wind_plant

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.forecasting.delivery.table import forecast_table
from windzoo.options import DeliveryOptions

pytestmark = pytest.mark.filterwarnings("ignore:The forecast is for")
PLANT = wind_plant(days=40, weather="runs")
TRAINING = PLANT.rows(0, 30 * 24)
VALUES = ["forecast", "q0.1", "q0.5", "q0.9"]

ALONE = """
import sys, numpy as np, tensorflow as tf
serve = tf.saved_model.load(sys.argv[1]).signatures["serving_default"]
example, expected = (np.load(f"{sys.argv[1]}/{name}.npz") for name in ("example", "expected"))
for batch in (1, 7):
    found = serve(**{name: values.repeat(batch, 0) for name, values in example.items()})
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values.repeat(batch, 0), 1e-4, 1e-3)
for factor in (1e9, -1e9, np.nan):
    wild = serve(**{**example, **{name: example[name] * factor for name in ("past", "known")}})
    assert (np.diff(wild["quantiles"]) >= 0).all()
assert "windzoo" not in sys.modules
"""


@pytest.fixture(scope="module")
def model():
    return windzoo.Forecaster(horizon=6, epochs=4, settings={"members": 1}, jobs=1).fit(TRAINING)


def test_a_live_forecast_equals_the_backtest_s(model):
    issued = PLANT.begins_at(np.arange(len(TRAINING), len(PLANT) - 6, 6))
    replayed = forecast_table(model.fitted_, DeliveryOptions(), PLANT, issued, observed=True)
    assert np.sqrt(((replayed["forecast"] - replayed["observed"]) ** 2).mean()) < 15
    at = replayed["issue_time"].iloc[100]
    live = model.predict(PLANT, issue_time=at)
    assert list(live.columns) == ["model", "site", "issue_time", "valid_time", "step", *VALUES]
    np.testing.assert_allclose(
        live[VALUES], replayed[replayed["issue_time"] == at][VALUES], 1e-5, 1e-4
    )


def test_the_export_runs_with_tensorflow_alone_and_equals_predict(model, tmp_path):
    """At any batch size, with no cuDNN op, and with ordered quantiles on extreme inputs."""
    model.export(tmp_path / "export")
    subprocess.run([sys.executable, "-c", ALONE, tmp_path / "export"], check=True)
    assert b"Cudnn" not in (tmp_path / "export/saved_model.pb").read_bytes()
    wanted = model.predict(TRAINING).pivot(index="step", columns="site", values="forecast")
    np.testing.assert_allclose(
        np.load(tmp_path / "export/expected.npz")["forecast"][0], wanted, 1e-4, 1e-3
    )


@pytest.mark.parametrize("name", ["default", "gat_bilstm", "gat_alstm"])
def test_an_onnx_export_equals_predict(model, name, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    if name != "default":
        train, _, _ = windzoo.make_windows(TRAINING, lookback=3, horizon=2)
        model = windzoo.Forecaster.from_keras(windzoo.create_model(name, train.spec, quantiles=3))
    model.export(tmp_path / "export", format="onnx")
    session = onnxruntime.InferenceSession(tmp_path / "export/model.onnx")
    example = dict(np.load(tmp_path / "export/example.npz"))
    (found,) = session.run(["quantiles"], example)
    np.testing.assert_allclose(found, model.fitted_.serve(example)["quantiles"], 1e-3, 1e-2)


def test_frozen_data_and_a_missing_site_are_named_and_still_forecast(model):
    values = PLANT.values.copy()
    values[-24:, 0, 0], values[-200:, 1] = 41.5, np.nan
    with pytest.warns(WindzooWarning) as caught:
        table = model.predict(replace(PLANT, values=values))
    said = " ".join(str(each.message) for each in caught)
    assert "frozen" in said and "'B'" in said and "in the past" in said
    assert np.isfinite(table[VALUES].to_numpy()).all() and len(table) == 12


def test_a_changed_unit_old_data_and_missing_weather_are_errors(model):
    with pytest.raises(WindzooError, match="MW"):
        model.predict(replace(PLANT, unit="MW"))
    with pytest.raises(WindzooError, match="`max_age"):
        model.predict(PLANT, max_age="2h")
    with pytest.raises(WindzooError, match="weather"):
        model.predict(PLANT, issue_time=PLANT.end + pd.Timedelta("5D"))
    with pytest.warns(WindzooWarning, match="unknown site 'C'"):
        model.predict(replace(PLANT, sites=("A", "C")))


def test_a_dark_day_after_sunny_ones_stays_in_bounds_and_the_night_is_zero():
    plant = solar_plant(weather="plain")
    plant.weather[0].values[0, len(plant) :] *= 0.02
    settings = {"members": 1, "stack": "trees"}
    table = (
        windzoo.Forecaster(horizon=24, epochs=3, settings=settings, jobs=1)
        .fit(plant)
        .predict(plant)
    )
    values, hour = table[VALUES].to_numpy(), table["valid_time"].dt.hour
    assert (values >= 0).all() and (values <= 100).all()
    assert not values[(hour < 5) | (hour > 20)].any()
    assert table["forecast"].max() < 0.6 * plant.values.max()


def test_quantiles_that_are_changed_after_training_are_delivered():
    forecaster = windzoo.Forecaster("persistence", horizon=2).fit(wind_plant(days=5))
    forecaster.quantiles = [0.2, 0.5, 0.8]
    table = forecaster.predict(wind_plant(days=5))
    assert list(table.columns[-4:]) == ["forecast", "q0.2", "q0.5", "q0.8"]


def test_a_network_that_a_plain_loss_made_nan_is_refused_with_the_cause():
    plant = wind_plant(days=10)
    plant.target_values[50] = np.nan
    train, val, test = windzoo.make_windows(plant, lookback=2, horizon=2)
    model = windzoo.models.mlp(train.spec)
    model.compile("adam", "mse")
    model.fit(train, verbose=0)
    for windows in (None, val):
        with pytest.raises(windzoo.WindzooError, match="MaskedMSE"):
            windzoo.Forecaster.from_keras(model, windows)
    with pytest.raises(windzoo.WindzooError, match="MaskedMSE"):
        windzoo.evaluate(model, test)


def test_an_untrained_forecaster_has_no_history():
    assert not hasattr(windzoo.Forecaster(), "history_")
