"""The deep stacked sequence-to-sequence autoencoder (figure 5), and its three baselines."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import keras
from keras import ops
from keras.layers import GRU, LSTM, Bidirectional, ReLU, RepeatVector

from windzoo.data.description.spec import Spec
from windzoo.data.task import Quantiles
from windzoo.layers import PerSite, encode, head
from windzoo.layers.base import Tensor
from windzoo.models.common import PLAIN_ADAM, TRAINING, dropping
from windzoo.models.pretraining import pretrain_enough
from windzoo.registry import Range, register
from windzoo.support.errors import unknown

CITATION = (
    "Mughees, Jaffery, Mughees, Mughees and Ejsmont (2023). Bi-LSTM-based deep stacked "
    "sequence-to-sequence autoencoder for forecasting solar irradiation and wind speed. "
    "Computers, Materials & Continua. doi:10.32604/cmc.2023.038564"
)

# Section 3.3. Each preset adds its row of table 1.
_PUBLISHED = {
    **PLAIN_ADAM,
    "epochs": 400,
    "patience": 6,
    "lookback": 24,  # ours
    "batch_size": 64,  # ours
}
# The ranges hold every row of table 1.
_SEARCH = {
    "units": Range(16, 250),
    "learning_rate": Range(1e-3, 3e-2, log=True),
    "l2": Range(1e-6, 1e-4, log=True),
}
_RELU = ("after", "cell", "none")

_SHARED: dict[str, Any] = {"search": _SEARCH, "training": TRAINING, "pretrain": pretrain_enough}


@register(
    citation=CITATION,
    presets={
        "mughees2023_wind": {**_PUBLISHED, "units": 250, "learning_rate": 0.0037, "l2": 1e-4},
        "mughees2023_solar": {**_PUBLISHED, "units": 172, "learning_rate": 0.0149, "l2": 1e-4},
    },
    **_SHARED,
)
def s2sae_bilstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    dropout: float = 0.05,
    l2: float = 1e-6,
    relu: str = "after",
    bounded: bool = True,
) -> keras.Model:
    """Three narrowing BiLSTMs encode the window as a vector, and three widening ones decode it.

    `windzoo.pretrain` trains its layers one at a time, before `fit`. The presets need that: their
    L2 penalty can take an untrained stack to a constant.

    Args:
        spec: From `make_windows`, or from `Spec.from_arrays`.
        quantiles: Levels for a last axis of the output.
        units: The width of the outermost layers, in each direction. It halves towards the middle.
        dropout: The share of each layer's outputs that is dropped in training.
        l2: The weight of the squared kernels, beside a mean squared error. It equals MATLAB's
            `L2Regularization`, which halves both.
        relu: Where the paper's ReLU stands: `"after"` each layer, or as the activation of each
            `"cell"`, which can spike. `"none"` leaves it out.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    stack = _Stack(_bilstm, 3, units, dropout, l2, relu)
    return _s2sae("s2sae_bilstm", stack, spec, quantiles, bounded)


@register(
    citation=CITATION,
    presets={
        "mughees2023_wind": {**_PUBLISHED, "units": 108, "learning_rate": 0.0015, "l2": 1e-4},
        "mughees2023_solar": {**_PUBLISHED, "units": 247, "learning_rate": 0.003, "l2": 1e-4},
    },
    **_SHARED,
)
def s2sae_shallow(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    dropout: float = 0.05,
    l2: float = 1e-6,
    relu: str = "after",
    bounded: bool = True,
) -> keras.Model:
    """Baseline: `s2sae_bilstm` with two layers on each side."""
    stack = _Stack(_bilstm, 2, units, dropout, l2, relu)
    return _s2sae("s2sae_shallow", stack, spec, quantiles, bounded)


@register(
    citation=CITATION,
    presets={
        "mughees2023_wind": {**_PUBLISHED, "units": 61, "learning_rate": 0.0209, "l2": 1.4729e-5},
        "mughees2023_solar": {**_PUBLISHED, "units": 248, "learning_rate": 0.003, "l2": 1e-4},
    },
    **_SHARED,
)
def s2sae_lstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    dropout: float = 0.05,
    l2: float = 1e-6,
    relu: str = "after",
    bounded: bool = True,
) -> keras.Model:
    """Baseline: `s2sae_bilstm` with LSTMs that read forwards only."""
    stack = _Stack(LSTM, 3, units, dropout, l2, relu)
    return _s2sae("s2sae_lstm", stack, spec, quantiles, bounded)


@register(
    citation=CITATION,
    presets={
        "mughees2023_wind": {**_PUBLISHED, "units": 250, "learning_rate": 0.001, "l2": 1e-4},
        "mughees2023_solar": {**_PUBLISHED, "units": 228, "learning_rate": 0.0018, "l2": 1.4046e-5},
    },
    **_SHARED,
)
def s2sae_gru(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 32,
    dropout: float = 0.05,
    l2: float = 1e-6,
    relu: str = "after",
    bounded: bool = True,
) -> keras.Model:
    """Baseline: `s2sae_bilstm` with GRUs that read forwards only."""
    stack = _Stack(GRU, 3, units, dropout, l2, relu)
    return _s2sae("s2sae_gru", stack, spec, quantiles, bounded)


class _Stack(NamedTuple):
    """The layers between the input and the output. `depth` counts those of one side."""

    recurrent: Callable[..., keras.Layer]
    depth: int
    units: int
    dropout: float
    l2: float
    relu: str


def _s2sae(
    name: str, stack: _Stack, spec: Spec, quantiles: Quantiles | None, bounded: bool
) -> keras.Model:
    """Figure 5, from its input to its output."""
    if stack.relu not in _RELU:
        raise unknown("place for the ReLU named", stack.relu, _RELU)
    penalty = keras.regularizers.L2(stack.l2) if stack.l2 else None
    new_layer = partial(  # eq. 2
        stack.recurrent,
        activation="relu" if stack.relu == "cell" else "tanh",
        kernel_regularizer=penalty,
        recurrent_regularizer=penalty,
    )
    stage = partial(_stage, relu=stack.relu == "after", dropout=stack.dropout)
    widths = [max(stack.units // 2**level, 1) for level in range(stack.depth)]

    x = encode(spec)
    window = keras.Input((x.past.shape[1], x.past.shape[-1]))
    h = window
    for level, width in enumerate(widths, 1):
        gives_vector = level == stack.depth
        h = stage(f"encoder_{level}", new_layer(width, return_sequences=not gives_vector), h)
    h = RepeatVector(spec.horizon)(h)
    for level, width in enumerate(reversed(widths), 1):
        primed = level == 1
        h = stage(f"decoder_{level}", new_layer(width, return_sequences=True), h, primed=primed)
    decoded = PerSite(keras.Model(window, h, name="stack"), name="autoencoder")(x.past)
    return head(x, decoded, quantiles=quantiles, bounded=bounded, regularizer=penalty, name=name)


def _bilstm(units: int, **options: object) -> Bidirectional:
    return Bidirectional(LSTM(units, **options))


def _stage(
    name: str, layer: keras.Layer, h: Tensor, *, relu: bool, dropout: float, primed: bool = False
) -> Tensor:
    """Apply a layer, its ReLU and its dropout, as one model that pretraining can take out.

    A `primed` layer reads a repeated vector, which is also its first hidden state.
    """
    inputs = keras.Input((None, h.shape[-1]))
    outputs = layer(inputs, initial_state=_first_state(layer, inputs[:, 0]) if primed else None)
    outputs = dropping(dropout)(ReLU()(outputs) if relu else outputs)
    return keras.Model(inputs, outputs, name=name)(h)


def _first_state(layer: keras.Layer, vector: Tensor) -> list[Tensor]:
    """Each direction starts from its own part of the vector, and an LSTM's cell from zero."""
    if isinstance(layer, GRU):
        return [vector]
    parts = ops.split(vector, 2, axis=-1) if isinstance(layer, Bidirectional) else [vector]
    return [state for part in parts for state in (part, ops.zeros_like(part))]
