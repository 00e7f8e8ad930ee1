"""Each modern baseline against its paper's equations, computed in NumPy."""

import keras
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import wind_plant
from scipy.special import erf, softmax

import windzoo
from windzoo import WindzooError
from windzoo.layers.causal_convolution import CausalConvolution
from windzoo.models.modern import nhits, patchtst, tcn

LOOKBACK = 10
HORIZON = 4


@pytest.fixture(scope="module")
def task():
    """The spec, a batch's inputs, and what `encode` makes of them with the site before the time."""
    plant = wind_plant(days=8, weather="plain")
    train, _, _ = windzoo.make_windows(plant, lookback=LOOKBACK, horizon=HORIZON, batch_size=3)
    inputs = train[0][0]
    x = windzoo.layers.encode(train.spec)
    past, known, clock = map(np.asarray, keras.Model(x.inputs, [x.past, x.known, x.clock])(inputs))
    ahead = np.concatenate([clock[:, :, None].repeat(2, 2), known[:, -HORIZON:]], -1)
    return train.spec, inputs, past.swapaxes(1, 2), ahead.swapaxes(1, 2)


def with_random_weights(name, task, **settings):
    """The model, and its forecast as z-scores of (window, site, step)."""
    spec, inputs, *_ = task
    model = windzoo.create_model(name, spec, bounded=False, **settings)
    random = np.random.default_rng(0)
    for weight in model.weights:
        values = random.normal(0, 0.3, weight.shape)
        weight.assign(1 + values**2 if "variance" in weight.name else values)
    return model, ((np.asarray(model(inputs)) - spec.mean) / spec.scale).swapaxes(1, 2)


def in_order_made(model, kind):
    """The weights of each layer of a kind. Keras numbers layers as they are made."""
    found = [layer for layer in model.layers if type(layer) is kind]
    numbered = [layer for layer in found if layer.name.rstrip("_0123456789") == default_name(kind)]
    numbered.sort(key=lambda layer: (len(layer.name), layer.name))
    return iter([layer.get_weights() for layer in numbered])


def default_name(kind):
    return "".join(f"_{each.lower()}" if each.isupper() else each for each in kind.__name__)[1:]


def linear(values, weights):
    return values @ weights[0] + weights[1]


def relu(values):
    return np.maximum(values, 0)


def flat(values):
    return values.reshape(*values.shape[:2], -1)


def which_site(values):
    return np.broadcast_to(np.eye(2), (len(values), 2, 2))


def test_dlinear_is_a_linear_layer_on_the_trend_and_one_on_the_remainder(task):
    model, forecast = with_random_weights("dlinear", task, kernel=5)
    target = task[2][..., 0]
    padded = np.pad(target, [(0, 0), (0, 0), (2, 2)], "edge")
    trend = np.stack([padded[..., at : at + 5].mean(-1) for at in range(LOOKBACK)], -1)
    expected = linear(trend, model.get_layer("trend").get_weights())
    expected += linear(target - trend, model.get_layer("remainder").get_weights())
    np.testing.assert_allclose(forecast, expected, atol=1e-4)


def causal(values, weights, taps, dilation):
    """Equation 2 on (window, site, time, feature), with weight normalisation."""
    direction, length, bias = weights
    filters = (length * direction / np.linalg.norm(direction, axis=0)).reshape(taps, -1, len(bias))
    outputs = np.zeros((*values.shape[:-1], len(bias))) + bias
    for step in range(values.shape[2]):
        for back in range(min(taps, step // dilation + 1)):
            outputs[:, :, step] += values[:, :, step - dilation * back] @ filters[-1 - back]
    return outputs


def test_tcn_is_residual_blocks_of_causal_convolutions(task):
    model, _ = with_random_weights("tcn", task, units=3, kernel=3)
    convolutions = in_order_made(model, CausalConvolution)
    hidden = task[2]
    skip = linear(hidden, next(in_order_made(model, keras.layers.Dense)))
    for dilation in (1, 2):
        for _ in range(2):
            hidden = relu(causal(hidden, next(convolutions), 3, dilation))
        hidden = skip = relu(skip + hidden)
    assert next(convolutions, None) is None
    core = keras.Model(model.input, model.get_layer("linear_output").input)
    np.testing.assert_allclose(core(task[1]), hidden[:, :, -1], atol=1e-4)


@given(steps=st.integers(1, 3000), kernel=st.integers(2, 8))
def test_tcn_has_the_fewest_blocks_that_span_its_window(steps, kernel):
    blocks = len(tcn.dilations(steps, kernel))
    spans = [1 + 2 * (kernel - 1) * (2**count - 1) for count in (blocks - 1, blocks)]
    assert spans[1] >= steps and (blocks == 1 or spans[0] < steps)


def test_tide_encodes_decodes_and_adds_a_linear_residual(task):
    model, forecast = with_random_weights("tide", task, units=6, decoder_width=3, layers=2)
    _, _, past, ahead = task
    dense = in_order_made(model, keras.layers.Dense)
    norms = in_order_made(model, keras.layers.LayerNormalization)

    def block(inputs, norm=True):
        outer, inner, skip = next(dense), next(dense), next(dense)
        outputs = linear(relu(linear(inputs, inner)), outer) + linear(inputs, skip)
        if not norm:
            return outputs
        gain, shift = next(norms)
        centred = outputs - outputs.mean(-1, keepdims=True)
        return gain * centred / np.sqrt(centred.var(-1, keepdims=True) + 1e-3) + shift

    ahead = block(ahead, norm=False)
    behind = block(past[..., 1:], norm=False)
    hidden = np.concatenate([which_site(past), past[..., 0], flat(behind), flat(ahead)], -1)
    for _ in range(4):
        hidden = block(hidden)
    by_step = np.concatenate([hidden.reshape(-1, 2, HORIZON, 3), ahead], -1)
    expected = block(by_step, norm=False)[..., 0]
    expected += linear(past[..., 0], model.get_layer("global_residual").get_weights())
    np.testing.assert_allclose(forecast, expected, atol=1e-3)


def test_nhits_pools_interpolates_and_passes_on_what_is_left(task):
    model, forecast = with_random_weights("nhits", task, units=5, pooling=[2, 1], spacing=[2, 1])
    _, _, past, ahead = task
    dense = in_order_made(model, keras.layers.Dense)

    def hidden_of(target, kernel):
        parts = [target[:, :, None], past[..., 1:].swapaxes(2, 3), ahead.swapaxes(2, 3)]
        pooled = [flat(part.reshape(*part.shape[:3], -1, kernel).max(-1)) for part in parts]
        hidden = np.concatenate([*pooled, which_site(past)], -1)
        return relu(linear(relu(linear(hidden, next(dense))), next(dense)))

    def lines(knots, steps):
        places = np.linspace(0, steps - 1, knots.shape[-1])
        return np.apply_along_axis(lambda one: np.interp(np.arange(steps), places, one), -1, knots)

    coarse = hidden_of(past[..., 0], 2)
    expected = lines(linear(coarse, next(dense)), HORIZON)
    backcast = lines(linear(coarse, next(dense)), LOOKBACK)
    expected += linear(hidden_of(past[..., 0] - backcast, 1), next(dense))
    np.testing.assert_allclose(forecast, expected, atol=1e-3)


def test_patchtst_attends_between_patches_of_a_normalised_window(task):
    sizes = {"units": 4, "heads": 2, "layers": 1, "feed_forward": 5, "patch": 4, "patch_stride": 2}
    model, forecast = with_random_weights("patchtst", task, **sizes)
    dense = in_order_made(model, keras.layers.Dense)
    norms = in_order_made(model, keras.layers.BatchNormalization)

    def normed(values):
        gain, shift, mean, variance = next(norms)
        return gain * (values - mean) / np.sqrt(variance + 1e-3) + shift

    target = task[2][..., 0]
    mean = target.mean(-1, keepdims=True)
    spread = np.sqrt(target.var(-1, keepdims=True) + 1e-5)
    padded = np.pad((target - mean) / spread, [(0, 0), (0, 0), (0, 2)], "edge")
    patches = np.stack([padded[..., at : at + 4] for at in range(0, 9, 2)], 2)
    tokens = linear(patches, model.get_layer("embedding").get_weights())
    *inward, outward, bias = next(in_order_made(model, keras.layers.MultiHeadAttention))
    query, key, value = (
        np.einsum("bsnd,dhk->bshnk", tokens, kernel) + shift[:, None]
        for kernel, shift in zip(inward[::2], inward[1::2], strict=True)
    )
    attended = softmax(query @ key.swapaxes(-1, -2) / np.sqrt(2), axis=-1) @ value
    tokens = normed(tokens + np.einsum("bshnk,hkd->bsnd", attended, outward) + bias)
    wide = linear(tokens, next(dense))
    tokens = normed(tokens + linear(wide * (1 + erf(wide / np.sqrt(2))) / 2, next(dense)))
    expected = linear(flat(tokens), model.get_layer("linear_head").get_weights()) * spread + mean
    np.testing.assert_allclose(forecast, expected, atol=1e-3)


@settings(max_examples=15)
@given(steps=st.integers(1, 40), length=st.integers(1, 16), stride=st.integers(1, 8))
def test_patches_and_pools_always_hold_the_latest_step(steps, length, stride):
    window = np.arange(steps, dtype="f").reshape(1, 1, 1, steps)
    patches = np.asarray(patchtst.patches(window, length, stride))[0, 0, 0]
    assert patches.shape == (max((steps - length) // stride + 2, 1), length)
    assert patches[-1, -1] == steps - 1
    maxima = np.asarray(nhits.max_pooled(window, stride)).ravel()
    assert maxima.tolist() == list(range(steps - 1, -1, -stride))[::-1]


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("dlinear", {"kernel": 0}, "kernel is 0"),
        ("tcn", {"kernel": 1}, "2 or more"),
        ("tide", {"layers": 0}, "layers is 0"),
        ("nhits", {"pooling": [2, 1]}, "every block"),
        ("nhits", {"spacing": 2}, "every block"),
        ("patchtst", {"heads": 3}, "multiple of heads"),
        ("patchtst", {"patch_stride": 0}, "patch_stride is 0"),
    ],
)
def test_an_impossible_size_is_refused(task, name, setting, words):
    with pytest.raises(WindzooError, match=words):
        windzoo.create_model(name, task[0], **setting)
