"""What a run was made on. Ask in the process that made it, which may be on another machine."""

from __future__ import annotations

import os
import platform
import re
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

_LIBRARIES = ("windzoo", "tensorflow", "keras", "scikit-learn", "numpy", "EMD-signal")


def versions() -> str:
    """Those of Python and of the libraries that decide a result."""
    found = [f"Python {platform.python_version()}"]
    for name in _LIBRARIES:
        try:
            found.append(f"{name} {version(name)}")
        except PackageNotFoundError:  # TensorFlow is also published under other names
            continue
    return ", ".join(found)


def hardware() -> str:
    """The processor, its cores, and the GPUs that TensorFlow uses in this process."""
    tensorflow = sys.modules.get("tensorflow")
    gpus = len(tensorflow.config.get_visible_devices("GPU")) if tensorflow else 0
    return f"{_processor()} ({platform.machine()}), {os.cpu_count()} cores, {gpus or 'no'} GPU"


def _processor() -> str:
    description = Path("/proc/cpuinfo")  # on Linux, `platform` does not know the processor's name
    if description.is_file():
        match = re.search(r"model name\s*: (?P<name>.*)", description.read_text())
        if match:
            return match["name"]
    return platform.processor()
