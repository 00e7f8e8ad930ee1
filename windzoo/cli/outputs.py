"""Refusing an `--out` that would destroy an input, or that the next run would read as one."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from windzoo.support.errors import WindzooError, listed
from windzoo.support.files import check_writable
from windzoo.support.named_files import matching

_PICTURES = (".png", ".svg", ".html")
_OTHER_PICTURES = (".htm", ".jpg", ".jpeg", ".gif", ".pdf")


def check_out(
    out: Path, inputs: Sequence[Path], *, folder: bool = False, files: Iterable[str] = ()
) -> None:
    """Refuse, before any long work, an output that cannot be written or that touches an input.

    Args:
        out: What `--out` names.
        inputs: The files, the folders and the patterns that the command reads.
        folder: Whether the output is a folder.
        files: The names of the files that are written into that folder.
    """
    check_writable(out, folder=folder)
    for path in [out / name for name in files] if folder else [out]:
        check_writable(path)
        for source in expanded(inputs):
            _check_apart(path, source)


def check_forecast_outputs(out: Path, plot: Path | None, inputs: Sequence[Path]) -> None:
    """`check_out` for a forecast table and for any picture of it, whose suffix sets its form."""
    if out.suffix.lower() in _PICTURES + _OTHER_PICTURES:
        picture = out if out.suffix.lower() in _PICTURES else out.with_suffix(".png")
        raise WindzooError(
            f"--out writes a CSV table, and {out} is the name of a picture or a page. Draw one "
            f"with --plot, as in --out {out.with_suffix('.csv')} --plot {picture}."
        )
    check_out(out, inputs)
    if plot is None:
        return
    if plot.suffix.lower() not in _PICTURES:
        raise WindzooError(f"--plot {plot} must end in one of {listed(_PICTURES)}.")
    check_writable(plot)
    if any(would_be_read(plot, source) for source in [*expanded(inputs), out]):
        raise WindzooError(f"--plot {plot} is also an input, or --out. Choose another path.")


def cost_files(imbalance_cost: str | None) -> list[Path]:
    """The file that `--imbalance-cost` names, if it is no pair of numbers."""
    paths = matching(imbalance_cost) if imbalance_cost else []
    return [path for path in paths if os.path.lexists(path)]


def expanded(inputs: Iterable[Path]) -> list[Path]:
    """The inputs, with the paths that each pattern matches in its place."""
    return [path for source in inputs for path in matching(source)]


def check_holds_no_input(out: Path, inputs: Sequence[Path]) -> None:
    """Refuse a folder that is replaced whole, if an input lies in it."""
    for source in inputs:
        if _within(source, out) is not None:
            raise WindzooError(
                f"--out {out} is replaced whole, and holds the input {source}. Name another folder."
            )


def would_be_read(path: Path, source: Path) -> bool:
    """Whether a file at this path, now or once it is written, is read with an input."""
    from windzoo.reading.tables.sources import is_table

    if not source.is_dir():
        return _same_file(path, source)
    name = _within(path, source)
    if name is not None and is_table(name):
        return True
    # The folder may hold a link to it.
    held = (file for file in source.rglob("*") if is_table(file.relative_to(source).as_posix()))
    return any(_same_file(path, file) for file in held)


def _check_apart(path: Path, source: Path) -> None:
    if not would_be_read(path, source):
        return
    if not source.is_dir():
        raise WindzooError(f"--out would replace {path}, which is an input. Choose another path.")
    if path.exists():
        harm = f"replace {path}, which is read with the input folder {source}"
    else:
        harm = f"write {path}, which the next run would read with the input folder {source}"
    raise WindzooError(
        f"--out would {harm}. Write outside that folder, or name its data files one by one."
    )


def _same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file, through links of any kind. It need not exist yet."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _within(path: Path, folder: Path) -> str | None:
    """Where a path leads, from a folder on; or None if it leads outside."""
    real = Path(os.path.realpath(path))  # unlike `resolve`, it does not raise on a loop of links
    for parent in real.parents:
        if _same_file(parent, folder):
            return real.relative_to(parent).as_posix()
    return None
