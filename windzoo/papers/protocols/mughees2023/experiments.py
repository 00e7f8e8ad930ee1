"""The experiments of mughees2023, as we read its protocol."""

from __future__ import annotations

from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.experiment import Experiment, Reach, plain_adam
from windzoo.papers.experiments.leaks import Leak
from windzoo.papers.protocols.mughees2023.methods import BUILT_L2, bayesian_search, forecast
from windzoo.papers.protocols.mughees2023.published import PRESETS, PROPOSED, SOLAR, table_1
from windzoo.registry import get_entry

WEEK = 168  # [h]
# From random weights, one seed in three does not learn even its training rows.
NEEDS_PRETRAINING = (SOLAR, PROPOSED)
_WEEKS_BEFORE_TEST = 11  # ten to train, and one to validate
_QUICK_HOURS = 440  # before the test, in a smoke run
_QUICK_SETTINGS = {"units": 8, "l2": BUILT_L2}  # so that its search and its tables share a trace
_TRIALS = 30  # section 4
_TRIAL_EPOCHS = 140  # by then the paper's two losses have met, for both series (section 3.3)
_TRIAL_UNITS = [32, 64, 128, 250]  # each width takes a trace of its own


def as_published(case: str, model: str, budget: Budget) -> Experiment:
    """A model with the settings of table 1. In operation it is always pretrained."""
    experiment = not_pretrained(case, model, budget)
    pretrained = experiment.but_trained(pretrain=True)
    if (case, model) == NEEDS_PRETRAINING:
        return pretrained
    return experiment.but(in_operation=pretrained)


def not_pretrained(case: str, model: str, budget: Budget) -> Experiment:
    """A model with the settings of table 1, from random weights under both protocols."""
    hours = _QUICK_HOURS if budget.is_quick else _WEEKS_BEFORE_TEST * WEEK
    preset = get_entry(model).presets[PRESETS[case]]
    return Experiment(
        data=case,
        test_from="2021-03-19T01:00",
        method=forecast,
        lookback=preset["lookback"],
        model=model,
        preset=PRESETS[case],
        settings=_QUICK_SETTINGS if budget.is_quick else {},
        training=plain_adam(
            epochs=2 if budget.is_quick else preset["epochs"],
            batch_size=preset["batch_size"],
            learning_rate=preset["learning_rate"],
            patience=preset["patience"],
        ),
        seeds=budget.seeds(),
        leaks=frozenset({Leak.OUTPUT_AT_EACH_STEP, Leak.TWO_SIDED_FILL}),
        fill="median",
        validation=1 / _WEEKS_BEFORE_TEST,
        reach=Reach(before=hours, after=WEEK),
    )


def searched(case: str, model: str, budget: Budget) -> Experiment:
    """The Bayesian search for a model's settings, under the protocol as published."""
    published = table_1(case, model)
    units = get_entry(model).search["units"] if budget.is_full else _TRIAL_UNITS
    trials = _TRIALS
    if budget.is_quick:
        published |= _QUICK_SETTINGS
        units = [published["units"]]
        trials = 1
    experiment = not_pretrained(case, model, budget).but(
        method=bayesian_search,
        settings={"units": units, "trials": trials, "published": published},
        seeds=1,
        forecasts=False,
        only_as_published=True,
    )
    if budget.is_quick or budget.is_full:
        return experiment
    return experiment.but_trained(epochs=_TRIAL_EPOCHS)
