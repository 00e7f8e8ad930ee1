from types import SimpleNamespace

import keras_tuner
import numpy as np
import pytest
from plants import wind_plant

import windzoo

OPTIONS = {"horizon": 2, "space": {"max_depth": [1, 3, 6]}, "jobs": 1, "test_from": "2024-01-25"}


def test_a_search_resumes_ignores_the_test_period_and_gives_settings_that_fit_takes(tmp_path):
    plant = wind_plant()
    first = windzoo.tune(plant, "decision_tree", trials=2, out=tmp_path, **OPTIONS)
    plant.values[24 * 24 :] *= 3
    found = windzoo.tune(plant, "decision_tree", trials=3, out=tmp_path, **OPTIONS)
    assert len(found.trials) == 3 and set(first.trials["score"]) < set(found.trials["score"])
    assert found.score == found.trials["score"].min()
    fitted = windzoo.Forecaster("decision_tree", horizon=2, settings=found.settings).fit(plant)
    assert fitted.fitted_.settings == found.settings


def test_an_unknown_setting_is_refused_before_any_trial():
    with pytest.raises(windzoo.WindzooError, match="depht"):
        windzoo.tune(wind_plant(), "decision_tree", space={"depht": [1, 2]})


@pytest.mark.parametrize("space", [["max_depth"], {"max_depth": 3}, {"max_depth": (3,)}])
def test_a_space_of_another_form_is_refused(space):
    with pytest.raises(windzoo.WindzooError, match="list of"):
        windzoo.tune(wind_plant(days=10), "decision_tree", horizon=2, space=space)


def test_a_hypermodel_serves_another_tuner(tmp_path):
    train, validation, _ = windzoo.make_windows(wind_plant(days=10), lookback=3, horizon=1)
    tuner = keras_tuner.RandomSearch(
        windzoo.hypermodel("mlp", train.spec), "val_loss", 2, directory=tmp_path
    )
    tuner.search(train, validation_data=validation, verbose=0)
    best = tuner.oracle.get_best_trials()[0]
    assert np.isfinite(best.score) and "units" in best.hyperparameters.values


@pytest.fixture(scope="module")
def train():
    return windzoo.make_windows(wind_plant(days=10), lookback=3, horizon=1)[0]


def test_a_hypermodel_applies_each_setting_of_training(train):
    space = {"epochs": [3], "batch_size": [50], "optimizer": ["sgd"], "weight_decay": [0.5]}
    hypermodel = windzoo.hypermodel("mlp", train.spec, space=space)
    hp = keras_tuner.HyperParameters()
    optimizer = hypermodel.build(hp).optimizer
    assert (type(optimizer).__name__, optimizer.weight_decay) == ("SGD", 0.5)

    model = SimpleNamespace(fit=lambda *data, **keywords: (data, keywords))
    (batches,), keywords = hypermodel.fit(hp, model, train)
    assert (len(batches[0][1]), train.batch_size, keywords) == (50, 32, {"epochs": 3})
    _, keywords = hypermodel.fit(hp, model, x=np.zeros(3), y=None)
    assert keywords == {"epochs": 3, "batch_size": 50, "y": None}
    with pytest.raises(windzoo.WindzooError, match="epochs is not searched"):
        hypermodel.fit(hp, model, train, epochs=7)

    hp = keras_tuner.HyperParameters()
    with pytest.warns(windzoo.WindzooWarning, match="epochs is not searched"):
        _, keywords = windzoo.hypermodel("default", train.spec).fit(hp, model, train, epochs=7)
    assert keywords["epochs"] == hp["epochs"] == 7


def test_a_hypermodel_searches_what_a_builder_takes_as_any_keyword(train):
    def builder(spec, **settings):
        return windzoo.models.mlp(spec, **settings)

    hypermodel = windzoo.hypermodel(builder, train.spec, space={"units": [5]})
    assert hypermodel.build(keras_tuner.HyperParameters()).get_layer("hidden").units == 5


@pytest.mark.parametrize("space", [{"lookback": [3, 6]}, {"loss": ["mae"]}, {"members": [1, 2]}])
def test_a_hypermodel_refuses_what_it_cannot_search(train, space):
    with pytest.raises(windzoo.WindzooError, match=f"cannot search {next(iter(space))}"):
        windzoo.hypermodel("mlp", train.spec, space=space)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("ridge", {"space": {"epochs": [1, 2]}}),
        ("mlp", {"space": {"pretrain": [True, False]}}),
        ("mlp", {"space": {"weight_decay": (0.0, 1.0)}, "preset": "mansoury2023"}),
    ],
)
def test_tune_refuses_a_setting_with_no_effect(model, options):
    with pytest.raises(windzoo.WindzooError, match="would change nothing"):
        windzoo.tune(wind_plant(days=10), model, horizon=2, **options)


def test_tune_says_what_it_leaves_out():
    space = {"max_depth": [1, 2], "min_samples_leaf": [5, 9]}
    options = {"horizon": 2, "settings": {"max_depth": 3}, "total": True, "jobs": 1}
    with pytest.warns(windzoo.WindzooWarning) as told:
        windzoo.tune(wind_plant(days=10), "decision_tree", trials=1, space=space, **options)
    text = " ".join(str(each.message) for each in told)
    assert "not searched: 'max_depth'" in text and "no account of `total`" in text
