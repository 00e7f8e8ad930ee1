"""Benchmark tasks on made-up plants, and models that are no networks, to run on them."""

import numpy as np
from plants import solar_plant, wind_plant

from windzoo.tasks.catalogue import BenchmarkTask


def tiny_task(name, plant, **changes):
    periods = {"validate_from": "2024-01-07T01:00", "test_from": "2024-01-11T01:00"}
    return BenchmarkTask(name, name.title(), lambda data: plant, [], **periods, **changes)


WIND = tiny_task("wind", wind_plant(days=30), horizon=12, unit="kW")
SUN = tiny_task(
    "sun",
    solar_plant(days=20, weather="plain", kind="solar"),
    horizon=24,
    metric="pinball",
    lookback=0,
)


class Flat:
    """Each site's mean in training, times a factor."""

    def __init__(self, spec, *, seed=0, factor=1.0):
        self.value = spec.mean * factor + seed

    def fit(self, windows):
        pass

    def predict(self, windows):
        return np.broadcast_to(self.value, windows.targets().shape).astype(np.float32)

    def state(self):
        return {}

    def restore(self, state):
        pass
