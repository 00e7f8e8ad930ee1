"""Where jobs run, and how many at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral
from typing import Any, TypeVar

from windzoo.support.errors import WindzooError, note
from windzoo.support.parallel.cluster import cluster_places, on_cluster
from windzoo.support.parallel.gpu import note_idle_gpu, uses_gpu
from windzoo.support.parallel.processes import in_processes
from windzoo.support.parallel.threads import run_here
from windzoo.support.parallel.worker import in_worker, relay

T = TypeVar("T")


def run_jobs(
    function: Callable[..., T],
    arguments: Iterable[Sequence[Any]],
    *,
    jobs: int | None = None,
    cluster: str | None = None,
    here_too: bool = False,
    networks: bool = True,
) -> Iterator[tuple[int, T]]:
    """Call `function(*each)` for each of `arguments`, and yield `(index, result)` as they finish.

    A job's warnings, notes and `WindzooError` reach the caller. A job that calls `run_jobs` runs
    those jobs itself, one after another.

    Args:
        function: What to run. It, its arguments and its result must pickle (by cloudpickle).
        arguments: A tuple of positional arguments for each job.
        jobs: The most jobs at once. By default, as many as there are cores.
        cluster: The address of a running Ray cluster.
        here_too: Whether this process does its share. Where it has TensorFlow already, that spares
            a worker's import and its memory.
        networks: Whether any job may train a network, and so takes a GPU where there is one.
    """
    _check(jobs)
    calls = [tuple(each) for each in arguments]
    if cluster is not None and calls and not in_worker():
        return relay(on_cluster(function, calls, jobs or len(calls), cluster, networks))
    workers = 1 if len(calls) < 2 else min(len(calls), job_count(jobs, networks=networks))
    if workers == 1:
        return ((index, run_here(function, call)) for index, call in enumerate(calls))
    return relay(in_processes(function, calls, workers, here_too))


def job_count(jobs: int | None = None, cluster: str | None = None, networks: bool = True) -> int:
    """How many jobs run at once: never more than there are cores, and one network on a GPU."""
    from joblib import cpu_count  # respects CPU affinity and cgroup limits

    _check(jobs)
    if in_worker() or jobs == 1:
        return 1
    if cluster is not None:
        return jobs or cluster_places(cluster, networks)
    if networks:
        if uses_gpu():
            return _at_most(1, jobs, "they would share a GPU")
        note_idle_gpu()  # from the workers, the GPU is hidden
    return _at_most(cpu_count(), jobs, "cores are few")


def _at_most(limit: int, jobs: int | None, reason: str) -> int:
    if jobs is not None and jobs > limit:
        note(f"Running {limit} at a time, not --jobs {jobs}: {reason}.")
    return min(jobs or limit, limit)


def _check(jobs: int | None) -> None:
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise WindzooError(f"--jobs is {jobs!r}. Give 1 or more, or leave it out to use all cores.")
