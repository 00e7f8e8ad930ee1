"""The column `basis`: what each row of a forecast rests on, such as `weather+measurements`."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from windzoo.data.windowing import Windows
from windzoo.forecasting.delivery.layout import Layout
from windzoo.forecasting.delivery.periods import Periods
from windzoo.forecasting.fitted import Fitted
from windzoo.support.errors import WindzooError, listed
from windzoo.support.spans import HOUR
from windzoo.uncertainty.weather_at_hand import WeatherAtHand

_MEASUREMENTS = "measurements"
_NOTHING = "climatology"
_FRESH_FOR = HOUR  # so that an export which is a few minutes behind is no fault


class _State(IntEnum):
    """How much of one input a row has, from the best to the worst."""

    FRESH = 0
    OLDER = 1
    PARTIAL = 2
    ELSEWHERE = 3  # only other sites have it
    ABSENT = 4


_WORDS = {
    _State.FRESH: "{}",
    _State.OLDER: "older_{}",
    _State.PARTIAL: "partial_{}",
    _State.ELSEWHERE: "other_sites",
}


def check_provider_names(providers: Sequence[str]) -> None:
    """Refuse a name that, in the column, would read as another input."""
    taken = {_NOTHING} | {
        word.format(name)
        for name in (_MEASUREMENTS, *providers)
        for state, word in _WORDS.items()
        if name == _MEASUREMENTS or state != _State.FRESH
    }
    if clashing := [name for name in providers if name in taken]:
        raise WindzooError(
            f"A weather provider cannot be called {listed(clashing)}, which means something else "
            "in a forecast's column basis. Give it another name in --weather NAME=FILE."
        )


def basis_column(fitted: Fitted, windows: Windows, layout: Layout) -> np.ndarray:
    """(row,) The inputs that the model uses and each row has, with `+` between them."""
    names: list[str] = []
    states = []
    if fitted.uses_weather:
        at_hand = WeatherAtHand.of(fitted.spec, windows)
        names += at_hand.providers
        states.append(_of_weather(at_hand))
    if fitted.uses_measurements:
        names.append(_MEASUREMENTS)
        states.append(
            _of_measurements(fitted, windows)[:, None, :, None].repeat(windows.task.horizon, 1)
        )
    if not names:
        return np.full(layout.size, _NOTHING, object)
    by_window = np.concatenate(states, axis=-1)
    parts = [
        _delivered(own, periods, layout.delivery.total)
        for own, periods in zip(by_window, layout.periods, strict=True)
    ]
    distinct, of_row = np.unique(layout.rows(parts), axis=0, return_inverse=True)
    return np.array([_in_words(names, each) for each in distinct], object)[of_row.ravel()]


def _of_weather(at_hand: WeatherAtHand) -> np.ndarray:
    """(window, step, site, provider)"""
    cases = [at_hand.share == 0, at_hand.share < 1, at_hand.late > 0]
    return np.select(cases, [_State.ABSENT, _State.PARTIAL, _State.OLDER], _State.FRESH)


def _of_measurements(fitted: Fitted, windows: Windows) -> np.ndarray:
    """(window, site)"""
    step = windows.plant.step
    measured = np.isfinite(windows.past(fitted.feed_steps(windows.plant)))
    reports = measured[..., 0].any(axis=1)
    is_fresh = measured[:, -max(_FRESH_FOR // step, 1) :, :, 0].any(axis=1)
    lacks_variable = (~measured.any(axis=1) & ~fitted.quality.never_measured).any(axis=-1)
    others_report = reports.any(axis=1, keepdims=True)
    if fitted.is_simple_reference:  # it sees its own site's target alone
        return np.select([~reports, ~is_fresh], [_State.ABSENT, _State.OLDER], _State.FRESH)
    cases = [~reports & ~others_report, ~reports, lacks_variable, ~is_fresh]
    states = [_State.ABSENT, _State.ELSEWHERE, _State.PARTIAL, _State.OLDER]
    return np.select(cases, states, _State.FRESH)


def _delivered(states: np.ndarray, periods: Periods, total: bool) -> np.ndarray:
    """From (step, site, input) to (period, site, input), with any total as the last site."""
    occurs = periods.touch(states[..., None] == np.array(list(_State)))
    if total:
        occurs = np.concatenate([occurs, occurs.any(axis=1, keepdims=True)], axis=1)
    best = occurs.argmax(axis=-1)
    worst = _State.ABSENT - occurs[..., ::-1].argmax(axis=-1)
    # A sum of which only some parts lack an input has it in part.
    return np.where(best == worst, worst, np.minimum(worst, _State.PARTIAL))


def _in_words(names: list[str], states: np.ndarray) -> str:
    pairs = zip(names, states, strict=True)
    words = [_WORDS[state].format(name) for name, state in pairs if state != _State.ABSENT]
    return "+".join(words) or _NOTHING
