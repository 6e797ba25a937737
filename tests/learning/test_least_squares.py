"""The fits from prefix sums, against dense generalised least squares."""

import numpy as np
import pytest
from naive_learning import dense_fit, random_problem

from linearq_cli.learning.pieces import Observed, Pieces


@pytest.mark.parametrize("seed", range(40))
def test_the_fit_with_given_knots_is_that_of_dense_least_squares(seed):
    y, times, weights, phi, sloped, knots = random_problem(seed)
    fitted = Pieces(Observed(y, times, weights), sloped, phi, 3).fitted(knots)
    expected, _ = dense_fit(y, times, weights, phi, sloped, knots)
    np.testing.assert_allclose(fitted, expected, atol=1e-7, equal_nan=False)
