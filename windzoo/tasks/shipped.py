"""The zoo's own scores on the test periods, which ship in `scores/`: a file for each model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from windzoo.support.errors import WindzooError, unknown, warn
from windzoo.tasks.catalogue import TASKS
from windzoo.tasks.leaderboard.leaderboard import Leaderboard
from windzoo.tasks.record import Record, read_records, write_records

FOLDER = Path(__file__).with_name("scores")


def shipped_records() -> list[Record]:
    """All of them. A model may lack some tasks."""
    return [record for file in sorted(FOLDER.glob("*.json")) for record in read_records(file)]


def of_models(names: str | Sequence[str] | None) -> list[Record]:
    """The shipped records of these models. None is all of them, and `"none"` is none."""
    records = list(shipped_records())
    if names is None:
        return records
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",")]
    if list(names) == ["none"]:
        return []
    models = sorted({record.model for record in records})
    for name in names:
        if name not in models:
            raise unknown("row of the zoo named", str(name), models)
    return [record for record in records if record.model in names]


def comparable(shipped: Sequence[Record], own: Sequence[Record]) -> list[Record]:
    """The shipped records that may stand beside these runs. A model that ran again is replaced."""
    rerun = {(record.task, record.label) for record in own}
    rows = {record.task: _rows(record) for record in own if record.scores}
    others = [each for each in shipped if each.scores and each.task in rows]
    changed = {each.task for each in others if _rows(each) != rows[each.task]}
    for task in sorted(changed):
        warn(
            f"The zoo's scores on {task} are left out: they are of other rows than windzoo scores "
            "now. Name the models that you want beside yours, to run them again."
        )
    return [
        record
        for record in shipped
        if record.task not in changed and (record.task, record.label) not in rerun
    ]


def ship(board: Leaderboard) -> None:
    """Put a benchmark's runs in place of the shipped ones. A task with a failed seed stays."""
    if board.validation or board.refit is not None:
        raise WindzooError("Only scores of one fit on the test periods ship. Run it that way.")
    for record in board.runs:
        if record.settings or record.role == "new":
            raise WindzooError(f"{record.label} is not the zoo's model as it is, so cannot ship.")
    failed = {(record.model, record.task) for record in board.runs if record.failure}
    sound = [record for record in board.runs if (record.model, record.task) not in failed]
    for model in {record.model for record in sound}:
        file = FOLDER / f"{model}.json"
        new = [record for record in sound if record.model == model]
        renewed = {record.task for record in new}
        old = read_records(file) if file.exists() else []
        kept = [record for record in old if record.task not in renewed]
        write_records(file, sorted(kept + new, key=_place))


def _rows(record: Record) -> tuple[int, int]:
    """How many values and days were scored."""
    return record.counts["rmse"], len(record.days)


def _place(record: Record) -> tuple[int, int]:
    return list(TASKS).index(record.task), record.seed
