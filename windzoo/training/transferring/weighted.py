"""What the axes of a layer's weights stand for, and those of its outputs."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import keras

from windzoo.layers.causal_convolution import CausalConvolution
from windzoo.layers.diagonal_attention import DiagonalGraphAttention
from windzoo.layers.lead import ByLead
from windzoo.layers.linear_path import LinearPath
from windzoo.layers.slot_graph import SlotGraphAttention
from windzoo.training.transferring.axes import Axes, Axis, Flattened, Open
from windzoo.training.transferring.operations import Call, broadcast


class Side(NamedTuple):
    """One axis of a weight.

    Attributes:
        axis: What it stands for.
        is_summed: Whether the layer sums over it, so that a zero there silences an input.
    """

    axis: Axis
    is_summed: bool = False


Sides = list[Side | None]
"""Those of a weight, from the last one back as far as they are known. None is not known."""


class Layout(NamedTuple):
    """The sides of a layer's weights by their names, and the axes of its outputs."""

    sides: dict[str, Sides]
    outputs: list[Axes]


def layout_of(call: Call) -> Layout:
    """That of a layer with weights."""
    for kind, rule in _RULES:
        if isinstance(call.operation, kind):
            return rule(call)
    return _any_layer(call)


def _with_new_units(call: Call) -> list[Axes]:
    return [
        [*broadcast(call.inputs[:1], shape)[:-1], Open(shape[-1] or 1, call.operation)]
        for shape in call.shapes
    ]


def _any_layer(call: Call) -> Layout:
    """Keras's recurrent and convolutional layers all hold a `kernel` of (..., input, unit)."""
    return Layout({"kernel": [Side(call.inputs[0][-1], True), None]}, _with_new_units(call))


def _dense(call: Call) -> Layout:
    *leading, columns = call.inputs[0]
    units = Open(call.operation.units, call.operation)
    sides: dict[str, Sides] = {"kernel": [Side(columns, True), Side(units)], "bias": [Side(units)]}
    return Layout(sides, [[*leading, units]])


def _einsum(call: Call) -> Layout:
    layer = call.operation
    if "..." in layer.equation:
        return _any_layer(call)
    given, of_kernel, result = layer.equation.replace("->", ",").split(",")
    axes: dict[str, Axis] = {
        letter: Open(size or 1, layer if letter == result[-1] else None)
        for letter, size in zip(result, call.shapes[0], strict=True)
    }
    axes |= dict(zip(given, call.inputs[0], strict=True))
    sides: dict[str, Sides] = {
        "kernel": [Side(axes[letter], letter not in result) for letter in of_kernel],
        "bias": [Side(axes[each]) if each in (layer.bias_axes or "") else None for each in result],
    }
    return Layout(sides, [[axes[letter] for letter in result]])


def _normalisation(call: Call) -> Layout:
    own: Sides = [Side(call.inputs[0][-1])]
    return Layout({weight.name: own for weight in call.operation.weights}, call.inputs[:1])


def _causal_convolution(call: Call) -> Layout:
    tapped = Flattened([Open(call.operation.taps), call.inputs[0][-1]])
    return Layout({"direction": [Side(tapped, True), None]}, _with_new_units(call))


def _slot_attention(call: Call) -> Layout:
    return Layout({"kernel": [Side(call.inputs[0][-1], True), None, None]}, _with_new_units(call))


def _diagonal_attention(call: Call) -> Layout:
    *leading, sites, variables = call.inputs[0]
    over_time = call.operation.projection == "time"
    projected = call.inputs[0][1] if over_time else variables
    square: Sides = [Side(projected), Side(projected, True)]
    scores: Sides = [Side(projected, True)] if over_time else square
    sides: dict[str, Sides] = {
        "graph": [Side(sites), Side(sites)],
        "scale": [Side(variables)],
        "kernel": square,
        "own": scores,
        "other": scores,
    }
    return Layout(sides, [[*leading, sites, Flattened([Open(call.operation.heads), variables])]])


def _linear_path(call: Call) -> Layout:
    ahead, *history = call.inputs
    # By position, as the horizon's steps always count from its start.
    steps = Side(Open(ahead[1].size))
    sides: dict[str, Sides] = {
        "bias": [steps, None],
        "error": [steps, None],
        "of_ahead": [steps, Side(ahead[-1], True)],
    }
    if history:
        sides["of_history"] = [steps, Side(history[0][-1], True)]
        sides["moments"] = [Side(history[0][-1])]
    forecast, error = ([*ahead[:-1], Open(1, call.operation)] for _ in range(2))
    return Layout(sides, [forecast, error, *history])


def _by_lead(call: Call) -> Layout:
    batch, sites, units = call.inputs[0]
    sides: dict[str, Sides] = {"gain": [Side(units)], "bias": [Side(units)]}
    return Layout(sides, [[batch, Open(call.operation.horizon), sites, units]])


_RULES: list[tuple[type | tuple[type, ...], Callable[[Call], Layout]]] = [
    (keras.layers.Dense, _dense),
    (keras.layers.EinsumDense, _einsum),
    ((keras.layers.BatchNormalization, keras.layers.LayerNormalization), _normalisation),
    (ByLead, _by_lead),
    (CausalConvolution, _causal_convolution),
    (DiagonalGraphAttention, _diagonal_attention),
    (LinearPath, _linear_path),
    (SlotGraphAttention, _slot_attention),
]
