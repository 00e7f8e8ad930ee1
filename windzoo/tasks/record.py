"""What is kept of a run, and the file format of the cache and of the shipped scores."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from windzoo.support.errors import WindzooError
from windzoo.support.files import write_text

FORMAT = 1
MEAN_DAY = 10_000
"""A day's loss is kept as a whole number, on the scale on which the mean day has this."""

Role = Literal["zoo", "reference", "peer", "new"]
"""A model of windzoo, a yardstick, a forecaster of another library, or a user's builder."""


@dataclass(frozen=True)
class Record:
    """One model on one task with one seed. It holds no measurement and no forecast.

    Attributes:
        task: The task's name.
        model: The model's name.
        role: Where the model comes from.
        seed: The seed.
        settings: Those that differ from the model's own, in words.
        scores: By metric, pooled over sites and steps. A network's size is among them.
        counts: By metric, how many values were scored.
        days: The loss of each day's forecasts in the task's metric: see `MEAN_DAY`.
        seconds: The time that fitting and forecasting took [s].
        made_with: The libraries' versions, and the hardware.
        sees_recent_power: Whether a peer was given the power that the task withholds.
        not_applicable: Why the model cannot forecast the task, if so.
        failure: The error that ended the run, if one did.
    """

    task: str
    model: str
    role: Role
    seed: int = 0
    settings: str = ""
    scores: dict[str, float] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    days: list[int] = field(default_factory=list)
    seconds: float | None = None
    made_with: str = ""
    sees_recent_power: bool = False
    not_applicable: str = ""
    failure: str = ""

    @property
    def label(self) -> str:
        """The name of its row. A changed model, or a user's, never passes for the zoo's."""
        kind = [] if self.role == "zoo" else [self.role]
        details = "; ".join([*kind, self.settings] if self.settings else kind)
        return f"{self.model} ({details})" if details else self.model


def write_records(path: Path, records: Sequence[Record]) -> None:
    """Write JSON with a line for each record, so that a change shows plainly under git."""
    lines = [json.dumps(asdict(each), separators=(",", ":"), allow_nan=False) for each in records]
    body = ",\n".join(lines)
    write_text(path, f'{{"format":{FORMAT},"runs":[\n{body}\n]}}\n')


def read_records(path: Path) -> list[Record]:
    """Read what `write_records` wrote."""
    try:
        stored = json.loads(path.read_bytes())
        version = stored["format"]
        if version == FORMAT:
            return [Record(**fields) for fields in stored["runs"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise WindzooError(f"{path} holds no readable scores. Install windzoo again.") from error
    raise WindzooError(f"{path} has format {version}, and windzoo reads {FORMAT}. Upgrade windzoo.")
