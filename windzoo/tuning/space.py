"""A search space in keras-tuner's terms."""

from __future__ import annotations

import ast
from collections.abc import Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from windzoo.registry import Entry, Range, as_space
from windzoo.support.errors import WindzooError

if TYPE_CHECKING:
    from keras_tuner import HyperParameters

Space = Mapping[str, Any]


def checked_space(entry: Entry, space: Space | None) -> dict[str, Any]:
    """The space, or else the model's own. It holds only settings that the model has."""
    if not (space := space or entry.search):
        raise WindzooError(
            f"{entry.name} has no settings to search. Give them with space=, or with "
            "@windzoo.register(search=...)."
        )
    space = as_space(space)
    # A wrong name or kind of value shows in the first of each. `declare` refuses other faults.
    listed = {name: values for name, values in space.items() if isinstance(values, list | tuple)}
    entry.resolve(None, {name: values[0] for name, values in listed.items() if values})
    return space


def declare(
    hp: HyperParameters, space: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Declare each setting of `space` in `hp`, and return the values that `hp` holds for them."""
    for name, values in space.items():
        default = (defaults or {}).get(name)
        if type(values) in (tuple, Range):
            _declare_range(hp, name, values, default)
        else:
            _declare_choice(hp, name, values, default)
    return {name: decoded(hp[name]) for name in space}


def decoded(value: Any) -> Any:
    """A setting's value, from what keras-tuner holds for it."""
    if isinstance(value, np.generic) and not isinstance(value, str):
        return value.item()
    if not isinstance(value, str):
        return value
    try:
        return ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError):
        return value


def _declare_range(hp: HyperParameters, name: str, ends: Any, default: Any) -> None:
    try:
        low, high, log, step = Range(*ends)
        if not -np.inf < low < high < np.inf or (log and low <= 0):
            raise ValueError(ends)
    except (TypeError, ValueError) as error:
        raise WindzooError(
            f"The range {tuple(ends)} of {name} cannot be searched. Give (low, high), "
            "(low, high, True) for a logarithmic scale above zero, or a list of choices."
        ) from error
    kind = hp.Int if isinstance(low, Integral) and isinstance(high, Integral) else hp.Float
    nearest = min(max(default, low), high) if isinstance(default, Real) else None
    kind(name, low, high, step=step, sampling="log" if log else "linear", default=nearest)


def _declare_choice(hp: HyperParameters, name: str, values: Any, default: Any) -> None:
    if not isinstance(values, list) or not values or not all(map(_has_literal, values)):
        raise WindzooError(
            f"The choices {values!r} of {name} cannot be searched. Give a list of plain values, "
            "such as [16, 32], or a range (low, high)."
        )
    # keras-tuner takes numbers of one type, or text. Anything else travels as its literal, and so
    # does text such as "1", which would come back as a number.
    of_one_type = {type(value) for value in values} in ({int}, {float}, {str})
    stored = [value if of_one_type and decoded(value) == value else repr(value) for value in values]
    stored_default = stored[values.index(default)] if default in values else None
    hp.Choice(name, stored, default=stored_default)


def _has_literal(value: Any) -> bool:
    return bool(decoded(repr(value)) == value)
