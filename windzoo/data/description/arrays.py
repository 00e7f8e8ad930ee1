"""Describing a user's own arrays, which have no times."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windzoo.data.description import statistics
from windzoo.data.description.features import derive_features, plan_features
from windzoo.data.description.graph import most_correlated
from windzoo.data.roles import ROLES
from windzoo.data.task import Task
from windzoo.support.errors import WindzooError, unknown


def describe_arrays(
    X: np.ndarray,
    y: np.ndarray,
    variables: Sequence[str] | None,
    sites: Sequence[str] | None,
    roles: Mapping[str, str] | None,
    coordinates: np.ndarray | None,
    capacity: float | Sequence[float] | None,
) -> dict[str, Any]:
    """The fields of the spec. See `Spec.from_arrays`."""
    X = _numbers(X, "X")
    y = _numbers(y, "y")
    if (
        X.ndim not in (3, 4)
        or y.ndim not in (1, 2, 3)
        or len(X) != len(y)
        or 0 in X.shape + y.shape
    ):
        raise WindzooError(
            f"X has shape {X.shape} and y {y.shape}. X must be (sample, time, variable) or "
            "(sample, time, site, variable), and y (sample,), (sample, horizon) or (sample, "
            "horizon, site), with the same samples. For one variable, pass X[..., None]."
        )
    past = X if X.ndim == 4 else X[:, :, None]
    by_site = y.ndim == 2 and X.ndim == 4 and y.shape[1] == X.shape[2]
    target = y[:, None] if by_site else y.reshape(*y.shape, *[1] * (3 - y.ndim))
    names = _names(variables, past.shape[3], "variable")
    for name, role in (roles or {}).items():
        if name not in names:
            raise unknown("variable", name, names)
        if role not in ROLES:
            raise unknown("role", role, ROLES)
    if coordinates is not None:
        coordinates = np.asarray(coordinates, float)
        if coordinates.shape != (past.shape[2], 2):
            raise WindzooError(
                f"coordinates has shape {coordinates.shape}. Give ({past.shape[2]}, 2): a "
                "latitude and a longitude for each site of X."
            )
    plan = plan_features(names, roles or {})
    features = derive_features(past, plan)
    past_mean, past_scale = statistics.moments(features.reshape(-1, *features.shape[2:]))
    rows = target.reshape(-1, target.shape[2])
    mean, scale = statistics.moments(rows)
    latest = features[:, -1]
    following = target[:, 0]
    of_each_site = following
    if following.shape[1] != latest.shape[1]:
        of_each_site = latest[..., 0]
        following = np.repeat(following.mean(axis=1, keepdims=True), latest.shape[1], axis=1)
    return dict(  # noqa: C408  (these are the keywords of Spec)
        task=Task(lookback=past.shape[1], horizon=target.shape[1]),
        sites=_names(sites, past.shape[2], "site"),
        variables=names,
        mean=mean,
        scale=scale,
        # Arrays may be standardised, and then their minimum is no physical floor.
        floor=np.where((rows < 0).any(axis=0), np.nan, 0.0),
        capacity=statistics.capacities(capacity, len(mean)),
        peak=statistics.peaks(rows),
        past_mean=past_mean,
        past_scale=past_scale,
        past_range=statistics.extremes(features.reshape(-1, *features.shape[2:])),
        correlations=statistics.correlations(latest, following),
        roles=dict(roles or {}),
        power_curve=statistics.best_power_curve("past", plan, latest, following),
        coordinates=coordinates,
        most_correlated=most_correlated(of_each_site, coordinates),
        geographic=coordinates is None or not (np.abs(coordinates) > [90, 360]).any(),
        array_shapes=(X.shape[1:], y.shape[1:]),
    )


def _numbers(array: np.ndarray, name: str) -> np.ndarray:
    try:
        numbers = np.asarray(array, np.float32)
    except (TypeError, ValueError) as error:
        raise WindzooError(f"{name} must be an array of numbers: {error}.") from error
    return np.where(np.isinf(numbers), np.nan, numbers)


def _names(given: Sequence[str] | None, count: int, what: str) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{what}_{index}" for index in range(count))
    if len(given) != count:
        raise WindzooError(f"X has {count} {what}s, and {len(given)} are named. Name each once.")
    return tuple(map(str, given))
