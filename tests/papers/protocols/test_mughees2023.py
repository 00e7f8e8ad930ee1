import keras
import numpy as np
import pandas as pd
import pytest

import windzoo
from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.experiment import OPERATIONAL
from windzoo.papers.experiments.preparation import prepare
from windzoo.papers.harness import cache
from windzoo.papers.harness.planning import plan
from windzoo.papers.judging.auditing import uses_the_future
from windzoo.papers.methods.inputs import spec_of
from windzoo.papers.protocols.mughees2023 import methods, published
from windzoo.papers.protocols.mughees2023.each_step import with_each_output
from windzoo.papers.protocols.mughees2023.published import BIDIRECTIONAL, MODELS, PROPOSED, WIND
from windzoo.papers.protocols.mughees2023.tables import tables
from windzoo.papers.tables.metrics import score
from windzoo.papers.tables.table import rows_by_cell

pytestmark = pytest.mark.filterwarnings("ignore")

ROWS = dict(rows_by_cell(plan(tables(Budget()), models=["ridge"])))


def experiment_of(model, table="2"):
    return ROWS[table, model, WIND].experiment


@pytest.fixture(scope="module")
def hours():
    """Wind speed over the paper's twelve weeks."""
    times = pd.date_range("2021-01-01T01:00", "2021-03-26", freq="h")
    speed = np.random.default_rng(0).weibull(2, len(times)) * 3
    return windzoo.read(pd.DataFrame({"time": times, "speed": speed}), target="speed", stamps="end")


def test_ten_weeks_train_and_one_each_validates_and_tests(hours):
    run = prepare(hours, experiment_of(PROPOSED), seed=0)
    assert [len(run.train), len(run.validation), len(run.test)] == [10 * 168 - 1, 168, 168]


@pytest.mark.parametrize("name", ["s2sae_shallow", "s2sae_gru"])
def test_only_a_backward_pass_reads_the_target_of_a_step(hours, name):
    spec = spec_of(prepare(hours, experiment_of(name).but(lookback=3), seed=0))
    keras.utils.set_random_seed(0)
    model = windzoo.create_model(name, spec, units=8, relu="none")
    network = with_each_output(model)
    sequences = np.array([[0.5, -1.0, 0.2], [0.5, -1.0, 2.0]], "float32")[..., None]
    outputs = network(sequences).numpy()
    # The last input is the target of the middle step.
    moves = abs(outputs[0, 1] - outputs[1, 1]).item() > 1e-6
    assert moves == (name in BIDIRECTIONAL)


def test_operation_runs_the_pretrained_network_that_the_paper_describes():
    in_operation = experiment_of(PROPOSED).under(OPERATIONAL)
    assert (in_operation.preset, in_operation.settings) == ("mughees2023_wind", {})
    assert in_operation.training.pretrain
    assert not in_operation.leaks


@pytest.mark.parametrize("name", [*MODELS, "ridge"])
def test_the_audit_flags_the_bidirectional_models_as_published(hours, name):
    assert uses_the_future(hours, experiment_of(name)) == (name in BIDIRECTIONAL)


def test_the_audit_passes_operation(hours):
    assert not uses_the_future(hours, experiment_of(PROPOSED).under(OPERATIONAL))


@pytest.mark.parametrize("table", ["same weights", "last epoch", "small values"])
def test_another_reading_trains_nothing(hours, table):
    reread = experiment_of(PROPOSED, table)
    keys = {
        cache.key(experiment.method, prepare(hours, experiment, seed=0))
        for experiment in (experiment_of(PROPOSED), reread)
    }
    assert len(keys) == 1
    assert reread.under(OPERATIONAL).seeds == 0


def test_small_values_are_left_out_of_equation_3():
    outcome = {"observed": np.array([[0.1], [4], [10]]), "forecast": np.array([[1], [2], [10]])}
    assert score(methods.without_small_values(outcome), "signed_mape") == pytest.approx(25)


def test_errors_in_the_highest_hour_give_the_least_rmse_of_equation_3(hours):
    run = prepare(hours, experiment_of(PROPOSED, "least error"), seed=0)
    forecast = run.measured[run.test].copy()
    forecast[forecast.argmax()] -= 2
    outcome = run.outcome(forecast)
    least = methods.least_relative_rmse(run.but(settings={"r2": score(outcome, "r2")}))
    assert least["least_relative_rmse"] == pytest.approx(score(outcome, "relative_rmse"), rel=1e-4)


def test_the_least_rmse_allows_for_the_rounding_of_a_published_r2():
    assert published.highest_r2(published.WIND, PROPOSED) == pytest.approx(0.995)
    assert published.highest_r2(published.WIND, "s2sae_lstm") == pytest.approx(0.19165)
