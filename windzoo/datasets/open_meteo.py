"""A client for Open-Meteo's Single Runs API, which gives each run as it was published."""

from __future__ import annotations

import os
import re
import time
from collections import deque
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any, NamedTuple

import pandas as pd
import requests

from windzoo.support.errors import WindzooError, note
from windzoo.support.spans import DAY_SECONDS

LICENCE = (
    "Weather data by Open-Meteo.com (https://open-meteo.com), under CC BY 4.0: credit it with "
    "that link. Free use is non-commercial."
)
KEY_VARIABLE = "OPEN_METEO_API_KEY"
VARIABLES = (
    *("wind_speed_10m", "wind_direction_10m", "wind_speed_100m", "wind_direction_100m"),
    *("temperature_2m", "surface_pressure", "cloud_cover"),
    *("shortwave_radiation", "direct_radiation", "diffuse_radiation"),
)
_FREE_SERVER = "https://single-runs-api.open-meteo.com"
_PAID_SERVER = "https://customer-single-runs-api.open-meteo.com"
_PATH = "/v1/forecast"
_LEAKING_SERVERS = ("historical-forecast-api", "archive-api", "previous-runs-api")
_IN_METRES_A_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 0.514444, "mp/h": 0.44704}
_MOST_DAYS = 14
_PLACES_AT_ONCE = 50  # chosen to keep a URL short
_TIMEOUT_SECONDS = 60
_MISSING_RUN = b"modelRunUnavailable"  # for many places it comes with status 200, and not 400
# A missing run, a wrong key and a wrong model all get status 400. Only the reason tells them apart.
_OF_A_RUN = re.compile(r"\brun\b", re.IGNORECASE)
_OF_THE_KEY = re.compile(r"\b(api.?)?key\b", re.IGNORECASE)
_KEY_HEADER = "X-Api-Key"  # in the URL, a key would reach the debug logs of urllib3
_LONGEST_REASON = 300  # [characters] of a server's own words in a message

# Open-Meteo's limits with no key: by a span of seconds, the calls that it may hold.
_LIMITS = {60: 600, 3600: 5000, DAY_SECONDS: 10_000}
_LONGEST_LIMIT_WAIT = 3600  # [s] so the limits of the minute and the hour are waited out

_RETRY_WAITS = (1, 4, 15, 60)  # [s] before each new try
_RETRIES_WITHOUT_ANSWER = 2  # so that a machine with no network hears of it soon
_REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)  # are final
_USUAL_RATE_WAIT = 60  # [s] after which the limit of the minute has passed
_LONGEST_RATE_WAIT = 120  # [s] whatever the server asks for
_LASTING_LIMITS = ("hourly", "daily", "monthly")  # as the server's refusal names them

Place = tuple[float, float]


class NoSuchRunError(WindzooError):
    """The server does not hold a run."""


class _Failure(NamedTuple):
    """Why a request failed, and the seconds until the next try; None if there is to be none."""

    reason: str
    wait: int | None


class Client:
    """Asks for one run at a time, within the rate limits."""

    def __init__(self, model: str, days: int, base_url: str | None = None) -> None:
        if not 1 <= days <= _MOST_DAYS:
            raise WindzooError(f"--days is {days}. Give 1 to {_MOST_DAYS}.")
        self._key = os.environ.get(KEY_VARIABLE, "").strip()
        if not (self._key.isascii() and self._key.isprintable()):
            raise WindzooError(f"{KEY_VARIABLE} holds characters that no key has. Set it again.")
        server = base_url or (_PAID_SERVER if self._key else _FREE_SERVER)
        self._url = server.rstrip("/").removesuffix(_PATH) + _PATH
        if not self._url.startswith(("http://", "https://")):
            raise WindzooError(f"--base-url {base_url} must start with http:// or https://.")
        if any(name in self._url for name in _LEAKING_SERVERS):
            raise WindzooError(
                f"{base_url} gives weather that is better than any forecast was at the time. "
                "Use a server of the Single Runs API."
            )
        self.model = model
        self._days = days
        self._calls: deque[float] = deque(maxlen=max(_LIMITS.values()))

    def run(self, start: pd.Timestamp, places: Sequence[Place]) -> list[pd.DataFrame]:
        """For each place, the hourly values of the run that began at `start`, by valid time."""
        tables: list[pd.DataFrame] = []
        for first in range(0, len(places), _PLACES_AT_ONCE):
            some = places[first : first + _PLACES_AT_ONCE]
            query = {
                "latitude": ",".join(str(latitude) for latitude, _ in some),
                "longitude": ",".join(str(longitude) for _, longitude in some),
                "run": start.strftime("%Y-%m-%dT%H:%M"),
                "models": self.model,
                "hourly": ",".join(VARIABLES),
                "forecast_days": str(self._days),
                "wind_speed_unit": "ms",
                "timezone": "GMT",
            }
            tables += self._ask(query, len(some))
        tables = [table[table.index >= start].dropna(how="all") for table in tables]
        if any(table.empty for table in tables):
            raise NoSuchRunError("the run holds no values")
        return tables

    def _ask(self, query: dict[str, str], places: int) -> list[pd.DataFrame]:
        """Repeat a request until it is answered, or another try is of no use."""
        retries = 0
        while True:
            answer = self._try(query, places, retries)
            if not isinstance(answer, _Failure):
                return answer
            if answer.wait is None:
                raise WindzooError(
                    f"Cannot get weather from {self._url}: {answer.reason}. Check the connection "
                    f"and {KEY_VARIABLE}, or wait. The same command goes on where this one stopped."
                )
            note(f"Open-Meteo: {answer.reason}. Trying again in {answer.wait} s.")
            time.sleep(answer.wait)
            retries += 1

    def _try(
        self, query: dict[str, str], places: int, retries: int
    ) -> list[pd.DataFrame] | _Failure:
        wait = _RETRY_WAITS[retries] if retries < len(_RETRY_WAITS) else None
        self._keep_to_limits(places)
        headers = {_KEY_HEADER: self._key} if self._key else {}
        try:
            reply = requests.get(
                self._url, query, headers=headers, timeout=_TIMEOUT_SECONDS, allow_redirects=False
            )
        except requests.RequestException as error:
            reason = f"there is no answer ({type(error).__name__})"
            return _Failure(reason, wait if retries < _RETRIES_WITHOUT_ANSWER else None)
        if reply.status_code == HTTPStatus.OK:
            if _MISSING_RUN in reply.content:
                raise NoSuchRunError("the archive does not hold that run")
            return _parsed(reply, places) or _Failure("its answer is broken", wait)
        reason = self._reason(reply)
        if reply.status_code in _REFUSALS:
            raise self._refusal(reply.status_code, reason)
        if reply.status_code == HTTPStatus.TOO_MANY_REQUESTS and wait is not None:
            return _Failure(reason, _rate_wait(reason, reply.headers.get("Retry-After", "")))
        if reply.status_code >= HTTPStatus.INTERNAL_SERVER_ERROR:
            return _Failure(reason, wait)
        return _Failure(reason, None)

    def _refusal(self, status: int, reason: str) -> WindzooError:
        if status != HTTPStatus.BAD_REQUEST or _OF_THE_KEY.search(reason):
            return WindzooError(
                f"Open-Meteo refuses access: {reason}. Check the key in {KEY_VARIABLE}, which "
                "needs the Professional plan for this API. With no key, the free server is used."
            )
        if _OF_A_RUN.search(reason):
            return NoSuchRunError(reason)
        return WindzooError(
            f"Open-Meteo refuses the request: {reason}. Check --model, and that {self.model!r} "
            "covers these places."
        )

    def _reason(self, reply: requests.Response) -> str:
        try:
            reason = str(reply.json()["reason"])
        except (ValueError, KeyError, TypeError):
            reason = str(reply.reason)
        if self._key:
            reason = reason.replace(self._key, "***")
        return f"{reason[:_LONGEST_REASON]} (HTTP {reply.status_code})"

    def _keep_to_limits(self, places: int) -> None:
        """Wait until a request for so many places is allowed. Each place counts as a call."""
        if self._key:
            return
        for seconds, most in _LIMITS.items():
            excess = len(self._calls) + places - most
            if excess <= 0:
                continue
            last_to_expire = self._calls[excess - 1]
            wait = last_to_expire + seconds - time.monotonic()
            if wait > _LONGEST_LIMIT_WAIT:
                raise WindzooError(
                    f"The free limit of {most:,} calls a day is used up. Run the same command "
                    f"tomorrow to go on, or set {KEY_VARIABLE}."
                )
            if wait > 0:
                note(f"Waiting {wait:.0f} s for Open-Meteo's rate limit.")
                time.sleep(wait)
        self._calls.extend([time.monotonic()] * places)


def _rate_wait(reason: str, retry_after: str) -> int | None:
    """The seconds to wait after a refusal for too many calls; None if the limit lasts too long."""
    if any(word in reason.lower() for word in _LASTING_LIMITS):
        return None
    if retry_after.isdigit():
        return min(int(retry_after), _LONGEST_RATE_WAIT)
    return _USUAL_RATE_WAIT


def _parsed(reply: requests.Response, places: int) -> list[pd.DataFrame] | None:
    """The table of each place, or None if the answer broke off."""
    try:
        answer = reply.json()
        of_places = answer if isinstance(answer, list) else [answer]
        tables = [_table(each) for each in of_places]
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    return tables if len(tables) == places else None


def _table(answer: dict[str, Any]) -> pd.DataFrame:
    hourly = pd.DataFrame(answer["hourly"])
    offset = pd.Timedelta(seconds=answer.get("utc_offset_seconds", 0))
    times = pd.to_datetime(hourly["time"], utc=True) - offset
    table = hourly.reindex(columns=VARIABLES).astype(float).set_index(pd.DatetimeIndex(times))
    for name in VARIABLES:
        # A variable that the model lacks is all null, and its unit is "undefined".
        if name.startswith("wind_speed") and table[name].notna().any():
            unit = answer.get("hourly_units", {}).get(name, "m/s")
            table[name] *= _IN_METRES_A_SECOND[unit]
    return table.round(3)
