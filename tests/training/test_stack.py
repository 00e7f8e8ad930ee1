"""A stack of learners: who joins it, what its trees give, and that a trace serves many fits."""

import keras
import numpy as np
import pytest
from plants import wind_plant

import windzoo
from windzoo.registry import Training, get_entry
from windzoo.training import loop
from windzoo.training.learners import Learner, with_partners
from windzoo.training.networks import runner

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = wind_plant(days=50, weather="plain")
TRAINED = 40 * 24


def learners(stack, **stated):
    first = Learner(get_entry("default"), {}, Training(stack=stack, loss="mae"))
    return with_partners(first, stated, PLANT, horizon=6)


@pytest.mark.parametrize("stack", [None, "none", "", []])
def test_no_stack_is_the_model_alone(stack):
    assert len(learners(stack)) == 1


def test_a_partner_takes_the_stated_settings_that_it_has_and_the_model_s_loss():
    _, tcn, trees = learners("tcn, trees", units=5, mix_sites=False, epochs=3)
    assert tcn.settings == {"units": 5}
    assert (tcn.training.epochs, tcn.training.loss, trees.training.epochs) == (3, "mae", 0)


@pytest.mark.parametrize(
    ("stack", "message"),
    [("boosted_trees", "name trees"), ("emd_lstm", "round"), ("tnc", "tcn"), (3, "stack=none")],
)
def test_what_cannot_join_is_refused(stack, message):
    with pytest.raises(windzoo.WindzooError, match=message):
        learners(stack)


def far_off(spec, quantiles=None):
    """A network that cannot learn: whatever it is given, it forecasts far too much."""
    x = windzoo.layers.encode(spec)
    model = windzoo.layers.head(
        x, x.past[:, -1], quantiles=quantiles, offset=0 * x.past[:, -1:, :, 0] + 3
    )
    model.trainable = False
    return model


@pytest.fixture(scope="module")
def stack():
    settings = {"stack": "trees", "members": 2}
    model = windzoo.Forecaster(far_off, horizon=6, lookback=6, epochs=1, settings=settings, jobs=1)
    return model.fit(PLANT.rows(0, TRAINED))


@pytest.fixture(scope="module")
def later(stack):
    return stack.fitted_.windows(PLANT, PLANT.begins_at(np.arange(TRAINED, len(PLANT) - 6, 3)))


def test_a_stack_is_about_as_good_as_its_best_learner(stack, later):
    predicted = stack.fitted_.run(later)
    observed = later.targets()
    assert np.sqrt(np.mean((predicted.mean - observed) ** 2)) < 0.4 * observed.std()
    covered = (observed >= predicted.quantiles[..., 0]) & (observed <= predicted.quantiles[..., 2])
    assert 0.65 < covered.mean() < 0.95


def test_trees_give_nothing_where_an_input_is_missing(stack, later):
    (trees,) = stack.fitted_.partners
    inputs = later[:1].inputs(stack.fitted_.spec)
    inputs["past"][:, -3:, 0] = np.nan
    inputs["known"][:, -1, 1] = np.nan
    nothing = np.isnan(runner(trees, stack.fitted_.spec)(inputs)).all(axis=-1)
    assert nothing[0].T.tolist() == [[True] * 6, [False] * 5 + [True]]
    assert np.isfinite(stack.fitted_.serve(inputs)["quantiles"]).all()


def test_a_saved_stack_forecasts_the_same(stack, tmp_path):
    stack.save(tmp_path / "stack")
    assert windzoo.load(tmp_path / "stack").predict(PLANT).equals(stack.predict(PLANT))


def test_members_and_trials_share_one_trace_and_no_weights(monkeypatch):
    traces = []
    descend = loop.Trainer._descend
    monkeypatch.setattr(
        loop.Trainer, "_descend", lambda *arguments: traces.append(1) or descend(*arguments)
    )

    def fit(**settings):
        model = windzoo.Forecaster("dlinear", horizon=2, lookback=5, settings=settings, jobs=1)
        return model.fit(wind_plant(days=9)).fitted_.members

    def weights(network):
        return np.concatenate([keras.ops.ravel(each) for each in network.trainable_weights])

    (first,) = fit(epochs=1)
    before = weights(first)
    one, other = fit(epochs=2, learning_rate=0.01, members=2)
    assert not np.allclose(weights(one), weights(other))
    np.testing.assert_array_equal(weights(first), before)
    np.testing.assert_array_equal(weights(*fit(epochs=1)), before)
    assert len(traces) == 1
