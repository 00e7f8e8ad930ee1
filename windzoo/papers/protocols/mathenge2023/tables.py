"""The paper's tables, and ours that measure why its figures differ from our runs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.experiment import OPERATIONAL, Experiment
from windzoo.papers.methods.components import Form
from windzoo.papers.protocols.mathenge2023 import experiments, published
from windzoo.papers.protocols.mathenge2023.published import HORIZONS, METRICS, MODELS, WEEK
from windzoo.papers.tables.table import Cell, Row, Table, ablation

SECTION = f"{published.SECTION_HOURS} predictions"
WHOLE = "all test hours"
VALIDATION = "validation rows"
FIT = Cell("avrami", "avrami", "training rows")

# The models of our tables.
CURVE = "the curve alone"
CONSTANT_RATE = "bilstm at a constant rate"
EARLIER_WEATHER = "bilstm on earlier weather only"
FIXED_SIFTINGS = "emd_lstm with 10 siftings"
TARGET_IN_WINDOW = "hypothesis: bilstm with the target in its window"
WHOLE_CURVE = "the power's components, each from the whole curve"
WEATHER_KEPT = "hypothesis: weather kept"
UNDIVIDED = "hypothesis: weather kept, no EMD"
FOREST = "random forest on the hour's weather"

_TITLES = {"3": "BiLSTM on weather", "4.2": "BiLSTM with EMD", "4.3": "With the Avrami curve"}
_NEAREST_SHARE = 0.02  # of all stretches; chosen to hold several, since neighbours overlap


def case_of(hours: int | None) -> str:
    """The case that scores so many of the first test hours, or all of them."""
    return WHOLE if hours is None else f"{hours} h"


def cell_of(table: str, hours: int | None = WEEK) -> Cell:
    """A row of table 3, 4.2 or 4.3."""
    return Cell(table, MODELS[table], case_of(hours))


def section_cell(model: str) -> Cell:
    """A row of table 4.1."""
    return Cell("4.1", model, SECTION)


def reading_cell(table: str, model: str, hours: int | None) -> Cell:
    """A row of another reading of table 3, 4.2 or 4.3."""
    return Cell(f"readings_{table}", model, case_of(hours))


def tables(budget: Budget) -> list[Table]:
    """The paper's first, and then ours."""
    by_table = {
        "3": experiments.on_weather(budget),
        "4.2": experiments.with_emd(budget),
        "4.3": experiments.with_curve(budget),
    }
    fit = Row(FIT.model, FIT.case, experiments.curve_fit(), published.CURVE)
    return [
        _by_hours("3", by_table["3"]),
        _section(budget),
        _by_hours("4.2", by_table["4.2"]),
        _by_hours("4.3", by_table["4.3"]),
        Table(FIT.table, "The Avrami fit", list(published.CURVE), [fit], varies=None),
        _forms(budget),
        _ablation(by_table["4.3"], budget),
        *_other_readings(budget),
        _other_hours(by_table),
    ]


def stretches_like(measured: np.ndarray, *, hours: int, deviation: float) -> np.ndarray:
    """The rows of those stretches of so many hours whose standard deviation is nearest this."""
    stretches = sliding_window_view(np.arange(len(measured)), hours)
    distance = np.abs(measured.squeeze(axis=1)[stretches].std(axis=1) - deviation)
    nearest = np.argsort(distance, kind="stable")[: ceil(_NEAREST_SHARE * len(stretches))]
    return np.unique(stretches[nearest])


def _row(model: str, experiment: Experiment, hours: int | None) -> Row:
    return Row(model, case_of(hours), experiment, first=hours, clipped=True)


def _published_row(table: str, experiment: Experiment, hours: int) -> Row:
    scores = published.SCORES[table][hours]
    return Row(MODELS[table], case_of(hours), experiment, scores, first=hours, clipped=True)


def _by_hours(table: str, experiment: Experiment) -> Table:
    rows = [_published_row(table, experiment, hours) for hours in HORIZONS]
    rows.append(_row(MODELS[table], experiment, None))
    return Table(table, _TITLES[table], METRICS, rows)


def _section(budget: Budget) -> Table:
    def row(model: str, experiment: Experiment, *, clipped: bool = False) -> Row:
        scores = {"rmse": published.SECTION_RMSE[model]}
        return Row(model, SECTION, experiment, scores, clipped=clipped)

    decomposed = experiments.on_section_with_emd(budget)
    rows = [
        row("lstm", experiments.on_section(budget)),
        row("emd_lstm", decomposed),
        row("emd_lstm, clipped", decomposed, clipped=True),
    ]
    notes = [
        "The paper does not name its section. Ours is split 70/30, as it says of each test, and "
        f"ends with the first {published.SECTION_HOURS} test hours. Its batches hold 32 windows.",
        "The paper's 'curve correction' is a clip at zero, and not the Avrami curve.",
    ]
    return Table("4.1", "LSTM, EMD and a clip at zero", ["rmse"], rows, notes)


def _forms(budget: Budget) -> Table:
    candidates = {CURVE: experiments.curve_alone(budget)}
    candidates |= {form.value: experiments.linear_analogue(budget, form) for form in Form}
    rows = [
        Row(model, VALIDATION, experiments.on_validation_rows(experiment), clipped=True)
        for model, experiment in candidates.items()
    ]
    notes = [
        "Not in the paper, whose text does not settle how the curve enters. These rows chose the "
        "form of table 4.3, which is the last. They score the last year of training, and have "
        "least squares in place of each network. In operation nothing is decomposed.",
        "A network that sees one component cannot tell which share of the curve is its own, and "
        "the shares that they guess do not add up to the curve.",
    ]
    return Table("forms", "How the curve enters", ["rmse"], rows, notes, varies=None)


def _ablation(with_curve: Experiment, budget: Budget) -> Table:
    leaks = [experiments.EMD]
    notes = [
        "Without whole-series EMD it is the zoo's model, whose networks are trained together on "
        "the power. Table 4.2 has whole-series EMD, and no measured weather."
    ]
    if budget.is_full:  # it costs as much as table 4.2, and says much the same
        leaks.append(experiments.WEATHER)
    row = _published_row("4.3", with_curve, WEEK)
    return ablation("ablation", row, METRICS, without=leaks, notes=notes)


def _other_readings(budget: Budget) -> list[Table]:
    of_3 = {
        CONSTANT_RATE: experiments.at_a_constant_rate(budget),
        EARLIER_WEATHER: experiments.on_weather(budget).under(OPERATIONAL),
    }
    of_4_2 = {TARGET_IN_WINDOW: experiments.with_target_in_window(budget)}
    of_4_3 = {
        CURVE: experiments.curve_alone(budget),
        WHOLE_CURVE: experiments.with_whole_curve(budget),
        WEATHER_KEPT: experiments.with_weather_kept(budget),
        UNDIVIDED: experiments.undivided_with_weather(budget),
        FOREST: experiments.forest_on_weather(budget),
    }
    sifted = Row(FIXED_SIFTINGS, SECTION, experiments.with_fixed_siftings(budget))
    return [
        _readings("3", of_3, "The constant rate is the preset's 0.001."),
        Table(
            "readings_4.1",
            "Another reading of table 4.1",
            ["rmse"],
            [sifted],
            ["The paper does not say when its EMD stops sifting."],
            varies=None,
        ),
        _readings(
            "4.2",
            of_4_2,
            "A BiLSTM with an output at each step would read its target in its backward pass. "
            "The paper states a lookback of 6, and gives no sign of this but its figures.",
        ),
        _readings(
            "4.3",
            of_4_3,
            "The hypotheses give each network the four weather inputs of table 3, though the "
            "paper lists only the power for table 4.3. In operation both are one network with no "
            "EMD, and the power's components are the zoo's model.",
        ),
    ]


def _readings(table: str, readings: Mapping[str, Experiment], note: str) -> Table:
    rows = [
        _row(model, experiment, hours)
        for hours in (*HORIZONS, None)
        for model, experiment in readings.items()
    ]
    title = f"Other readings of table {table}"
    return Table(f"readings_{table}", title, ["rmse"], rows, [note], varies=None)


def _other_hours(by_table: Mapping[str, Experiment]) -> Table:
    rows = []
    for table, experiment in by_table.items():
        for hours in HORIZONS:
            deviation = published.implied_deviation(table, hours)
            chosen = partial(stretches_like, hours=hours, deviation=deviation)
            rows.append(Row(MODELS[table], case_of(hours), experiment, chosen=chosen, clipped=True))
    notes = [
        "The paper does not name its hours, but each RMSE and R² imply how much the power varied "
        f"in them. These rows pool the {_NEAREST_SHARE:.0%} of the test period's stretches that "
        "come nearest to that. The choice reads no forecast."
    ]
    title = "Hours that vary as much as the paper's"
    return Table("other_hours", title, ["rmse", "mae"], rows, notes, varies=None)
