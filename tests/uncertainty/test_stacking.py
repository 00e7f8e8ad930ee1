"""The weights of a stack, and its weighted mean."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from keras import ops
from plants import wind_plant

from windzoo.data.description.describing import describe_windows
from windzoo.data.splitting import training_windows
from windzoo.data.task import Task
from windzoo.uncertainty import stacking
from windzoo.uncertainty.held_back import Case, Forecasts, HeldBack

SPEC = describe_windows(training_windows(wind_plant(sites=1), Task(lookback=2, horizon=4)))
SHAPE = (5000, 4, 1)


def held_back(errors, rows, **other_cases):
    zero = np.zeros(SHAPE)
    found = {"complete": errors, **other_cases}
    cases = {Case(name): Forecasts(own, own, zero, zero) for name, own in found.items()}
    return HeldBack(cases, np.zeros(1), rows, cases[Case.COMPLETE], rows, np.zeros((*SHAPE[:2], 2)))


def weights_for(spreads, rows, seed=0):
    random = np.random.default_rng(seed)
    learners = [held_back(random.normal(size=SHAPE) * spread, rows) for spread in spreads]
    return stacking.fit_weights(SPEC, learners)


def test_independent_errors_are_weighed_by_their_inverse_variance_at_each_lead():
    weights = weights_for([1, np.array([[0.5], [1], [2], [3]])], rows=10**6)
    np.testing.assert_allclose(weights[0], [0.2, 0.5, 0.8, 0.9], atol=0.02)


def test_a_few_hours_leave_the_weights_near_equal_but_not_a_learner_that_is_far_off():
    assert weights_for([1, 1.5], rows=2)[0] == pytest.approx(0.5, abs=0.08)
    assert weights_for([1, 30], rows=100)[0].min() > 0.95


@given(st.lists(st.floats(0, 100), min_size=2, max_size=4), st.integers(1, 10**5))
def test_weights_are_positive_and_sum_to_one(spreads, rows):
    weights = weights_for(spreads, rows)
    assert (weights > 0).all()
    np.testing.assert_allclose(weights.sum(axis=0), 1, atol=1e-4)


@pytest.mark.parametrize("xp", [np, ops])
@pytest.mark.parametrize("knots", [(), (3,)])
def test_a_learner_that_gives_nothing_leaves_its_weight_to_the_others(xp, knots):
    forecasts = [np.full((1, 2, 1, *knots), value, np.float32) for value in (10, 20, 50)]
    forecasts[2][0, 1] = np.nan
    weights = np.array([[0.2, 0.1], [0.3, 0.4], [0.5, 0.5]])
    mean = np.asarray(stacking.weighted_mean(forecasts, weights, xp))
    np.testing.assert_allclose(mean.reshape(2, -1)[:, -1], [33, 18], 1e-6)


def test_a_case_is_met_by_the_learners_that_have_it():
    ones = np.ones(SHAPE)
    learners = [held_back(ones, 9, all_dead=5 * ones), held_back(3 * ones, 9)]
    cases = stacking.stacked(learners, np.full((2, 4), 0.5)).cases
    assert cases[Case.COMPLETE].mean.mean() == 2 and cases[Case.ALL_DEAD].mean.mean() == 5
