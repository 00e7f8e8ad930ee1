"""A whole report, from forecasts that are off by a known amount."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from windzoo.papers.experiments.budget import Budget
from windzoo.papers.experiments.leaks import Leak
from windzoo.papers.figures import liveliest, traces
from windzoo.papers.harness.planning import plan
from windzoo.papers.harness.running import run_tables
from windzoo.papers.judging.verdicts import verdicts_frame
from windzoo.papers.paper import Data, Headline, Paper
from windzoo.papers.report.report import write_report
from windzoo.papers.tables.claims import Claim, beats
from windzoo.papers.tables.explanations import Explanation
from windzoo.papers.tables.table import Cell, Row, Table

ERRORS = {  # of each seed; every published error is 10
    "near": [11],
    "noisy": [5, 45],
    "explained": [100],
    "halved": [100],
    "tried": [100],
    "dead": [5, 500],
    "half": [40],
}


def off_by_its_error(run):
    error = run.settings["errors"][run.seed]
    if Leak.TARGET_IN_WINDOW in run.leaks:
        error = 0
    outcome = run.outcome(run.measured[run.test] + error)
    return outcome | {"training_r2": np.array(0.0 if error == 500 else 0.9)}


def cell(model):
    return Cell("1", model, "case")


@pytest.fixture
def paper(plant, experiment):
    base = experiment.but(method=off_by_its_error, forecasts=False)
    rows = [
        Row(model, "case", base.but(settings={"errors": errors}, seeds=len(errors)), {"mae": 10})
        for model, errors in ERRORS.items()
    ]
    leaky = rows[-1].experiment.but(leaks=frozenset({Leak.TARGET_IN_WINDOW}))
    return Paper(
        key="paper",
        citation="",
        protocol=[],
        data={"plant": Data("", lambda folder: plant, "", stand_in=False)},
        tables=lambda budget: [Table("1", "", ["mae"], [*rows, Row("leaky", "case", leaky)])],
        claims=[
            Claim("false", beats(cell("half"), [cell("near")], "mae")),
            Claim("on a dead network", beats(cell("near"), [cell("half"), cell("dead")], "mae")),
            Claim("false anyway", beats(cell("half"), [cell("near"), cell("dead")], "mae")),
        ],
        figures=lambda results: [],
        summary=[Headline(cell("near"), "mae", label="Near"), Headline(cell("dead"), "mae")],
        explanations=[
            Explanation([cell("explained")], "With a cause.", shown_by=cell("near")),
            Explanation([cell("halved")], "With half a cause.", shown_by=cell("half")),
            Explanation([cell("tried")], "In vain.", shown_by=cell("halved")),
            Explanation([cell("tried")], "With too strong a cause.", shown_by=cell("leaky")),
            Explanation([cell("tried")], "Of another metric.", cell("near"), metrics=["rmse"]),
        ],
    )


@pytest.fixture
def results(paper, plant, tmp_path):
    tables = plan(paper.tables(Budget()))
    return run_tables("paper", tables, {"plant": plant}, {"plant": ""}, tmp_path / "cache", jobs=1)


def test_a_report_opens_with_its_summary_and_gives_each_far_value_a_status(
    paper, results, tmp_path
):
    write_report(paper, Budget(), results, tmp_path)
    text = (tmp_path / "report.md").read_text()
    table = [line for line in text.split("\n## ")[0].splitlines() if line.startswith("|")]
    header, _, near, dead = ([part.strip() for part in line.split("|")[1:-1]] for line in table)
    assert header[2:] == ["published", "as published", "operational", "persistence"]
    assert near[:3] == ["Near", "MAE", "10"]
    assert float(near[3]) == 11
    assert float(near[5]) > 0
    assert dead[3] == "252.5 †"

    gaps = pd.read_csv(tmp_path / "gaps.csv", index_col="model")
    assert gaps["status"].to_dict() == {
        "near": "near",
        "noisy": "within our seeds' range",
        "explained": "measured cause",
        "halved": "partly explained",
        "tried": "unexplained",
        "dead": "unexplained",
        "half": "unexplained",
    }
    assert gaps.loc["tried", "tried"].startswith("In vain. That gives 100.0")
    assert "another metric" not in text
    assert "within 20% of 1 of 7 values" in text


def test_a_dead_network_is_not_judged_and_a_stand_in_refutes_nothing(paper, results, tmp_path):
    own = verdicts_frame(paper.claims, results, stand_ins=())["verdict"][::2]
    assert own.tolist() == ["does not hold", "not judged", "does not hold"]

    on_stand_in = replace(paper, data={"plant": replace(paper.data["plant"], stand_in=True)})
    verdicts = write_report(on_stand_in, Budget(), results, tmp_path)["verdict"][::2]
    assert verdicts.tolist() == ["not confirmed here", "not judged", "not confirmed here"]
    assert not (tmp_path / "gaps.csv").exists()


def test_protocols_that_look_alike_share_a_panel(results):
    def panels(model):
        return traces(results, [cell(model)], rows=6, label="").axes

    assert len(panels("half")) == 1
    assert len(panels("leaky")) == 2


def test_a_figure_shows_the_stretch_that_varies_most():
    assert liveliest(np.array([0, 0, 0, 0, 1, 9, np.nan, 9, 9, 9]), rows=3) == 4
    assert liveliest(np.array([0.0, 5]), rows=3) == 0
