"""The default model with one setting changed at a time, on the validation periods.

    python benchmarks/ablation.py DATA [TASK...]

No test period is read into a model. The result goes to benchmarks/results/ablation.csv and .md.
"""

import sys
from pathlib import Path

from tasks import TASKS, pooled, record

import windzoo

CHANGES = {
    "as it is": {},
    "no linear path": {"pretrain": False},
    "linear path alone": {"learning_rate": 0.0, "epochs": 1},
    "no mixing of sites": {"mix_sites": False},
}

if __name__ == "__main__":
    for name in sys.argv[2:] or TASKS:
        task = TASKS[name]
        plant = task.read(Path(sys.argv[1]))
        plant = plant.rows(0, plant.index_of_stamp(task.test_from, ""))
        for change, settings in CHANGES.items():
            if "mix_sites" in settings and not plant.known:
                continue
            options = {"settings": {"members": 1, **settings}, "references": "none", **task.options}
            scores = pooled(windzoo.backtest(plant, test_from=task.validate_from, **options).scores)
            row = {"task": name, "change": change, "metric": task.metric}
            record("ablation", [row | {"score": scores[task.metric].iloc[0]}], ["task", "change"])
