"""The search for knots, against dense least squares."""

import numpy as np
import pytest
from naive_learning import dense_fit, random_problem

from linearq_cli.learning.pieces import Observed, Pieces, no_knots

PENALTY, SHARES = 20.0, {1: 1.0, 2: 0.7, 3: 1.5}


@pytest.mark.parametrize("seed", range(30))
def test_each_knot_that_is_found_pays_its_penalty_and_none_is_lacking(seed):
    *problem, _ = random_problem(seed)
    y, times, weights, phi, sloped = problem
    pieces = Pieces(Observed(y, times, weights), sloped, phi, 3)
    knots, _ = pieces.search(PENALTY, no_knots(y.size), 3)
    error = dense_fit(*problem, knots)[1]
    assert len(knots) > 1 and np.diff(knots[:, 0], prepend=0).min() >= 3
    for k, kind in enumerate(knots[:-1, 1]):
        assert dense_fit(*problem, np.delete(knots, k, 0))[1] - error > SHARES[kind] * PENALTY
    for place in range(3, y.size - 2):
        if np.abs(knots[:, 0] - place).min() >= 3:
            more = np.array(sorted([*knots.tolist(), [place, 1]]))
            assert error - dense_fit(*problem, more)[1] < 2 * PENALTY  # the search is on a grid
