"""What a peer is given, and what it gives back. Both travel as plain arrays."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np

LEVELS = np.r_[0.01, np.arange(1, 20) / 20, 0.99].round(2)


@dataclass
class Arrays:
    """A task. Nothing from row `first[0]` on may be learned from.

    Attributes:
        power: (time, site) NaN where it was not measured.
        past: (time, site, variable) The other measurements, with angles as sines and cosines.
        known: (time, site, variable) The weather forecast, likewise, and with wind speeds.
        directions: (time, site, height) The forecast wind's, where it comes as u and v [radians].
        clock: (time, feature) Sines and cosines of the day, and of the year if it can be learned.
        first: (forecast,) The first row of each forecast. They follow each other without a gap.
        horizon: [steps]
        day: The steps in a day.
        solar: Whether the plant is a solar one.
        seed: The seed.
        steps: If not 0, training is cut to so many steps or trees, for a smoke run.
    """

    power: np.ndarray
    past: np.ndarray
    known: np.ndarray
    directions: np.ndarray
    clock: np.ndarray
    first: np.ndarray
    horizon: int
    day: int
    solar: bool
    seed: int = 0
    steps: int = 0

    @property
    def stop(self) -> int:
        """The row at which training ends."""
        return int(self.first[0])

    @property
    def sites(self) -> int:
        return self.power.shape[1]

    @property
    def clock_by_site(self) -> np.ndarray:
        """(time, site, feature)"""
        return self.clock[:, None].repeat(self.sites, axis=1)

    def save(self, path: Path) -> None:
        np.savez(path, **asdict(self))

    @classmethod
    def load(cls, path: Path) -> "Arrays":
        with np.load(path) as stored:
            return cls(
                **{name: each if each.ndim else each.item() for name, each in stored.items()}
            )


@dataclass
class Forecasts:
    """A peer's answer.

    Attributes:
        values: (forecast, step, site, level) At `LEVELS`, or else one expected value.
        library: The name under which the peer is installed.
        sees_recent_power: Whether its forecasts rest on the power before them.
        sizes: A network's `parameters`, `members` and `trained_levels`.
        seconds: The time of fitting and forecasting, without that of imports.
    """

    values: np.ndarray
    library: str
    sees_recent_power: bool
    sizes: dict[str, int] = field(default_factory=dict)
    seconds: float = 0.0

    def save(self, path: Path) -> None:
        facts = asdict(self)
        np.savez(path, values=facts.pop("values"), facts=json.dumps(facts))

    @classmethod
    def load(cls, path: Path) -> "Forecasts":
        with np.load(path) as stored:
            return cls(stored["values"], **json.loads(stored["facts"].item()))
