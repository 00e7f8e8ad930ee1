"""What an operation with no weights does to the axes of its inputs.

Rules go by the name of the class, since Keras does not publish the classes of `keras.ops`. An
operation with no rule is taken to work place by place.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate
from types import EllipsisType
from typing import Any, NamedTuple

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.layers.base import Shape
from windzoo.training.transferring.axes import (
    WHICH_SITE,
    Axes,
    Axis,
    Blank,
    Flattened,
    Label,
    Open,
    computed,
    features,
    joined,
    named,
    picked,
    shared,
)
from windzoo.training.transferring.inputs import output_axes, site_axis
from windzoo.training.transferring.reshaping import reshaped

# These may come and go with the spec, the settings or the precision, and change no feature.
_WITHOUT_EFFECT = ("Cast", "Dropout", "GaussianNoise", "Identity")


class Call(NamedTuple):
    """One use of a layer or an operation in a network.

    Attributes:
        operation: The layer or operation.
        arguments: Its positional arguments, constants included.
        inputs: The axes of each tensor among them.
        shapes: Of each output.
        spec: The network's.
    """

    operation: Any
    arguments: tuple[Any, ...]
    inputs: list[Axes]
    shapes: list[Shape]
    spec: Spec


def axes_after(call: Call) -> list[Axes]:
    """The axes of each output."""
    return _RULES.get(type(call.operation).__name__, _arithmetic)(call)


def broadcast(inputs: list[Axes], shape: Shape) -> Axes:
    """The axes of a result: from the last one back, those of the inputs that are as long."""
    axes = [inputs[0][0]]
    for back in range(len(shape) - 1, 0, -1):
        size = shape[-back]
        alike = [own[-back] for own in inputs if back < len(own) and own[-back].size == size]
        axes.append(shared(alike) if alike else Open(size or 1))
    return axes


def _arithmetic(call: Call) -> list[Axes]:
    name = type(call.operation).__name__
    outputs = [broadcast(call.inputs, shape) for shape in call.shapes]
    if name in _WITHOUT_EFFECT:
        return outputs
    return [[*axes[:-1], computed(axes[-1], name)] for axes in outputs]


def _add(call: Call) -> list[Axes]:
    """An identity matrix over the sites is how a network is told which site a series is."""
    (axes,) = _arithmetic(call)
    identity = np.eye(len(call.spec.sites))
    constant = call.arguments[-1]
    is_constant = len(call.inputs) == 1 and getattr(constant, "shape", None) == identity.shape
    if is_constant and np.array_equal(constant, identity):
        axes[-1] = named(Label((WHICH_SITE,), site) for site in call.spec.sites)
    return [axes]


def _concatenate(call: Call) -> list[Axes]:
    along = call.operation.axis % len(call.shapes[0])
    met = enumerate(zip(*call.inputs, strict=True))
    return [[joined(axes) if at == along else shared(axes) for at, axes in met]]


def _split(call: Call) -> list[Axes]:
    along = call.operation.axis
    stops = accumulate(shape[along] or 1 for shape in call.shapes)
    return [
        _taken(call.inputs[0], along, list(range(stop - (shape[along] or 1), stop)))
        for shape, stop in zip(call.shapes, stops, strict=True)
    ]


def _take(call: Call) -> list[Axes]:
    if len(call.inputs) > 1 or call.operation.axis is None or np.ndim(call.arguments[1]) != 1:
        return _arithmetic(call)
    return [_taken(call.inputs[0], call.operation.axis, np.asarray(call.arguments[1]).tolist())]


def _taken(axes: Axes, along: int, places: list[int]) -> Axes:
    result = list(axes)
    result[along] = picked(axes[along], places)
    return result


def _get_item(call: Call) -> list[Axes]:
    key = call.arguments[1]
    keys = list(key) if isinstance(key, tuple | list) else [key]
    is_plain = all(isinstance(each, int | slice | EllipsisType | None) for each in keys)
    if len(call.inputs) > 1 or not is_plain:
        return _arithmetic(call)
    left = list(call.inputs[0])
    axes: Axes = []
    for at, each in enumerate(keys):
        if each is None:
            axes.append(Blank())
        elif each is ...:
            passed = len(left) - sum(later is not None for later in keys[at + 1 :])
            axes += left[:passed]
            left = left[passed:]
        else:
            axis = left.pop(0)
            if isinstance(each, slice):
                axes.append(picked(axis, range(axis.size)[each]))
    return [axes + left]


def _transpose(call: Call) -> list[Axes]:
    axes = call.inputs[0]
    return [[axes[at] for at in call.operation.axes] if call.operation.axes else axes[::-1]]


def _permute(call: Call) -> list[Axes]:
    return [[call.inputs[0][at] for at in (0, *call.operation.dims)]]


def _swap(call: Call) -> list[Axes]:
    axes = list(call.inputs[0])
    first, second = call.operation.axis1, call.operation.axis2
    axes[first], axes[second] = axes[second], axes[first]
    return [axes]


def _expand(call: Call) -> list[Axes]:
    rank = len(call.shapes[0])
    new = np.atleast_1d(call.operation.axis) % rank
    left = iter(call.inputs[0])
    return [[Blank() if at in new else next(left) for at in range(rank)]]


def _reduce(call: Call) -> list[Axes]:
    axes = call.inputs[0]
    if call.operation.axis is None:
        return _arithmetic(call)
    gone = np.atleast_1d(call.operation.axis) % len(axes)
    if len(call.shapes[0]) == len(axes):
        return [[Blank() if at in gone else axis for at, axis in enumerate(axes)]]
    return [[axis for at, axis in enumerate(axes) if at not in gone]]


def _rearrange(call: Call) -> list[Axes]:
    may_fold = not isinstance(call.operation, keras.Layer)  # a layer leaves the batch alone
    return [reshaped(call.inputs[0], call.shapes[0], may_fold=may_fold)]


def _encode(call: Call) -> list[Axes]:
    *leading, variables = call.inputs[0]

    def derived(output: str) -> Axis:
        # A wind speed is the same feature, whether or not its role was stated.
        return features(
            (output, form.replace("speed", "value"), *(variables.labels[at].what for at in sources))
            for _, form, sources in call.operation.plan
        )

    return [[*leading, derived(output)] for output in ("scaled", "raw", "measured")]


def _harmonics(call: Call) -> list[Axes]:
    waves = range(call.shapes[0][-1] // 2)
    whats = [(form, wave) for form in ("sin", "cos") for wave in waves]
    return [[*call.inputs[0][:-1], features(whats)]]


def _clear_sky(call: Call) -> list[Axes]:
    return [[Blank(), Open(call.shapes[0][1]), site_axis(call.spec), features([("clear sky",)])]]


def _span_means(call: Call) -> list[Axes]:
    batch, _, sites, variables = call.inputs[0]
    _, steps, _, width = call.shapes[0]
    return [[batch, Open(steps), sites, Flattened([Open(width // variables.size), variables])]]


def _output(call: Call) -> list[Axes]:
    """The output shows which units of the last layers are steps, sites and quantiles."""
    meanings = output_axes(call.spec, call.operation.levels.tolist())
    for axis, meaning in zip(call.inputs[0][1:], meanings[1:], strict=False):
        for part in list(axis.root.open_parts()):
            if part.size == meaning.size:
                part.settle(meaning)
    return [meanings]


_RULES: dict[str, Callable[[Call], list[Axes]]] = {
    "Add": _add,
    "ClearSky": _clear_sky,
    "Concatenate": _concatenate,
    "Encode": _encode,
    "ExpandDims": _expand,
    "GetItem": _get_item,
    "Harmonics": _harmonics,
    "Output": _output,
    "PearsonSelection": lambda call: [_taken(call.inputs[0], -1, list(call.operation.kept))],
    "Permute": _permute,
    "SpanMeans": _span_means,
    "Split": _split,
    "Swapaxes": _swap,
    "Take": _take,
    "Transpose": _transpose,
    **dict.fromkeys(("Flatten", "Reshape"), _rearrange),
    **dict.fromkeys(("Max", "Mean", "Min", "Squeeze", "Std", "Sum", "Var"), _reduce),
}
