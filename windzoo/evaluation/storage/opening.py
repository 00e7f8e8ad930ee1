"""`windzoo.load`, which opens a saved forecaster or a saved result."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from windzoo.evaluation.result import Result
from windzoo.evaluation.storage import store
from windzoo.evaluation.storage.tables_only import TABLES, TablesOnly
from windzoo.forecasting import forecaster
from windzoo.support.errors import WindzooError
from windzoo.support.files import PathLike


# With a union as its type, every `load(path).predict(...)` would fail a type check.
def load(path: PathLike) -> Any:
    """Open a saved forecaster or a saved result. No stored code is run.

    Args:
        path: The file of `Forecaster.save` or `windzoo fit`; or the folder of `Result.save`,
            `windzoo backtest` or `windzoo score`.

    Returns:
        The `Forecaster`, or the result.
    """
    path = Path(path)
    if path.is_dir() or path.name == store.FILE_NAME:
        return open_result(path)
    return forecaster.load(path)


def open_result(path: PathLike) -> Result:
    """Open a result's folder, or its store alone."""
    path = Path(path)
    if not path.exists():
        raise WindzooError(
            f"The result {path} does not exist. Name a folder that `windzoo backtest` or "
            "Result.save wrote."
        )
    if not path.is_dir():
        stored = store.read(path)
    elif (path / store.FILE_NAME).exists():
        stored = store.read(path / store.FILE_NAME)
        _check_saved_together(path, stored.digests)
    elif all((path / name).is_file() for name in TABLES):
        return TablesOnly(path)
    else:
        raise WindzooError(
            f"{path} is a folder, and holds no saved result. Name one that `windzoo backtest` or "
            "Result.save wrote, or a file that `windzoo fit` wrote."
        )
    return Result(stored.forecasts, stored.rows, stored.models, stored.notes, stored.caveat)


def _check_saved_together(folder: Path, digests: dict[str, str]) -> None:
    """An earlier windzoo that saves into the folder replaces the tables, and leaves the store."""
    for name in TABLES:
        table = folder / name
        if table.is_file() and store.digest(table) != digests.get(name):
            raise WindzooError(
                f"{table} was changed, or is of another run than the {store.FILE_NAME} beside it. "
                f"To open the result as it was saved, name {folder / store.FILE_NAME} itself. To "
                "score the forecasts.csv as it is now, use `windzoo score`."
            )
