"""A walk through a network's graph, which computes nothing but the meaning of its axes."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import keras

from windzoo.data.description.spec import Spec
from windzoo.layers.base import Shape
from windzoo.layers.per_site import PerSite
from windzoo.training.transferring.axes import Axes, Blank, Open
from windzoo.training.transferring.inputs import Names, input_axes
from windzoo.training.transferring.operations import Call, axes_after, broadcast
from windzoo.training.transferring.weighted import Sides, layout_of


@dataclass(eq=False)
class Traced:
    """A layer with weights, and its place in a network.

    Attributes:
        layer: The layer.
        name: With those of the models around it, and without the number that Keras gave it.
        number: That number, which tells in what order a builder made its layers.
        input: The axes of its first input.
        output: Those of its first output.
        sides: Of its weights, by their names.
        before: The names of the layers with weights that feed it.
        after: Those that it feeds.
    """

    layer: keras.Layer
    name: str
    number: int
    input: Axes
    output: Axes
    sides: dict[str, Sides]
    before: set[str]
    after: set[str] = field(default_factory=set)


class _Flow(NamedTuple):
    """A tensor's axes, and the last layers with weights that it came through."""

    axes: Axes
    sources: frozenset[Traced] = frozenset()


def trace(model: keras.Model, spec: Spec, names: Names) -> list[Traced]:
    """Each layer of a network that has weights."""
    known = input_axes(spec, names)
    flows = [_Flow(_fitted(known.get(each.name, []), each.shape)) for each in model.inputs]
    walk = _Walk(spec)
    for flow in walk.through(model, flows, ""):
        for source in flow.sources:
            source.after.add("the output")
    return list(walk.found.values())


class _Walk:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.found: dict[int, Traced] = {}

    def through(self, model: keras.Model, given: list[_Flow], path: str) -> list[_Flow]:
        """From a model's inputs to its outputs."""
        graph = _graph_of(model)
        flows = {id(tensor): flow for tensor, flow in zip(graph.inputs, given, strict=True)}
        for _, nodes in sorted(graph._nodes_by_depth.items(), reverse=True):
            for node in nodes:
                if node.is_input:
                    continue
                inputs = [flows[id(tensor)] for tensor in node.input_tensors]
                outputs = self._step(node, inputs, path)
                for tensor, flow in zip(node.outputs, outputs, strict=False):
                    flows[id(tensor)] = flow._replace(axes=_fitted(flow.axes, tensor.shape))
        return [flows[id(tensor)] for tensor in graph.outputs]

    def _step(self, node: Any, inputs: list[_Flow], path: str) -> list[_Flow]:
        operation = node.operation
        shapes = [tensor.shape for tensor in node.outputs]
        name, number = _name_and_number(operation)
        if _graph_of(operation) is not None:
            return self.through(operation, inputs, f"{path}{name}/")
        if isinstance(operation, PerSite) and _graph_of(operation.layer) is not None:
            batch, steps, _, columns = inputs[0].axes
            one_site = inputs[0]._replace(axes=[batch, steps, columns])
            (flow,) = self.through(operation.layer, [one_site], f"{path}{name}/")
            leading = broadcast([inputs[0].axes], shapes[0])[:-1]
            return [flow._replace(axes=[*leading, flow.axes[-1]])]

        axes = [flow.axes for flow in inputs]
        call = Call(operation, node.arguments.args, axes, shapes, self.spec)
        sources = frozenset(source for flow in inputs for source in flow.sources)
        if not getattr(operation, "weights", None):
            return [_Flow(own, sources) for own in axes_after(call)]

        sides, outputs = layout_of(call)
        before = {source.name for source in sources}
        traced = Traced(operation, path + name, number, axes[0], outputs[0], sides, before)
        traced = self.found.setdefault(id(operation), traced)  # a shared layer is met again
        for source in sources:
            source.after.add(traced.name)
        return [_Flow(own, frozenset([traced])) for own in outputs]


def _graph_of(layer: Any) -> Any:
    """The functional model that a layer is, or that a `Sequential` holds. Else None."""
    graph = getattr(layer, "_functional", layer)
    return graph if hasattr(graph, "_nodes_by_depth") else None


def _name_and_number(operation: Any) -> tuple[str, int]:
    """Keras numbers the layers that a builder does not name, and counts on through a process."""
    kind = type(operation).__name__
    stem = re.sub(r"_\d+$", "", operation.name)
    if stem.replace("_", "") != kind.lower():
        return operation.name, 0
    return kind, int(operation.name.removeprefix(stem).lstrip("_") or 0)


def _fitted(axes: Axes, shape: Shape) -> Axes:
    """Axes that suit a shape, whatever a rule made of an operation that it did not foresee."""
    if len(axes) != len(shape):
        axes = [Blank() for _ in shape]
    return [
        axis if size in (None, axis.size) else Open(size)
        for axis, size in zip(axes, shape, strict=True)
    ]
