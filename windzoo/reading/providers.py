"""`--weather NAME=FILE`: each provider's files, read apart from those of the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from windzoo.data import roles
from windzoo.data.runs import Runs, qualified
from windzoo.reading.assembly.grid import Grid
from windzoo.reading.assembly.known import known_runs
from windzoo.reading.assembly.learned import Learned, Setting
from windzoo.reading.columns import choosing
from windzoo.reading.columns.variables import Variables
from windzoo.reading.part import Part
from windzoo.reading.tables import cells
from windzoo.support.errors import WindzooError, listed, note, warn
from windzoo.support.named_files import by_name

_MOST_PROVIDERS = 6  # every set of them is tried on held-back time, and six make 62


@dataclass(frozen=True)
class _Provider:
    """A provider's files, and the variables that are taken from them."""

    name: str
    parts: list[Part]
    variables: list[str]


def sort_weather(weather: Any, memory: Learned) -> tuple[Any, dict[str, list[Any]]]:
    """The weather that has no name, and each provider's sources. Only one of the two is given."""
    sources = by_name(weather, "--weather")
    unnamed = sources.pop(None, None)
    named = {str(name): own for name, own in sources.items()}
    if unnamed and len(memory.providers) == 1 and not named:
        return None, dict.fromkeys(memory.providers, unnamed)
    if unnamed and (named or memory.providers):
        names = [*named, *memory.providers]
        raise WindzooError(
            f"Some weather has no provider's name, beside that of {listed(dict.fromkeys(names))}. "
            f"Say whose each file is, as in --weather {names[0]}=weather.csv."
        )
    if len(named) > _MOST_PROVIDERS:
        raise WindzooError(
            f"There are {len(named)} weather providers, and the limit is {_MOST_PROVIDERS}. Leave "
            "some out. Give all files of one provider the same name."
        )
    return unnamed, named


class Providers:
    """The named providers of one reading. What their files show is kept in its memory."""

    def __init__(self, memory: Learned, later: bool) -> None:
        """With `later`, the files are for a fitted model, which can do without any provider."""
        self._memory = memory
        self._later = later
        self._providers: list[_Provider] = []

    @property
    def parts(self) -> list[Part]:
        """All their files."""
        return [part for provider in self._providers for part in provider.parts]

    def add(self, name: str, read: Callable[[], list[Part]], known: Sequence[str]) -> None:
        """Read a provider's files, and choose its variables: those of `known`, or else all."""
        with self._dispensable(name):
            parts = read()
            wanted = [each.removeprefix(qualified(name, "")) for each in known]
            if self._later and not any(choosing.is_held(parts, each) for each in wanted):
                wanted = self._memory.providers.get(name, [])
            wanted = wanted or choosing.weather_variables(parts)
            variables = [each for each in dict.fromkeys(wanted) if choosing.is_held(parts, each)]
            if not variables:
                raise WindzooError(
                    f"The weather of {name!r} has none of the columns {listed(wanted)}. Check its "
                    "files and --known."
                )
            if not self._later:
                note(f"From {name!r}, the known variables are {listed(variables)}.")
            self._providers.append(_Provider(name, parts, variables))
            self._memory.providers[name] = variables

    def hold(self, column: str) -> bool:
        """Whether a name, with or without its provider's, is one of their variables."""
        return any(_variable_called(column, provider) for provider in self._providers)

    def runs(
        self,
        stated_roles: Mapping[str, str],
        grid: Grid,
        setting: Setting,
        delay: int,
        days_in: str | None,
    ) -> tuple[Runs, ...]:
        """Their runs, with each variable under its provider's name."""
        found: list[Runs] = []
        any_dated = any(part.issued for part in self.parts)
        for provider in self._providers:
            with self._dispensable(provider.name):
                chosen = _as_variables(provider, self._later)
                own = self._own_memory(provider)
                stated = {
                    _variable_called(name, provider): role for name, role in stated_roles.items()
                }
                stated.pop("", None)
                open_roles = chosen.settle_roles(own, stated, None)
                own_setting = replace(
                    setting, units=chosen.units, open_roles=open_roles, learned=own
                )
                # The delay is for those that have issue times. With none, it is refused.
                is_dated = any(part.issued for part in provider.parts)
                own_delay = delay if is_dated or not any_dated else 0
                runs = known_runs(chosen, [], provider.parts, grid, own_setting, own_delay, days_in)
                found += [each.of_provider(provider.name) for each in runs]
                self._remember(provider, own)
        return tuple(found)

    def roles_of(self, weather: Sequence[Runs]) -> dict[str, str]:
        """The role of each variable of these runs that has one."""
        found = {name: self._memory.roles[name] for runs in weather for name in runs.names}
        return {name: role for name, role in found.items() if role != roles.NUMBER}

    @contextmanager
    def _dispensable(self, name: str) -> Iterator[None]:
        try:
            yield
        except WindzooError as error:
            if not self._later:
                raise
            warn(f"The weather of {name!r} is left out. {error}")

    def _own_memory(self, provider: _Provider) -> Learned:
        """The memory with only this provider's variables, under their own names."""

        def own(stored: Mapping[str, Any]) -> dict[str, Any]:
            keys = {name: qualified(provider.name, name) for name in provider.variables}
            return {name: stored[key] for name, key in keys.items() if key in stored}

        memory = self._memory
        return replace(memory, roles=own(memory.roles), resets=own(memory.resets), counting_down=[])

    def _remember(self, provider: _Provider, own: Learned) -> None:
        for name in provider.variables:
            self._memory.roles[qualified(provider.name, name)] = own.roles[name]
            if name in own.resets:
                self._memory.resets[qualified(provider.name, name)] = own.resets[name]


def _variable_called(column: str, provider: _Provider) -> str:
    """The provider's variable of this name, or an empty string."""
    wanted = cells.without_unit(column.removeprefix(qualified(provider.name, "")))
    return next((name for name in provider.variables if cells.without_unit(name) == wanted), "")


def _as_variables(provider: _Provider, later: bool) -> Variables:
    """Its variables, as those of a reading with no target."""
    units = {name: choosing.unit_of(provider.parts, name) for name in provider.variables}
    return Variables(
        target="",
        wide=[],
        past=[],
        known=provider.variables,
        own_known=[],
        meters=[],
        units={"": None, **units},
        sources=[],
        later=later,
    )
