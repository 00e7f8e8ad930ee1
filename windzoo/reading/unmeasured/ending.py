"""Where a plant with no measurements ends, which is where its forecast begins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from windzoo.data.plant import Plant
from windzoo.support.errors import WindzooError

_BLANK_ROWS = 4


def has_weather(plant: Plant) -> bool:
    """Whether any known variable has a value."""
    return any(np.isfinite(runs.values).any() for runs in plant.weather)


def before_weather(plant: Plant) -> Plant:
    """The plant as a few blank rows that end where its weather lets a forecast begin.

    That is the first edge of the grid at which the newest run is usable. With no issue times, it
    is the beginning of the weather's first interval.
    """
    if not has_weather(plant):
        raise WindzooError(
            "There are no measurements, and the weather has no values of the known variables. "
            "Check --weather and --known, or give a measurement file."
        )
    held = [runs for runs in plant.weather if np.isfinite(runs.values).any()]
    if arrivals := [runs.available[-1] for runs in held if runs.dated]:
        stop = int(plant.index_at(np.array(max(arrivals) - 1))) + 1
        ahead = 0
    else:
        covered = np.concatenate(
            [
                runs.first[0] + np.isfinite(runs.values[0]).any(axis=(1, 2)).nonzero()[0]
                for runs in held
            ]
        )
        stop = int(covered.min())
        ahead = int(covered.max()) + 1 - stop
    first = stop - _BLANK_ROWS
    return replace(
        plant,
        start=plant.start + first * plant.step,
        values=np.full((_BLANK_ROWS, *plant.values.shape[1:]), np.nan, np.float32),
        weather=tuple(runs.shifted(-first) for runs in plant.weather),
        rows_ahead=ahead,
        form_known=None,
    )
