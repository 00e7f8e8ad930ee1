"""The file of weather runs that `windzoo weather` keeps."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from windzoo.datasets.open_meteo import VARIABLES, Client, NoSuchRunError, Place
from windzoo.datasets.weather_models import weather_model
from windzoo.reading.side_files.site_file import read_places
from windzoo.support.errors import WindzooError, listed, note, warn
from windzoo.support.files import replacing
from windzoo.support.progress import task_bar
from windzoo.support.spans import DAY, HOUR, format_span, parse_span
from windzoo.support.tables import unguard, write_csv
from windzoo.support.wording import counted

_RECENT = pd.Timedelta(days=2)  # how far back the newest run is looked for
_SAVE_EACH = 50  # [runs] each save copies the file
_PLACE_DECIMALS = 2  # [degrees] within about a kilometre, sites share their weather and one call
_UNNAMED = ""  # the site of --location, whose file has no column of sites
_PLAUSIBLE_YEARS = range(2001, 2200)


class Update(NamedTuple):
    """How many runs were added to a file, and how many of those asked for the server lacks."""

    added: int
    missing: int


def places_of(site_file: Path) -> dict[str, Place]:
    """Each site's latitude and longitude."""
    return read_places(site_file)


def update(
    path: Path,
    client: Client,
    places: Mapping[str, Place],
    *,
    first: str | None,
    last: str | None,
    every: str,
    delay: str | None,
) -> Update:
    """Add the newest run, or those from `first` to `last`, unless the file has them.

    With no `delay`, the model's own is taken.
    """
    interval = parse_span(every, "--every")
    own_delay = weather_model(client.model).delay
    publishing_delay = own_delay if delay is None else parse_span(delay, "--delay")
    if interval < HOUR:
        raise WindzooError(f"--every {every} is too short. Runs start whole hours apart.")
    places = {
        site: (round(latitude, _PLACE_DECIMALS), round(longitude, _PLACE_DECIMALS))
        for site, (latitude, longitude) in places.items()
    }
    sources = {site: f"{client.model} at {lat} {lon}" for site, (lat, lon) in places.items()}
    held = _held(path, sources)
    if delay is None:
        _warn_of_early_stamps(path, held, own_delay)
    newest = (pd.Timestamp.now("UTC") - publishing_delay).floor(interval)
    if first is None:
        starts = _recent_starts(interval, newest)
    else:
        starts = _archived(_starts_between(first, last, interval, newest), client.model)

    pending: list[pd.DataFrame] = []
    refusals: dict[pd.Timestamp, NoSuchRunError] = {}
    added = 0
    try:
        with task_bar("Getting weather runs", len(starts)) as advance:
            for start in starts:
                advance()
                if start.isoformat() not in held:
                    try:
                        pending += _rows_of_run(client, start, publishing_delay, places, sources)
                    except NoSuchRunError as error:
                        refusals[start] = error
                        continue
                    added += 1
                    if added % _SAVE_EACH == 0:
                        _append(path, pending, _columns(sources))
                if first is None:
                    break  # the file has the newest run that there is
    finally:
        _append(path, pending, _columns(sources))
    if refusals:
        _report(refusals, len(starts))
    return Update(added, len(refusals))


def _rows_of_run(
    client: Client,
    start: pd.Timestamp,
    publishing_delay: pd.Timedelta,
    places: Mapping[str, Place],
    sources: Mapping[str, str],
) -> list[pd.DataFrame]:
    """For each site, one run in the file's columns."""
    distinct = list(dict.fromkeys(places.values()))
    tables = dict(zip(distinct, client.run(start, distinct), strict=True))
    if lacking := [name for name in VARIABLES if tables[distinct[0]][name].isna().all()]:
        note(f"{client.model} gives no {listed(lacking)}. Those columns stay empty.")
    return [
        tables[place].assign(
            issue_time=start + publishing_delay,
            valid_time=tables[place].index,
            site=site,
            run=start,
            source=sources[site],
        )
        for site, place in places.items()
    ]


def _report(refusals: Mapping[pd.Timestamp, NoSuchRunError], asked: int) -> None:
    start, reason = next(iter(refusals.items()))
    runs = counted(len(refusals), "run")
    text = f"Open-Meteo lacks {runs}, such as {start:%Y-%m-%dT%H:%M}: {reason}."
    if len(refusals) == asked:
        raise WindzooError(f"{text} Check --from, --to, --every and --model.")
    warn(text)


def _archived(starts: list[pd.Timestamp], model: str) -> list[pd.Timestamp]:
    """Those of the starts that the model's archive reaches."""
    facts = weather_model(model)
    kept = [start for start in starts if start >= facts.archive_start]
    begins = f"The archive of {model} begins on {facts.archive_start:%Y-%m-%d}"
    if not kept:
        raise WindzooError(f"{begins}. Choose a later --from and --to, or another --model.")
    if len(kept) < len(starts):
        warn(f"{begins}, so no earlier run is asked for.")
    if facts.hindcasts_before is not None and kept[0] < facts.hindcasts_before:
        note(
            f"The early runs of {model} are hindcasts: computed afterwards, by a newer model than "
            "there was at the time. A backtest on them may look a little better than operation was."
        )
    return kept


def _warn_of_early_stamps(path: Path, held: Mapping[str, str], delay: pd.Timedelta) -> None:
    starts = pd.to_datetime(list(held), format="ISO8601", utc=True, errors="coerce")
    stamps = pd.to_datetime(list(held.values()), format="ISO8601", utc=True, errors="coerce")
    if early := int((stamps - starts < delay).sum()):
        warn(
            f"{path} stamps {counted(early, 'run')} as published less than {format_span(delay)} "
            "after their start, which is this model's delay, so training may use them too early. "
            "Get them again into a new file, or state the true delay with --delay."
        )


def _recent_starts(interval: pd.Timedelta, newest: pd.Timestamp) -> list[pd.Timestamp]:
    """The newest first."""
    return [newest - back * interval for back in range(_RECENT // interval + 1)]


def _starts_between(
    first: str, last: str | None, interval: pd.Timedelta, newest: pd.Timestamp
) -> list[pd.Timestamp]:
    begin = _instant(first, "--from")
    end = newest if last is None else _instant(last, "--to")
    if last is not None and ":" not in last:  # a date stands for its whole day
        end += DAY - pd.Timedelta(seconds=1)
    starts = list(pd.date_range(begin.ceil(interval), min(end, newest), freq=interval))
    if not starts:
        raise WindzooError(
            f"No published run starts from {first} to {last or 'now'}. Check --from and --to."
        )
    return starts


def _instant(text: str, option: str) -> pd.Timestamp:
    try:
        time = pd.to_datetime(text, format="ISO8601", utc=True)
    except ValueError:
        time = None
    if time is None or time.year not in _PLAUSIBLE_YEARS:
        raise WindzooError(f"{option} {text!r} is not a time. Write it like 2025-03-31.")
    return time


def _columns(sources: Mapping[str, str]) -> list[str]:
    site = [] if _UNNAMED in sources else ["site"]
    return ["issue_time", "valid_time", *site, "run", "source", *VARIABLES]


def _held(path: Path, sources: Mapping[str, str]) -> dict[str, str]:
    """The issue time of each run in a file, which must be of the same model and places."""
    if not _has_content(path):
        return {}
    try:
        old = pd.read_csv(path, dtype=str, keep_default_na=False)
    except (OSError, ValueError):
        old = pd.DataFrame()
    if list(old.columns) != _columns(sources):
        raise WindzooError(f"{path} is no weather file for these sites. Name another in --out.")
    if "site" not in old:
        old["site"] = _UNNAMED
    pairs = old[["site", "source"]].drop_duplicates()
    held_sources = {(unguard(site), source) for site, source in pairs.to_numpy()}
    if held_sources and held_sources != set(sources.items()):
        raise WindzooError(
            f"{path} holds {pairs['source'].iloc[0]}, or other sites than these. Name another "
            "file in --out."
        )
    return dict(zip(old["run"], old["issue_time"], strict=True))


def _append(path: Path, pending: list[pd.DataFrame], columns: list[str]) -> None:
    """Move the pending rows into the file, which stays whole if that fails."""
    if not pending:
        return
    with tempfile.TemporaryDirectory() as scratch, replacing(path) as draft:
        new = Path(scratch, "new.csv")
        write_csv(pd.concat(pending)[columns], new)
        header, rows = new.read_bytes().split(b"\n", 1)
        if _has_content(path):
            shutil.copyfile(path, draft)
        else:
            draft.write_bytes(header)
        with draft.open("ab+") as file:
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":
                file.write(b"\n")
            file.write(rows)
    pending.clear()


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0
