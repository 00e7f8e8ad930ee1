"""A network enters a task with no history, or with no coordinates, or says why it cannot."""

from dataclasses import replace

import numpy as np
import pytest
from plants import wind_plant

import windzoo
from windzoo import WindzooError
from windzoo.support.errors import NotApplicable

WITH_EMD = ["emd_bilstm", "emd_bilstm_avrami", "emd_lstm"]
# One for each way of reading a sequence. The rest are these with another recurrent layer.
READERS = ["attention_bilstm", "gat_alstm", "gat_bilstm", "mlp", "s2sae_shallow"]
MODERN = ["dlinear", "nhits", "patchtst", "tcn", "tide"]


@pytest.fixture(scope="module")
def weather_alone():
    plant = wind_plant(days=8, sites=3, weather="plain", coordinates=None)
    return windzoo.make_windows(plant, lookback=0, horizon=3, batch_size=4)[0]


@pytest.mark.parametrize("name", READERS + MODERN)
def test_with_no_lookback_the_core_reads_the_known_variables(name, weather_alone):
    model = windzoo.create_model(name, weather_alone.spec, quantiles=3, bounded=False)
    random = np.random.default_rng(0)
    for weight in model.trainable_weights:
        if "join_known" not in weight.path:  # the head's own path for the weather stays shut
            weight.assign(weight + random.normal(0, 0.2, weight.shape).astype("f"))
    inputs, _ = weather_alone[0]
    pair = {name: values[[0, 0]] for name, values in inputs.items()}
    pair["known"][1] += 3
    calm, windy = np.asarray(model(pair))
    assert calm.shape == (3, 3, 3) and np.isfinite(calm).all()
    assert np.abs(windy - calm).max() > 1e-3


@pytest.mark.parametrize("name", WITH_EMD)
def test_emd_cannot_do_without_history(name, weather_alone):
    with pytest.raises(NotApplicable, match=r"^EMD needs the target's history\."):
        windzoo.create_model(name, weather_alone.spec)


def test_a_core_needs_something_to_read():
    train, _, _ = windzoo.make_windows(wind_plant(days=8), lookback=0, horizon=3)
    with pytest.raises(NotApplicable, match="needs history or known variables"):
        windzoo.models.lstm(train.spec)


def test_pretraining_takes_the_known_variables(weather_alone):
    from windzoo.models.pretraining import _sequences

    sequences = _sequences(windzoo.models.s2sae_shallow(weather_alone.spec), weather_alone)
    assert sequences.shape[1:] == (6 + 3, 1) and abs(sequences.mean()) < 0.3


def test_selection_ranks_the_known_variables(weather_alone):
    windows = weather_alone.windows
    weather = windows.known()[:, -3:, :, 0]
    by_site = [
        np.corrcoef(weather[..., site].ravel(), windows.targets()[..., site].ravel())[0, 1]
        for site in range(3)
    ]
    selection = windzoo.models.attention_bilstm(weather_alone.spec).get_layer("selection")
    assert selection.correlations == pytest.approx([np.mean(by_site)], abs=1e-4)


def test_a_spec_of_an_earlier_release_says_what_it_lacks(weather_alone):
    spec = replace(weather_alone.spec, most_correlated=None, known_correlations=None)
    for name in ("gat_alstm", "attention_bilstm"):
        with pytest.raises(WindzooError, match="Make it again"):
            windzoo.create_model(name, spec)
