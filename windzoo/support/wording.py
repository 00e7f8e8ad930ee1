"""A message names an option as its reader writes it: `--step 1h`, or in Python `step="1h"`.

Write every message with the command line's flags. Errors, warnings and notes pass through
`worded`, which turns those into arguments unless a command is running.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
# Any other flag is its argument's name, with hyphens for underscores.
_FLAGS = {"settings": "--set", "roles": "--role"}
_ARGUMENTS = {flag: name for name, flag in _FLAGS.items()} | {"--monthfirst": "dayfirst"}
_SWITCHES = {"--dayfirst": True, "--monthfirst": False, "--hold": True}
# Values that could not otherwise be told from the next word of the sentence.
_CHOICES = "now|none|start|end|wind|solar|savedmodel|onnx|file"
_LISTS = ("time", "target", "past", "known")  # arguments that take `A,B` as a list
_NUMBER_LISTS = ("quantiles", "imbalance_cost")
_MAPPINGS = ("roles", "settings", "weather", "against")  # and those that take `KEY=VALUE` as a dict

_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*"|`[^`]*`)"""  # a user's text, or a command to copy
_VALUE = "|".join(
    [
        r"'[^']*'",
        rf"(?:{_CHOICES})(?![\w'])",
        r"[\w.]+=\S*\w",  # a setting
        r"(?:-?\d|[a-z]?[A-Z])(?:\S*\w)?",  # a number, a span, a time, a unit or a name
        r"[.,](?=\s|$)",  # a decimal mark
    ]
)
_FLAG = re.compile(rf"{_QUOTED}|(?<![\w/-])(?P<flag>--[a-z][a-z-]*)(?: (?P<value>{_VALUE}))?")


def on_command_line() -> bool:
    """Whether messages go to someone who typed flags."""
    return _ON_COMMAND_LINE.get()


@contextmanager
def naming_flags(flags: bool = True) -> Iterator[None]:
    """Leave flags in messages as they are written."""
    token = _ON_COMMAND_LINE.set(flags)
    try:
        yield
    finally:
        _ON_COMMAND_LINE.reset(token)


def worded(message: str) -> str:
    """The message with each option as its reader writes it."""
    return message if on_command_line() else _FLAG.sub(_as_argument, message)


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as `1 site` or `1,200 sites`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def with_unit(name: str, unit: str | None) -> str:
    """A variable as an axis names it, such as `power [kW]`."""
    if not unit or re.search(rf"(?<![A-Za-z]){re.escape(unit)}(?![A-Za-z])", name):
        return name
    return f"{name} [{unit}]"


def flag_name(argument: str) -> str:
    """The flag that fills a Python argument."""
    return _FLAGS.get(argument, "--" + argument.replace("_", "-"))


def argument_name(flag: str) -> str:
    """The Python argument that a flag fills."""
    return _ARGUMENTS.get(flag, flag.removeprefix("--").replace("-", "_"))


def _as_argument(match: re.Match[str]) -> str:
    flag = match["flag"]
    value = match["value"]
    if flag is None:
        return match[0]
    name = argument_name(flag)
    if flag in _SWITCHES:
        rest = "" if value is None else f" {value}"
        return f"`{name}={_SWITCHES[flag]}`{rest}"
    if value is None:
        return f"`{name}`"
    return f"`{name}={_literal(name, value)}`"


def _literal(name: str, value: str) -> str:
    """A flag's value as Python writes it."""
    text = value.strip("'")
    if re.fullmatch(r"-?\d+(\.\d+)?", value):
        return value
    if name in _MAPPINGS and "=" in text:
        key, _, setting = text.rpartition("=")
        return f"{{{key!r}: {_literal('', setting)}}}"
    if name in _LISTS and "," in value and (name == "time" or not value.startswith("'")):
        return repr(text.split(","))
    if name in _NUMBER_LISTS and re.fullmatch(r"[\d.]+(,[\d.]+)+", value):
        return f"[{value.replace(',', ', ')}]"
    return repr(text)
