"""Keras opens a model after a bare `import windzoo`, which itself loads no TensorFlow."""

import importlib
import pkgutil
import subprocess
import sys

import keras
import numpy as np
from plants import wind_plant

import windzoo
from windzoo.keras_names import NAMES

WINDZOO_FIRST = """
import sys
import windzoo
assert not {"keras", "tensorflow", "pandas"} & set(sys.modules)
sys.modules["spektral"] = None
import numpy as np
import tensorflow as tf

model = tf.keras.models.load_model("model.keras")
assert type(model.loss) is windzoo.losses.MaskedMSE
arrays = dict(np.load("batch.npz"))
targets = arrays.pop("targets")
model.run_eagerly = True
print(model.test_on_batch(arrays, targets, return_dict=True)["mae"])
"""


def test_a_compiled_model_opens_where_keras_is_imported_later(tmp_path):
    train, _, _ = windzoo.make_windows(wind_plant(days=5), lookback=2, horizon=2)
    model = windzoo.models.mlp(train.spec, units=2)
    model.compile(
        "sgd", windzoo.losses.MaskedMSE(train.spec), metrics=[windzoo.metrics.MaskedMAE()]
    )
    model.save(tmp_path / "model.keras")
    inputs, targets = train[0]
    np.savez(tmp_path / "batch.npz", targets=targets, **inputs)
    command = [sys.executable, "-c", WINDZOO_FIRST]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    wanted = np.abs(np.asarray(model(inputs)) - targets).mean()
    np.testing.assert_allclose(float(ended.stdout), wanted, rtol=1e-5)


def test_names_are_registered_at_once_where_keras_came_first(monkeypatch):
    known = keras.saving.get_custom_objects()
    real = windzoo.losses.MaskedMSE
    monkeypatch.delitem(known, "windzoo>Pinball")
    importlib.reload(windzoo)
    assert known["windzoo>Pinball"].__module__ == "windzoo.keras_names"
    assert known["windzoo>MaskedMSE"] is real


def test_the_index_holds_each_registered_class():
    layers = [each.name for each in pkgutil.iter_modules(windzoo.layers.__path__, "layers.")]
    for module in [*layers, "losses", "metrics"]:
        importlib.import_module(f"windzoo.{module}")
    found = {
        name: kind.__module__
        for name, kind in keras.saving.get_custom_objects().items()
        if name.startswith("windzoo>")
    }
    assert found == {
        f"windzoo>{name}": f"windzoo.{module}" for module, names in NAMES.items() for name in names
    }
