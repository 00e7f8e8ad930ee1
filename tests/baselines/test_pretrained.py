"""The pretrained forecast in NumPy."""

import json
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plants import solar_plant, wind_plant

from windzoo.baselines.pretrained import model, network
from windzoo.baselines.pretrained.features import features
from windzoo.baselines.pretrained.group import Group
from windzoo.baselines.pretrained.model import Pretrained
from windzoo.data.description.describing import describe_windows
from windzoo.data.description.envelope import Envelope
from windzoo.data.description.spec import Spec
from windzoo.data.quantiles import KNOT_LEVELS, mean_weights
from windzoo.data.splitting import training_windows
from windzoo.data.task import Task
from windzoo.physics.equipment import Equipment
from windzoo.support.errors import WindzooError

BAND = (0.1, 0.5, 0.9)


@cache
def case(kind, sites=2):
    """The spec of a made-up plant, and its windows."""
    plant = {"wind": wind_plant, "solar": solar_plant}[kind](days=40, sites=sites, kind=kind)
    windows = training_windows(plant, Task(lookback=48, horizon=12))
    return describe_windows(windows), windows[48::7]


def knots(spec, inputs, levels=BAND):
    return Pretrained.of(spec).knots(inputs, levels)


@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_with_no_training_it_beats_persistence_and_its_band_holds_most_values(kind):
    spec, windows = case(kind)
    inputs = windows.inputs(spec)
    observed = windows.targets()
    found = knots(spec, inputs, KNOT_LEVELS)
    error = np.square(found @ mean_weights(KNOT_LEVELS) - observed).mean()
    assert error < 0.9 * np.square(inputs["past"][:, -1:, :, 0] - observed).mean()
    low, _, high = np.moveaxis(knots(spec, inputs), -1, 0)
    assert 0.65 < ((low <= observed) & (observed <= high))[observed > 0].mean() < 0.95


def test_the_history_features_equal_their_formulas():
    spec, windows = case("wind")
    inputs = windows[:1].inputs(spec)
    inputs["past"][0, [10, 46, 47], 0, 0] = np.nan
    found = features(Group.of(spec, "wind", [0, 1]), inputs)
    shares = inputs["past"][0, :, 0, 0] / 100
    latest = shares[45]

    def trailing_mean(hours):
        weights = np.exp(-np.arange(47, -1, -1) / hours)
        weights = weights / weights.sum() * np.isfinite(shares)
        return (np.nansum(weights * shares) + 0.003 * latest) / (weights.sum() + 0.003)

    means = [latest, *map(trailing_mean, (1 / 6, 0.5, 1, 2, 4, 8, 16, 32, np.inf))]
    assert found.latest[0, 0, 0] == pytest.approx(latest)
    np.testing.assert_allclose(found.history[0, 0, 3:12], -20 * np.diff(means), atol=1e-3)
    since_reading = 2 + np.arange(1, 13)
    np.testing.assert_allclose(found.ahead[0, :, 0, 1], np.log(since_reading) / 2, rtol=1e-5)


def test_the_network_and_its_quantiles_equal_their_formulas():
    spec, windows = case("wind")
    inputs = windows[:1].inputs(spec)
    found = features(Group.of(spec, "wind", [0, 1]), inputs)
    weights = model.shipped("wind")

    def dense(name, values):
        return values.astype(float) @ weights[name] + weights[f"{name}_bias"]

    def silu(values):
        return values / (1 + np.exp(-values))

    ahead = found.ahead[0, 3, 1]
    state = dense("state", silu(dense("history", found.history[0, 1])))
    joined = silu(state * (1 + dense("gate", ahead)) + dense("ahead", ahead))
    free = dense("output", silu(dense("hidden", joined)))
    median = found.latest[0, 1, 0] / (1 + np.exp(-2 * free[0])) + 0.2 * free[1]
    slopes = 0.2 * np.log(1 + np.exp(free[2:])) + 0.001
    at_probit_one = median + slopes[5:8] @ [0.4, 0.4, 0.2]
    wanted = np.clip([100 * median, 100 * at_probit_one], 0, 100)
    levels = (0.5, NormalDist().cdf(1))
    np.testing.assert_allclose(knots(spec, inputs, levels)[0, 3, 1], wanted, atol=1e-3)
    assert len(free) == network.PARAMETERS + 1


@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_nothing_after_the_issue_time_and_no_other_window_is_read(kind):
    spec, windows = case(kind)
    values = windows.plant.values.copy()
    values[windows.stop[5] :] = 77
    changed = replace(windows, plant=replace(windows.plant, values=values))
    before = knots(spec, windows.inputs(spec))
    after = knots(spec, changed.inputs(spec))
    np.testing.assert_array_equal(after[:6], before[:6])
    assert not np.allclose(after[6:], before[6:])


@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_a_gap_and_a_delay_are_steps_of_lead(kind):
    spec, windows = case(kind)
    inputs = windows.inputs(spec)
    later = replace(spec, task=Task(lookback=48, horizon=7, gap=3, delay=2))
    found = knots(later, inputs | {"clock": inputs["clock"][:, 5:]})
    np.testing.assert_allclose(found, knots(spec, inputs)[:, 5:], atol=0.02)


def test_production_below_zero_gives_the_mirrored_forecast():
    spec, windows = case("wind")
    inputs = windows.inputs(spec)
    mirrored = knots(replace(spec, sign=-1, mean=-spec.mean), inputs | {"past": -inputs["past"]})
    np.testing.assert_allclose(-mirrored[..., ::-1], knots(spec, inputs), atol=1e-3)


def test_far_ahead_the_forecast_forgets_the_latest_reading():
    spec, windows = case("wind")
    far = replace(spec, task=Task(lookback=48, horizon=12, gap=2400))
    means = knots(far, windows.inputs(spec), KNOT_LEVELS) @ mean_weights(KNOT_LEVELS)
    assert means.std() < 0.25 * spec.scale.mean()
    assert means.mean() == pytest.approx(spec.mean.mean(), abs=10)


def test_a_capacity_in_a_larger_unit_is_not_taken_for_full_output():
    spec, windows = case("wind")
    inputs = windows.inputs(spec)
    unstated = knots(replace(spec, capacity=np.full(2, np.nan)), inputs)
    np.testing.assert_array_equal(knots(replace(spec, capacity=np.full(2, 1e5)), inputs), unstated)


def test_in_a_mixed_portfolio_each_site_has_the_weights_of_its_kind():
    @dataclass(frozen=True, eq=False)
    class Mixed(Envelope):
        def at(self, day, year, xp=np):
            return np.where([False, True, False], super().at(day, year), np.float32(1))

    spec, windows = case("solar", sites=3)
    inputs = windows.inputs(spec)
    spec = replace(spec, kind=None, envelope=Mixed(**vars(spec.envelope)))

    def of(*kinds):
        return Pretrained.of(replace(spec, equipment=tuple(map(Equipment, kinds))))

    mixed = of(None, "solar", "wind")
    assert mixed.covers.tolist() == [False, True, True]
    found = mixed.knots(inputs, BAND)
    assert np.isfinite(found).all()
    for site, alone in ((1, of(None, "solar", None)), (2, of(None, None, "wind"))):
        np.testing.assert_array_equal(found[:, :, site], alone.knots(inputs, BAND)[:, :, site])


@pytest.mark.parametrize("kind", ["wind", "solar"])
def test_a_stored_forecast_is_the_same_without_the_shipped_weights(kind, monkeypatch):
    spec, windows = case(kind)
    inputs = windows.inputs(spec)
    pretrained = Pretrained.of(spec)
    stored = json.loads(json.dumps(pretrained.to_dict(), allow_nan=False))
    monkeypatch.delattr(model, "shipped")
    found = Pretrained.from_dict(stored).knots(inputs, BAND)
    np.testing.assert_array_equal(found, pretrained.knots(inputs, BAND))
    with pytest.raises(WindzooError, match="newer windzoo"):
        Pretrained.from_dict(stored | {"version": 99})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"task": Task(0, 12)}, "lookback of 0"),
        ({"step": pd.Timedelta("1min").value}, "steps of 1min.*from 5min to 1h"),
        ({"step": pd.Timedelta("2h").value}, "Resample"),
        ({"roles": {"power": "wind_speed"}}, "only for a plant's output"),
        ({"kind": None, "equipment": (), "measured_days": np.zeros(2)}, "unknown kind"),
        ({"kind": "solar", "equipment": ()}, "days and nights"),
        (vars(Spec.from_arrays(np.eye(3)[..., None], np.arange(3.0))), "make_windows"),
    ],
)
def test_what_the_weights_were_not_trained_for_is_refused(changes, words):
    spec, _ = case("wind")
    assert Pretrained.applies(spec)
    assert not Pretrained.applies(replace(spec, **changes))
    with pytest.raises(WindzooError, match=f"not trained for .*{words}"):
        Pretrained.of(replace(spec, **changes))


@settings(max_examples=60, deadline=None)
@given(
    kind=st.sampled_from(["wind", "solar"]),
    sites=st.sampled_from([1, 2, 3]),
    minutes=st.integers(5, 60),
    task=st.builds(Task, st.integers(1, 400), st.integers(1, 40), st.integers(0, 5000)),
    missing=st.sampled_from([0, 0.3, 0.97, 1]),
    reading=st.floats(width=32),
    days=st.sampled_from([None, 0, 14]),
    levels=st.lists(st.floats(1e-4, 1 - 1e-4), min_size=1, max_size=9).map(sorted),
)
def test_any_window_gives_finite_rising_bounded_quantiles(
    kind, sites, minutes, task, missing, reading, days, levels
):
    spec, _ = case(kind, sites)
    measured_days = None if days is None else np.full(sites, days)
    spec = replace(spec, task=task, step=minutes * 60 * 10**9, measured_days=measured_days)
    random = np.random.default_rng(minutes)
    past = random.uniform(0, 100, (3, *spec.input_shapes["past"]))
    past[0, -1, 0, 0] = reading
    past[random.random(past.shape) < missing] = np.nan
    clock = random.random((3, task.horizon, 2)).astype(np.float32)
    found = knots(spec, {"past": past, "clock": clock}, levels)
    assert found.shape == (3, task.horizon, sites, len(levels))
    assert ((found >= 0) & (found <= 100)).all()
    assert (np.diff(found) >= 0).all()
    if kind == "solar":
        assert not found[spec.envelope.at(clock[..., 0], clock[..., 1]) == 0].any()
