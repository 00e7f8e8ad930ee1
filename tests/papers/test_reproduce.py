from pathlib import Path

import pandas as pd
import pytest

from windzoo.cli.main import run
from windzoo.papers.auditing import uses_the_future
from windzoo.papers.experiment import Budget, Leak
from windzoo.papers.harness import load_plants, plan
from windzoo.papers.paper import get_paper, list_papers
from windzoo.papers.results import addressed

pytestmark = pytest.mark.filterwarnings("ignore")
COMMITTED = Path(__file__).parents[2] / "benchmarks/results"


def rows_of(key, budget):
    return dict(addressed(plan(get_paper(key), Budget(budget))))


def test_a_smoke_run_takes_a_user_s_model_and_resumes(tmp_path, capsys):
    line = [
        "reproduce",
        "mansoury2023",
        "--quick",
        "--model",
        "ridge",
        "--jobs",
        1,
        "--out",
        tmp_path,
    ]
    assert run(line) == 0
    first = pd.read_csv(tmp_path / "mansoury2023/results.csv")
    errors = first[first["metric"] == "mse_z"].set_index("model")
    assert errors.loc["gat_bilstm", "published"] == 0.1483
    assert errors.loc[["ridge", "persistence"], "operational"].between(0.01, 0.1).all()
    assert set(first["budget"]) == {"quick"} and first["stand_in"].all()
    assert run(line) == 0
    assert "6 of 6 runs are in the cache" in capsys.readouterr().err
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "mansoury2023/results.csv"), first)


@pytest.mark.parametrize("key", list_papers())
def test_the_committed_results_hold_every_row_and_every_claim_has_its_cells(key):
    rows = rows_of(key, "default")
    held = pd.read_csv(COMMITTED / key / "results.csv", dtype={"table": str})
    assert set(rows) == set(map(tuple, held[["table", "model", "case"]].to_numpy()))
    bounds = [bound for claim in get_paper(key).claims for bound in claim.bounds]
    assert {cell for bound in bounds for cell in (bound.cell, bound.over) if cell} <= set(rows)


def test_the_full_plan_has_the_papers_repeats_epochs_and_trials():
    repeated = rows_of("he_ma2022", "full")["6", "attention_bilstm", "one day ahead"].experiment
    assert (repeated.seeds, repeated.training.epochs, repeated.settings) == (50, 100, {})
    searches = [
        row.experiment for cell, row in rows_of("mughees2023", "full").items() if cell.table == "1"
    ]
    assert [(each.seeds, each.settings["trials"], each.training.epochs) for each in searches] == [
        (1, 30, 400)
    ] * 8
    hybrid = rows_of("mathenge2023", "full")["4.3", "emd_bilstm_avrami", "24 h"].experiment
    assert (hybrid.reach, hybrid.training.epochs) == (None, 10)


@pytest.mark.parametrize(
    ("key", "cell"),
    [
        ("mathenge2023", ("4.3", "emd_bilstm_avrami", "24 h")),
        ("he_ma2022", ("7", "attention_bilstm", "one day ahead")),
        ("he_fu2022", ("1", "gat_alstm", "all sites")),
    ],
)
def test_the_audit_flags_each_leak_alone_and_passes_operation(shared, key, cell):
    experiment = rows_of(key, "quick")[cell].experiment.but(probe=True)
    plant = load_plants(get_paper(key), shared / "data")[experiment.data]
    assert not uses_the_future(plant, experiment.under("operational"))
    leaks = experiment.leaks - {Leak.TWO_SIDED_FILL}  # which needs a gap at the issue time
    assert leaks and all(uses_the_future(plant, experiment.but(leaks={leak})) for leak in leaks)
