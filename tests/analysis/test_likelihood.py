"""The search's quick linear algebra, against the dense formulas that it stands for."""

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from sigrat.analysis._noise import Noise, NoiseModels
from sigrat.analysis._outliers import _median_of_five
from sigrat.analysis.period._likelihood import _DECAYS, _SCALES, _marginal
from sigrat.models import Observations

KERNELS = {
    "Ornstein-Uhlenbeck": ((1, 0, 0), lambda lag: np.exp(-lag)),
    "Matérn 5/2": ((1, 1, 2 / 3), lambda lag: (1 + lag + lag**2 / 3) * np.exp(-lag)),
}


def covariance(samples, name, memory, ratio):
    lags = np.abs(samples.t[:, None] - samples.t) / np.median(np.diff(samples.t)) / memory
    return ratio * KERNELS[name][1](lags) + np.diag(1 / samples.weights)


def uneven(count, rng):
    return Observations(
        np.sort(rng.uniform(0, 9, count)), np.zeros(count), rng.uniform(0.5, 2, count)
    )


@pytest.mark.parametrize("name", KERNELS)
def test_the_filter_gives_the_gaussian_likelihood(name):
    rng = np.random.default_rng(0)
    samples, y = uneven(60, rng), rng.normal(size=60)
    noise = Noise(4.0, tuple(16.0 * np.array(KERNELS[name][0])))
    white, volume = NoiseModels(samples).whitened(noise, y[:, None])
    expected = multivariate_normal(cov=covariance(samples, name, 4, 16)).logpdf(y)
    assert -(np.sum(white**2) + volume + 60 * np.log(2 * np.pi)) / 2 == pytest.approx(expected)


@pytest.mark.parametrize("name", KERNELS)
def test_the_noise_that_made_a_series_is_chosen(name):
    rng = np.random.default_rng(1)
    samples = uneven(1000, rng)
    y = np.linalg.cholesky(covariance(samples, name, 16, 64)) @ rng.normal(size=1000)
    noise = NoiseModels(samples).fit(y)
    assert (noise.memory, *noise.links) == pytest.approx((16, *(64 * np.array(KERNELS[name][0]))))


def test_the_bayes_factor_is_the_mean_over_all_priors():
    rng, count, harmonics = np.random.default_rng(2), 40, 3
    sizes = rng.uniform(5, 20, 2 * harmonics)
    units = np.linalg.qr(rng.normal(size=(count, 2 * harmonics)))[0]
    y = units @ [6, -4, 3, 2, 0, 0] + rng.normal(size=count)

    def log_likelihood(cov):  # With the noise's scale integrated out.
        return -(count * np.log(y @ np.linalg.solve(cov, y)) + np.linalg.slogdet(cov)[1]) / 2

    terms, orders = [], np.arange(2 * harmonics) // 2 + 1
    for decay in _DECAYS:
        prior = sizes * orders ** (-2 * decay)
        for scale in _SCALES:
            for length, chance in ((1, 1 / 2), (2, 1 / 6), (3, 1 / 3)):
                variances = scale * prior / prior.max() * (orders <= length)
                cov = np.eye(count) + units * variances @ units.T
                terms.append(log_likelihood(cov) + np.log(chance / len(_DECAYS) / len(_SCALES)))
    shares = (y @ units) ** 2 / (y @ y)
    gain = _marginal(sizes, shares, count, 99.0, np.empty(2 * harmonics))[0]
    assert gain == pytest.approx(logsumexp(terms) - log_likelihood(np.eye(count)), abs=1e-3)


def test_the_median_of_five():
    y = np.random.default_rng(3).integers(0, 9, 500).astype(float)
    assert np.array_equal(_median_of_five(y), median_filter(y, 5)[2:-2])
