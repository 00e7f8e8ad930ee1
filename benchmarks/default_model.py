"""The default model beside its references, on each task: its score, its band and its worst lead.

    python benchmarks/default_model.py DATA [TASK[:REFIT]...]

The result goes to benchmarks/results/default_model.csv and .md.
"""

import sys

from measuring import record

import windzoo
from windzoo.cli.messages import on_stderr
from windzoo.evaluation.scoring.score_table import ALL
from windzoo.support import metrics
from windzoo.support.errors import quietly
from windzoo.tasks.catalogue import choose_tasks, list_tasks
from windzoo.tasks.scoring import sunlit

CASES = [*list_tasks(), "gefcom_wind:92d", "gefcom_solar:92d"]
# A solar plant's errors at night are all about zero, and their ratio says nothing.
LEAST_LOSS = 0.05  # of the loss over all leads


def measured(data: str, case: str) -> dict[str, object]:
    name, _, refit = case.partition(":")
    (task,) = choose_tasks(name)
    plant = task.read(data)
    with quietly():
        result = windzoo.backtest(
            plant, "default", test_from=task.test_from, refit=refit or None, **task.options
        )
    scores = result.scores.query("site == @ALL and metric == @task.metric")
    by_lead = scores.pivot(index="step", columns="model", values="value")
    pooled = by_lead.loc[ALL]
    best_reference = by_lead.drop(columns="default").min(axis=1)
    behind = (by_lead["default"] / best_reference - 1).drop(ALL)
    behind = behind[best_reference > LEAST_LOSS * pooled["default"]]
    rows = result.forecasts.query("model == 'default'").dropna(subset="observed")
    if plant.kind == "solar":
        rows = sunlit(rows)
    return {
        "case": case,
        "metric": task.metric,
        "default": pooled["default"],
        "ridge": pooled["ridge"],
        "boosted_trees": pooled["boosted_trees"],
        "coverage": metrics.coverage(rows["observed"], rows["q0.1"], rows["q0.9"]),
        "worst_lead": behind.idxmax(),
        "behind_there": behind.max(),
    }


if __name__ == "__main__":
    with on_stderr():
        for each in sys.argv[2:] or CASES:
            record("default_model", [measured(sys.argv[1], each)], ["case"])
