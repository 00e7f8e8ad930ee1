"""The paper's experiments as we read them, and ours that vary them."""

from __future__ import annotations

from typing import Any

import numpy as np

from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.experiment import OPERATIONAL, Experiment, Reach, plain_adam
from windzoo.papers.experiments.leaks import Leak
from windzoo.papers.experiments.run import Outcome, Run
from windzoo.papers.methods import components
from windzoo.papers.methods.components import Form
from windzoo.papers.methods.learning import learn
from windzoo.papers.protocols.mathenge2023.published import MODELS, SECTION_HOURS

EMD = Leak.WHOLE_SERIES_EMD
WEATHER = Leak.TARGET_WEATHER

_TEST_FROM = "2011-03-15"  # after 70% of the hours
_VALIDATION_FROM = "2010-03-15"  # a year before that
_YEAR = 8760  # [h]
_SECTION = Reach(before=SECTION_HOURS * 70 // 30, after=SECTION_HOURS)  # section 3.4's split
_SECTION_BATCH = 32  # chosen so that the paper's ten epochs of so few rows still have 640 steps
_QUICK = Reach(before=1500, after=400)  # chosen as a dozen batches, and more than one week to score
_QUICK_COMPONENTS = 3
_SPEED = ("wind_speed",)


def on_weather(budget: Budget) -> Experiment:
    """Table 3: the four weather variables, and no power."""
    return _network(budget).but(
        model=MODELS["3"], variables=None, sees_target=False, leaks=frozenset({WEATHER})
    )


def on_section(budget: Budget) -> Experiment:
    """Table 4.1: an LSTM on power, in a section whose last 30% are the first test hours."""
    network = _with(_network(budget), bounded=False).but(model="lstm")
    if budget.is_quick:
        return network
    return network.but(reach=_SECTION).but_trained(batch_size=_SECTION_BATCH)


def on_section_with_emd(budget: Budget) -> Experiment:
    """Table 4.1: an LSTM for each component."""
    return _by_component(on_section(budget), budget).but(model="emd_lstm")


def with_emd(budget: Budget) -> Experiment:
    """Table 4.2: a BiLSTM for each component of the power."""
    return _by_component(_network(budget), budget).but(model=MODELS["4.2"])


def with_curve(budget: Budget) -> Experiment:
    """Table 4.3: the same with the curve, in the default `Form`."""
    return with_emd(budget).but(
        model=MODELS["4.3"], variables=_SPEED, leaks=frozenset({EMD, WEATHER})
    )


def curve_fit() -> Experiment:
    """Equation 17 on the training rows."""
    return Experiment(
        data="al_wind", test_from=_TEST_FROM, method=_fit_curve, model="avrami", forecasts=False
    )


def curve_alone(budget: Budget) -> Experiment:
    """The curve with no network."""
    return _no_network(budget).but(method=components.by_curve_alone, model="avrami")


def at_a_constant_rate(budget: Budget) -> Experiment:
    """Table 3, trained as the preset is."""
    return on_weather(budget).but_trained(learning_rate=1e-3, schedule="constant")


def with_fixed_siftings(budget: Budget) -> Experiment:
    """Table 4.1 with another EMD."""
    return _with(_variant(on_section_with_emd(budget)), fixed_siftings=True)


def with_target_in_window(budget: Budget) -> Experiment:
    """One BiLSTM on power, whose window holds the hour that it forecasts."""
    return _network(budget).but(model="bilstm", leaks=frozenset({Leak.TARGET_IN_WINDOW}))


def with_whole_curve(budget: Budget) -> Experiment:
    """Table 4.3, read to the letter."""
    return _with(_variant(with_curve(budget)), form=Form.WHOLE_CURVE)


def with_weather_kept(budget: Budget) -> Experiment:
    """Table 4.3 with the inputs of table 3. In operation it is the one network below."""
    in_operation = undivided_with_weather(budget).under(OPERATIONAL)
    return with_curve(budget).but(variables=None, in_operation=in_operation)


def undivided_with_weather(budget: Budget) -> Experiment:
    """The same inputs, with one BiLSTM and no EMD."""
    return on_weather(budget).but(method=components.learn_remainder, sees_target=True)


def forest_on_weather(budget: Budget) -> Experiment:
    """How closely one hour's four weather values settle its power."""
    trees = budget.pick(quick=5, default=50, full=200)
    fully_grown = {"max_depth": None, "max_features": 1.0, "min_samples_leaf": 1}
    return _no_network(budget).but(
        model="random_forest",
        settings={"n_estimators": trees, **fully_grown},
        seeds=budget.seeds(),
        variables=None,
        sees_target=False,
    )


def linear_analogue(budget: Budget, form: Form) -> Experiment:
    """Table 4.3 with least squares in place of each network."""
    analogue = _no_network(budget).but(
        method=components.regress_by_component,
        model="linear",
        lookback=with_curve(budget).lookback,
        leaks=frozenset({EMD, WEATHER}),
    )
    return _with(analogue, form=form)


def on_validation_rows(experiment: Experiment) -> Experiment:
    """Scored on the last year of training. It reads no test hour, not even for its EMD."""
    reach = experiment.reach or Reach(before=3 * _YEAR, after=_YEAR)
    return experiment.but(test_from=_VALIDATION_FROM, reach=reach)


def _network(budget: Budget) -> Experiment:
    """What all networks share. The paper names no rate; one that falls converges in its epochs."""
    training = plain_adam(
        epochs=10,
        batch_size=128,
        learning_rate=budget.pick(quick=3e-2, default=5e-3, full=5e-3),
        schedule="cosine",
    )
    return Experiment(
        data="al_wind",
        test_from=_TEST_FROM,
        method=learn,
        lookback=6,
        preset="mathenge2023",
        settings={"units": 8} if budget.is_quick else {},
        training=training,
        seeds=budget.seeds(),
        variables=(),
        reach=_QUICK if budget.is_quick else None,
    )


def _no_network(budget: Budget) -> Experiment:
    return Experiment(
        data="al_wind",
        test_from=_TEST_FROM,
        method=learn,
        variables=_SPEED,
        leaks=frozenset({WEATHER}),
        reach=_QUICK if budget.is_quick else None,
    )


def _by_component(experiment: Experiment, budget: Budget) -> Experiment:
    if budget.is_quick:
        experiment = _with(experiment, components=_QUICK_COMPONENTS)
    return experiment.but(method=components.learn_by_component, leaks=frozenset({EMD}))


def _variant(experiment: Experiment) -> Experiment:
    """The start of a variant that differs only as published, and shares the operational runs."""
    return experiment.but(in_operation=experiment.under(OPERATIONAL))


def _with(experiment: Experiment, **settings: Any) -> Experiment:
    return experiment.but(settings={**experiment.settings, **settings})


def _fit_curve(run: Run) -> Outcome:
    curve = components.avrami_curve(run.basis)
    return {"A": np.array(curve.rated), "k": np.array(curve.k), "n": np.array(curve.n)}
