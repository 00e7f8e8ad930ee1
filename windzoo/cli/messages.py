"""Notes, warnings and progress go to stderr, so that stdout holds results alone."""

from __future__ import annotations

import logging
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from windzoo.support.errors import WindzooWarning

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\*?=+-]+")  # needs no quotes in cmd or PowerShell


def printable(message: object) -> str:
    """Text from a user's file, unable to steer the terminal."""
    return _CONTROL.sub("?", str(message))


def command_line(words: Iterable[str]) -> str:
    """Words to paste into this system's shell. Windows's cmd knows only double quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(
        word if _PLAIN_ON_WINDOWS.fullmatch(word) else '"' + word.replace('"', '""') + '"'
        for word in words
    )


def say(message: object) -> None:
    """Print a line to stderr."""
    print(printable(message), file=sys.stderr)


class _Notes(logging.Handler):
    def __init__(self, said: set[str]) -> None:
        super().__init__()
        self._said = said

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            say(text)


@contextmanager
def on_stderr() -> Iterator[None]:
    """Print windzoo's notes and warnings as plain lines, each once."""
    said: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        # Other libraries' warnings speak to programmers, who can ask for them with PYTHONWARNINGS.
        if (issubclass(category, WindzooWarning) or sys.warnoptions) and str(message) not in said:
            said.add(str(message))
            say(f"Warning: {message}")

    logger = logging.getLogger("windzoo")
    handler = _Notes(said)
    level = logger.level
    propagate = logger.propagate
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", WindzooWarning)
            warnings.showwarning = show
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        logger.propagate = propagate
