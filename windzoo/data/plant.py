"""The plant: measurements on a regular grid of time, sites and variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from windzoo.data.availability import Restriction, on_grid
from windzoo.data.runs import Runs
from windzoo.data.views import periods
from windzoo.data.views.contents import Contents
from windzoo.data.views.summary import summary
from windzoo.physics.equipment import Equipment
from windzoo.support.errors import WindzooError
from windzoo.support.spans import format_span
from windzoo.support.wording import counted

Time = str | datetime
TOTAL = "total"
"""The name of the sum of all sites, where a table lists it among them."""


@dataclass(frozen=True, eq=False, repr=False)
class Plant:
    """A plant's data, as `windzoo.read` returns it.

    Row `i` of `values` is the interval that begins at `start + i * step`.

    A plant is sliced by its stamps as a pandas table is, with both ends included:
    `plant["2024-02"]`, `plant["2024-01":"2024-03"]` or `plant[:"2024-06-30 09:00"]`. The slice
    keeps the weather runs that had arrived by its end, with all that they said of later times.

    Attributes:
        start: When the first interval begins: in UTC if the zone is known, else as written.
        step: The length of an interval.
        values: (time, site, variable) in physical units, NaN where nothing was measured.
        sites: The sites' names.
        variables: The measured variables' names, the target first.
        stamps: The edge of an interval that its stamp names, `"start"` or `"end"`.
        timezone: The zone in which times are written and local days are counted; None for UTC,
            or where the stamps have no zone.
        weather: The known variables. Each stands in exactly one set of runs.
        roles: The role of each variable that has one.
        unit: The target's unit.
        kind: `"wind"` or `"solar"`, if stated. Otherwise it is learned in `fit`.
        capacity: (site,) Stated capacities [the target's unit], NaN where none is stated.
        coordinates: (site, 2) Latitude and longitude [degrees], or x and y [m].
        geographic: Whether `coordinates` are latitude and longitude.
        availability: Stated outages, limits and changes of capacity.
        recipe: The options of `windzoo.read` that read later files in the same way.
        rows_ahead: The trailing rows of the files that hold only known variables.
        equipment: What is stated of each site's turbines or panels. Empty if nothing is.
        faults_known: Whether the faults in its data are documented, as those of a bundled
            sample are. Training then handles them as always, and does not warn of them.
    """

    start: pd.Timestamp
    step: pd.Timedelta
    values: np.ndarray
    sites: tuple[str, ...]
    variables: tuple[str, ...]
    stamps: str = "end"
    timezone: str | None = None
    weather: tuple[Runs, ...] = ()
    roles: dict[str, str] = field(default_factory=dict)
    unit: str | None = None
    kind: str | None = None
    capacity: np.ndarray | None = None
    coordinates: np.ndarray | None = None
    geographic: bool = True
    availability: tuple[Restriction, ...] = ()
    recipe: dict[str, Any] = field(default_factory=dict)
    rows_ahead: int = 0
    # When the files' first rows had shown their form, such as a running total [ns since 1970].
    # None if no reading rests on a later row.
    form_known: int | None = None
    # The units that the headers of the other measured variables state.
    past_units: dict[str, str] = field(default_factory=dict)
    equipment: tuple[Equipment, ...] = ()
    faults_known: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        first, last = self.stamps_at(np.array([0, len(self) - 1]))
        return (
            f"Plant({self.target!r}, {counted(len(self.sites), 'site')}, {len(self):,} steps of "
            f"{format_span(self.step)} from {first} to {last}, "
            f"past={list(self.variables[1:])}, known={list(self.known)})"
        )

    def _repr_html_(self) -> str:
        first, last = self.stamps_at(np.array([0, len(self) - 1]))
        facts = {
            "Period": f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}" if len(self) else "none",
            "Step": f"{format_span(self.step)}, stamped at its {self.stamps}",
            "Steps": f"{len(self):,}",
            "Time zone": self._zone or "not stated",
        }
        if self.kind:
            facts["Kind"] = self.kind
        if self.capacity is not None and np.isfinite(self.capacity).all():
            facts["Capacity"] = f"{self.capacity.sum():,.7g} {self.unit or 'units'} in all"
        if self.availability:
            facts["Availability"] = counted(len(self.availability), "stated restriction")
        return summary(self._contents(), facts)

    def __getitem__(self, key: Time | slice) -> Plant:
        """The plant in a period. It holds no measurement of another time, and no later run."""
        bounds = key if isinstance(key, slice) else slice(key, key)
        if bounds.step is not None:
            raise WindzooError("A plant's slice takes no step. To resample, read it with --step.")
        if key is None:
            raise WindzooError('A plant is sliced by time, as in plant["2024-03"], not by None.')
        first = 0
        stop = len(self)
        last = None
        if bounds.start is not None:
            begin, _ = periods.extent(bounds.start, self._zone, self.parse_time)
            first = max(self._first_stamp_from(begin), first)
        if bounds.stop is not None:
            _, last = periods.extent(bounds.stop, self._zone, self.parse_time)
            stop = min(self._first_stamp_from(last + 1), stop)
        if first >= stop:
            raise self._no_stamp_in(key)
        cut = self.rows(first, stop)
        weather = cut.weather
        if last is not None:
            known_until = max(last, cut.end.value)  # a stamp may name its interval's start
            weather = tuple(runs.arrived_by(known_until) for runs in weather)
        return replace(cut, values=cut.values.copy(), weather=weather)

    def _no_stamp_in(self, key: Time | slice) -> WindzooError:
        asked = f"in {key}"
        if isinstance(key, slice):
            asked = f"from {key.start or 'its start'} to {key.stop or 'its end'}"
        first, last = self.stamps_at(np.array([0, len(self) - 1]))
        return WindzooError(
            f"The plant has no stamp {asked}. It has one every {format_span(self.step)} from "
            f"{first} to {last}: choose a period within that, the earlier time first."
        )

    @property
    def _zone(self) -> str | None:
        """The zone of the plant's times. None if its stamps have none."""
        return None if self.start.tz is None else self.timezone or "UTC"

    @property
    def target(self) -> str:
        """The name of the variable to forecast."""
        return self.variables[0]

    @property
    def target_values(self) -> np.ndarray:
        """(time, site) The target's measurements, NaN where there are none."""
        return self.values[..., 0]

    @property
    def has_target(self) -> np.ndarray:
        """(time,) Whether the target was measured at any site."""
        return np.asarray(np.isfinite(self.target_values).any(axis=1))

    @property
    def known(self) -> tuple[str, ...]:
        """The names of the variables that are available ahead."""
        return tuple(name for runs in self.weather for name in runs.names)

    @property
    def providers(self) -> tuple[str, ...]:
        """The names of the weather's providers, where they were named."""
        return tuple(dict.fromkeys(runs.provider for runs in self.weather if runs.provider))

    @property
    def times(self) -> pd.DatetimeIndex:
        """The stamp of each row."""
        return self.stamps_at(np.arange(len(self)))

    @property
    def end(self) -> pd.Timestamp:
        """When the last interval ends."""
        return self.times_from(self.begins_at(np.array([len(self)])))[0]

    def to_frame(self) -> pd.DataFrame:
        """The measurements as a long table, indexed by time and site."""
        index = pd.MultiIndex.from_product([self.times, self.sites], names=["time", "site"])
        return pd.DataFrame(self.values.reshape(len(index), -1), index, list(self.variables))

    def plot(
        self,
        ax: Any = None,
        *,
        site: str | Sequence[str] | None = None,
        variable: str | None = None,
        view: str = "time",
    ) -> Any:
        """Draw the data as it was read, faults and gaps included.

        Args:
            ax: Matplotlib axes to draw on. Over time, they get `site`, or else the sites' mean.
            site: Draw only this site, these sites, or `"total"`.
            variable: A measured or known variable. By default the target; for the curve, the wind
                speed or irradiance that correlates best with the target, or else any that does.
            view: `"time"` for the variable over time, `"curve"` for the target against it, or
                `"hours"` for its colour by day and hour.

        Returns:
            The Matplotlib figure; or else `ax`, so that a notebook does not show its figure twice.
        """
        from windzoo.data.views import pictures  # it loads Matplotlib

        return pictures.draw(self._contents(), ax, view, variable, site, TOTAL)

    def _contents(self) -> Contents:
        return Contents(
            edges=self.times_from(self.begins_at(np.arange(len(self) + 1))),
            sites=self.sites,
            measured=self.variables,
            values=self.values,
            weather=self.weather,
            roles=self.roles,
            measured_units={**self.past_units, self.target: self.unit},
        )

    def weather_frame(self) -> pd.DataFrame:
        """The known variables as a long table, with a row for each run and time.

        Before the variables come those of `provider`, `issue_time`, `time` and `site` that apply.
        `issue_time` is when the run became usable, any delay included.
        """
        tables = [self._runs_frame(runs) for runs in self.weather]
        table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["time"])
        keys = [name for name in ("provider", "issue_time", "time", "site") if name in table]
        return table[[*keys, *table.columns.drop(keys)]]

    def _runs_frame(self, runs: Runs) -> pd.DataFrame:
        run, step, site = np.nonzero(np.isfinite(runs.values).any(axis=-1))
        table = pd.DataFrame(runs.values[run, step, site], columns=list(runs.own_names))
        table["time"] = self.stamps_at(runs.first[run] + step)
        if runs.provider is not None:
            table["provider"] = runs.provider
        if runs.dated:
            table["issue_time"] = self.times_from(runs.available[run])
        if runs.values.shape[2] > 1:
            table["site"] = np.array(self.sites)[site]
        return table

    def begins_at(self, index: np.ndarray) -> np.ndarray:
        """When the intervals at these grid indices begin [ns since 1970]."""
        return self.start.value + np.asarray(index, np.int64) * self.step.value

    def index_at(self, instants: np.ndarray) -> np.ndarray:
        """The grid index of the first interval that ends after each instant [ns since 1970]."""
        return (np.asarray(instants, np.int64) - self.start.value) // self.step.value

    def times_from(self, instants: np.ndarray) -> pd.DatetimeIndex:
        """Instants [ns since 1970] as times in the plant's zone."""
        times = pd.DatetimeIndex(np.asarray(instants, np.int64).view("datetime64[ns]"))
        if self.start.tz is None:
            return times
        return times.tz_localize("UTC").tz_convert(self.timezone or "UTC")

    def stamps_at(self, index: np.ndarray) -> pd.DatetimeIndex:
        """The stamps of these grid indices, in the plant's zone."""
        begins = self.begins_at(index)
        return self.times_from(begins + self.step.value if self.stamps == "end" else begins)

    def parse_time(self, time: Time, option: str) -> pd.Timestamp:
        """Read a time option. One with no offset is in the plant's zone."""
        try:
            # ISO 8601 only: 01/02/2024 could be either of two days.
            parsed = pd.Timestamp(pd.to_datetime(time, format="ISO8601")).as_unit("ns")
            if parsed is pd.NaT or time in ("now", "today"):
                raise ValueError(time)
        except (ValueError, TypeError) as error:
            raise WindzooError(
                f"{option} {time!r} is not a time. Write it like 2024-03-31 or 2024-03-31T09:00."
            ) from error
        if self.start.tz is None:
            if parsed.tz is not None:
                raise WindzooError(
                    f"{option} {time} has an offset, but the data's stamps have no zone. "
                    "Leave the offset out, or state the data's zone with --timezone."
                )
            return parsed
        zone = self.timezone or "UTC"
        if parsed.tz is not None:
            return parsed.tz_convert(zone)
        local = parsed.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if local is pd.NaT:
            raise WindzooError(
                f"{option} {time} falls in a clock change in {zone}. Write it with its offset."
            )
        return local

    def index_of_stamp(self, time: Time, option: str) -> int:
        """The grid index of the first stamp at or after a time."""
        return self._first_stamp_from(self.parse_time(time, option).value)

    def _first_stamp_from(self, instant: int) -> int:
        # In Python's integers, since a far bound lies further from the start than NumPy's reach.
        first_to_end = (instant - 1 - self.start.value) // self.step.value  # at or after that time
        return first_to_end if self.stamps == "end" else first_to_end + 1

    def rows(self, first: int, stop: int) -> Plant:
        """The plant cut to these rows. Weather stays whole: it is filtered by issue time."""
        first = max(first, 0)
        weather = tuple(runs.shifted(-first) for runs in self.weather) if first else self.weather
        return replace(
            self,
            start=self.start + first * self.step,
            values=self.values[first : max(stop, 0)],
            rows_ahead=self.rows_ahead if stop >= len(self) else 0,
            weather=weather,
        )

    def check_form_known(self, stop: int) -> None:
        """Refuse a forecast from the rows before `stop`, if later rows told how to read them."""
        if self.form_known is None or self.begins_at(np.array(stop)) >= self.form_known:
            return
        known = self.times_from(np.array([self.form_known]))[0].isoformat()
        raise WindzooError(
            f"The files show their form (step, running totals, nights) only by {known}, so an "
            "earlier forecast would rest on later rows. Choose a later time, or cut the files "
            "at the issue time."
        )

    def restrictions_at(self, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The stated share and limit at these grid indices, each (*index.shape, site)."""
        return on_grid(self.availability, self.sites, self.begins_at(index), self.step.value)


def check_plant(plant: object) -> None:
    """Refuse a path or a table where a plant is needed."""
    if not isinstance(plant, Plant):
        raise WindzooError(
            f"A plant is needed, not a {type(plant).__name__}. Make one from your file or "
            "DataFrame with windzoo.read(...)."
        )
