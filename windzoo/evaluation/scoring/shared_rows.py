"""The rows that several results all scored, and whether those results can be compared at all."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce

import numpy as np
import pandas as pd

from windzoo.evaluation.scoring.rows import Rows, instants
from windzoo.support.errors import WindzooError, listed
from windzoo.support.spans import format_span
from windzoo.support.units import same_unit

_ROUNDING = 1e-5  # as a share: what single precision and a file's digits may lose
_SECOND_NS = 10**9
_SAME_DATA = "Compare results that were scored against the same measurements"


def shared_rows(results: Mapping[str, Rows], *, costs: bool) -> dict[str, np.ndarray]:
    """The positions in each labelled result of the rows that all scored, in the same order.

    With `costs`, those rows must have the same imbalance costs too.
    """
    places = {label: _places(rows) for label, rows in results.items()}
    first, *others = results
    for other in others:
        both = _both(first, other)
        _check_same_target(results[first], results[other], both)
        _check_same_horizon(places[first], places[other], both)
    scored = {
        label: pd.MultiIndex.from_frame(places[label][np.isfinite(rows.observed)])
        for label, rows in results.items()
    }
    shared = reduce(pd.MultiIndex.intersection, scored.values())
    if shared.empty:
        raise WindzooError(
            "The results have no scored row in common. Make them for the same sites, with the "
            "same --test-from and --every."
        )
    positions = {
        label: np.flatnonzero(np.isfinite(rows.observed))[scored[label].get_indexer(shared)]
        for label, rows in results.items()
    }
    # A total is not compared where there are sites, so it may be of other sites in each result.
    pooled = results[first].take(positions[first]).pooled
    positions = {label: own[pooled] for label, own in positions.items()}
    taken = {label: rows.take(positions[label]) for label, rows in results.items()}
    for other in others:
        _check_same_observations(taken[first], taken[other], _both(first, other))
        if costs:
            _check_same_costs(taken[first], taken[other], _both(first, other))
    return positions


def _both(first: str, other: str) -> str:
    return f"The results {first!r} and {other!r}"


def _places(rows: Rows) -> pd.DataFrame:
    """Each row's site, issue time and interval [ns since 1970], whichever edge its stamp names."""
    plant = rows.plant

    def instant(position: np.ndarray) -> np.ndarray:
        seconds = np.round(position * plant.step.total_seconds()).astype(np.int64)
        return plant.start.value + seconds * _SECOND_NS

    return pd.DataFrame(
        {
            "site": rows.table["site"].astype(str),
            "issued": instants(rows.table["issue_time"]),
            "begin": instant(rows.intervals.begin),
            "end": instant(rows.intervals.end),
        }
    )


def _check_same_target(one: Rows, other: Rows, both: str) -> None:
    if one.plant.target != other.plant.target:
        raise WindzooError(
            f"{both} are of different targets: {one.plant.target!r} and {other.plant.target!r}. "
            f"{_SAME_DATA}."
        )
    if set(one.plant.sites).isdisjoint(other.plant.sites):
        raise WindzooError(
            f"{both} are of different plants: one has the sites {listed(one.plant.sites)}, and "
            f"the other {listed(other.plant.sites)}. {_SAME_DATA}."
        )
    if one.unit and other.unit and not same_unit(one.unit, other.unit):
        raise WindzooError(
            f"{both} are in different units: {one.unit} and {other.unit}. Make both with the same "
            "--unit and --energy."
        )


def _check_same_horizon(one: pd.DataFrame, other: pd.DataFrame, both: str) -> None:
    lengths = [_usual(each["end"] - each["begin"]) for each in (one, other)]
    if lengths[0] != lengths[1]:
        raise WindzooError(
            f"{both} forecast intervals of different lengths: {lengths[0]} and {lengths[1]}. Make "
            "both with the same --step and --period."
        )
    issued = np.intersect1d(one["issued"], other["issued"])
    if not len(issued):
        raise WindzooError(
            f"{both} have no issue time in common. Make both for the same test period, with the "
            "same --horizon and --every."
        )
    # Only the shared issue times count, since a clock change lengthens or shortens a day ahead.
    horizons = [_horizon(each[each["issued"].isin(issued)]) for each in (one, other)]
    if horizons[0] != horizons[1]:
        raise WindzooError(
            f"{both} have different horizons: {horizons[0]}, and {horizons[1]}. Make both with the "
            "same --horizon, --gap or --day-ahead."
        )


def _horizon(places: pd.DataFrame) -> str:
    """In words, how long after its issue time a forecast usually begins and ends."""
    edges = places.groupby("issued", as_index=False).agg({"begin": "min", "end": "max"})
    begin = _usual(edges["begin"] - edges["issued"])
    end = _usual(edges["end"] - edges["issued"])
    return f"{begin} to {end} ahead"


def _usual(spans: pd.Series) -> str:
    """The most frequent of some spans [ns], as text."""
    usual = pd.Timedelta(spans.mode().iloc[0], "ns")
    return format_span(usual) if usual else "0"


def _check_same_observations(one: Rows, other: Rows, both: str) -> None:
    differs = _differs(one.observed, other.observed)
    if differs.any():
        row = int(differs.argmax())
        site, time = one.table.loc[row, ["site", "valid_time"]]
        raise WindzooError(
            f"{both} have different observations in {differs.sum():,} of {len(differs):,} shared "
            f"rows, first for {site!r} at {time.isoformat()}: {one.observed[row]:.7g} and "
            f"{other.observed[row]:.7g}. They are of different plants, or were read in different "
            f"ways. {_SAME_DATA}."
        )


def _check_same_costs(one: Rows, other: Rows, both: str) -> None:
    if one.costs is None and other.costs is None:
        return  # that is an error of its own
    lacking = one.costs is None or other.costs is None
    if lacking or _differs(np.array(one.costs), np.array(other.costs)).any():
        raise WindzooError(
            f"{both} do not have the same imbalance costs. Make both with the same "
            "--imbalance-cost, or compare by another metric."
        )


def _differs(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return ~np.isclose(one, other, rtol=_ROUNDING, atol=_ROUNDING * np.abs(one).mean())
