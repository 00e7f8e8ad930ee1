"""Jobs in worker processes on this machine. This is the only file that uses loky.

Unlike the standard library's pool, loky sends closures and needs no `__main__` guard in a script.
A GPU is left to the process that starts the workers.
"""

from __future__ import annotations

import os
import warnings
from collections import deque
from collections.abc import Callable
from concurrent import futures
from copy import deepcopy
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from windzoo.support.errors import WindzooError
from windzoo.support.parallel.gpu import NO_GPU
from windzoo.support.parallel.memory import collect_rarely, release_memory
from windzoo.support.parallel.threads import run_here
from windzoo.support.parallel.worker import (
    WORKER_ENVIRONMENT,
    Arguments,
    Outcome,
    Outcomes,
    run_job,
)
from windzoo.support.wording import on_command_line

T = TypeVar("T")

_IDLE_SECONDS = 60  # workers outlive a call, so that a refit need not import TensorFlow again
_MOST_GROWTH_BYTES = 10**9  # chosen to exceed what importing TensorFlow adds to a worker
_STDERR = 2  # its file descriptor
_pools_by_size: dict[int, Any] = {}


def in_processes(
    function: Callable[..., Any], calls: list[Arguments], workers: int, here_too: bool = False
) -> Outcomes:
    """Run the calls, `workers` at a time. With `here_too`, this process is one of those."""
    release_memory()
    others = workers - 1 if here_too else workers
    pool = _pool(others)
    flags = on_command_line()
    waiting = deque(enumerate(calls))
    ended: SimpleQueue[tuple[int, futures.Future[Outcome]]] = SimpleQueue()

    def take() -> tuple[int, Arguments] | None:
        try:
            return waiting.popleft()  # which is atomic
        except IndexError:
            return None

    def start_next() -> None:
        """The pool's own thread calls this too, so no worker waits while this process works."""
        if (job := take()) is None:
            return
        index, call = job
        try:
            future = pool.submit(run_job, function, call, flags)
        except RuntimeError as error:  # the pool is broken, or was shut down
            future = futures.Future()
            future.set_exception(error)
        future.add_done_callback(partial(end, index))

    def end(index: int, future: futures.Future[Outcome]) -> None:
        ended.put((index, future))
        if not future.cancelled() and future.exception() is None:
            start_next()

    finished = False
    try:
        for _ in range(others):
            start_next()
        for _ in calls:
            if here_too and ended.empty() and (job := take()) is not None:
                index, call = job
                # A copy, since the pool's thread may be pickling arguments that the calls share.
                yield index, Outcome(run_here(function, deepcopy(call)))
            else:
                index, future = ended.get()
                yield index, future.result()
        finished = True
    except futures.BrokenExecutor as error:
        raise WindzooError(
            "A worker process died, most often for lack of memory. Use fewer --jobs; "
            "with --jobs 1 the work runs in this process and shows its own error."
        ) from error
    finally:
        if not finished:
            waiting.clear()
            _discard(pool)


def in_new_process(function: Callable[..., T], *arguments: Any) -> T:
    """Call a function in a process that has imported and built nothing before. It has no GPU."""
    from joblib.externals.loky import ProcessPoolExecutor

    with ProcessPoolExecutor(1, initializer=collect_rarely, env=NO_GPU) as process:
        return process.submit(function, *arguments).result()


def _pool(workers: int) -> Any:
    """The smallest pool that has so many workers, or a new one."""
    # Not loky's reusable executor: joblib would take that over for the user's own work.
    from joblib.externals.loky import ProcessPoolExecutor

    # loky replaces a worker whose memory has grown, as TensorFlow's does. No job is lost.
    warnings.filterwarnings("ignore", message="A worker stopped while some jobs")
    size = min((size for size in _pools_by_size if size >= workers), default=workers)
    if size not in _pools_by_size:
        _pools_by_size[size] = ProcessPoolExecutor(
            size, timeout=_IDLE_SECONDS, initializer=_start_worker, env=WORKER_ENVIRONMENT | NO_GPU
        )
    return _pools_by_size[size]


def _discard(pool: Any) -> None:
    for size, each in list(_pools_by_size.items()):
        if each is pool:
            del _pools_by_size[size]
    pool.shutdown(kill_workers=True)


def _start_worker() -> None:
    _allow_growth()
    collect_rarely()
    # TensorFlow's C++ side writes to stderr at any log level. Errors travel as exceptions.
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STDERR)


def _allow_growth() -> None:
    """loky would take the import of TensorFlow for a leak, and start a worker that repeats it.

    Its limit has no public setting. If the private one goes, workers restart more often, results
    stay the same, and `test_loky_still_reads_its_private_limit_of_growth` fails.
    """
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = _MOST_GROWTH_BYTES
