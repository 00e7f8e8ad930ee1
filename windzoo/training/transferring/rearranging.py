"""Laying one weight's values out along the axes of its counterpart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from windzoo.training.transferring.axes import WHICH_SITE, Label
from windzoo.training.transferring.weighted import Side, Sides


class _Match(NamedTuple):
    """An axis of the old weight, and the same one of the new.

    Attributes:
        old: Its labels in the old weight.
        new: Those in the new.
        means: (new, old) Each new place as a mean of old ones. A row of zeros has none.
        is_summed: As in `Side`.
    """

    old: Sequence[Label]
    new: Sequence[Label]
    means: sparse.csr_matrix
    is_summed: bool

    @property
    def found(self) -> np.ndarray:
        """(new,) Whether a place has a counterpart."""
        return np.diff(self.means.indptr) > 0


def rearranged(
    values: np.ndarray, sides: Sides, initial: np.ndarray, new_sides: Sides
) -> tuple[np.ndarray, int]:
    """The new weight, and how many of its values come from the old one.

    A new input gets zeros, and whatever else has no counterpart stays as in `initial`.
    """
    if values.ndim != initial.ndim:
        return initial, 0
    matches = {}
    both = zip(_known(sides, values), _known(new_sides, initial), strict=True)
    for at, (old, new) in enumerate(both):
        if old and new:
            labels = old.axis.labels, new.axis.labels
            matches[at] = _Match(*labels, _means(*labels), new.is_summed)
        elif values.shape[at] != initial.shape[at]:
            return initial, 0

    kept = np.ones(initial.shape, bool)
    replaced = np.ones(initial.shape, bool)
    for at, match in matches.items():
        kept &= _along(match.found, at, initial.ndim)
        replaced &= _along(match.found | _to_silence(match), at, initial.ndim)
    result = np.where(replaced, _moved(values, matches), initial)
    return result.astype(initial.dtype), int(kept.sum())


def _known(sides: Sides, values: np.ndarray) -> Sides:
    """One for each axis. A side of another size was a wrong guess about an unknown layer."""
    padded = ([None] * values.ndim + sides)[len(sides) :]
    return [
        side if isinstance(side, Side) and side.axis.size == size else None
        for side, size in zip(padded, values.shape, strict=True)
    ]


def _means(old: Sequence[Label], new: Sequence[Label]) -> sparse.csr_matrix:
    """A place takes its own site's value, or the mean of all sites'; and the nearest level's."""
    by_meaning = defaultdict(list)
    for place, key in enumerate(_keys(old)):
        by_meaning[key, old[place].site].append(place)
        if old[place].site is not None:
            by_meaning[key, None].append(place)

    columns: list[int] = []
    shares: list[float] = []
    starts = [0]
    for label, key in zip(new, _keys(new), strict=True):
        places = by_meaning.get((key, label.site)) or by_meaning.get((key, None), [])
        if places and label.level is not None:
            apart = np.abs(np.array([old[place].level for place in places]) - label.level)
            places = np.array(places)[apart == apart.min()].tolist()
        columns += places
        shares += [1 / len(places) for _ in places]
        starts.append(len(columns))
    return sparse.csr_matrix((shares, columns, starts), shape=(len(new), len(old)))


def _keys(labels: Sequence[Label]) -> list[Hashable]:
    """Places that mean the same, such as the first units of two layers, are taken in turn."""
    seen: Counter[Hashable] = Counter()
    keys: list[Hashable] = []
    for label in labels:
        place = label.what, label.site, label.level
        keys.append((label.what, seen[place]))
        seen[place] += 1
    return keys


def _to_silence(match: _Match) -> np.ndarray:
    """(new,) The inputs that get zeros if they are new.

    The units of a layer that starts at zero do not: with zeros on both sides, neither would learn.
    """
    if not match.is_summed:
        return np.zeros(len(match.new), bool)
    owners = {id(label.owner): label.owner for label in match.new if label.owner is not None}
    at_zero = [
        key for key, owner in owners.items() if not any(each.any() for each in owner.get_weights())
    ]
    return np.array([id(label.owner) not in at_zero for label in match.new])


def _moved(values: np.ndarray, matches: dict[int, _Match]) -> np.ndarray:
    def move(array: np.ndarray) -> np.ndarray:
        for at, match in matches.items():
            rows = np.moveaxis(array, at, 0)
            flat = match.means @ rows.reshape(len(rows), -1)
            array = np.moveaxis(flat.reshape(-1, *rows.shape[1:]), 0, at)
        return array

    over_sites = {at: each for at, each in matches.items() if _sites(each.old) and _sites(each.new)}
    if len(over_sites) != 2:
        return move(values) * _shrinkage(over_sites, values.ndim, own=0)

    # Between two site axes, as in a graph, a site's link to itself is unlike its links to others.
    def mean_where(chosen: np.ndarray) -> np.ndarray:
        share = move(np.broadcast_to(chosen, values.shape).astype(float))
        return move(values * chosen) / np.where(share > 0, share, 1)

    was_own = _same_site({at: each.old for at, each in over_sites.items()}, values.ndim)
    is_own = _same_site({at: each.new for at, each in over_sites.items()}, values.ndim)
    to_others = mean_where(~was_own) * _shrinkage(over_sites, values.ndim, own=1)
    return np.where(is_own, mean_where(was_own), to_others)


def _shrinkage(over_sites: dict[int, _Match], rank: int, own: int) -> np.ndarray:
    """Factors that keep a sum over more sites as large as it was. `own` of them do not count."""
    factors = np.ones([1] * rank)
    for at, match in over_sites.items():
        before = len(_sites(match.old)) - own
        now = len(_sites(match.new)) - own
        if match.is_summed and now > before:
            adds_up = [each.site is not None and WHICH_SITE not in each.what for each in match.new]
            factors = factors * _along(np.where(adds_up, before / now, 1.0), at, rank)
    return factors


def _same_site(labels: dict[int, Sequence[Label]], rank: int) -> np.ndarray:
    names = [
        _along(np.array([str(each.site) for each in own]), at, rank) for at, own in labels.items()
    ]
    return reduce(np.equal, names)


def _sites(labels: Sequence[Label]) -> set[str]:
    return {label.site for label in labels if label.site is not None}


def _along(vector: np.ndarray, at: int, rank: int) -> np.ndarray:
    """A vector, shaped to broadcast along one axis."""
    return vector.reshape([-1 if axis == at else 1 for axis in range(rank)])
