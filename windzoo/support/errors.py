"""The one error and the one warning that windzoo raises for a user's input."""

from __future__ import annotations

import difflib
import inspect
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from windzoo.support.wording import worded

_LOG = logging.getLogger("windzoo")
_MOST_LISTED = 25


class WindzooError(ValueError):
    """Bad input. The message names the cause and the way out."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(worded(each) if isinstance(each, str) else each for each in args))
        # The first message, which is kept when a caller raises the error again with its context.
        # A `__cause__` would be lost on the way from a worker process.
        self.reason = str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker's error is worded already, and is unpickled in a thread that runs no command.
        return _as_worded, (type(self), self.args), vars(self)


class NotApplicable(WindzooError):
    """A model cannot forecast this task, as EMD cannot with no history."""


class TooLittleHistory(WindzooError):
    """There are too few measurements to train on."""


def _as_worded(kind: type[WindzooError], args: tuple[Any, ...]) -> WindzooError:
    return kind.__new__(kind, *args)


class WindzooWarning(UserWarning):
    """The work goes on, but the user should know what it lacked or assumed."""


def warn(message: str) -> None:
    """Tell the user of something doubtful in their input."""
    frame = inspect.currentframe()
    level = 1  # raised until the warning points at the user's own line
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("windzoo."):
        frame = frame.f_back
        level += 1
    warnings.warn(worded(message), WindzooWarning, stacklevel=level)


def note(message: str) -> None:
    """Tell the user of an ordinary choice. The command line prints these to stderr."""
    _LOG.info(worded(message))


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back warnings and notes, which were given once already or are of made-up data."""
    was_disabled = _LOG.disabled
    _LOG.disabled = True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WindzooWarning)
            yield
    finally:
        _LOG.disabled = was_disabled


@contextmanager
def without_tensorflow_log(words: str) -> Iterator[None]:
    """Hold back TensorFlow's log lines that have these words."""

    def keep(record: logging.LogRecord) -> bool:
        return words not in record.getMessage()

    loggers = [logging.getLogger(name) for name in ("tensorflow", "absl")]
    for logger in loggers:
        logger.addFilter(keep)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(keep)


def listed(names: Iterable[object]) -> str:
    """Quote names for a message, and cut a long list short."""
    quoted = [repr(str(name)) for name in names]
    rest = len(quoted) - _MOST_LISTED
    return ", ".join(quoted[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def unknown(what: str, name: str, choices: Iterable[str]) -> WindzooError:
    """The error for a name that is none of `choices`, with the nearest one suggested."""
    choices = list(choices)
    nearest = difflib.get_close_matches(name, choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    way_out = f"Choose from {listed(choices)}." if choices else "There are none: leave it out."
    return WindzooError(f"There is no {what} {name!r}.{hint} {way_out}")
