"""The tables of mughees2023, and ours, which measure why a value differs."""

from __future__ import annotations

from collections.abc import Callable

from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.run import Outcome
from windzoo.papers.protocols.mughees2023 import methods
from windzoo.papers.protocols.mughees2023.experiments import as_published, not_pretrained, searched
from windzoo.papers.protocols.mughees2023.published import (
    CASES,
    MODELS,
    PROPOSED,
    SEARCHED,
    TABLE_2,
    WIND,
    highest_r2,
    table_1,
)
from windzoo.papers.tables.table import Row, Table

OF_EQUATION_3 = ["signed_mape", "relative_rmse"]
PAIRS = [(case, model) for case in CASES for model in MODELS]


def tables(budget: Budget) -> list[Table]:
    """All of them, in the report's order."""
    return [
        _search(budget),
        _models(budget),
        _same_weights(budget),
        _pretraining(budget),
        _last_epoch(budget),
        _small_values(budget),
        _least_error(budget),
    ]


def _search(budget: Budget) -> Table:
    rows = [
        Row(model, case, searched(case, model, budget), table_1(case, model))
        for case, model in PAIRS
    ]
    notes = [
        "It minimises the absolute MAPE of the validation week, under the protocol as published. "
        "Hours near zero rule that score, above all for irradiance.",
        "The published settings are scored in the same way, outside the search.",
    ]
    if not budget.is_full:
        experiment = searched(WIND, PROPOSED, budget)
        notes.append(
            f"Departs from the paper to fit its budget: a trial has {experiment.training.epochs} "
            f"epochs, and its units are one of {experiment.settings['units']}."
        )
    metrics = [*SEARCHED, "validation_mape", "validation_mape_of_published", "trials"]
    return Table("1", "The Bayesian search", metrics, rows, notes, varies=None)


def _models(budget: Budget) -> Table:
    rows = [
        Row(model, case, as_published(case, model, budget), TABLE_2[case][model])
        for case, model in PAIRS
    ]
    notes = [
        "All four models have the published settings of table 1, so that none is favoured.",
        "The paper's MAPE has no absolute value, and its RMSE divides each squared error by the "
        "observation. Both leave out rows of zero. The usual MAPE and RMSE stand beside them.",
        "An output at each step leaks only through a backward pass: the GRU and the LSTM, which "
        "have none, pass the audit.",
    ]
    metrics = ["signed_mape", "r2", "relative_rmse", "mape", "rmse", "zero_rows"]
    return Table("2", "One hour ahead", metrics, rows, notes)


def _reread(budget: Budget, reading: Callable[[Outcome], Outcome]) -> list[Row]:
    """The runs of table 2 as published, read in another way. Nothing is trained again."""
    rows = []
    for case, model in PAIRS:
        experiment = as_published(case, model, budget).but(only_as_published=True)
        rows.append(Row(model, case, experiment, reading=reading))
    return rows


def _same_weights(budget: Budget) -> Table:
    rows = _reread(budget, methods.from_the_past)
    notes = [
        "The networks of table 2 as published, on a window that stops at each issue time. What a "
        "model loses here is what it gained from the leak. The audit is of their runs in table 2."
    ]
    title = "The same weights, with nothing to read ahead"
    return Table("same weights", title, ["r2", "rmse"], rows, notes, varies=None)


def _pretraining(budget: Budget) -> Table:
    rows = []
    for case in CASES:
        proposed = not_pretrained(case, PROPOSED, budget)
        rows.append(Row("not pretrained", case, proposed))
        rows.append(Row("pretrained", case, proposed.but_trained(pretrain=True)))
    notes = [
        "Section 3.1 describes layer-wise pretraining, and section 3.3 does not. Each layer gets "
        "about 130 batches.",
        "In operation the error's gradient must cross six layers from a single output. From random "
        "weights, that of the L2 penalty can outweigh it.",
    ]
    title = "The proposed model, trained both ways"
    return Table("pretraining", title, ["r2", "rmse", *OF_EQUATION_3], rows, notes, varies=None)


def _last_epoch(budget: Budget) -> Table:
    rows = _reread(budget, methods.at_last_epoch)
    notes = [
        "The paper does not say which epoch's weights it kept, and finds that its GRU and LSTM "
        "overfit. Table 2 keeps the best epoch on the validation week."
    ]
    title = "The last epoch's weights"
    return Table("last epoch", title, ["r2", *OF_EQUATION_3], rows, notes, varies=None)


def _small_values(budget: Budget) -> Table:
    rows = _reread(budget, methods.without_small_values)
    notes = [
        "Equation 3 divides by the observation, and the paper does not say which hours it scored. "
        f"These are the hours above {methods.SMALL_SHARE:.0%} of the week's highest value."
    ]
    title = "Equation 3 without calm hours and twilight"
    return Table("small values", title, OF_EQUATION_3, rows, notes, varies=None)


def _least_error(budget: Budget) -> Table:
    rows = []
    for case, model in PAIRS:
        experiment = not_pretrained(case, model, budget).but(
            method=methods.least_relative_rmse,
            settings={"r2": highest_r2(case, model)},
            seeds=1,
            leaks=frozenset(),
            forecasts=False,
        )
        rows.append(Row(model, case, experiment))
    notes = [
        "No forecast of our test week's hours above zero whose R² there rounds to the published "
        "one can do better. Where table 2's published RMSE is far lower, the paper's series or its "
        "formula is not ours. Nothing is trained."
    ]
    title = "The lowest RMSE of equation 3 that the published R² allows"
    return Table("least error", title, ["least_relative_rmse"], rows, notes, varies=None)
