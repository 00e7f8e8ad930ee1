"""An experiment: a model, how it is trained, and the steps by which a paper uses the future."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

if TYPE_CHECKING:
    from windzoo.papers.preparation import Run

T = TypeVar("T")

Outcome = dict[str, np.ndarray]
"""What a run gave. A forecast has `issued` (row,), and `observed` and `forecast` (row, site)."""

AS_PUBLISHED = "as_published"
PROTOCOLS = (AS_PUBLISHED, "operational")


class Leak(StrEnum):
    """A step that lets measurements from after the issue time reach a forecast."""

    WHOLE_SERIES_EMD = "whole-series EMD"
    TARGET_WEATHER = "measured weather of the target step"
    RANDOM_SPLIT = "the random split"
    TARGET_IN_WINDOW = "the target in the window"
    TWO_SIDED_FILL = "gaps filled from both sides"
    WHOLE_SERIES_SCALING = "statistics of all rows"


@dataclass(frozen=True)
class Budget:
    """How much computing a reproduction may take."""

    name: Literal["quick", "default", "full"] = "default"

    def pick(self, *, quick: T, default: T, full: T) -> T:
        """This budget's value of a setting."""
        return {"quick": quick, "default": default, "full": full}[self.name]


@dataclass(frozen=True)
class Training:
    """How a network is trained: with Adam, on the mean squared error.

    Attributes:
        patience: Stop after this many epochs with no better validation loss.
        anneal: Let the learning rate fall to zero along a cosine.
        penalty: Multiplies the model's own regularisation, so that trials can share a graph.
        pretrain: Whether to run the model's pretraining first, if it has any.
    """

    epochs: int = 1
    batch_size: int = 64
    learning_rate: float = 1e-3
    patience: int | None = None
    anneal: bool = False
    penalty: float = 1.0
    pretrain: bool = False


@dataclass(frozen=True)
class Experiment:
    """One way to forecast one step ahead. Without its `leaks`, it could run in operation.

    Attributes:
        data: The name of one of the paper's data sets.
        test_from: The first stamp of the test period. A random split keeps its share of rows.
        lookback: The steps in a window.
        seeds: How often it is run. With 0, the budget leaves it out.
        method: Turns a prepared run into an outcome.
        validation: The share of the other rows that is held back to choose the epoch.
        variables: The past variables beside the target, or None for all of them.
        sees_target: Whether the target's own past is an input.
        fill: How `Leak.TWO_SIDED_FILL` fills gaps.
        reach: Use only so many steps before and after `test_from`.
        forecasts: Whether `method` forecasts. One that only describes the data is not audited.
        probe: Replace training by a linear fit on the same inputs, for the audit.
    """

    data: str
    test_from: str
    lookback: int
    method: Callable[[Run], Outcome]
    model: str = ""
    preset: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    training: Training = Training()
    seeds: int = 1
    leaks: frozenset[Leak] = frozenset()
    validation: float = 0.0
    variables: tuple[str, ...] | None = None
    sees_target: bool = True
    fill: Literal["line", "median"] = "line"
    reach: tuple[int, int] | None = None
    forecasts: bool = True
    probe: bool = False

    def but(self, **changes: Any) -> Experiment:
        """The same experiment with these changes."""
        return replace(self, **changes)

    def under(self, protocol: str) -> Experiment:
        """The experiment as published, or as in operation."""
        return self if protocol == AS_PUBLISHED else self.but(leaks=frozenset())
