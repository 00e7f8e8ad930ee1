from pathlib import Path

import pandas as pd
import pytest

from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.leaks import Leak
from windzoo.papers.harness.planning import plan
from windzoo.papers.harness.running import load_plants
from windzoo.papers.judging.auditing import uses_the_future
from windzoo.papers.protocols import get_paper, list_papers
from windzoo.papers.tables.table import Cell, rows_by_cell
from windzoo.registry import get_entry, list_models

pytestmark = pytest.mark.filterwarnings("ignore")
COMMITTED = Path(__file__).parents[3] / "benchmarks/results"


def rows_of(key, budget):
    return dict(rows_by_cell(plan(get_paper(key).tables(Budget(budget)))))


@pytest.mark.parametrize("key", list_papers())
def test_the_committed_results_hold_every_row(key):
    held = pd.read_csv(COMMITTED / key / "results.csv", dtype={"table": str})
    assert set(rows_of(key, "default")) == set(map(tuple, held[list(Cell._fields)].to_numpy()))


@pytest.mark.parametrize("budget", ["quick", "default", "full"])
@pytest.mark.parametrize("key", list_papers())
def test_each_claim_headline_and_explanation_has_its_cells(key, budget):
    paper = get_paper(key)
    assert paper.key == key
    cells = {cell for claim in paper.claims for bound in claim.bounds for cell in bound.cells}
    cells |= {headline.cell for headline in paper.summary}
    cells |= {cell for each in paper.explanations for cell in each.cells}
    cells |= {each.shown_by for each in paper.explanations if each.shown_by}
    assert cells <= set(rows_of(key, budget))
    metrics = {table.name: table.metrics for table in paper.tables(Budget(budget))}
    assert all(headline.metric in metrics[headline.cell.table] for headline in paper.summary)


def test_the_full_plan_has_the_papers_repeats_epochs_and_trials():
    repeated = rows_of("he_ma2022", "full")["6", "attention_bilstm", "one day ahead"].experiment
    assert (repeated.seeds, repeated.training.epochs, repeated.settings) == (50, 100, {})

    rows = rows_of("mughees2023", "full")
    searches = [row.experiment for cell, row in rows.items() if cell.table == "1"]
    assert len(searches) == 8
    for search in searches:
        assert (search.seeds, search.settings["trials"], search.training.epochs) == (1, 30, 400)

    hybrid = rows_of("mathenge2023", "full")["4.3", "emd_bilstm_avrami", "24 h"].experiment
    assert (hybrid.reach, hybrid.training.epochs) == (None, 10)


@pytest.mark.parametrize(
    ("key", "cell"),
    [
        ("mathenge2023", ("4.3", "emd_bilstm_avrami", "24 h")),
        ("he_ma2022", ("7", "attention_bilstm", "one day ahead")),
        ("he_fu2022", ("1 on 4 turbines", "gat_alstm", "all 4 turbines")),
    ],
)
def test_the_audit_flags_each_leak_alone_and_passes_operation(shared, key, cell):
    experiment = rows_of(key, "quick")[cell].experiment
    needed = {experiment.data: get_paper(key).data[experiment.data]}
    plant = load_plants(needed, shared / "data")[experiment.data]
    assert not uses_the_future(plant, experiment.under("operational"))
    leaks = experiment.leaks - {Leak.TWO_SIDED_FILL}  # which needs a gap at the issue time
    assert leaks
    for leak in leaks:
        assert uses_the_future(plant, experiment.but(leaks=frozenset({leak})))


@pytest.mark.parametrize("key", list_papers())
def test_the_default_budget_has_three_seeds_behind_each_network_s_forecast(key):
    experiments = {cell: row.experiment for cell, row in rows_of(key, "default").items()}
    networks = [model for model in list_models() if get_entry(model).is_network]
    too_few = [
        cell
        for cell, experiment in experiments.items()
        if experiment.forecasts and experiment.model in networks and 0 < experiment.seeds < 3
    ]
    assert too_few == []
