"""The variables that a reading uses, with their units and roles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from windzoo.data import roles
from windzoo.reading.assembly.learned import Learned
from windzoo.reading.columns import choosing
from windzoo.reading.columns.mix import wind_and_solar
from windzoo.reading.columns.naming import role_of
from windzoo.reading.part import Part
from windzoo.reading.tables import cells
from windzoo.support.errors import WindzooError, listed, note, unknown, warn

_MOST_METERS = 8  # a plant may have one for each string, and a few tell as much as all
_WIDE_TARGET = "output"  # the target's name where each of several columns is a site


def as_names(names: str | Sequence[str] | None) -> list[str]:
    """One name or several, as a list."""
    if names is None:
        return []
    return [str(names)] if isinstance(names, str | int) else [str(name) for name in names]


@dataclass(frozen=True)
class Variables:
    """The columns in use.

    Attributes:
        target: The target's name.
        wide: Its columns, if each is a site.
        past: Other measured variables.
        known: Variables that are available ahead.
        own_known: Those of them that stand in the measurement files, with no issue time.
        meters: Energy columns, which may be counters that show when nothing was produced.
        units: Each one's unit.
        sources: The columns of wind and solar power, if the files hold a grid's mix.
        later: Whether the files are read for a fitted model, which can do without some.
    """

    target: str
    wide: list[str]
    past: list[str]
    known: list[str]
    own_known: list[str]
    meters: list[str]
    units: dict[str, str | None]
    sources: list[str]
    later: bool

    @classmethod
    def choose(
        cls,
        parts: list[Part],
        forecasts: list[Part],
        target: str | Sequence[str] | None,
        past: str | Sequence[str] | None,
        known: str | Sequence[str] | None,
        later: bool,
        may_be_blank: bool,
    ) -> Variables:
        """Check the names against the files, and choose a target if none is named."""
        past = as_names(past)
        known = as_names(known)
        targets = as_names(target) or [choosing.choose_target(parts, past + known, may_be_blank)]
        if forecasts and not known and not later:
            known = choosing.weather_variables(forecasts)
            note(f"The known variables are the weather's {listed(known)}. --known chooses fewer.")
        _check_named_once(targets, past + known)
        held = [name for name in targets if choosing.is_held(parts, name)]
        if not (later and held):
            _check_held(parts, targets + past)
            _check_held(parts + forecasts, known)

        columns = choosing.measures(parts)
        used = _columns_of(parts, targets + past + known)
        if not later and (unused := [name for name in columns if name not in used]):
            note(f"Not used: {listed(unused)}. --past adds measured columns.")
        is_wide = len(targets) > 1
        meters = [] if is_wide else _meters(columns)

        units = {meter: columns[meter] for meter in meters}
        units |= {name: choosing.unit_of(parts, name) for name in targets + past}
        units |= {name: choosing.unit_of(parts + forecasts, name) for name in known}
        if len({(units[name] or "").lower() for name in targets} - {""}) > 1:
            raise WindzooError(f"The columns {listed(targets)} have different units. Convert them.")
        target_name = _WIDE_TARGET if is_wide else targets[0]
        units[target_name] = units[held[0]]

        undated = [part for part in parts if not part.issued]
        return cls(
            target=target_name,
            wide=targets if is_wide else [],
            past=past,
            known=known,
            own_known=[name for name in known if choosing.is_held(undated, name)],
            meters=[meter for meter in meters if meter not in used or meter in past],
            units=units,
            sources=wind_and_solar(columns),
            later=later,
        )

    @property
    def measured(self) -> tuple[str, ...]:
        """The target, then the past variables."""
        return (self.target, *self.past)

    @property
    def in_files(self) -> tuple[str, ...]:
        """All that is taken from the measurement files."""
        return tuple(dict.fromkeys((*self.measured, *self.own_known, *self.meters)))

    def holding(self, parts: list[Part]) -> list[Part]:
        """The files that have any of the variables. The others are named."""
        names = [*self.wide, *self.measured, *self.known]
        useful = [part for part in parts if any(choosing.columns_for(part, name) for name in names)]
        if idle := [part.table.source for part in parts if part not in useful]:
            warn(f"Passed over, with none of the columns {listed(names)}: {listed(idle)}.")
        return useful

    def settle_roles(
        self, learned: Learned, stated: Mapping[str, str], unit: str | None
    ) -> set[str]:
        """Put each role in `learned`, and return the variables whose values may yet change it."""
        names = list(dict.fromkeys((*self.in_files, *self.known)))
        fresh = {name for name in names if name not in learned.roles}
        for name in fresh:
            role = (
                self._target_role(unit) if name == self.target else role_of(name, self.units[name])
            )
            if name in self.sources and role == roles.WIND_SPEED:
                role = None
            learned.roles[name] = role or roles.NUMBER
        by_key = {cells.without_unit(name): name for name in names}
        by_key |= {cells.without_unit(name): self.target for name in self.wide}
        for column, role in stated.items():
            if (name := by_key.get(cells.without_unit(column), "")) == "":
                raise unknown("column in use, for --role, named", column, names)
            if role.replace("-", "_") not in roles.ROLES:
                raise unknown("role", role, roles.ROLES)
            learned.roles[name] = role.replace("-", "_")
            fresh.discard(name)
        return {
            name
            for name in fresh
            if learned.roles[name] in (roles.NUMBER, roles.ENERGY, roles.IRRADIANCE)
        }

    def _target_role(self, stated_unit: str | None) -> str | None:
        unit = stated_unit or self.units[self.target]
        name = self.wide[0] if self.wide else self.target
        if cells.words(name) == "wind" and not unit:
            return None  # a column of output is often called after its source
        return role_of(name, unit)

    def final_roles(self, learned: Learned) -> dict[str, str]:
        """The plant's roles. A running total as the target has become energy."""
        names = (*self.measured, *self.known)
        found = {name: learned.roles[name] for name in names if learned.roles[name] != roles.NUMBER}
        if found and not self.later:
            note("Roles: " + ", ".join(f"{name!r} is {role}" for name, role in found.items()) + ".")
        if found.get(self.target) == roles.RUNNING_TOTAL:
            if not self.later:
                warn(
                    f"{self.target!r} is a running total, and is forecast as its increments. "
                    f"If it is none, pass --role '{self.target}=number'."
                )
            found[self.target] = roles.ENERGY
        return found


def _check_named_once(targets: list[str], others: list[str]) -> None:
    """Refuse a variable with two uses. Sites, as the columns of a wide table, may look alike."""
    names = targets + others
    keys = names if len(targets) > 1 else list(map(cells.plain, names))
    for name, key in zip(names, keys, strict=True):
        if keys.count(key) > 1:
            raise WindzooError(
                f"{name!r} is named twice among --target, --past and --known. A column is "
                "either measured or known ahead: name it once, or rename one of the two."
            )


def _check_held(files: list[Part], names: list[str]) -> None:
    for name in names:
        if not choosing.is_held(files, name):
            raise choosing.no_column(files, name)


def _columns_of(parts: list[Part], names: list[str]) -> set[str]:
    """The columns of these variables, in any of the files."""
    columns: set[str] = set()
    for part in parts:
        for name in names:
            columns.update(choosing.columns_for(part, name).values())
    return columns


def _meters(units: dict[str, str | None]) -> list[str]:
    """The columns of electrical energy. Rain and insolation add up too, but in other units."""
    energy = [name for name, unit in units.items() if role_of(name, unit) == roles.ENERGY]
    electrical = [name for name in energy if (units[name] or "wh").lower().endswith("wh")]
    return electrical[:_MOST_METERS]
