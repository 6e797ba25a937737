"""Fitting straight pieces to a series by penalised least squares, under weighted AR(1) noise."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.knots import settle
from linearq_cli.learning.least_squares import COLUMNS, fill_fitted, whiten
from linearq_cli.learning.places import locate

WIDE = 48  # rows on each side of a window
_TAIL = 0.035  # of a place's posterior; under 5%, as the other knots are not certain either


class Observed(NamedTuple):
    """Values, their times, and their weights, which are one over their variances."""

    values: Floats
    times: Floats
    weights: Floats


class Pieces:
    """One series, ready for fits with any knots: rows of (place, kind), and then (n, 0)."""

    def __init__(self, observed: Observed, sloped: bool, phi: float, shortest: int) -> None:
        values, times, weights = observed
        n = self._n = values.size
        self._phi, self._table = phi, np.empty(COLUMNS * (n + 1))
        whiten(values, times if sloped else np.zeros(n), weights, phi, self._table)
        # In a long series, the prefix sums are too coarse for the slope of a few rows.
        self._shortest = shortest, sloped * max(shortest, 4, n // 20_000)
        most = n // shortest + 2
        self._knots, self._spare = np.empty((2, most, 2), np.int64)
        self._forms = np.empty(COLUMNS * most)

    def search(self, price: float, knots: Ints, narrowest: int) -> tuple[Ints, float]:
        """Improve the knots at this price in squared error. Return them, and their least gain.

        It also looks in windows of `narrowest` rows a side and wider, unless that is 0. They find
        short events in long pieces.
        """
        self._knots[: len(knots)] = knots
        rules, room = (price, *self._shortest), (self._spare, self._forms)
        count, weakest = settle(
            self._table, self._phi, rules, narrowest, self._knots, len(knots) - 1, *room
        )
        return self._knots[: count + 1].copy(), weakest

    def improved(self, knots: Ints, earlier: Ints) -> Ints:
        """Move each knot to where it fits well, if one of the `earlier` beside it was dropped."""
        gaps = np.diff(earlier[:, 0].searchsorted(knots[:, 0]), prepend=-1) > 1
        return self.located(knots, np.where(gaps[:-1] | gaps[1:], 20.0, np.inf))[0]

    def path(
        self, price: float, start: Ints | None = None, hopeless: Callable[[], bool] = bool
    ) -> Iterator[tuple[Ints, Floats, float]]:
        """Yield the knots, the signal and the weakest knot's gain, at rising prices until none.

        Knots to `start` from save the narrow windows, which cost most. The price rises ever faster
        for as long as the last fit was `hopeless`.
        """
        knots, narrowest = start, WIDE
        if knots is None:
            knots, narrowest = no_knots(self._n), max(self._shortest[0], 2)
        rise = usual = 1.3 * max(self._n / 50_000, 1.0) ** 0.15  # long series take longer strides
        while narrowest or len(knots) > 1:
            knots, weakest = self.search(price, knots, narrowest)
            yield knots, self.fitted(knots), weakest
            rise = min(2 * rise, 3 + len(knots) / 100) if hopeless() else usual
            price, narrowest = max(rise * price, 1.01 * weakest), 0

    def fitted(self, knots: Ints) -> Floats:
        fitted = np.empty(self._n)
        fill_fitted(self._table, self._phi, knots, self._forms, fitted)
        return fitted

    def located(self, knots: Ints, ratios: Floats) -> tuple[Ints, Ints]:
        """Return the knots at their posterior medians, and each one's first and last likely place.

        `ratios` are the log likelihood ratios of the knots.
        """
        knots, limits = knots.copy(), np.empty((len(knots) - 1, 3), np.int64)
        room = self._forms, np.empty(self._n + 1)
        locate(self._table, self._phi, knots, self._shortest[0], ratios, _TAIL, *room, limits)
        return knots, limits[:, ::2]


def no_knots(n: int) -> Ints:
    return np.array([[n, 0]])
