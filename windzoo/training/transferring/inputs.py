"""The axes of a network's inputs and output, in names that two plants can share."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import pairwise

from windzoo.data.description.spec import Spec
from windzoo.training.transferring.axes import Axes, Axis, Blank, Label, Open, features, named

Names = dict[str, list[Hashable]]
"""For the inputs `past` and `known`, what each variable is called in a trace."""

_TARGET = ("target",)


def variable_names(old: Spec, new: Spec) -> tuple[Names, Names]:
    """The variables of two specs, each new one under the name of its counterpart if it has one.

    The target answers to the target, and any other variable to its namesake. Of those that are
    left, one answers to another if no third has their role.
    """
    first = int(old.holds_target and new.holds_target)

    def names(past: Sequence[str], known: Sequence[str]) -> Names:
        return {
            "past": [*[_TARGET] * first, *(("past", name) for name in past)],
            "known": [("known", name) for name in known],
        }

    past = _renamed(new.variables[first:], new, old.variables[first:], old)
    known = _renamed(new.known, new, old.known, old)
    return names(old.variables[first:], old.known), names(past, known)


def _renamed(names: Sequence[str], spec: Spec, others: Sequence[str], like: Spec) -> list[str]:
    def counterpart(name: str) -> str:
        role = spec.roles.get(name)
        if name in others or role is None:
            return name
        own = [each for each in names if each not in others and spec.roles.get(each) == role]
        theirs = [each for each in others if each not in names and like.roles.get(each) == role]
        return theirs[0] if len(own) == len(theirs) == 1 else name

    return [counterpart(name) for name in names]


def input_axes(spec: Spec, names: Names) -> dict[str, Axes]:
    """Those of each input, by its name. Steps count from the issue time."""
    past = _steps("past", -spec.lookback, 0)
    sites = site_axis(spec)
    variables = {name: features((each,) for each in own) for name, own in names.items()}
    components = range(spec.components.count if spec.components else 0)
    axes = {
        "past": [past, sites, variables["past"]],
        "known": [_steps("lead", -spec.task.context, spec.horizon), sites, variables["known"]],
        "clock": [_steps("lead", 0, spec.horizon), features([("day",), ("year",)])],
        "components": [past, sites, features(("component", each) for each in components)],
    }
    if spec.array_shapes and len(spec.array_shapes[0]) == 2:
        axes["past"].remove(sites)
    return {name: [Blank(), *axes[name]] for name in spec.input_shapes}


def output_axes(spec: Spec, levels: Sequence[float]) -> Axes:
    """(batch, step, site, quantile) As `OrderedQuantiles` reads them: a middle, and then gaps."""
    outputs = len(spec.scale)
    sites = site_axis(spec) if outputs == len(spec.sites) else Open(outputs)
    gaps = [Label(("gap",), level=(low + high) / 2) for low, high in pairwise(levels)]
    return [Blank(), _steps("lead", 0, spec.horizon), sites, named([Label(), *gaps])]


def site_axis(spec: Spec) -> Axis:
    """A spec's sites."""
    return named(Label(site=site) for site in spec.sites)


def _steps(kind: str, first: int, stop: int) -> Axis:
    return named(Label((kind, step)) for step in range(first, stop))
