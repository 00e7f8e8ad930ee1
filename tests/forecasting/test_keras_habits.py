"""A forecaster's callbacks, loss, history and networks, and its clones."""

from dataclasses import replace

import keras
import numpy as np
import pandas as pd
import pytest
from keras import callbacks
from matplotlib.figure import Figure
from plants import wind_plant
from sklearn.base import clone

import windzoo
from windzoo import Forecaster, WindzooError, WindzooWarning
from windzoo.forecasting.history import history_table, named_networks
from windzoo.registry import Training
from windzoo.training.settings import loss_for

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = wind_plant(days=12, sites=1)
PLANT.values[100:130:3, :, 0] = np.nan
TASK = {"horizon": 2, "lookback": 2}


class Lopsided(keras.losses.Loss):
    """Keras knows nothing of this class, so it can neither be pickled nor copied."""

    def call(self, y_true, y_pred):
        return keras.ops.maximum(9 * (y_true - y_pred), y_pred - y_true)


class Listener(callbacks.Callback):
    def __init__(self):
        super().__init__()
        self.losses = []

    def on_epoch_end(self, epoch, logs=None):
        self.losses.append(logs["val_loss"])
        if epoch == 1:
            logs["second"] = 2.0


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("callbacks")


@pytest.fixture(scope="module")
def trained(folder):
    """Two members, each of which stops after its third epoch."""
    own = [
        callbacks.EarlyStopping(patience=2, min_delta=1e9),
        callbacks.LearningRateScheduler(lambda epoch: 0.02 / 2**epoch),
        callbacks.ReduceLROnPlateau(),
        callbacks.CSVLogger(folder / "log.csv"),
        callbacks.ModelCheckpoint(folder / "best.keras", save_best_only=True),
        callbacks.TensorBoard(folder / "board"),
        Listener(),
    ]
    forecaster = Forecaster(
        "mlp", **TASK, epochs=9, settings={"members": 2}, loss=Lopsided(), callbacks=own
    )
    return forecaster.fit(PLANT, callbacks=callbacks.LambdaCallback(on_train_end=print))


def test_the_history_has_each_network_s_epochs_as_the_callbacks_saw_them(trained):
    history = trained.history_
    assert list(history)[:6] == ["network", "learner", "member", "epoch", "loss", "val_loss"]
    assert list(history["network"]) == ["mlp_0"] * 3 + ["mlp_1"] * 3
    assert list(history["epoch"]) == [1, 2, 3] * 2
    assert list(history["val_loss"]) == trained.callbacks[-1].losses
    assert list(history["learning_rate"]) == pytest.approx([0.02, 0.01, 0.005] * 2)
    np.testing.assert_array_equal(history["second"], [np.nan, 2, np.nan] * 2)
    assert len(trained.callbacks) == 7  # that of `fit` is not kept


def test_no_network_overwrites_the_files_of_another(trained, folder):
    logged = pd.read_csv(folder / "log.csv")
    assert list(logged["network"]) == list(trained.history_["network"])
    assert list(logged["loss"]) == pytest.approx(list(trained.history_["loss"]))
    assert {path.name for path in folder.glob("*.keras")} == {"best.keras", "best.mlp_1.keras"}
    assert {path.name for path in (folder / "board").iterdir()} == {"mlp_0", "mlp_1"}
    assert trained.callbacks[4].filepath == str(folder / "best.keras")
    assert keras.models.load_model(folder / "best.mlp_1.keras").output_shape == (None, 2, 1)


def test_the_forecast_follows_the_loss_and_still_has_quantiles(trained):
    assert np.isfinite(trained.history_[["loss", "val_loss"]]).all(axis=None)
    fitted = trained.fitted_
    windows = fitted.windows(PLANT, PLANT.begins_at(np.arange(140, 280)))
    predicted = fitted.run(windows)
    assert np.mean(predicted.mean > windows.targets()) > 0.75
    low, _, high = np.moveaxis(predicted.quantiles, -1, 0)
    assert np.mean((low <= windows.targets()) & (windows.targets() <= high)) > 0.6


def test_the_history_plots_on_the_given_axes(trained):
    ax = Figure().subplots()
    assert trained.plot_history(ax) is ax
    assert len(windzoo.plot(trained.history_).axes[0].lines) == len(ax.lines)
    assert [line.get_label() for line in ax.lines[:2]] == ["mlp_0, training", "mlp_0, validation"]
    assert list(ax.lines[3].get_ydata()) == list(trained.history_["val_loss"][3:])


def test_a_loaded_forecaster_has_its_history_and_networks_but_no_code(trained, tmp_path):
    trained.save(tmp_path / "model")
    loaded = windzoo.load(tmp_path / "model")
    pd.testing.assert_frame_equal(loaded.history_, trained.history_)
    assert [network.name for network in loaded.networks_] == ["mlp_0", "mlp_1"]
    for own, theirs in zip(loaded.networks_, trained.networks_, strict=True):
        np.testing.assert_array_equal(own.get_weights()[0], theirs.get_weights()[0])
    lines = []
    loaded.networks_[1].summary(print_fn=lambda line, **_: lines.append(line))
    assert "mlp_1" in "".join(lines)
    assert loaded.callbacks is None
    with pytest.raises(WindzooError, match=r"<Lopsided.*holds no code"):
        clone(loaded).fit(PLANT)
    with pytest.warns(WindzooWarning) as told:
        Forecaster(start_from=loaded).fit(PLANT, callbacks=[Listener()])
    assert any("callbacks are not called" in str(each.message) for each in told)


def test_an_earlier_release_stored_bare_logs_or_none(trained):
    bare = replace(trained.fitted_, histories=[{"loss": [2.0]}, {"loss": [1.0]}])
    rows = history_table(bare)[["network", "loss"]].to_numpy().tolist()
    assert rows == [["mlp_0", 2], ["mlp_1", 1]]
    unnamed = named_networks(replace(trained.fitted_, histories=()))
    assert [network.name for network in unnamed] == ["mlp_0", "mlp_1"]


def test_a_clone_is_untrained_and_keeps_the_model_to_start_from(trained):
    twin = clone(trained)
    assert twin.get_params() == trained.get_params()
    assert twin.settings is not trained.settings
    with pytest.raises(WindzooError, match="not trained"):
        twin.predict(PLANT)
    assert clone(Forecaster(start_from=trained)).start_from is trained
    assert twin.set_params(seed=3).seed == 3 != trained.seed
    with pytest.raises(WindzooError, match="Did you mean 'horizon'"):
        twin.set_params(horizn=3)


def test_a_file_holds_the_options_of_training_and_the_newest_of_delivery(tmp_path):
    ridge = Forecaster("ridge", **TASK).fit(PLANT)
    ridge.set_params(horizon=TASK["horizon"] + 1, quantiles=[0.25, 0.75])
    with pytest.warns(WindzooWarning, match="changed after training: 'horizon'\\."):
        ridge.save(tmp_path / "model")
    loaded = windzoo.load(tmp_path / "model")
    table = loaded.predict(PLANT)
    assert loaded.horizon == table["step"].max() == TASK["horizon"]
    assert "q0.25" in table

    ridge.fit(PLANT).save(tmp_path / "model")
    assert windzoo.load(tmp_path / "model").horizon == TASK["horizon"] + 1


def test_a_new_fit_inherits_the_options_of_training_and_not_later_ones():
    old = Forecaster("ridge", **TASK).fit(PLANT)
    old.set_params(model="persistence", horizon=TASK["horizon"] + 1, quantiles=[0.25, 0.75])
    new = Forecaster(start_from=old).fit(PLANT)
    table = new.predict(PLANT)
    assert new.model == "ridge"
    assert new.horizon == table["step"].max() == TASK["horizon"]
    assert "q0.25" in table
    assert old.horizon == TASK["horizon"] + 1


def test_a_model_that_is_no_network_has_an_empty_history():
    ridge = Forecaster("ridge", **TASK).fit(PLANT)
    assert ridge.history_.shape == (0, 6) and ridge.networks_ == []
    with pytest.raises(WindzooError, match="no history"):
        ridge.plot_history()


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("ridge", {"loss": "mae"}, "no network"),
        ("ridge", {"callbacks": [Listener()]}, "no network"),
        ("mlp", {"callbacks": [print]}, "LambdaCallback"),
        ("mlp", {"callbacks": callbacks.BackupAndRestore("unused")}, "cannot resume"),
        ("mlp", {"loss": "hubre"}, "Did you mean 'huber'"),
        ("mlp", {"loss": keras.losses.Huber}, r"Huber\(\)"),
        ("mlp", {"loss": windzoo.losses.Pinball([1.0])}, "loss='pinball'"),
    ],
)
def test_what_cannot_work_is_refused(model, options, message):
    with pytest.raises(WindzooError, match=message):
        Forecaster(model, **TASK, **options).fit(PLANT)


def test_a_backtest_refuses_callbacks():
    with pytest.raises(WindzooError, match="patience"):
        windzoo.backtest(PLANT, "mlp", test_from="2024-01-10", callbacks=[Listener()])


@pytest.mark.parametrize(
    ("loss", "wanted"), [("huber", 1.5), (lambda y, forecast: abs(y - forecast) / y, 0.5)]
)
def test_a_name_or_a_function_skips_missing_targets(loss, wanted):
    masked = loss_for(Training(loss=loss), spec=None, knot_levels=())
    observed = keras.ops.convert_to_tensor([[4.0, np.nan]])
    forecast = keras.ops.convert_to_tensor([[2.0, 0.0]])
    assert np.mean(masked(observed, forecast)) == pytest.approx(wanted)
