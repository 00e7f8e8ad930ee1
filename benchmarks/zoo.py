"""Make the scores that ship with windzoo, and the leaderboard in benchmarks/results/leaderboard.

    python benchmarks/zoo.py DATA [MODEL...] [--task A,B] [--seeds N]

With no model named, it runs what the shipped scores lack. A named model runs again, unless nothing
that decides its result has changed. Scores ship after each model, and a stopped run resumes.
"""

import sys

from publishing import SCRATCH, arguments, lacking_tasks, publish

import windzoo
from windzoo.cli.messages import on_stderr
from windzoo.evaluation.backtest.setups import REFERENCES
from windzoo.tasks.catalogue import TASKS, choose_tasks

FIVE = ["gat_bilstm", "gat_alstm", "attention_bilstm", "emd_bilstm_avrami", "s2sae_bilstm"]
MODERN = ["dlinear", "tcn", "tide", "nhits", "patchtst"]
MODELS = [*REFERENCES, "default", *MODERN, *FIVE]


def main() -> int:
    options = arguments(__doc__, "MODEL").parse_args()
    tasks = choose_tasks(options.task or list(TASKS))
    failures = 0
    for model in options.models or MODELS:
        seeds = 1 if model in REFERENCES else options.seeds
        wanted = tasks if options.models else lacking_tasks(model, tasks, seeds)
        if not wanted:
            continue
        names = [task.name for task in wanted]
        board = windzoo.benchmark(
            model, names, seeds=seeds, data=options.data, out=SCRATCH, jobs=options.jobs
        )
        publish(board)
        failures += len(board.failures)
    return int(failures > 0)


if __name__ == "__main__":
    with on_stderr():
        sys.exit(main())
