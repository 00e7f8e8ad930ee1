"""How files are written, as the user states it and as earlier files showed it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from windzoo.reading.times import dating
from windzoo.support.spans import Span


@dataclass(frozen=True)
class Form:
    """How files are written. Each field is the option of `windzoo.read` of the same name.

    The exceptions tell of earlier files of the same kind.

    Attributes:
        usual_order: That of day and month.
        usual_step: The spacing of their stamps [ns].
        first_day: The number that they gave to the day of `origin`.
        first_period: The number that they gave to a day's first period.
        as_written: Whether they were read by a release that heeded no stated zone, no pair of
            edges and no period, and averaged all repeats. Its models are given the same.
        stands_alone: Whether they are weather with no measurements, whose own zone then counts.
    """

    time: str | Sequence[str] | None = None
    site: str | Sequence[str] | None = None
    issued: str | None = None
    timezone: str | None = None
    dayfirst: bool | None = None
    sheet: str | None = None
    decimal: str | None = None
    usual_order: str | None = None
    target: str | Sequence[str] | None = None
    origin: dating.Origin | None = None
    step: Span | None = None
    usual_step: int | None = None
    first_day: int | None = None
    first_period: int | None = None
    as_written: bool | None = None
    weather_timezone: str | None = None
    stands_alone: bool | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Form:
        """The form that these options of `read` state."""
        return cls(**{each.name: options.get(each.name) for each in fields(cls)})
