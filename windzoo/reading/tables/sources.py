"""From paths, patterns, folders and archives to the bytes of each file."""

from __future__ import annotations

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from windzoo.reading.tables import limits
from windzoo.support.errors import WindzooError
from windzoo.support.named_files import is_pattern, matching

_TABLE_SUFFIXES = {
    *(".csv", ".tsv", ".txt", ".dat", ".tab", ".xls", ".xlsx", ".xlsm", ".ods"),
    *(".parquet", ".pq", ".json", ".jsonl", ".ndjson", ".gz", ".zip"),
}
_DEEPEST = 3  # archives within each other
_CHUNK_BYTES = 2**22
_STRETCH_BYTES = 2**24  # chosen to be quick to unpack, and longer than any idle run of a table
_SPLIT = "Read a shorter period, or fewer columns."
_GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"


@dataclass
class _Room:
    """The bytes that the outermost archive may still unpack to, so that nesting gains nothing."""

    left: int

    @classmethod
    def of(cls, packed: bytes) -> _Room:
        usual = max(len(packed) * limits.MOST_PACKING, limits.FREELY_UNPACKED)
        return cls(min(usual, limits.MOST_BYTES))


class Blob(NamedTuple):
    """A file's content. One that was only `found`, in a folder or a zip, may be no table."""

    name: str
    data: bytes
    found: bool = False


@dataclass(frozen=True)
class Piped:
    """What a pipe gave, which it gives only once. It stands for the pipe's path."""

    path: str
    data: bytes

    def __fspath__(self) -> str:
        return self.path


def rereadable(source: Any) -> Any:
    """A source or a list of them, with the content of each pipe in place of its path."""
    if isinstance(source, dict):
        return {name: rereadable(each) for name, each in source.items()}
    if isinstance(source, list | tuple):
        return [rereadable(each) for each in source]
    if isinstance(source, str | Path) and Path(source).is_fifo():
        return Piped(str(source), _content(Path(source)))
    return source


def blobs(paths: list[str | os.PathLike[str]]) -> Iterator[Blob]:
    """Each file that the paths name or hold, unpacked."""
    total = count = 0
    for given in _expanded(paths):
        path = Path(given)
        files = _files(path)
        _check_count(count + len(files), str(path))
        for file in files:
            data = given.data if isinstance(given, Piped) else _content(file)
            for blob in _unpacked(Blob(str(file), data, file != path), 0):
                total += len(blob.data)
                count += 1
                limits.check_limit(total, limits.MOST_BYTES, f"Bytes up to {blob.name}", _SPLIT)
                _check_count(count, str(path))
                yield blob


def _expanded(paths: list[str | os.PathLike[str]]) -> Iterator[str | os.PathLike[str]]:
    """The paths, with those that each pattern matches in its place, as a shell gives them."""
    for given in paths:
        if not is_pattern(given):
            yield given
        elif matches := matching(given):
            _check_count(len(matches), os.fspath(given))
            yield from matches
        else:
            raise WindzooError(f"No file matches {os.fspath(given)}. Check the pattern.")


def _check_count(files: int, where: str) -> None:
    limits.check_limit(files, limits.MOST_FILES, f"Files in {where}", "Join them.")


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in path.rglob("*") if is_table(file.relative_to(path).as_posix())]
    if not (files := sorted(filter(Path.is_file, files))):
        raise WindzooError(f"The folder {path} holds no CSV, text, JSON, Excel or Parquet file.")
    return files


def is_table(name: str) -> bool:
    """Whether a file is read, given its path within a folder or a zip."""
    path = PurePosixPath(name)
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return path.suffix.lower() in _TABLE_SUFFIXES and not hidden


def _content(path: Path) -> bytes:
    try:
        limits.check_limit(path.stat().st_size, limits.MOST_BYTES, f"Bytes in {path}", _SPLIT)
        if path.is_char_device():
            raise WindzooError(f"{path} is a device. Name a file.")
        return path.read_bytes()
    except FileNotFoundError:
        raise WindzooError(f"There is no file {path}. Check the path.") from None
    except OSError as error:
        raise WindzooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _unpacked(blob: Blob, depth: int, room: _Room | None = None) -> Iterator[Blob]:
    if not blob.data.startswith((_GZIP, ZIP)):
        yield blob
        return
    if depth >= _DEEPEST:
        raise WindzooError(f"{blob.name} lies too deep in archives. Unpack it first.")
    room = room or _Room.of(blob.data)
    packed = io.BytesIO(blob.data)
    try:
        if not blob.data.startswith(ZIP):
            data = _drain(gzip.GzipFile(fileobj=packed), packed, blob.name, room)
            yield from _unpacked(blob._replace(data=data), depth + 1, room)
            return
        archive = zipfile.ZipFile(packed)
        names = archive.namelist()
        if sum(member.file_size for member in archive.infolist()) > room.left:
            raise _endless(blob.name)
        if "[Content_Types].xml" in names or "content.xml" in names:
            yield blob  # a workbook
            return
        if not (names := sorted(filter(is_table, names))):
            raise WindzooError(f"{blob.name} holds no CSV, text, JSON, Excel or Parquet file.")
        _check_count(len(names), blob.name)
        for name in names:
            data = _drain(archive.open(name), packed, blob.name, room)
            member = Blob(f"{blob.name}/{name}", data, blob.found or len(names) > 1)
            yield from _unpacked(member, depth + 1, room)
    except WindzooError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise WindzooError(
            f"Cannot unpack {blob.name}: it is damaged or locked ({error}). Export it again."
        ) from error


def _drain(stream: IO[bytes] | gzip.GzipFile, packed: io.BytesIO, name: str, room: _Room) -> bytes:
    """All of a stream. Each stretch is held to the limit, so that a refusal comes early."""
    chunks = []
    stretch = 0
    began = packed.tell()
    is_small = len(packed.getvalue()) * limits.MOST_PACKING <= limits.FREELY_UNPACKED
    while chunk := stream.read(_CHUNK_BYTES):
        room.left -= len(chunk)
        stretch += len(chunk)
        if room.left < 0:
            raise _endless(name)
        if stretch >= _STRETCH_BYTES and not is_small:
            if stretch > limits.MOST_PACKING * (packed.tell() - began):
                raise _endless(name)
            stretch = 0
            began = packed.tell()
        chunks.append(chunk)
    return b"".join(chunks)


def _endless(name: str) -> WindzooError:
    return WindzooError(
        f"{name} unpacks to more than the limit of {limits.MOST_PACKING} times its size, or "
        f"{limits.MOST_BYTES // 2**30} GiB. If it is a real export, unpack it yourself first."
    )
