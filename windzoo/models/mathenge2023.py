"""BiLSTM-EMD with the Avrami curve: a BiLSTM for each EMD component, and their sum."""

from __future__ import annotations

import re
from collections.abc import Callable

import keras
from keras import ops
from keras.layers import LSTM, Bidirectional, Concatenate, Rescaling

from windzoo.data.description.spec import Components, Spec
from windzoo.layers import AvramiCurve, PerSite, encode, head
from windzoo.layers.base import Tensor
from windzoo.layers.encoding import Encoded
from windzoo.layers.precision import full_precision
from windzoo.models.common import PLAIN_ADAM, SEARCH, TRAINING
from windzoo.options import Quantiles
from windzoo.physics.avrami import fit_avrami_by_site
from windzoo.registry import register
from windzoo.support.errors import NotApplicable, WindzooError, warn

CITATION = (
    "Mathenge, Nderu and Murage (2023). A short-term hybrid wind power forecasting approach using "
    "BiLSTM_EMD and the Avrami curve. IRJIET 7(10), 376-392. doi:10.47001/IRJIET/2023.710051"
)

# The paper names no batch size or learning rate, so these are MATLAB's defaults.
PUBLISHED = {
    **PLAIN_ADAM,
    "lookback": 6,
    "units": 150,
    "scaling": "minmax",
    "epochs": 10,
    "batch_size": 128,
    "learning_rate": 1e-3,
}
_COMPONENTS = Components(count=5, history=128)


@register(
    citation=CITATION,
    presets={"mathenge2023": PUBLISHED},
    search=SEARCH,
    training=TRAINING,
    derive=_COMPONENTS,
)
def emd_bilstm_avrami(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 8,
    scaling: str = "standard",
    bounded: bool = True,
) -> keras.Model:
    """A BiLSTM for each EMD component of the target, each also fed the Avrami curve's estimate.

    Args:
        spec: From `make_windows(..., model="emd_bilstm_avrami")`, with a wind speed. With
            `Spec.from_arrays`, each variable of `X` but the wind speed is one component.
        quantiles: Levels for a last axis of the output.
        units: The width of each BiLSTM, in each direction.
        scaling: `"standard"`, or the paper's `"minmax"`.
        bounded: Whether the output keeps between the floor and a stated capacity.
    """
    x = _encode(spec, scaling)  # eq. 13 or 14
    estimate = _avrami_estimate(x)  # eq. 16
    inputs = [Concatenate()([component, estimate]) for component in _components(x)]
    states = _each_on_its_own(inputs, lambda: Bidirectional(LSTM(units)))
    # One linear output over all states is the sum of one for each component.
    return head(x, states, quantiles=quantiles, bounded=bounded, name="emd_bilstm_avrami")


@register(
    citation=CITATION,
    presets={"mathenge2023": PUBLISHED},
    search=SEARCH,
    training=TRAINING,
    derive=_COMPONENTS,
)
def emd_bilstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 8,
    scaling: str = "standard",
    bounded: bool = True,
) -> keras.Model:
    """Baseline: a BiLSTM for each EMD component of the target, with no power curve."""
    x = _encode(spec, scaling)
    states = _each_on_its_own(_components(x), lambda: Bidirectional(LSTM(units)))
    return head(x, states, quantiles=quantiles, bounded=bounded, name="emd_bilstm")


@register(
    citation=CITATION,
    presets={"mathenge2023": PUBLISHED},
    search=SEARCH,
    training=TRAINING,
    derive=_COMPONENTS,
)
def emd_lstm(
    spec: Spec,
    *,
    quantiles: Quantiles | None = None,
    units: int = 8,
    scaling: str = "standard",
    bounded: bool = True,
) -> keras.Model:
    """Baseline: an LSTM for each EMD component of the target."""
    x = _encode(spec, scaling)
    states = _each_on_its_own(_components(x), lambda: LSTM(units))
    return head(x, states, quantiles=quantiles, bounded=bounded, name="emd_lstm")


def _encode(spec: Spec, scaling: str) -> Encoded:
    x = encode(spec, scaling=scaling, needs_history=False)
    if not spec.lookback:
        raise NotApplicable(
            "EMD needs the target's history. The lookback is 0: give --lookback, or choose a "
            "model that can forecast from known variables alone, such as bilstm."
        )
    return x


def _each_on_its_own(inputs: list[Tensor], new_layer: Callable[[], keras.Layer]) -> Tensor:
    """(batch, site, unit) The final states of one recurrent layer for each component."""
    states = [PerSite(new_layer(), name=f"component_{i}")(one) for i, one in enumerate(inputs)]
    return ops.concatenate(states, axis=-1)


def _components(x: Encoded) -> list[Tensor]:
    """Each component, (batch, time, site, 1)."""
    if x.components is not None:
        return [x.components[..., i : i + 1] for i in range(x.components.shape[-1])]
    if x.spec.holds_target:
        raise WindzooError(
            "This model takes EMD components, and these windows hold none. Name the model when "
            "you make them: make_windows(plant, ..., model='emd_bilstm_avrami')."
        )
    features = x.spec.past_features
    if not any(re.match("component|imf|mode", feature.name, re.I) for feature in features):
        warn(
            "This model takes each variable of X as one EMD component, and does not decompose X. "
            "Make them with windzoo.physics.decompose, and name them component_0, component_1, ... "
            "with variables= in Spec.from_arrays."
        )
    kept = [i for i, feature in enumerate(features) if feature.form != "speed"]
    return [x.past[..., i : i + 1] for i in kept or range(len(features))]


def _avrami_estimate(x: Encoded) -> Tensor:
    """(batch, time, site, step) The share of rated power that the curve expects, at each time.

    It takes the forecast wind speed of each target step, or else the last measured one.
    """
    curve = x.spec.power_curve
    if curve is None:
        raise NotApplicable(
            "The Avrami curve needs a wind speed. No variable is one: add it with --past or "
            "--known, and if need be say so with --role COLUMN=wind_speed. emd_bilstm needs none."
        )
    rated, k, n = fit_avrami_by_site(curve.speed, curve.power, curve.count)  # eq. 17
    weather = x.raw_known[:, -x.spec.horizon :] if curve.source == "known" else x.raw[:, -1:]
    power = AvramiCurve(rated, k, n, name="power_curve")(weather[..., curve.feature])
    share = Rescaling((1 / rated).tolist(), dtype=full_precision())(power)
    return ops.repeat(ops.expand_dims(ops.transpose(share, (0, 2, 1)), 1), x.spec.lookback, axis=1)
