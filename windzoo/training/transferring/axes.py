"""What each place along a tensor's axis stands for: a variable, a site, a step or a hidden unit."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from math import prod
from typing import NamedTuple

import keras

WHICH_SITE = "which site"
"""The `what` of a column that is 1 for its own site, and 0 for the others."""


class Label(NamedTuple):
    """The meaning of one place.

    Attributes:
        what: Equal in two networks where the place means the same, site and level aside.
        site: The site that it belongs to.
        level: The middle of the gap between two quantiles that it sets.
        is_feature: Whether it comes from the inputs through no trained layer.
        owner: The layer whose unit it is.
    """

    what: tuple[Hashable, ...] = ()
    site: str | None = None
    level: float | None = None
    is_feature: bool = False
    owner: keras.Layer | None = None

    def within(self, outer: Label) -> Label:
        """The place of two axes that were flattened into one."""
        return Label(
            what=outer.what + self.what,
            site=outer.site if self.site is None else self.site,
            level=outer.level if self.level is None else self.level,
            is_feature=outer.is_feature or self.is_feature,
            owner=outer.owner if self.owner is None else self.owner,
        )


class Axis:
    """An axis, and those that it was made from. Read `labels` only once the trace is complete."""

    def __init__(
        self, size: int, describe: Callable[[], list[Label]], parts: Sequence[Axis] = ()
    ) -> None:
        self.size = size
        self.parts = tuple(parts)
        self.has_features: bool = any(part.has_features for part in parts)
        self._describe = describe

    @cached_property
    def labels(self) -> list[Label]:
        """One for each place."""
        return self._describe()

    @property
    def root(self) -> Axis:
        """The axis that it has turned out to be."""
        return self

    def open_parts(self) -> Iterator[Open]:
        """The axes inside it whose meaning is not settled."""
        for part in self.parts:
            yield from part.root.open_parts()


class Blank(Axis):
    """An axis that means nothing, such as the batch, or one of size 1 that is to be broadcast."""

    def __init__(self) -> None:
        super().__init__(1, lambda: [Label()])


class Open(Axis):
    """An axis whose places are only counted, unless a later operation shows what they mean.

    A dense layer's units are such. If they are reshaped and become the output, they were steps.
    """

    def __init__(self, size: int, owner: keras.Layer | None = None) -> None:
        super().__init__(size, self._settled)
        self.owner = owner
        self.meaning: Axis | None = None

    @property
    def root(self) -> Axis:
        return self if self.meaning is None else self.meaning.root

    def open_parts(self) -> Iterator[Open]:
        yield self

    def settle(self, meaning: Axis) -> None:
        """Take another axis's meaning, unless that rests on this one."""
        if self not in meaning.root.open_parts():
            self.meaning = meaning

    def _settled(self) -> list[Label]:
        if self.meaning is not None:
            return self.meaning.labels
        return [Label((place,), owner=self.owner) for place in range(self.size)]


class Flattened(Axis):
    """Several axes as one, the last varying fastest."""

    def __init__(self, parts: Sequence[Axis]) -> None:
        super().__init__(prod(part.size for part in parts), self._combined, parts)

    def _combined(self) -> list[Label]:
        places = product(*(part.labels for part in self.parts))
        return [reduce(lambda outer, inner: inner.within(outer), place) for place in places]


Axes = list[Axis]
"""Those of a tensor, the batch first."""


def named(labels: Iterable[Label]) -> Axis:
    """An axis whose meaning is known."""
    known = list(labels)
    axis = Axis(len(known), lambda: known)
    axis.has_features = any(label.is_feature for label in known)
    return axis


def features(whats: Iterable[tuple[Hashable, ...]]) -> Axis:
    """An axis of things that are derived from the inputs."""
    return named(Label(what, is_feature=True) for what in whats)


def picked(axis: Axis, places: Sequence[int]) -> Axis:
    """Some places of an axis."""
    if list(places) == list(range(axis.size)):
        return axis
    return Axis(len(places), lambda: [axis.labels[place] for place in places], [axis])


def joined(parts: Sequence[Axis]) -> Axis:
    """Axes end to end."""
    size = sum(part.size for part in parts)
    return Axis(size, lambda: [label for part in parts for label in part.labels], parts)


def computed(axis: Axis, operation: str) -> Axis:
    """An axis after some arithmetic, which tells a variable from its logarithm or its trend."""

    def describe() -> list[Label]:
        return [
            label._replace(what=(*label.what, operation)) if label.is_feature else label
            for label in axis.labels
        ]

    return Axis(axis.size, describe, [axis]) if axis.has_features else axis


def shared(axes: Sequence[Axis]) -> Axis:
    """The one meaning of axes that meet place by place, as in a sum. Open ones take it on."""
    roots = [axis.root for axis in axes]
    chosen = min(roots, key=_vagueness)
    for root in roots:
        if isinstance(root, Open):
            root.settle(chosen)
    return chosen


def _vagueness(axis: Axis) -> int:
    if isinstance(axis, Blank):
        return 3
    if isinstance(axis, Open):
        # Units stay units, even if a residual link adds as many variables to them.
        return 2 if axis.owner is None else 0
    return 1
