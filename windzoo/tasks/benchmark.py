"""`windzoo.benchmark`: models on the public tasks, beside the zoo's scores."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from windzoo.data.plant import Plant
from windzoo.evaluation.backtest.setups import REFERENCES, Models, Setup
from windzoo.options import DEFAULT_MODEL, Options, as_settings, check_whole_number
from windzoo.support.files import PathLike, check_writable
from windzoo.support.parallel import job_count
from windzoo.support.spans import Steps, parse_steps
from windzoo.tasks import shipped
from windzoo.tasks.catalogue import BenchmarkTask, choose_tasks
from windzoo.tasks.choosing import Entries, blank_record, choose_models
from windzoo.tasks.leaderboard.leaderboard import FILES, Leaderboard
from windzoo.tasks.running import Run, run_all

CACHE = "cache"


def benchmark(
    models: Entries = DEFAULT_MODEL,
    tasks: str | Sequence[str] | None = None,
    *,
    seeds: int | None = None,
    data: PathLike | None = None,
    out: PathLike | None = None,
    validation: bool = False,
    refit: Steps | None = None,
    references: Models | None = None,
    beside: str | Sequence[str] | None = None,
    preset: str | None = None,
    epochs: int | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Leaderboard:
    """Backtest models on public tasks, and rank them beside the zoo's scores.

    A run that fails gives a warning, and the others go on.

    Args:
        models: Names from `list_models`, `"file.py:builder"`, builders, or pairs of one of those
            and a dict of its settings. With `"none"`, the zoo's scores stand alone.
        tasks: Names from `list_tasks`; by default, all. `"sample"` needs no download.
        seeds: Run each model with this many seeds. By default, one.
        data: A folder that holds the data sets. What it lacks is downloaded.
        out: A folder for `benchmark.csv` and the leaderboard. Each run is cached there as it ends,
            and is reused until its model, its settings, the data or windzoo's code change.
        validation: Score the validation periods, and read nothing of the test periods. Choose
            settings this way. The zoo's scores are then left out.
        refit: Train again after each such span. The zoo's scores are then left out.
        references: The yardsticks to run, or `"none"`. By default those of `backtest`, unless
            their scores come with the zoo's.
        beside: The names of the zoo's rows to show, or `"none"`. By default, all. The marks and
            the skill are those among the rows that are shown.
        preset: As in `backtest`.
        epochs: As in `backtest`.
        settings: As in `backtest`: for the models that have each, or `"MODEL.KEY"` for one alone.
        jobs: The most processes at once. By default, one for each core.
        cluster: The address of a Ray cluster to run on.

    Returns:
        A leaderboard with `scores`, `failures`, `markdown()`, `latex()` and `save(folder)`.
    """
    chosen = choose_tasks(tasks)
    seeds = 1 if seeds is None else seeds
    check_whole_number("--seeds", seeds, least=1)
    job_count(jobs)  # a wrong count must not wait for the data
    if out is not None:
        _check_out(Path(out))
    all_settings = as_settings(settings)
    if epochs is not None:
        check_whole_number("--epochs", epochs, least=1)
        all_settings["epochs"] = epochs

    as_shipped = not validation and refit is None
    names = {task.name for task in chosen}
    zoo = [each for each in shipped.of_models(beside) if as_shipped and each.task in names]
    if references is None:
        references = "none" if as_shipped else REFERENCES
    setups = choose_models(models, references, Options(preset=preset, settings=all_settings))

    runs = []
    for task in chosen if setups else []:
        plant = task.read(data, validation=validation)
        runs += _runs(task, plant, setups, seeds, validation, refit)
    own = run_all(runs, None if out is None else Path(out, CACHE), jobs=jobs, cluster=cluster)

    board = Leaderboard(chosen, own, shipped.comparable(zoo, own), validation, refit)
    if out is not None:
        board.save(out)
    return board


def _check_out(out: Path) -> None:
    check_writable(out, folder=True)
    check_writable(out / CACHE, folder=True)
    for name in FILES:
        check_writable(out / name)


def _runs(
    task: BenchmarkTask,
    plant: Plant,
    setups: Sequence[Setup],
    seeds: int,
    validation: bool,
    refit: Steps | None,
) -> list[Run]:
    """Each model once for each seed, and each reference once."""
    scored_from = task.validate_from if validation else task.test_from
    steps = None if refit is None else parse_steps(refit, plant.step, "--refit", least=1)
    runs = []
    for setup in setups:
        for seed in range(1 if setup.reference else seeds):
            on_task = setup.with_options(seed=seed, **task.options)
            blank = blank_record(on_task, task)
            runs.append(Run(blank, on_task, plant, scored_from, task.metric, steps))
    return runs
