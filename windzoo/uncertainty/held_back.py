"""Forecasts of time that a model was not trained on, from which its uncertainty is learned."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum

import numpy as np

from windzoo.baselines import climatology
from windzoo.data.description.spec import Spec
from windzoo.data.missing import without_measurements, without_weather
from windzoo.data.quantiles import mean_weights
from windzoo.data.windowing import Windows
from windzoo.uncertainty.widening import Trials, joined_trials, try_losses

FOLDS = 8
"""A network holds back one of this many folds of its training time."""
# These bound time and memory. More windows would overlap, and so tell little more.
_MOST_VALUES = 400_000
_FEWEST_WINDOWS = 200
_WINDOWS_IN_A_HORIZON = 12
_SHARE_FOR_A_CASE = 0.25  # of those windows
_MOST_WINDOWS_FOR_A_CASE = 800
_WINDOWS_FOR_A_VARIABLE = 96
_WINDOWS_FOR_A_LOSS = 400

Predict = Callable[[Windows], np.ndarray]
"""Gives (window, step, site) values, or knots on a last axis."""


class Case(StrEnum):
    """Which inputs a forecast lacks."""

    COMPLETE = "complete"
    SITE_DEAD = "site_dead"  # its own measurements, while other sites report
    ALL_DEAD = "all_dead"  # all measurements
    NO_WEATHER = "no_weather"
    NOTHING = "nothing"  # both


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A model's raw output beside what happened.

    Attributes:
        values: (window, step, site), or with a last axis of knots.
        mean: (window, step, site) The expected values.
        climatology: The same by a climatology that has not seen this time either.
        observed: NaN where nothing was measured or held back.
    """

    values: np.ndarray
    mean: np.ndarray
    climatology: np.ndarray
    observed: np.ndarray

    def combined(self, weight: np.ndarray) -> np.ndarray:
        """The mean drawn towards climatology. `weight` is the model's share at each step."""
        return self.climatology + weight[:, None] * (self.mean - self.climatology)

    @classmethod
    def joined(cls, parts: Sequence[Forecasts]) -> Forecasts:
        """Several sets of windows as one."""
        names = [each.name for each in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


@dataclass(frozen=True, eq=False)
class HeldBack:
    """A model's forecasts of held-back time, with its inputs and without them.

    Attributes:
        cases: The forecasts in each case that this model can meet, if they differ from the
            complete ones. A reference that ignores the weather has none for its loss.
        error_without: (known variable + 1,) How far the squared error rises without each known
            variable, and last without all.
        rows: The rows of time that were held back. Overlapping windows share them.
        usual: Climatology's forecasts of the training time. It hardly overfits, so these tell
            its errors better than a few held-back days do.
        usual_rows: The rows of that time.
        clock: (window, step, 2) That of the complete forecasts.
        issued: (window,) Their issue times [ns].
        bears_gaps: False for a user's model that needs complete inputs. It has no other case.
        trials: The errors with older runs, and with fewer providers.
    """

    cases: dict[Case, Forecasts]
    error_without: np.ndarray
    rows: int
    usual: Forecasts
    usual_rows: int
    clock: np.ndarray
    issued: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    bears_gaps: bool = True
    trials: Trials = field(default_factory=dict)

    @property
    def complete(self) -> Forecasts:
        """The forecasts with all inputs."""
        return self.cases[Case.COMPLETE]

    @classmethod
    def of(
        cls,
        spec: Spec,
        predict: Predict,
        *,
        trained_on: Windows,
        held_back: Windows,
        knot_levels: Sequence[float] = (),
        members: int = 1,
    ) -> HeldBack:
        """Forecast enough of the held-back windows, as one of `members` that each add their own."""
        table = climatology.fit_table(spec, trained_on)

        def forecast(windows: Windows) -> Forecasts:
            values = np.concatenate([predict(batch) for batch in windows.batches()])
            mean = values @ mean_weights(knot_levels) if knot_levels else values
            return Forecasts(values, mean, climatology.forecast(table, windows), windows.targets())

        def means_only(windows: Windows) -> Forecasts:
            found = forecast(windows)
            return Forecasts(found.mean, found.mean, found.climatology, found.observed)

        most = min(_SHARE_FOR_A_CASE * _most_windows(held_back), _MOST_WINDOWS_FOR_A_CASE)
        sample = sample_of(held_back, members)
        count = min(int(most) // members + 2, len(sample))
        cases = {Case.COMPLETE: forecast(sample)}
        rise = np.zeros(len(spec.known) + 1)
        trials: Trials = {}
        bears_gaps = gives_numbers(predict, without_weather(without_measurements(held_back[:1])))
        if bears_gaps:
            few = held_back.thinned(_WINDOWS_FOR_A_VARIABLE // members + 1)
            rise = _error_without(spec, few, forecast)
            lacking = _lacking(spec, held_back.thinned(count), uses_weather=bool(rise.any()))
            for case, parts in lacking.items():
                cases[case] = Forecasts.joined([means_only(part) for part in parts])
        if rise.any():
            some = held_back.thinned(min(count, _WINDOWS_FOR_A_LOSS // members + 1))
            trials = try_losses(spec, some, lambda windows: forecast(windows).mean)
        seen = trained_on.thinned(count)
        usual = climatology.forecast(table, seen)
        return cls(
            cases=cases,
            error_without=rise,
            rows=held_back.measured_rows,
            usual=Forecasts(usual, usual, usual, seen.targets()),
            usual_rows=trained_on.measured_rows,
            clock=sample.clock(),
            issued=sample.issued,
            bears_gaps=bears_gaps,
            trials=trials,
        )

    @classmethod
    def joined(cls, parts: Sequence[HeldBack]) -> HeldBack:
        """Several folds as one."""
        cases = {
            case: Forecasts.joined([part.cases[case] for part in parts if case in part.cases])
            for case in Case
            if any(case in part.cases for part in parts)
        }
        rise = np.sum([part.error_without for part in parts], axis=0)
        return cls(
            cases=cases,
            error_without=rise,
            rows=sum(part.rows for part in parts),
            usual=Forecasts.joined([part.usual for part in parts]),
            usual_rows=max(part.usual_rows for part in parts),
            clock=np.concatenate([part.clock for part in parts]),
            issued=np.concatenate([part.issued for part in parts]),
            bears_gaps=all(part.bears_gaps for part in parts),
            trials=joined_trials([part.trials for part in parts]),
        )


def sample_of(held_back: Windows, members: int = 1) -> Windows:
    """As many of the windows as one of `members` models needs to forecast."""
    distinct = len(held_back) // max(held_back.task.horizon // _WINDOWS_IN_A_HORIZON, 1)
    return held_back.thinned(min(_most_windows(held_back) // members, distinct) + 1)


def gives_numbers(predict: Predict, windows: Windows) -> bool:
    """Whether a model can forecast windows that lack some inputs."""
    try:
        return bool(np.isfinite(predict(windows)).all())
    except ValueError:  # as scikit-learn refuses NaN
        return False


def _most_windows(windows: Windows) -> int:
    values_per_window = windows.task.horizon * len(windows.plant.sites)
    return max(_MOST_VALUES // values_per_window, _FEWEST_WINDOWS)


def _lacking(spec: Spec, windows: Windows, uses_weather: bool) -> dict[Case, list[Windows]]:
    """The windows as they would be in each case."""
    cases = {}
    if spec.lookback:
        cases[Case.ALL_DEAD] = [without_measurements(windows)]
    if spec.lookback and len(spec.sites) > 1 and len(windows) > 1:
        halves = [slice(0, None, 2), slice(1, None, 2)]
        cases[Case.SITE_DEAD] = [without_measurements(windows[half], half) for half in halves]
    if uses_weather:
        cases[Case.NO_WEATHER] = [without_weather(windows)]
    if uses_weather and spec.lookback:
        cases[Case.NOTHING] = [without_weather(without_measurements(windows))]
    return cases


def _error_without(
    spec: Spec, windows: Windows, forecast: Callable[[Windows], Forecasts]
) -> np.ndarray:
    """How far forecasts move without each known variable, and without all, as a sum of squares.

    For a calibrated model that is the rise of its squared error, and far less noisy.
    """
    rise = np.zeros(len(spec.known) + 1)
    if not spec.known:
        return rise
    complete = forecast(windows).mean

    def moved(variable: str | None) -> float:
        change = forecast(without_weather(windows, variable)).mean - complete
        return float(np.square(change / spec.scale).sum())

    rise[-1] = moved(None)
    if rise[-1] > 0:
        rise[:-1] = [moved(name) for name in spec.known]
    return rise
