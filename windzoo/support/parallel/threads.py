"""Making linear algebra in this process round as it does in a worker."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit the linear algebra of NumPy and SciPy to one thread for a while, as it is in a worker.

    More threads add up in another order, and training amplifies that. A result would then depend
    on which process was free to take a job. TensorFlow's threads have that effect too, but their
    number is fixed once it has started, and the process is the user's.
    """
    importlib.import_module("scipy.linalg")  # it has its own BLAS, and only loaded ones are limited
    with threadpool_limits(1, user_api="blas"):
        yield


def run_here(function: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    """Run a job in this process."""
    with one_blas_thread():
        return function(*arguments)
