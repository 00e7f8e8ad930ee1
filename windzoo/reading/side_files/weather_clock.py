"""The clock of weather files, where they or the measurements state a zone."""

from __future__ import annotations

from windzoo.reading.part import Part
from windzoo.reading.times.stated_zone import stated_zone
from windzoo.support.errors import WindzooError, warn


def own_zone(part: Part) -> str | None:
    """The zone that the part's file states, if its stamps were read in that."""
    stated = stated_zone(part.table, part.time)
    return stated.zone if stated and stated.zone == part.stamps.zone else None


def check_same_clock(measured: Part, weather: Part) -> None:
    """Stamps with no zone are matched as written, which files that state two zones rule out."""
    own = stated_zone(measured.table, measured.time)
    other = stated_zone(weather.table, weather.time)
    if own and other and own.zone != other.zone:
        raise WindzooError(
            f"{measured.table.source} is in {own.zone}, and {weather.table.source} in "
            f"{other.zone}. To convert between them, pass --timezone {own.zone}."
        )
    if other and other.is_explicit and not own:
        warn(
            f"{weather.table.source} is in {other.zone}, and the measurements are taken to be so "
            "too. If they are not, name their zone with --timezone."
        )
