import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics as sklearn

from windzoo.support import metrics


def test_scores_equal_those_of_scikit_learn_on_the_observed_rows():
    observed, forecast = np.random.default_rng(0).normal(5, 2, (2, 50, 3))
    observed[::7] = np.nan
    kept = np.isfinite(observed)
    pair = observed[kept], forecast[kept]
    assert metrics.mae(observed, forecast) == pytest.approx(sklearn.mean_absolute_error(*pair))
    assert metrics.rmse(observed, forecast) == pytest.approx(sklearn.root_mean_squared_error(*pair))
    assert metrics.r2(observed, forecast) == pytest.approx(sklearn.r2_score(*pair))
    quantiles = forecast[..., None] + [-1, 2]
    losses = [
        sklearn.mean_pinball_loss(pair[0], pair[1] + shift, alpha=level)
        for shift, level in [(-1, 0.2), (2, 0.9)]
    ]
    assert metrics.pinball(observed, quantiles, [0.2, 0.9]) == pytest.approx(np.mean(losses))


def normal_crps(observed, mean, spread):
    """The closed form."""
    z = (observed - mean) / spread
    return spread * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))


@given(st.floats(-50, 50), st.floats(0.1, 20), st.floats(-4, 4))
def test_crps_is_that_of_a_normal_distribution_however_uneven_the_levels(mean, spread, z):
    levels = np.linspace(0.002, 0.999, 400) ** 2  # crowded at the low end
    quantiles = stats.norm.ppf(levels, mean, spread)
    observed = mean + z * spread
    found = metrics.crps([observed], [quantiles], levels)
    assert found == pytest.approx(normal_crps(observed, mean, spread), rel=0.002)


@pytest.mark.parametrize(
    ("levels", "ratio"),
    [
        ((0.1, 0.5, 0.9), 0.939),
        (np.arange(1, 10) / 10, 1.047),
        (np.arange(1, 20) / 20, 1.014),
        (np.arange(1, 100) / 100, 1.001),
    ],
)
def test_crps_from_few_levels_is_as_far_off_as_the_manual_says(levels, ratio):
    observed = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)
    quantiles = np.tile(stats.norm.ppf(levels), (len(observed), 1))
    exact = normal_crps(observed, 0, 1).mean()
    assert metrics.crps(observed, quantiles, levels) / exact == pytest.approx(ratio, abs=0.001)


def test_crps_of_the_median_alone_is_its_mae():
    assert metrics.crps([1, 5, np.nan], [[2], [2], [2]], [0.5]) == 2


def test_mape_counts_the_zeros_that_it_leaves_out():
    assert metrics.mape([0, 0, 50, np.nan], [10, 10, 40, 1]) == (20, 2)


def test_a_band_holds_its_edges():
    assert metrics.coverage([0, 1, 2, 3, np.nan], [0] * 5, [2] * 5) == 0.75


def test_a_missing_forecast_cannot_improve_a_score():
    assert np.isnan(metrics.rmse([1, 2], [1, np.nan]))
    assert np.isnan(metrics.coverage([1, 2], [0, np.nan], [3, 3]))


def test_shapes_never_broadcast():
    with pytest.raises(ValueError, match="do not fit"):
        metrics.mae(np.zeros(4), np.zeros((4, 1)))
