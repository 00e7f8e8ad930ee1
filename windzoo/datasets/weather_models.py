"""When each of Open-Meteo's weather models is published, and how far its archive goes back.

The sources are its pages docs/single-runs-api and docs/model-updates. Where those give a range of
delays, the longest is taken: too short a delay would give training a run before it existed.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import pandas as pd

from windzoo.support.spans import HOUR

_GLOBAL_DELAY = 6 * HOUR  # 4 to 6 hours
_REGIONAL_DELAY = 3 * HOUR  # 1 to 3 hours
_OPEN_DATA_DELAY = 8 * HOUR  # ECMWF's free products arrive after 7 h to 7 h 40
# The parts of a name that mark a regional model. A `seamless` one holds a global model too.
_REGIONAL = re.compile(r"icon_(d2|eu|ch\d|2i)|hrrr|nbm|nam_|arome|metno_nordic|msm|h?rdps|uk_det")
_ARCHIVE_START = pd.Timestamp("2026-04-02", tz="UTC")


class WeatherModel(NamedTuple):
    """What is known of one model.

    Attributes:
        delay: From a run's start until it is published.
        archive_start: The start of its first archived run.
        hindcasts_before: Earlier runs may have been computed afterwards.
    """

    delay: pd.Timedelta
    archive_start: pd.Timestamp
    hindcasts_before: pd.Timestamp | None = None


_ECMWF_IFS = WeatherModel(
    _GLOBAL_DELAY,
    archive_start=pd.Timestamp("2024-03-14", tz="UTC"),
    # The service calls its runs of cycle 49R1 hindcasts, and gives this day for the next cycle.
    hindcasts_before=pd.Timestamp("2026-05-12", tz="UTC"),
)


def weather_model(name: str) -> WeatherModel:
    """The facts of a model, by Open-Meteo's name. An unknown one is taken to be global."""
    if name == "ecmwf_ifs":
        return _ECMWF_IFS
    if name.startswith("ecmwf_"):
        return WeatherModel(_OPEN_DATA_DELAY, _ARCHIVE_START)
    if _REGIONAL.search(name):
        return WeatherModel(_REGIONAL_DELAY, _ARCHIVE_START)
    return WeatherModel(_GLOBAL_DELAY, _ARCHIVE_START)
