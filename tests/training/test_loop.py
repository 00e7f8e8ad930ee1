import zipfile

import keras
import numpy as np
import pandas as pd
import pytest
from keras import callbacks, ops

import windzoo
from windzoo.data.description.spec import Spec
from windzoo.registry import Training
from windzoo.support.errors import WindzooError
from windzoo.training import settings
from windzoo.training.loop import Trainer

RATE = 0.05
RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(20, 3, 2)).astype("float32")
Y = X[:, -1] + RANDOM.normal(scale=0.1, size=(20, 2)).astype("float32")
SPEC = Spec.from_arrays(X, Y)


class Fixed(keras.utils.PyDataset):
    """Batches of 8, 8 and 4 rows, the same in each epoch."""

    def __init__(self, targets=Y):
        super().__init__()
        self.targets = targets
        self.epochs_ended = 0

    def __len__(self):
        return 3

    def __getitem__(self, index):
        rows = slice(8 * index, 8 * index + 8)
        return X[rows], self.targets[rows]

    def on_epoch_end(self):
        self.epochs_ended += 1


def network(seed=0, l2=0.0, dropout=0.0):
    keras.utils.set_random_seed(seed)
    past = keras.Input(X.shape[1:], name="past")
    flat = keras.layers.Dropout(dropout)(keras.layers.Flatten()(past))
    penalty = keras.regularizers.L2(l2) if l2 else None
    return keras.Model(past, keras.layers.Dense(2, kernel_regularizer=penalty)(flat))


def trainer_of(model, loss=None, optimizer=None):
    loss = loss or keras.losses.MeanSquaredError()
    return Trainer(model, SPEC, loss, optimizer or keras.optimizers.Adam(RATE))


def weights_of(model):
    return np.concatenate([weight.ravel() for weight in model.get_weights()])


@pytest.fixture(scope="module")
def traced():
    return trainer_of(network())


@pytest.fixture
def trainer(traced):
    traced.restart(network())
    return traced


def test_it_equals_model_fit_and_reports_losses_without_the_penalty():
    l2 = 0.01
    theirs = network(l2=l2)
    theirs.compile(keras.optimizers.Adam(RATE), "mse")
    wanted = theirs.fit(Fixed(), epochs=3, validation_data=Fixed(), shuffle=False, verbose=0)
    ours = network(l2=l2)
    history = trainer_of(ours).fit(Fixed(), epochs=3, validation=Fixed())
    np.testing.assert_allclose(weights_of(ours), weights_of(theirs), atol=1e-6)
    penalty = l2 * np.sum(ours.get_weights()[0] ** 2)
    last = history.history["val_loss"][-1]
    assert last + penalty == pytest.approx(wanted.history["val_loss"][-1], rel=1e-5)


def test_the_history_holds_each_epoch_s_mean_over_rows(trainer):
    trainer.restart(network(), learning_rate=0.0)
    batches = Fixed()
    history = trainer.fit(batches, epochs=2, validation=Fixed(-Y))
    forecast = trainer.predict({"past": X})
    assert history.epoch == [0, 1]
    assert batches.epochs_ended == 2
    assert history.history["loss"] == pytest.approx([np.mean((Y - forecast) ** 2)] * 2)
    assert history.history["val_loss"] == pytest.approx([np.mean((Y + forecast) ** 2)] * 2)


def test_double_precision_and_an_empty_validation_set_are_taken(trainer):
    history = trainer.fit(Fixed(Y.astype(float)), epochs=1, validation=[])
    assert list(history.history) == ["loss"]


def test_early_stopping_ends_with_the_best_epoch(trainer):
    opposite = Fixed(-Y)
    stopping = settings.early_stopping(patience=2)
    checks = trainer.fit(Fixed(), epochs=50, validation=opposite, callbacks=stopping).history
    assert len(checks["val_loss"]) == np.argmin(checks["val_loss"]) + 3
    kept = np.mean((Y + trainer.predict({"past": X})) ** 2)
    assert kept == pytest.approx(min(checks["val_loss"]))


def test_a_plateau_lowers_the_rate(trainer):
    halving = callbacks.ReduceLROnPlateau(factor=0.5, patience=1, min_delta=1e3)
    history = trainer.fit(Fixed(), epochs=4, validation=Fixed(), callbacks=[halving])
    assert history.history["learning_rate"] == pytest.approx([RATE, RATE, RATE / 2, RATE / 4])


def test_a_scheduler_s_rate_reaches_the_traced_step(trainer):
    trainer.fit(Fixed(), epochs=1)
    after_one = weights_of(trainer.model)
    trainer.restart(network())
    halting = callbacks.LearningRateScheduler(lambda epoch: RATE if epoch == 0 else 0.0)
    trainer.fit(Fixed(), epochs=3, callbacks=[halting])
    np.testing.assert_array_equal(weights_of(trainer.model), after_one)


def test_a_callback_that_sets_the_rate_is_refused_under_a_schedule():
    cosine = settings.optimizer_for(Training(optimizer="sgd"), settings.rate_for(Training(), 3))
    scheduled = trainer_of(network(), optimizer=cosine)
    with pytest.raises(WindzooError, match=r"ReduceLROnPlateau .* schedule to 'constant'"):
        scheduled.fit(Fixed(), epochs=1, callbacks=[callbacks.ReduceLROnPlateau()])


def test_a_csv_logger_writes_the_history(trainer, tmp_path):
    logger = callbacks.CSVLogger(tmp_path / "log.csv")
    history = trainer.fit(Fixed(), epochs=2, validation=Fixed(), callbacks=[logger])
    written = pd.read_csv(tmp_path / "log.csv", index_col="epoch")
    pd.testing.assert_frame_equal(written, pd.DataFrame(history.history), check_names=False)


def test_a_checkpoint_opens_without_the_code_of_the_loss(tmp_path):
    trainer = trainer_of(network(), loss=lambda observed, forecast: ops.abs(observed - forecast))
    checkpoint = callbacks.ModelCheckpoint(tmp_path / "best.keras", save_best_only=True)
    history = trainer.fit(Fixed(), epochs=2, validation=Fixed(), callbacks=[checkpoint])
    forecast = windzoo.load_model(tmp_path / "best.keras")(X).numpy()
    assert np.abs(Y - forecast).mean() == pytest.approx(min(history.history["val_loss"]))


def test_a_trained_network_is_saved_without_its_optimiser(trainer, tmp_path):
    trainer.fit(Fixed(), epochs=1)
    sizes = []
    for model in (trainer.model, network()):
        model.save(tmp_path / "network.keras")
        with zipfile.ZipFile(tmp_path / "network.keras") as archive:
            sizes.append(archive.getinfo("model.weights.h5").file_size)
    assert sizes[0] == sizes[1]


def test_a_callback_of_one_s_own_hears_each_batch_and_can_stop_within_an_epoch(trainer):
    heard = []

    class Stopper(callbacks.Callback):
        def on_train_begin(self, logs=None):
            heard.append((self.params["epochs"], self.params["steps"]))

        def on_train_batch_end(self, batch, logs=None):
            heard.append(batch)
            self.model.stop_training = int(self.model.optimizer.iterations) == 5

        def on_train_end(self, logs=None):
            heard.append(list(logs))

    trainer.fit(Fixed(), epochs=9, callbacks=[Stopper()])
    assert heard == [(9, 3), 0, 1, 2, 0, 1, ["loss"]]


def test_a_restart_repeats_a_run_exactly_and_scales_the_penalty():
    trainer = trainer_of(network(seed=1, l2=0.1, dropout=0.3))

    def weights_after(seed, **changes):
        trainer.restart(network(seed, l2=0.1, dropout=0.3), **changes)
        trainer.fit(Fixed(), epochs=2)
        return weights_of(trainer.model)

    trainer.fit(Fixed(), epochs=2)
    first = weights_of(trainer.model)
    assert not np.allclose(weights_after(2), first)
    changed = weights_after(1, learning_rate=0.01, penalty=5.0)
    np.testing.assert_array_equal(weights_after(1), first)

    direct = network(seed=1, l2=0.5, dropout=0.3)
    trainer_of(direct, optimizer=keras.optimizers.Adam(0.01)).fit(Fixed(), epochs=2)
    np.testing.assert_allclose(changed, weights_of(direct), atol=1e-6)


def test_a_stock_loss_trains_on_targets_with_gaps():
    gappy = np.where(np.arange(len(Y))[:, None] % 3 == 0, np.nan, Y)
    gappy[16:] = np.nan
    loss = settings.loss_for(Training(loss=keras.losses.Huber(delta=10.0)), SPEC, ())
    trainer = trainer_of(network(), loss)
    checks = trainer.fit(Fixed(gappy), epochs=10, validation=Fixed(gappy)).history["val_loss"]
    errors = gappy - trainer.predict({"past": X})
    assert checks[-1] == pytest.approx(np.nanmean(errors**2) / 2, rel=1e-5)
    assert checks[-1] < checks[0] / 2


def test_the_cosine_schedule_warms_up_and_falls_to_zero():
    training = Training(epochs=10, learning_rate=1.0, optimizer="adam", schedule="cosine")
    optimizer = settings.optimizer_for(training, settings.rate_for(training, batches=10))
    rates = []
    for step in (0, 5, 100):
        optimizer.iterations.assign(step)
        rates.append(float(optimizer.learning_rate))
    assert rates == pytest.approx([0.1, 1.0, 0.0], abs=1e-6)
