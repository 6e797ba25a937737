"""The posterior of a knot's place, against dense least squares at every place."""

import numpy as np
import pytest
from naive_learning import dense_fit

from linearq_cli.learning.pieces import Observed, Pieces


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("phi", [0.0, 0.3])
def test_the_limits_and_the_median_are_the_posteriors(seed, phi):
    y = np.random.default_rng(seed).normal(size=80) + 1.5 * (np.arange(80) >= 40)
    problem = y, np.arange(80.0), np.ones(80), phi, False
    places = np.arange(3, 78)
    errors = np.array([dense_fit(*problem, [[place, 1], [80, 0]])[1] for place in places])
    posterior = np.cumsum(np.exp((errors.min() - errors) / 2))
    expected = places[np.searchsorted(posterior / posterior[-1], [0.035, 0.5, 0.965])]
    ratio = (dense_fit(*problem, [[80, 0]])[1] - errors.min()) / 2
    best = np.array([[places[errors.argmin()], 1], [80, 0]])
    knots, limits = Pieces(Observed(*problem[:3]), False, phi, 3).located(best, np.array([ratio]))
    assert [limits[0, 0], knots[0, 0], limits[0, 1]] == expected.tolist()
