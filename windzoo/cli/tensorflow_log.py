"""Keeping TensorFlow's own log out of a command's messages."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from windzoo.support.import_hook import around_import

_LOG_LEVEL = "TF_CPP_MIN_LOG_LEVEL"
_FATAL_ONLY = "3"
_STDERR = 2  # its file descriptor
# TensorFlow writes these as it loads, before it reads the log level: a preamble, and the lines that
# abseil marks with I for information.
_GREETING = re.compile(rb"WARNING: All log messages before absl::|I\d{4} \d\d:\d\d:\d")


def hush_tensorflow() -> None:
    """Show only its fatal errors, unless the user has chosen a log level."""
    if _LOG_LEVEL not in os.environ:
        os.environ[_LOG_LEVEL] = _FATAL_ONLY
        around_import("tensorflow", without_greeting)


@contextmanager
def without_greeting() -> Iterator[None]:
    """Hold back all that goes to stderr, also from C++, and then pass on all but the greeting."""
    sys.stderr.flush()
    with tempfile.TemporaryFile() as held, os.fdopen(os.dup(_STDERR), "wb") as stderr:
        os.dup2(held.fileno(), _STDERR)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(stderr.fileno(), _STDERR)
            held.seek(0)
            stderr.writelines(line for line in held if not _GREETING.match(line))
