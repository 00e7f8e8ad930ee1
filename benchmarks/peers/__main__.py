"""Run one peer on one task."""

import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from peers import NEURALFORECAST
from peers.exchange import Arrays, Forecasts


def adapter(name: str) -> Callable[[Arrays], Forecasts]:
    """Only its own library is imported, so the others need not be installed."""
    if name == "lightgbm":
        from peers.trees import forecast
    elif name == "chronos2":
        from peers.pretrained import forecast
    else:
        from peers.networks import forecast

        return partial(forecast, NEURALFORECAST[name])
    return forecast


if __name__ == "__main__":
    name, source, out = sys.argv[1:]
    task = Arrays.load(Path(source))
    forecast = adapter(name)
    began = time.perf_counter()
    found = forecast(task)
    found.seconds = time.perf_counter() - began
    # As windzoo's own, the quantiles do not cross, and keep within what the plant can do.
    seen = task.power[: task.stop]
    found.values = np.sort(found.values).clip(np.nanmin(seen, 0)[:, None], np.nanmax(seen))
    found.library += f" {version(found.library)}"
    found.save(Path(out))
