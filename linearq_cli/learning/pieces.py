"""Fitting straight pieces to a series by penalised least squares, under weighted AR(1) noise."""

from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.knots import settle
from linearq_cli.learning.least_squares import COLUMNS, fill_fitted, whiten
from linearq_cli.learning.places import locate

TAIL = 0.035  # of a place's posterior; under 5%, as the other knots are not certain either


class Observed(NamedTuple):
    """Values, their times, and their weights, which are one over their variances."""

    values: Floats
    times: Floats
    weights: Floats


class Pieces:
    """One series, ready for fits with any knots: rows of (place, kind), and then (n, 0).

    A piece has at least `shortest` rows, and the first and the last at least `margin`.
    """

    def __init__(
        self, observed: Observed, sloped: bool, phi: float, shortest: int, margin: int = 1
    ) -> None:
        values, times, weights = observed
        n = self._n = values.size
        self._phi, self._table = phi, np.empty(COLUMNS * (n + 1))
        whiten(values, times if sloped else np.zeros(n), weights, phi, self._table)
        # In a long series, the prefix sums are too coarse for the slope of a few rows.
        self._rules = shortest, sloped * max(shortest, 4, n // 20_000), margin, n - margin
        most = n // shortest + 2
        self._knots, self._spare = np.empty((2, most, 2), np.int64)
        self._forms = np.empty(COLUMNS * most)

    def search(
        self, penalty: float, knots: Ints, narrowest: int, sweeps: int = 12
    ) -> tuple[Ints, float]:
        """Improve the knots at this penalty in squared error. Return them, and their least gain.

        It also looks in windows of `narrowest` rows a side and wider, unless that is 0. They find
        short events in long pieces.
        """
        self._knots[: len(knots)] = knots
        rules, room = (penalty, *self._rules), (self._spare, self._forms)
        count, weakest = settle(
            self._table, self._phi, rules, narrowest, sweeps, self._knots, len(knots) - 1, *room
        )
        return self._knots[: count + 1].copy(), weakest

    def improved(self, knots: Ints, earlier: Ints) -> Ints:
        """Move each knot to where it fits well, if one of the `earlier` beside it was dropped."""
        gaps = np.diff(earlier[:, 0].searchsorted(knots[:, 0]), prepend=-1) > 1
        return self.located(knots, np.where(gaps[:-1] | gaps[1:], 50.0, np.inf))[0]

    def fitted(self, knots: Ints) -> Floats:
        fitted = np.empty(self._n)
        fill_fitted(self._table, self._phi, knots, self._forms, fitted)
        return fitted

    def located(self, knots: Ints, ratios: Floats) -> tuple[Ints, Ints]:
        """Return the knots at their posterior medians, and each one's first and last likely place.

        `ratios` are the log likelihood ratios of the knots.
        """
        knots, limits = knots.copy(), np.empty((len(knots) - 1, 3), np.int64)
        room, bounds = (self._forms, np.empty(self._n + 1)), (self._rules[0], *self._rules[2:])
        locate(self._table, self._phi, knots, bounds, ratios, TAIL, *room, limits)
        return knots, limits[:, ::2]


def no_knots(n: int) -> Ints:
    return np.array([[n, 0]])


def step_ends(x: Floats, weights: Floats, shortest: int, phi: float = 0.0) -> Ints:
    """Return the ends of the levels that values with these weights clearly have."""
    penalty, centred = 2 * (np.log(x.size) + 2), x - x @ weights / weights.sum()
    if x.size < 2 * shortest or centred**2 @ weights < penalty:
        return np.array([x.size])
    pieces = Pieces(Observed(centred, x, weights), False, phi, shortest)
    return pieces.search(penalty, no_knots(x.size), shortest)[0][:, 0]
