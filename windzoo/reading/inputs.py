"""The files of measurements and of weather, as rows with a time and a site."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from windzoo.reading.assembly.learned import Learned
from windzoo.reading.columns import choosing
from windzoo.reading.columns.row_units import with_row_units
from windzoo.reading.columns.variables import as_names
from windzoo.reading.part import Part
from windzoo.reading.providers import Providers, sort_weather
from windzoo.reading.series import Form, read_parts
from windzoo.reading.side_files.weather_clock import check_same_clock, own_zone
from windzoo.reading.side_files.weather_files import read_weather, warn_of_other_edge
from windzoo.reading.tables.formats import Source
from windzoo.reading.times.zones import check_zones
from windzoo.reading.unmeasured.stand_in import DEFAULT_TARGET, stand_in
from windzoo.support.errors import WindzooError


@dataclass(frozen=True)
class Inputs:
    """The files of one reading.

    Attributes:
        parts: The measurements, or blank rows in their place.
        forecasts: The weather that has no provider's name.
        providers: The weather that has.
    """

    parts: list[Part]
    forecasts: list[Part]
    providers: Providers

    @property
    def weather(self) -> list[Part]:
        """All the weather's files."""
        return self.forecasts + self.providers.parts


@dataclass(frozen=True)
class Opener:
    """Opens the files, and adds what they show of their form to `memory`.

    Attributes:
        form: How the measurements are written.
        memory: What earlier files showed.
        later: Whether there were any.
        stamps: The option of `windzoo.read`, as are the next two.
    """

    form: Form
    memory: Learned
    later: bool
    stamps: str | None
    known: list[str]
    weather_time: str | Sequence[str] | None

    def measured(self, source: Source, weather: Any) -> Inputs:
        """Measurements, and any weather on their clock."""
        memory = self.memory
        # The first export of a portfolio may hold one site, which shows no column of sites.
        expected = memory.sites if memory.unmeasured else []
        parts = list(map(with_row_units, read_parts(source, self.form, sites=expected)))
        self._remember(parts)
        memory.decimal = parts[0].table.mark
        shown = (part.stamps.first_period for part in parts)
        memory.first_period = min((first for first in shown if first is not None), default=None)
        form = self._weather_form(own_zone(parts[0]) if weather is not None else None)
        form = replace(form, site=parts[0].site or (self.form.site if expected else None))

        def read_files(files: Source) -> list[Part]:
            edge = memory.edge or parts[0].edge
            forecasts = read_weather(files, form, parts, as_names(form.target), edge)
            check_zones([(each[0].table.source, each[0].zoned) for each in (parts, forecasts)])
            if not parts[0].zoned and not form.as_written:
                check_same_clock(parts[0], forecasts[0])
            return forecasts

        return self._with_weather(parts, weather, read_files)

    def unmeasured(self, weather: Any, listed: Sequence[str], step: int | None) -> Inputs:
        """Weather, and blank rows on its clock. `listed` are the sites of the site file."""
        form = replace(self._weather_form(None), stands_alone=True)
        targets = as_names(form.target) or [DEFAULT_TARGET]
        expected = self.memory.sites if self.later else listed
        read_files = partial(
            read_parts, form=form, runs=True, sites=targets if len(targets) > 1 else expected
        )
        inputs = self._with_weather([], weather, read_files)
        files = inputs.weather
        if not files:
            raise WindzooError("None of the weather can be read. Correct it, or give measurements.")
        check_zones([(part.table.source, part.zoned) for part in files])
        self._remember(files)
        self.memory.decimal = form.decimal
        if self.stamps is None:
            for part in files:
                warn_of_other_edge(part, self.memory.edge or files[0].edge)
        named = dict.fromkeys(name for part in files if part.site for name in part.sites()[1])
        sites = expected if self.later else list(named) or listed
        blank = stand_in(files, targets, sites, step)
        zone = files[0].stamps.zone or form.weather_timezone
        return replace(inputs, parts=[replace(blank, stamps=replace(blank.stamps, zone=zone))])

    def _weather_form(self, measured_zone: str | None) -> Form:
        form = self.form
        return replace(
            form,
            time=self.weather_time or form.time,
            timezone=form.weather_timezone or form.timezone or measured_zone,
            sheet=None,
            usual_step=None,
            first_period=None,
        )

    def _with_weather(
        self, parts: list[Part], weather: Any, read_files: Callable[[Source], list[Part]]
    ) -> Inputs:
        forecasts: list[Part] = []
        providers = Providers(self.memory, self.later)
        if weather is not None:
            unnamed, named = sort_weather(weather, self.memory)
            if unnamed:
                forecasts = read_files(unnamed)
            for name, files in named.items():
                providers.add(name, partial(read_files, files), self.known)
        inputs = Inputs(parts, forecasts, providers)
        if forecasts or (inputs.weather and not self.later):
            _check_columns(inputs.weather, as_names(self.weather_time))
        if not self.later:
            _check_columns(inputs.weather + parts, as_names(self.form.issued))
        return inputs

    def _remember(self, parts: list[Part]) -> None:
        memory = self.memory
        memory.edge = self.stamps or memory.edge or parts[0].edge
        orders = (part.stamps.order for part in parts)
        memory.order = next(filter(None, orders), memory.order)
        memory.first_day = parts[0].first_day


def _check_columns(parts: list[Part], names: list[str]) -> None:
    for name in names:
        if not any(part.table.find(name) for part in parts):
            raise choosing.no_column(parts, name)
