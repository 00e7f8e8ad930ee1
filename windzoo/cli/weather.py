"""`windzoo weather`."""

from pathlib import Path
from typing import Annotated

import typer

from windzoo.cli import values
from windzoo.cli.messages import say
from windzoo.cli.outputs import check_out
from windzoo.support.errors import WindzooError
from windzoo.support.wording import counted


def _text(metavar: str, text: str, *flags: str) -> typer.models.OptionInfo:
    return typer.Option(*flags, metavar=metavar, help=text)


def weather(
    out: Annotated[Path, _text("CSV", "The file to write, or to add runs to.")],
    location: Annotated[str | None, _text("LAT,LON", "Where the plant stands.")] = None,
    site_file: Annotated[Path | None, _text("FILE", "Sites with latitude and longitude.")] = None,
    first: Annotated[
        str | None, _text("TIME", "Get archived runs from this time, in UTC.", "--from")
    ] = None,
    last: Annotated[
        str | None, _text("TIME", "Up to this time or day. Default: now.", "--to")
    ] = None,
    model: Annotated[str, _text("NAME", "Open-Meteo's name of the weather model.")] = "ecmwf_ifs",
    every: Annotated[str, _text("SPAN", "From one run's start to the next.")] = "6h",
    delay: Annotated[
        str | None,
        _text("SPAN", "How long after its start a run is published. Default: the model's own."),
    ] = None,
    days: Annotated[int, _text("N", "How far each run reaches.")] = 4,
    base_url: Annotated[str | None, _text("URL", "Another server with the same API.")] = None,
) -> None:
    """Get weather runs from Open-Meteo. A key is read from OPEN_METEO_API_KEY."""
    if (location is None) == (site_file is None):
        raise WindzooError("Say where the weather is for: with either --location or --site-file.")
    if last is not None and first is None:
        raise WindzooError("--to ends a period of archived runs. Give its start with --from.")
    check_out(out, [site_file] if site_file else [])

    from windzoo.datasets import open_meteo, weather_file

    places = (
        weather_file.places_of(site_file) if site_file else {"": values.location(location or "")}
    )
    client = open_meteo.Client(model, days, base_url)
    say(open_meteo.LICENCE)
    added, missing = weather_file.update(
        out, client, places, first=first, last=last, every=every, delay=delay
    )
    if added or missing:
        say(f"Added {counted(added, 'run')} to {out}.")
    else:
        say(f"{out} is up to date.")
