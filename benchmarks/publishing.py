"""What zoo.py and compare.py share: their arguments, and writing the zoo's scores."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import windzoo
from windzoo.tasks import shipped
from windzoo.tasks.catalogue import BenchmarkTask
from windzoo.tasks.leaderboard.leaderboard import Leaderboard

LEADERBOARD = Path(__file__).with_name("results") / "leaderboard"
SCRATCH = LEADERBOARD.with_name("scratch")  # git ignores it
CACHE = SCRATCH / "cache"


def arguments(description: str, kind_of_model: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA", help="Holds the data sets.")
    parser.add_argument("models", nargs="*", metavar=kind_of_model)
    parser.add_argument("--task", metavar="A,B")
    parser.add_argument("--seeds", type=int, default=1, metavar="N")
    parser.add_argument("--jobs", type=int, metavar="N")
    return parser


def lacking_tasks(model: str, tasks: Sequence[BenchmarkTask], seeds: int) -> list[BenchmarkTask]:
    """Those on which the zoo has no scores of this model, or fewer seeds."""
    done = [record.task for record in shipped.shipped_records() if record.model == model]
    return [task for task in tasks if done.count(task.name) < seeds]


def publish(board: Leaderboard) -> None:
    """Ship these runs, and write the leaderboard of all that ships."""
    shipped.ship(board)
    windzoo.benchmark("none", out=LEADERBOARD)
