"""When a process collects garbage, and how it gives memory back."""

from __future__ import annotations

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# For Python's three generations, in place of (700, 10, 10). Chosen so that a full walk is rare.
_COLLECTION_THRESHOLDS = (100_000, 50, 100)


def collect_rarely() -> None:
    """Importing and tracing make millions of objects, which Python's collector walks too often."""
    gc.set_threshold(*_COLLECTION_THRESHOLDS)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """The same for a while, in a process that is the user's."""
    before = gc.get_threshold()
    if before[0]:  # else the user has switched the collector off
        collect_rarely()
    try:
        yield
    finally:
        gc.set_threshold(*before)


def release_memory() -> None:
    """Allocators keep what a large file or a fit has freed, which the other processes then lack."""
    gc.collect()
    if "pyarrow" in sys.modules:
        sys.modules["pyarrow"].default_memory_pool().release_unused()
    if sys.platform == "linux":
        c_library = ctypes.CDLL(None)
        if hasattr(c_library, "malloc_trim"):  # glibc has it, and musl does not
            c_library.malloc_trim(0)
