"""Put other libraries' forecasters on the leaderboard: LightGBM, NeuralForecast and Chronos-2.

    python benchmarks/compare.py DATA [PEER...] [--task A,B] [--seeds N] [--peer-python PYTHON]

The peers are the extra `peers`. With none named, LightGBM and NHITS run where the zoo's scores lack
them. Each task's scores ship as its runs end, and the leaderboard is written again.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

from peer_runs import HERE, run_peer
from peers import PEERS
from publishing import CACHE, arguments, lacking_tasks, publish

from windzoo.cli.messages import on_stderr
from windzoo.support.parallel import run_jobs
from windzoo.tasks import cache, fingerprint
from windzoo.tasks.catalogue import BenchmarkTask, choose_tasks, list_tasks
from windzoo.tasks.leaderboard.leaderboard import Leaderboard
from windzoo.tasks.record import Record

USUAL = ["lightgbm", "neuralforecast_nhits"]
SMOKE_FORECASTS = 4


def run_seeds(peer: str, task: BenchmarkTask, options) -> list[Record]:
    """One peer on one task, with each seed that the cache lacks."""
    plant = task.read(options.data)
    if options.smoke:
        first = plant.index_of_stamp(task.test_from, "test_from")
        plant = replace(plant.rows(0, first + SMOKE_FORECASTS * task.horizon), rows_ahead=0)
    code = [file.read_bytes() for file in sorted([HERE / "peer_runs.py", *HERE.glob("peers/*.py")])]
    data = [fingerprint.plant_digest(plant), task.options, task.test_from]
    records = []
    for seed in range(1 if peer == "chronos2" else options.seeds):  # it draws nothing at random
        blank = Record(task.name, peer, "peer", seed)
        key = fingerprint.digest(blank, data, code, options.smoke)
        record = cache.load(CACHE, key)
        if record is None:
            record = run_peer(blank, task, plant, options.peer_python, options.smoke)
            cache.store(CACHE, key, record)
        records.append(record)
    return records


def main() -> int:
    parser = arguments(__doc__, "PEER")
    parser.add_argument("--peer-python", default=sys.executable, help="One that has the peers.")
    parser.add_argument(
        "--smoke", type=int, default=0, metavar="STEPS", help="Try it briefly, and ship nothing."
    )
    options = parser.parse_args()
    if unknown := set(options.models) - set(PEERS):
        parser.error(f"There is no peer {min(unknown)}. Choose from {', '.join(PEERS)}.")
    if not (python := shutil.which(options.peer_python)):
        parser.error(f"There is no program {options.peer_python}.")
    options.peer_python = str(Path(python).absolute())  # a peer runs in another folder
    tasks = choose_tasks(options.task or list_tasks())
    calls = [
        (peer, task, options)
        for peer in options.models or USUAL
        for task in (tasks if options.models else lacking_tasks(peer, tasks, options.seeds))
    ]
    failed = False
    for index, records in run_jobs(run_seeds, calls, jobs=options.jobs):
        peer, task, _ = calls[index]
        for record in records:
            failed = failed or bool(record.failure)
            outcome = record.failure or f"{record.scores[task.metric]:.5g} in {record.seconds} s"
            print(f"{peer} on {task.name}, seed {record.seed}: {outcome}", flush=True)
        if not options.smoke:
            publish(Leaderboard([task], records))
    return int(failed)


if __name__ == "__main__":
    with on_stderr():
        sys.exit(main())
