"""The default model with one setting changed at a time, on the validation periods.

    python benchmarks/ablation.py DATA [TASK...]

No test period is read into a model. The result goes to benchmarks/results/ablation.csv and .md.
"""

import sys

from measuring import record
from publishing import SCRATCH

import windzoo
from windzoo.cli.messages import on_stderr
from windzoo.tasks.catalogue import choose_tasks

CHANGES = {
    "as it is": {},
    "no trees": {"stack": "ridge_bilstm"},
    "no BiLSTM": {"stack": "trees"},
    "first network alone": {"stack": "none"},
    "its linear path alone": {"stack": "none", "learning_rate": 0.0, "epochs": 1},
    "no mixing of sites": {"mix_sites": False},
}


def main(data: str, *names: str) -> None:
    for task in choose_tasks(names or None):
        models = [("default", {"members": 1, **settings}) for settings in CHANGES.values()]
        board = windzoo.benchmark(
            models, task.name, data=data, out=SCRATCH, validation=True, references="none"
        )
        rows = [
            {"task": task.name, "change": change, "metric": task.metric}
            | {"score": run.scores.get(task.metric)}
            for change, run in zip(CHANGES, board.runs, strict=True)
        ]
        record("ablation", rows, ["task", "change"])


if __name__ == "__main__":
    with on_stderr():
        main(*sys.argv[1:])
