"""Doing the runs: side by side, each cached as it ends, and none lost to another's failure."""

from __future__ import annotations

import re
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from pickle import PicklingError

from windzoo.data.plant import Plant
from windzoo.evaluation.backtest.backtest import backtest
from windzoo.evaluation.backtest.setups import Setup
from windzoo.options import stored_keywords
from windzoo.support.errors import NotApplicable, WindzooError, note, quietly, warn
from windzoo.support.parallel import in_new_process, machine, run_jobs
from windzoo.support.progress import task_bar
from windzoo.support.spans import Steps
from windzoo.tasks import cache, fingerprint
from windzoo.tasks.choosing import is_built_in
from windzoo.tasks.record import Record
from windzoo.tasks.scoring import with_scores

_END_OF_SENTENCE = re.compile(r"\.(?:\s|$)")


@dataclass(frozen=True, eq=False)
class Run:
    """One backtest of one model with one seed.

    Attributes:
        blank: Its record, with no scores yet.
        setup: The model, with the task's options and the seed.
        plant: The task's data.
        scored_from: The stamp of the first value that is forecast.
        metric: The task's.
        refit: The span after which it is trained again, if any.
    """

    blank: Record
    setup: Setup
    plant: Plant
    scored_from: str
    metric: str
    refit: Steps | None


def run_all(
    runs: Sequence[Run], folder: Path | None, *, jobs: int | None, cluster: str | None
) -> list[Record]:
    """The record of each run. Those that the cache in `folder` has are not run again."""
    done = {run: run.blank for run in runs if run.blank.not_applicable}
    wanted = [run for run in runs if run not in done]
    keys: dict[Run, str] = {}
    if folder is not None and wanted:
        keys = _keys(wanted)
        cached = {run: record for run, key in keys.items() if (record := cache.load(folder, key))}
        note(f"{len(cached)} of {len(wanted)} runs are in the cache.")
        done |= cached

    # The longest go first, so that no core idles at the end.
    waiting = sorted((run for run in wanted if run not in done), key=_cost, reverse=True)
    with task_bar(f"Benchmarking ({len(waiting)} to run)", len(waiting)) as advance:
        for run, record in _finished(waiting, jobs, cluster):
            if folder is not None and run in keys:
                cache.store(folder, keys[run], record)
            done[run] = record
            _announce(record, run.metric)
            advance()
    return [done[run] for run in runs]


def _keys(runs: Sequence[Run]) -> dict[Run, str]:
    """The cache's key of each run that can have one."""
    plants = {plant: fingerprint.plant_digest(plant) for plant in {run.plant for run in runs}}
    versions = machine.versions()
    keys = {}
    for run in runs:
        entry = run.setup.entry
        try:
            keys[run] = fingerprint.digest(
                run.blank,
                [plants[run.plant], run.scored_from, run.metric, run.refit],
                stored_keywords(run.setup.options),
                entry,
                None if is_built_in(entry) else fingerprint.source_of(entry.builder),
                fingerprint.code_digest(networks=entry.is_network or not is_built_in(entry)),
                versions,
            )
        except fingerprint.NoDigest as obstacle:
            warn(
                f"The runs of {entry.name} are not cached: it refers to {obstacle}, whose changes "
                "cannot be seen. Make that inside the builder, or do without it."
            )
    return keys


def _cost(run: Run) -> tuple[bool, int]:
    """For ranking: a network takes longer than any other model, then more data does."""
    return run.setup.entry.is_network, run.plant.target_values.size


def _finished(
    runs: Sequence[Run], jobs: int | None, cluster: str | None
) -> Iterator[tuple[Run, Record]]:
    """Each run with its record, as it ends. A lone run spreads its own members and refits."""
    left = dict(enumerate(runs))
    calls = [(run, jobs) for run in runs]
    try:
        for index, record in run_jobs(_execute, calls, jobs=jobs, cluster=cluster):
            yield left.pop(index), record
    except (WindzooError, PicklingError) as error:
        died = isinstance(error.__cause__, BrokenExecutor)
        if isinstance(error, WindzooError) and not died:
            raise
        # Nothing says which run was at fault. Alone, each also has all of the memory.
        note(f"A worker process failed. The {len(left)} runs that are left go one at a time.")
        for run in left.values():
            yield run, _alone(run)


def _alone(run: Run) -> Record:
    try:
        return in_new_process(_execute, run, 1)
    except BrokenExecutor:
        failure = "Its process died, most often for lack of memory."
    except PicklingError:
        failure = "Its builder cannot be sent to another process. Run it with --jobs 1."
    return replace(run.blank, failure=str(WindzooError(failure)))


def _execute(run: Run, jobs: int | None) -> Record:
    """Any error of the model becomes its record."""
    try:
        with quietly():  # the warnings are about the published data
            result = backtest(
                run.plant,
                run.setup.entry,
                test_from=run.scored_from,
                refit=run.refit,
                references="none",
                jobs=jobs,
                **stored_keywords(run.setup.options),
            )
        return with_scores(run.blank, result, run.metric, run.plant)
    except NotApplicable as error:
        reason = _END_OF_SENTENCE.split(error.reason)[0]
        return replace(run.blank, not_applicable=reason or "no reason is given")
    except WindzooError as error:
        return replace(run.blank, failure=str(error))
    except Exception:
        return replace(run.blank, failure=traceback.format_exc().strip())


def _announce(record: Record, metric: str) -> None:
    what = f"{record.label} on {record.task}, seed {record.seed}"
    if record.failure:
        warn(f"{what}, failed. The other runs go on.\n{record.failure}")
    elif record.not_applicable:
        note(f"{what}: does not apply: {record.not_applicable}.")
    else:
        note(f"{what}: {metric} {record.scores[metric]:.5g} in {record.seconds:.0f} s.")
