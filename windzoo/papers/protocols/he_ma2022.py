"""Tables 1 to 4 and 6 to 8 of he_ma2022, on the daily energy of another solar plant."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from windzoo import datasets
from windzoo.datasets import sources
from windzoo.models.he_ma2022 import CITATION
from windzoo.papers.experiment import Budget, Experiment, Leak, Outcome, Training
from windzoo.papers.figures import Drawing, losses, traces
from windzoo.papers.learning import learn
from windzoo.papers.paper import (
    PERSISTENCE,
    Bound,
    Cell,
    Claim,
    Data,
    Paper,
    Row,
    Table,
    ablation,
    beats,
)
from windzoo.papers.preparation import Run, columns
from windzoo.papers.results import Results
from windzoo.papers.scores import correlation

PEARSON = {  # table 1: the stand-in's column, if it has one, and the published coefficient
    "average temperature": ("temperature", 0.42551),
    "maximum temperature": (None, 0.54173),
    "minimum temperature": (None, 0.27529),
    "average humidity": ("humidity", -0.69062),
    "minimum humidity": (None, -0.74763),
    "precipitation": ("precipitation", -0.33582),
    "sunshine duration": ("sunshine", 0.83609),
    "cloud cover": ("cloud_cover", -0.59997),
}
# Tables 2 to 4: the settings' names, then their values with the RMSE [kWh].
TUNING: dict[tuple[str, str], tuple[tuple[str, ...], dict[tuple[float, ...], float]]] = {
    ("2", "svr"): (("C", "gamma"), {(100, 1): 238.9, (1, 0.01): 479.3, (0.1, 0.01): 489.1}),
    ("3", "decision_tree"): (
        ("max_depth",),
        {(4,): 255.9, (5,): 243.6, (6,): 236.0, (10,): 291.7, (90,): 305.6},
    ),
    ("4", "random_forest"): (
        ("n_estimators", "min_samples_split", "min_samples_leaf"),
        {
            (200, 2, 1): 231.8,
            (200, 2, 4): 232.1,
            (100, 2, 1): 232.9,
            (400, 4, 1): 232.9,
            (400, 4, 2): 232.8,
        },
    ),
}
COMPARISON = {  # table 7's MAE, RMSE, MAPE and R², then table 6's deviation of the RMSE
    "svr": (166.7, 238.9, 40.7, 0.7617, 2.3),
    "decision_tree": (160.3, 236.0, 37.9, 0.7675, 2.7),
    "random_forest": (160.6, 231.8, 38.8, 0.7591, 1.9),
    "lstm": (25.5, 29.7, 5.7, 0.9959, 1.5),
    "bilstm": (13.7, 18.3, 3.6, 0.9984, 1.8),
    "attention_bilstm": (10.2, 8.6, 2.8, 0.9997, 1.2),
}
LOOKBACKS = {
    4: (8.6408, 0.9997),
    8: (15.2754, 0.9989),
    10: (18.0235, 0.9985),
    14: (23.8192, 0.9974),
}
CASE, PROPOSED, NETWORKS = (
    "one day ahead",
    "attention_bilstm",
    ("lstm", "bilstm", "attention_bilstm"),
)
_SEVEN = ("mae", "rmse", "mape", "variance_ratio")
_LEAKS = (Leak.RANDOM_SPLIT, Leak.TARGET_WEATHER)


def _coefficients(run: Run) -> dict[str, float]:
    target, *rest = columns(run.basis).items()
    return {name: correlation(values[:, 0], target[1][:, 0]) for name, values in rest}


def pearson(run: Run) -> Outcome:
    """Equation 2, for the run's one variable."""
    return {"pearson": np.array(next(iter(_coefficients(run).values())))}


def learn_on_selected(run: Run) -> Outcome:
    """`learn`, on the variables that rise with the target."""
    return learn(run.keeping([name for name, r in _coefficients(run).items() if r > 0]))


def _tables(budget: Budget) -> list[Table]:
    epochs, full = budget.pick(quick=1, default=8, full=100), budget.name == "full"
    classical = Experiment(
        "pv_daily",
        test_from="2021-11-15",
        lookback=4,
        method=learn_on_selected,
        preset="he_ma2022",
        seeds=budget.pick(quick=1, default=2, full=50),
        leaks=frozenset(_LEAKS),
        validation=0.1,
    )
    network = classical.but(
        settings=budget.pick(quick={"units": 8}, default={}, full={}),
        training=Training(epochs, batch_size=64, learning_rate=0.01, anneal=not full),
    )
    of = {
        model: (network if model in NETWORKS else classical).but(model=model)
        for model in COMPARISON
    }
    short = [
        f"Departs from the paper to fit its budget: {epochs} epochs at a falling rate, where the "
        f"paper has 100, and {classical.seeds} splits, where table 6 has 50."
    ] * (not full)
    factors = [
        Row(
            "pearson",
            factor,
            Experiment(
                "pv_daily",
                classical.test_from,
                1,
                pearson,
                "pearson",
                seeds=int(bool(column)),
                leaks=frozenset({Leak.WHOLE_SERIES_SCALING}),
                variables=(column or "",),
                forecasts=False,
            ),
            {"pearson": value},
        )
        for factor, (column, value) in PEARSON.items()
    ]
    tuning = [
        Table(
            name,
            f"Settings of {model}",
            ["rmse"],
            [
                Row(
                    model,
                    ", ".join(map("{}={}".format, keys, values)),
                    of[model].but(settings=dict(zip(keys, values, strict=True))),
                    {"rmse": rmse},
                )
                for values, rmse in rows.items()
            ],
            varies="settings",
        )
        for (name, model), (keys, rows) in TUNING.items()
    ]
    repeated = [
        Row(m, CASE, of[m], {"rmse": v[1], "rmse_spread": v[4]}) for m, v in COMPARISON.items()
    ]
    compared = [
        Row(m, CASE, of[m], dict(zip(_SEVEN, v[:4], strict=True))) for m, v in COMPARISON.items()
    ]
    once = of[PROPOSED].but(seeds=1)
    lookbacks = [
        Row(
            PROPOSED,
            f"lookback {steps}",
            once.but(lookback=steps),
            {"rmse": rmse, "variance_ratio": r2},
        )
        for steps, (rmse, r2) in LOOKBACKS.items()
    ]
    guess = ["The last row is a hypothesis. We cannot know what the authors did."]
    ablations = [
        ablation(
            f"ablation_{row.model}",
            Row(row.model, CASE, row.experiment.but(seeds=1), row.published),
            ["rmse", "r2"],
            without=_LEAKS,
            hypotheses=[Leak.TARGET_IN_WINDOW],
            notes=guess,
        )
        for row in (compared[-1], compared[2])
    ]
    odd = [
        "The paper's MAE for its own model lies above its RMSE, which cannot be. Its R² is "
        "explained over total variance, so the usual one stands beside it."
    ]
    absent = ["The stand-in has no daily extremes. In operation only the training rows count."]
    return [
        Table("1", "Pearson coefficients with the energy", ["pearson"], factors, absent, None),
        *tuning,
        Table("6", "RMSE over repeated splits", ["rmse"], repeated, short),
        Table("7", "The six models", [*_SEVEN, "r2"], compared, odd + short),
        Table("8", "The lookback", ["rmse", "variance_ratio", "r2"], lookbacks, short, "settings"),
        *ablations,
    ]


def _cell(model: str) -> Cell:
    return Cell("7", model, CASE)


def _figures(results: Results) -> Iterator[Drawing]:
    cells = [_cell("random_forest"), _cell(PROPOSED)]
    yield Drawing(
        "forecasts",
        "Figure 6: the first 120 test days.",
        traces(results, cells, 120, "energy [kWh]"),
    )
    yield Drawing("losses", "Figure 7: the proposed model's training.", losses(results, cells[1:]))


_CLASSICAL = [_cell(model) for model in COMPARISON if model not in NETWORKS]
_BY_LOOKBACK = [Cell("8", PROPOSED, f"lookback {steps}") for steps in LOOKBACKS]

PAPER = Paper(
    key="he_ma2022",
    citation=CITATION,
    protocol=[
        "Windows of 4 days hold the energy and the variables that rise with it.",
        "As published, the overlapping windows are split 75 to 25 at random, and a random tenth of "
        "training validates. We infer that a window holds the target day's measured weather.",
        "In operation the last quarter of the days tests, and a window ends the day before.",
    ],
    data={
        "pv_daily": Data(
            "Stand-in for the Suzhou plant: Taipower's Yongan plant, daily, 2017 to June 2023.",
            datasets.pv_daily,
            sources.PV_DAILY.sha256,
            stand_in=True,
        )
    },
    tables=_tables,
    claims=[
        Claim(
            "Attention-Bi-LSTM has the lowest RMSE of the six.",
            beats(
                _cell(PROPOSED), [_cell(model) for model in COMPARISON if model != PROPOSED], "rmse"
            ),
        ),
        Claim(
            "Attention halves the BiLSTM's RMSE.",
            beats(_cell(PROPOSED), [_cell("bilstm")], "rmse", 0.5),
        ),
        Claim(
            "An LSTM's RMSE is an eighth of the classical models'.",
            beats(_cell("lstm"), _CLASSICAL, "rmse", 0.87),
        ),
        Claim("Its R² is above 0.99.", [Bound(_cell(PROPOSED), "r2", low=0.99)]),
        Claim(
            "The error grows with the lookback.",
            [
                bound
                for short, long in pairwise(_BY_LOOKBACK)
                for bound in beats(short, [long], "rmse")
            ],
        ),
        Claim(
            "Attention-Bi-LSTM beats persistence.",
            beats(_cell(PROPOSED), [_cell(PERSISTENCE)], "rmse"),
            ours=True,
        ),
    ],
    figures=_figures,
)
