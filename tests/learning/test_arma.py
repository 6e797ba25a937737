"""ARMA(1, 1) noise, against its dense covariance matrix."""

import numpy as np
import pytest
from naive_learning import arma_covariance, design
from scipy.signal import lfilter

from linearq_cli.learning.arma import fill_innovations
from linearq_cli.learning.contrasts import Fit, contrasts_of
from linearq_cli.learning.correlation import Arma, NoiseFitter
from linearq_cli.learning.pieces import Observed

MODELS = [(0.0, 0.0), (0.6, 0.0), (0.95, 0.7), (0.3, -0.6)]


@pytest.mark.parametrize(("phi", "theta"), MODELS)
def test_the_likelihood(phi, theta):
    y, covariance = np.random.default_rng(0).normal(size=60), arma_covariance(60, phi, theta)
    found = fill_innovations(y, np.zeros(60), np.ones(60), phi, theta, np.empty(60))
    expected = y @ np.linalg.solve(covariance, y), np.linalg.slogdet(covariance)[1]
    assert found == pytest.approx(expected, abs=1e-6)
    noise = Arma(phi, theta, 1.0)
    assert noise.marginal == pytest.approx(covariance[0, 0])
    assert noise.correlation == pytest.approx(covariance[0, 1] / covariance[0, 0])


@pytest.mark.parametrize(("phi", "theta"), MODELS)
@pytest.mark.parametrize(("sloped", "kind"), [(False, 1), (True, 1), (True, 2), (True, 3)])
def test_a_changes_size_and_error_are_those_of_generalised_least_squares(phi, theta, sloped, kind):
    rng = np.random.default_rng(1)
    y, times, knots = rng.normal(size=50), rng.uniform(1, 2, 50).cumsum(), [[20, kind], [50, 0]]
    fit = Fit(Observed(y, times, np.ones(50)), np.array(knots), sloped, Arma(phi, theta, 2.0), 50)
    found = contrasts_of(fit, np.zeros(50))
    x, inverse = design(times, sloped, knots), np.linalg.inv(2 * arma_covariance(50, phi, theta))
    covariance = np.linalg.inv(x.T @ inverse @ x)
    used, own = np.array([kind & 1, kind & 2]) > 0, slice(1 + sloped, None)
    assert found.changes[0, used] == pytest.approx((covariance @ x.T @ inverse @ y)[own], rel=1e-6)
    assert found.errors[0, used] == pytest.approx(np.sqrt(covariance.diagonal())[own], rel=1e-6)


@pytest.mark.parametrize(("phi", "theta"), MODELS)
def test_the_coefficients_are_recovered(phi, theta):
    y = lfilter([1, -theta], [1, -phi], np.random.default_rng(2).normal(size=20_000))
    observed = Observed(y, y, np.ones(y.size))
    noise = NoiseFitter(observed, 1e-6, correlated=True).fit(np.zeros(y.size)).noise
    assert noise == pytest.approx((phi, theta, 1), abs=0.09)
