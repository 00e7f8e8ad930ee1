import json
import logging
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import cloudpickle
import keras
import numpy as np
import pandas as pd
import pytest
import tensorflow as tf
from plants import solar_plant, wind_plant

import windzoo
from windzoo import WindzooError, WindzooWarning
from windzoo.data.description.spec import Components
from windzoo.layers.output import output_of
from windzoo.registry import get_entry, listings, zoo
from windzoo.training.networks import build, feed
from windzoo.training.transferring import carry_weights
from windzoo.training.transferring.carrying import spec_of

NETWORKS = [each.name for each in listings() if each.is_network]
FIRST_RELEASE = Path(__file__).parents[2] / "release/stored/format_1"


@cache
def plant(sites=3, weather="plain"):
    return wind_plant(days=8, sites=sites, weather=weather)


@cache
def windows_in_disguise():
    return windows(plant()), windows(disguised()[0])


def windows(plant, lookback=4, horizon=3):
    """A spec, and two windows of its inputs."""
    train, _, test = windzoo.make_windows(plant, lookback=lookback, horizon=horizon, batch_size=2)
    return train.spec, dict(test[0][0])


def trained(model):
    """As if trained: no weight is left at zero or at one, where a wrong place would not show."""
    random = np.random.default_rng(0)
    for weight in model.weights:
        weight.assign(weight.numpy() + random.uniform(-0.1, 0.1, weight.shape))
    return model


def small(name, spec, **settings):
    sizes = {"units": 12, "layers": 1, "quantiles": [0.1, 0.5, 0.9], "bounded": False}
    taken = {key: value for key, value in sizes.items() if get_entry(name).takes(key)}
    return trained(getattr(windzoo.models, name)(spec, **taken | settings))


def run(model, inputs):
    return np.asarray(model(feed(model, inputs)))


def assert_alike(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=0.02)


def with_variables(plant, places, names):
    roles = {
        new: plant.roles.get(plant.variables[at]) for at, new in zip(places, names, strict=True)
    }
    roles = plant.roles | {name: role for name, role in roles.items() if role}
    return replace(plant, values=plant.values[..., places], variables=names, roles=roles)


@cache
def disguised():
    """The plant in watts, with its sites in another order, and its variables renamed."""
    old = plant()
    order = [2, 0, 1]
    renamed = with_variables(old, [0, 1, 2], ("watts", "ws", "wd"))
    values = renamed.values[:, order] * np.float32([1000, 1, 1])
    runs = [replace(each, values=each.values[:, :, order]) for each in old.weather]
    return replace(
        renamed,
        values=values,
        sites=tuple(old.sites[at] for at in order),
        weather=tuple(runs),
        capacity=old.capacity * 1000,
        coordinates=old.coordinates[order],
    ), order


@pytest.mark.parametrize("name", NETWORKS)
def test_every_network_forecasts_the_same_plant_in_disguise(name):
    _, order = disguised()
    both = list(windows_in_disguise())
    if get_entry(name).derive:  # any series that sum to the target will do
        for at, (spec, inputs) in enumerate(both):
            halves = inputs["past"][..., :1].repeat(2, axis=-1) / 2
            both[at] = replace(spec, components=Components(2, 8)), inputs | {"components": halves}
    (spec, inputs), (new_spec, new_inputs) = both
    model = small(name, spec)
    new = windzoo.transfer(model, new_spec)
    assert not new.compiled
    assert_alike(run(new, new_inputs) / 1000, run(model, inputs)[:, :, order])


def test_the_same_spec_gives_the_same_outputs_from_a_file(tmp_path, caplog):
    spec, inputs = windows(plant())
    model = small("default", spec)
    model.save(tmp_path / "model.keras")
    loaded = windzoo.load_model(tmp_path / "model.keras")
    with caplog.at_level(logging.INFO, "windzoo"):
        new = windzoo.transfer(loaded, spec)
    assert "100% of the new model's weights" in caplog.text
    np.testing.assert_array_equal(run(new, inputs), run(model, inputs))
    np.testing.assert_array_equal(run(loaded, inputs), run(model, inputs))
    assert output_of(new).origin == output_of(model).origin


@pytest.mark.parametrize("name", ["default", "gat_bilstm", "nhits", "tcn"])
def test_a_new_variable_changes_nothing_wherever_it_stands(name):
    spec, inputs = windows(with_variables(plant(), [0, 1], ("power", "speed")))
    # The default model shares only the first of the other variables between sites.
    places = [0, 1, 2] if name == "default" else [0, 2, 1]
    names = tuple(plant().variables[at] for at in places)
    new_spec, new_inputs = windows(with_variables(plant(), places, names))
    model = small(name, spec)
    assert_alike(run(windzoo.transfer(model, new_spec), new_inputs), run(model, inputs))


@pytest.mark.parametrize("name", ["mlp", "tcn"])
def test_a_lost_variable_counts_as_its_mean(name):
    spec, inputs = windows(plant())
    new_spec, new_inputs = windows(with_variables(plant(), [0, 2], ("power", "direction")))
    model = small(name, spec)
    inputs["past"][..., 1] = spec.past_mean[:, 1]
    assert_alike(run(windzoo.transfer(model, new_spec), new_inputs), run(model, inputs))


@pytest.mark.parametrize("name", ["mlp", "tide"])
def test_new_weather_changes_nothing(name):
    spec, inputs = windows(plant(weather=None))
    new_spec, new_inputs = windows(plant())
    model = small(name, spec, units=32)  # as wide as the head's own layers, to be taken for one
    assert_alike(run(windzoo.transfer(model, new_spec), new_inputs), run(model, inputs))


def test_without_its_weather_a_network_drops_the_correction_that_rested_on_it():
    model = small("mlp", windows(plant())[0])
    new = windzoo.transfer(model, windows(plant(weather=None))[0])
    assert not new.get_layer("join_known").kernel.numpy().any()
    np.testing.assert_array_equal(new.get_layer("hidden").kernel, model.get_layer("hidden").kernel)


@pytest.mark.parametrize("name", ["ridge_bilstm", "tide"])
def test_from_one_site_to_many_the_first_keeps_its_forecast(name):
    many = plant()
    runs = tuple(replace(each, values=each.values[:, :, :1]) for each in many.weather)
    of_first = {part: getattr(many, part)[:1] for part in ("sites", "capacity", "coordinates")}
    spec, inputs = windows(replace(many, values=many.values[:, :1], weather=runs, **of_first))
    new_spec, new_inputs = windows(many)
    # These are pooled over the sites, and so would differ.
    spec = replace(spec, power_curve=None)
    pooled = {part: getattr(spec, part) for part in ("known_mean", "known_scale", "power_curve")}
    new_spec = replace(new_spec, **pooled)
    model = small(name, spec)
    new = windzoo.transfer(model, new_spec)
    assert_alike(run(new, new_inputs)[:, :, :1], run(model, inputs))


def test_a_layer_that_appears_can_learn():
    model = small("ridge_bilstm", windows(plant(sites=1))[0])
    spec, inputs = windows(plant())
    new = windzoo.transfer(model, spec)
    with tf.GradientTape() as tape:
        total = tf.reduce_sum(new(inputs))
    kernels = [each.kernel for each in new.layers if getattr(each, "equation", "").count("nru")]
    assert len(kernels) == 2
    assert all(np.any(each) for each in tape.gradient(total, kernels))


def test_a_new_site_of_a_learned_graph_is_linked_as_the_old_ones_were():
    model = small("gat_bilstm", windows(plant())[0])
    model.get_layer("graph").graph.assign([[9, 1, 2], [3, 6, 4], [5, 6, 3]])
    spec, _ = windows(replace(plant(), sites=("C", "new", "A")))
    graph = windzoo.transfer(model, spec).get_layer("graph").graph
    np.testing.assert_allclose(graph, [[3, 5.5, 5], [3, 6, 4], [2, 1.5, 9]])


def test_an_output_over_all_sites_follows_their_names():
    other, order = disguised()
    spec, inputs = windows(plant())
    model = trained(windzoo.create_model("gat_alstm", spec, preset="he_fu2022", units=4))
    new_spec, new_inputs = windows(other)
    new = windzoo.transfer(model, new_spec)
    assert_alike(run(new, new_inputs) / 1000, run(model, inputs)[:, :, order])


@pytest.mark.parametrize("name", ["mlp", "dlinear"])
def test_a_longer_horizon_keeps_the_first_steps(name):
    spec, inputs = windows(plant())
    longer = replace(spec, task=replace(spec.task, horizon=5))
    model = small(name, spec)
    further = {
        part: np.concatenate([inputs[part], inputs[part][:, -2:]], axis=1)
        for part in ("known", "clock")
    }
    found = run(windzoo.transfer(model, longer), inputs | further)
    assert_alike(found[:, :3], run(model, inputs))


def test_a_longer_lookback_keeps_the_latest_steps():
    spec, inputs = windows(plant())
    model = small("mlp", spec)
    new = windzoo.transfer(model, replace(spec, task=replace(spec.task, lookback=6)))
    past = np.concatenate([inputs["past"][:, :2], inputs["past"]], axis=1)
    assert_alike(run(new, inputs | {"past": past}), run(model, inputs))


@pytest.mark.parametrize("name", ["mlp", "nhits", "patchtst"])
def test_other_quantile_levels_keep_the_median(name):
    spec, inputs = windows(plant())
    model = small(name, spec)
    member = keras.Model(model.input, model.output, name="member_0")
    new = small(name, spec, quantiles=[0.05, 0.25, 0.5, 0.75, 0.95])
    assert carry_weights(member, new) == 1
    assert_alike(run(new, inputs)[..., 2], run(model, inputs)[..., 1])


def test_a_solar_network_keeps_its_forecast_in_another_unit():
    old = solar_plant(days=10, weather="plain")
    spec, inputs = windows(old, lookback=24, horizon=12)
    larger = replace(old, values=old.values * 1000, capacity=old.capacity * 1000)
    new_spec, new_inputs = windows(larger, lookback=24, horizon=12)
    model = small("default", spec)
    assert_alike(run(windzoo.transfer(model, new_spec), new_inputs) / 1000, run(model, inputs))


def test_the_variables_of_arrays_go_by_name():
    X = np.random.default_rng(0).normal(size=(16, 4, 3)).astype(np.float32)
    y = X[:, -1, 0]
    model = small("mlp", windzoo.Spec.from_arrays(X, y, variables=["a", "b", "c"]))
    turned = X[..., ::-1]
    new = windzoo.transfer(model, windzoo.Spec.from_arrays(turned, y, variables=["c", "b", "a"]))
    assert_alike(new(turned), model(X))
    with pytest.warns(WindzooWarning, match="none of the model's variables"):
        windzoo.transfer(model, windzoo.Spec.from_arrays(X, y, variables=["d", "e", "f"]))


def test_another_step_and_another_builder_are_warned_of():
    spec, _ = windows(plant())
    model = small("mlp", spec)
    with pytest.warns(WindzooWarning, match="steps of 1h, and the new plant has steps of 30min"):
        windzoo.transfer(model, replace(spec, step=pd.Timedelta("30min").value))
    with pytest.warns(WindzooWarning, match="all but untrained"):
        windzoo.transfer(model, spec, builder=windzoo.models.nhits)


def mine(spec, *, quantiles=None, units=4, activation="relu"):
    x = windzoo.layers.encode(spec)
    hidden = keras.layers.Conv2D(units, (2, 1), activation=activation)(x.past)
    return windzoo.layers.head(x, keras.ops.mean(hidden, axis=1), quantiles=quantiles)


@pytest.fixture
def registered():
    yield windzoo.register(mine)
    del zoo._ENTRIES["mine"]


def test_a_registered_builder_is_remembered(registered):
    spec, inputs = windows(plant())
    new_spec, new_inputs = windows(with_variables(plant(), [0, 2, 1], ("p", "direction", "speed")))
    assert get_entry(mine) is get_entry(registered) is get_entry("mine")
    sent = cloudpickle.loads(cloudpickle.dumps(get_entry("mine")))
    for model in (registered(spec, units=np.int64(3)), build(sent, spec, {"units": 3}, ())):
        trained(model)
        assert_alike(run(windzoo.transfer(model, new_spec), new_inputs), run(model, inputs))
    with pytest.raises(WindzooError, match=r"cannot store its value of 'activation'.*builder="):
        windzoo.transfer(registered(spec, activation=keras.ops.tanh), spec)


def test_an_unregistered_builder_must_be_given():
    spec, inputs = windows(plant())
    model = trained(windzoo.create_model(mine, spec, units=3))
    with pytest.raises(WindzooError, match=r"not in the zoo.*builder="):
        windzoo.transfer(model, spec)
    new = windzoo.transfer(model, spec, builder=partial(mine, units=3))
    np.testing.assert_array_equal(run(new, inputs), run(model, inputs))


def test_a_model_with_no_record_is_tried_with_its_presets():
    spec, inputs = windows(plant())
    model = trained(windzoo.create_model("gat_bilstm", spec, preset="mansoury2023"))
    output_of(model).origin = None
    np.testing.assert_array_equal(run(windzoo.transfer(model, spec), inputs), run(model, inputs))
    scaled = trained(windzoo.models.mlp(spec, scaling="minmax", bounded=False))
    output_of(scaled).origin = None
    with pytest.raises(WindzooError, match=r"no record of its settings.*builder="):
        windzoo.transfer(scaled, spec)


def test_a_file_of_the_first_release_transfers_with_its_builder():
    model = windzoo.load_model(FIRST_RELEASE / "network.keras")
    with pytest.raises(WindzooError, match="builder="):
        windzoo.transfer(model, spec_of(model))
    builder = partial(windzoo.models.gat_bilstm, units=4)
    new = windzoo.transfer(model, spec_of(model), builder=builder)
    stored = dict(np.load(FIRST_RELEASE / "network.npz"))
    assert_alike(run(new, stored), stored["output"])


def test_a_file_that_a_model_names_is_not_run(tmp_path):
    spec, _ = windows(plant())
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()\n")
    model = small("mlp", spec)
    output_of(model).origin = json.dumps({"builder": f"{tmp_path}/mine.py:net", "settings": {}})
    with pytest.raises(WindzooError, match="not in the zoo"):
        windzoo.transfer(model, spec)
    assert not (tmp_path / "ran").exists()


def test_wrong_arguments_are_told_the_way_out():
    spec, _ = windows(plant())
    with pytest.raises(WindzooError, match="start_from="):
        windzoo.transfer(windzoo.Forecaster(), spec)
    with pytest.raises(WindzooError, match="load_model"):
        windzoo.transfer("model.keras", spec)
    bare = keras.Sequential([keras.Input((2,)), keras.layers.Dense(1)])
    with pytest.raises(WindzooError, match=r"train\.spec"):
        windzoo.transfer(bare, plant())
    with pytest.raises(WindzooError, match="holds no spec"):
        windzoo.transfer(bare, spec)
