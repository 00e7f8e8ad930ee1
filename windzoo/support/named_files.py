"""Files by a pattern, or under a name: `--weather NAME=FILE`. A path that exists is a path."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windzoo.support.errors import WindzooError
from windzoo.support.files import PathLike

_NAME = re.compile(r"[\w][\w .-]*")
_LOCK_FILE = "~$"  # begins the name that Excel keeps beside a workbook that is open


def is_pattern(path: PathLike) -> bool:
    """Whether a path has `*` or `?` in place of a part of a name."""
    return any(sign in os.fspath(path) for sign in "*?") and not os.path.lexists(path)


def matching(path: PathLike) -> list[Path]:
    """The paths that a pattern stands for, in order. Any other path stands for itself.

    Windows's shells expand no pattern, and no shell expands one behind `NAME=`.
    """
    if not is_pattern(path):
        return [Path(path)]
    pattern = os.fspath(path).replace("[", "[[]")  # a bracket is a part of many a folder's name
    found = map(Path, sorted(glob.glob(pattern)))  # noqa: PTH207  (Path's takes no absolute one)
    return [each for each in found if not each.name.startswith(_LOCK_FILE)]


def _names_any(path: PathLike) -> bool:
    return any(map(os.path.lexists, matching(path)))


def split_name(source: Any) -> tuple[str | None, Any]:
    """The name and the path of `NAME=FILE`. Any other source has no name, and stays as it is."""
    if not isinstance(source, str | os.PathLike) or _names_any(source):
        return None, source
    name, sign, path = str(source).partition("=")
    if sign and path and _NAME.fullmatch(name):
        # A shell leaves a tilde as it is behind a name.
        return name, Path(os.path.expanduser(path))  # noqa: PTH111  (Path's raises on "~nobody")
    return None, source


def by_name(given: Any, flag: str) -> dict[str | None, list[Any]]:
    """The sources under each name, from a dict, or from one source or a list of them."""
    named: dict[str | None, list[Any]] = {}
    if isinstance(given, Mapping):
        for key, sources in given.items():
            _check_name(key, flag)
            named[key] = _as_list(sources)
        return named
    for source in _as_list(given):
        name, path = split_name(source)
        if name is None and isinstance(path, str | os.PathLike) and not _names_any(path):
            meant, sign, file = str(path).rpartition("=")
            if sign and file and _names_any(file):
                _check_name(meant, flag)
        named.setdefault(name, []).append(path)
    return named


def _check_name(name: Any, flag: str) -> None:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise WindzooError(
            f"{flag} has the name {name!r}. Begin with a letter or a digit, and go on with those, "
            "spaces and the signs . - _"
        )


def _as_list(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]
