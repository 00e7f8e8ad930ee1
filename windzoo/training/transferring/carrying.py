"""Setting a network's weights from those of a network for another plant."""

from __future__ import annotations

from collections import Counter

import keras
import numpy as np

from windzoo.data.description.spec import Spec
from windzoo.layers.causal_convolution import CausalConvolution
from windzoo.layers.output import output_of
from windzoo.layers.trees import Trees
from windzoo.support.errors import WindzooError
from windzoo.training.transferring.axes import Axis, Open
from windzoo.training.transferring.inputs import variable_names
from windzoo.training.transferring.pairing import pair_layers
from windzoo.training.transferring.rearranging import rearranged
from windzoo.training.transferring.tracing import Traced, trace


def carry_weights(old: keras.Model, new: keras.Model) -> float:
    """Give `new` those weights of `old` that apply, and return their share of all its weights.

    Both are networks of one builder, and `new` is untrained. Their specs and quantile levels may
    differ. Neither is run. Trees are not carried, as their splits hold for one plant alone.
    """
    old_spec = spec_of(old)
    new_spec = spec_of(new)
    if any(isinstance(layer, Trees) for layer in new.layers):
        return 0.0
    old_names, new_names = variable_names(old_spec, new_spec)
    old_layers = trace(old, old_spec, old_names)
    new_layers = trace(new, new_spec, new_names)
    pairs = pair_layers(old_layers, new_layers)
    paired = {each.layer for pair in pairs for each in pair}

    # What read a hidden layer that is gone would now read other units, to which it does not apply.
    gone = {each.layer for each in old_layers if each.layer not in paired and _is_link(each)}
    kept = sum(_carry(one, other) for one, other in pairs if _owner(one.input[-1]) not in gone)
    for each in new_layers:
        if each.layer not in paired:
            _make_harmless(each, paired)
    return kept / max(new.count_params(), 1)


def spec_of(model: keras.Model) -> Spec:
    """The spec that a network was built for."""
    output = output_of(model)
    if output is None:
        raise WindzooError(
            f"The model {model.name!r} holds no spec, so its sites and variables are not known. "
            "Begin its builder with windzoo.layers.encode, and end it with windzoo.layers.head."
        )
    return Spec.from_json(output.spec_json)


def _carry(old: Traced, new: Traced) -> int:
    """Set one layer's weights, and count those that were kept."""
    sources = _by_name(old.layer)
    initial = new.layer.get_weights()
    kept = 0
    for (name, turn), weight in _by_name(new.layer).items():
        if (name, turn) in sources:
            sides = old.sides.get(name, [])
            new_sides = new.sides.get(name, [])
            values, count = rearranged(
                sources[name, turn].numpy(), sides, weight.numpy(), new_sides
            )
            weight.assign(values)
            kept += count
    if isinstance(new.layer, CausalConvolution) and old.layer.units == new.layer.units:
        _keep_filters(old.layer, new.layer, initial_direction=initial[0])
    return kept


def _by_name(layer: keras.Layer) -> dict[tuple[str, int], keras.Variable]:
    """Namesakes count from the last, so that of weights for each step the latest are kept."""
    seen: Counter[str] = Counter()
    weights = {}
    for weight in reversed(layer.weights):
        weights[weight.name, seen[weight.name]] = weight
        seen[weight.name] += 1
    return weights


def _keep_filters(
    old: CausalConvolution, new: CausalConvolution, initial_direction: np.ndarray
) -> None:
    """A filter is divided by its norm, so a lost input would otherwise amplify the rest."""
    direction = new.direction.numpy()
    norm = np.linalg.norm(direction.astype(float), axis=0)
    old_norm = np.linalg.norm(old.direction.numpy().astype(float), axis=0)
    new.length.assign((new.length.numpy() * (norm / old_norm)).astype(direction.dtype))
    new.direction.assign(np.where(norm > 0, direction, initial_direction))


def _make_harmless(new: Traced, paired: set[keras.Layer]) -> None:
    """Start a layer that the old network lacked so that it changes nothing, where that can be."""
    layer = new.layer
    if not _is_linear(layer):
        return
    is_added_to_kept_units = _owner(new.output[-1]) in paired
    if is_added_to_kept_units:
        layer.kernel.assign(np.zeros(layer.kernel.shape))
    elif _is_link(new) and _owner(new.input[-1]) in paired:
        layer.kernel.assign(np.eye(layer.units))


def _is_link(traced: Traced) -> bool:
    """Whether it is a dense layer from hidden units to as many, which a network can do without."""
    columns = traced.input[-1]
    is_dense = isinstance(traced.layer, keras.layers.Dense) and _is_linear(traced.layer)
    return is_dense and _owner(columns) is not None and columns.size == traced.layer.units


def _is_linear(layer: keras.Layer) -> bool:
    is_dense = isinstance(layer, keras.layers.Dense | keras.layers.EinsumDense)
    return is_dense and layer.activation is keras.activations.linear


def _owner(axis: Axis) -> keras.Layer | None:
    """The layer whose units an axis holds. Of a sum, the first."""
    return axis.root.owner if isinstance(axis.root, Open) else None
