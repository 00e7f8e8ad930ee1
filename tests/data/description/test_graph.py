import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plants import drifting, wind_plant

import windzoo
from windzoo import Spec, WindzooError
from windzoo.data.description.graph import most_correlated


@given(seed=st.integers(0, 999), sites=st.integers(2, 7), gaps=st.floats(0, 0.5))
def test_sites_are_ranked_by_their_pairwise_correlation(seed, sites, gaps):
    random = np.random.default_rng(seed)
    target = 500 + random.normal(size=(80, sites)) @ random.normal(size=(sites, sites))
    target[random.random(target.shape) < gaps] = np.nan
    correlations = pd.DataFrame(target).corr()
    expected = [correlations[site].drop(site).nlargest(sites).index for site in range(sites)]
    np.testing.assert_array_equal(most_correlated(target, None), expected)


def test_with_no_coordinates_the_graph_links_what_correlated_in_training():
    random = np.random.default_rng(0)
    plant = wind_plant(days=20, sites=4, coordinates=None)
    regions = 50 + 10 * drifting(random, len(plant), 2, memory=0.5)
    plant.values[..., 0] = regions[:, [0, 1, 0, 1]] + random.normal(size=(len(plant), 4))
    plant.values[200:, :, 0] = 50 + 4 * (regions[200:, [0, 0, 1, 1]] - 50)  # after training
    train, _, _ = windzoo.make_windows(plant, lookback=2, horizon=1, split=(0.4, 0.3, 0.3))
    linked = [[0, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, 1, 0, 0]]
    assert train.spec.graph(1).tolist() == linked
    assert Spec.from_json(train.spec.to_json()).graph(1).tolist() == linked


def test_a_constant_or_unmeasured_site_has_no_neighbours():
    y = np.random.default_rng(0).normal(size=(50, 4))
    y[:, 2] = 0.3
    y[:, 3] = np.nan
    graph = Spec.from_arrays(np.zeros((50, 2, 4, 1)), y).graph(3)
    assert graph.sum(axis=1).tolist() == [1, 1, 0, 0]


def test_more_neighbours_than_were_ranked_are_refused():
    y = np.random.default_rng(0).normal(size=(50, 30))
    spec = Spec.from_arrays(np.zeros((50, 2, 30, 1)), y)
    assert spec.graph(24).sum(axis=1).min() >= 24
    with pytest.raises(WindzooError, match="at most 24"):
        spec.graph(25)
