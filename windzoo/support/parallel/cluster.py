"""Jobs on a Ray cluster."""

from __future__ import annotations

import logging
import os
import socket
from collections.abc import Callable
from itertools import islice
from typing import Any

from windzoo.support.errors import WindzooError
from windzoo.support.parallel.gpu import NO_GPU, share_gpu_memory
from windzoo.support.parallel.worker import WORKER_ENVIRONMENT, Arguments, Outcomes, run_job
from windzoo.support.wording import on_command_line

_RETRIES = 3  # of a job whose worker or node died; Ray's own default
_CONNECT_SECONDS = 10  # Ray itself would wait for many minutes


def on_cluster(
    function: Callable[..., Any], calls: list[Arguments], at_once: int, address: str, networks: bool
) -> Outcomes:
    """Run the calls, `at_once` at a time. With `networks`, each takes a GPU if there are any."""
    ray = _connected(address)
    if networks and _gpus(ray):
        # TensorFlow keeps a GPU's memory until its process ends, so a worker does one job.
        needs = {"num_gpus": 1, "max_calls": 1, "runtime_env": {"env_vars": WORKER_ENVIRONMENT}}
    else:
        needs = {"runtime_env": {"env_vars": WORKER_ENVIRONMENT | NO_GPU}}
    task = ray.remote(num_cpus=1, max_retries=_RETRIES, **needs)(run_job)
    waiting = enumerate(calls)
    running: dict[Any, int] = {}
    try:
        while True:
            for index, call in islice(waiting, at_once - len(running)):
                running[task.remote(function, call, on_command_line())] = index
            if not running:
                return
            (done,), _ = ray.wait(list(running))
            yield running.pop(done), ray.get(done)
    except ray.exceptions.RayTaskError:
        raise  # the job's own exception
    except ray.exceptions.RayError as error:
        raise WindzooError(
            f"A job could not finish on the cluster {address}: {str(error).splitlines()[0]} "
            "Check that each node has this version of windzoo and enough memory."
        ) from error
    finally:
        for job in running:
            ray.cancel(job, force=True)


def cluster_places(address: str, networks: bool) -> int:
    """How many jobs the cluster runs at once: one for each core, or for each GPU."""
    ray = _connected(address)
    cores = max(int(ray.cluster_resources().get("CPU", 1)), 1)
    gpus = _gpus(ray) if networks else 0
    return min(cores, gpus) if gpus else cores


def _gpus(ray: Any) -> int:
    return int(ray.cluster_resources().get("GPU", 0))


def _connected(address: str) -> Any:
    """The `ray` module, connected to the cluster."""
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    share_gpu_memory()  # this machine may be one of the nodes
    try:
        import ray
    except ImportError as error:
        raise WindzooError("--cluster needs the extra `ray`: `pip install ray`.") from error
    if not ray.is_initialized():
        try:
            host, _, port = address.removeprefix("ray://").rpartition(":")
            if port.isdigit():
                socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
            ray.init(address, log_to_driver=False, logging_level=logging.ERROR)
        except (OSError, ValueError, RuntimeError) as error:
            raise WindzooError(
                f"No Ray cluster answers at --cluster {address}: {error}. "
                "Start one with `ray start --head`, and give the HOST:PORT that it prints."
            ) from error
    return ray
