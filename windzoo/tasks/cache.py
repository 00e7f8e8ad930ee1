"""Finished runs, each in a file that is named by a digest of all that decides its result."""

from __future__ import annotations

from pathlib import Path

from windzoo.support.errors import WindzooError
from windzoo.support.files import write_text
from windzoo.tasks.record import Record, read_records, write_records

_KEY_LENGTH = 20  # hexadecimal digits; chosen so that no two runs share a key by chance


def load(folder: Path, key: str) -> Record | None:
    """A stored run, or None where there is none or it is damaged."""
    try:
        [record] = read_records(_path(folder, key))
    except (WindzooError, ValueError):
        return None
    return record


def store(folder: Path, key: str, record: Record) -> None:
    """Keep a run, in a folder that git ignores. One that failed is not kept, but tried again."""
    if record.failure:
        return
    write_text(folder / ".gitignore", "*\n")
    write_records(_path(folder, key), [record])


def _path(folder: Path, key: str) -> Path:
    return folder / f"{key[:_KEY_LENGTH]}.json"
