"""Candidate fits of a tamed series, each with the noise that its residuals call for.

A step that a fit leaves out passes for correlation, and correlation that it leaves out passes for
steps. So whole explanations compete, by the principle of minimum description length (Rissanen
1978): the cost of one is its residuals' negative log likelihood, plus a price for each thing that
it learnt. The candidates have level pieces or sloping ones. They are found at rising prices for a
knot, first as if the noise were independent, and then under the correlation of the best so far.
"""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.contrasts import Contrasts, Fit, contrasts_of, without_weakest
from linearq_cli.learning.least_squares import BEND
from linearq_cli.learning.noise import Arma, NoiseFitter
from linearq_cli.learning.pieces import WIDE, Observed, Pieces, no_knots
from linearq_cli.learning.scales import Scales

# The prices, in nats, were set by simulation. That of a knot's size, by its kind, is a constant
# plus a multiple of the logarithm of its shorter side. For a bend a vaguer place serves.
_CONSTANTS = np.array([0.0, 1.0, 0.2, 3.0])
_PER_LOG_LENGTH = np.array([0.0, 0.3, -0.3, 0.6])
_SLOPE = 2.5  # beyond the usual half of log n
_STEP_ON_A_SLOPE = 1.0
_SECOND_AND_THIRD, _FIRST_FOUR_BENDS = 1.0, 2.0  # a few weak knots are what slow noise looks like
_BENDS_BEYOND_NINE = 3.0  # enough bends can follow any drift
_WHILE_DRIFTING = 0.65  # in log n, for each knot; no model of noise quite fits a drifting series

_LOWEST = 0.8  # the first price that is searched at, in log n
_LONG, _EXCERPT = 50_000, 4096  # a longer series learns its correlation from four such stretches
_HOPELESS = 100.0  # nats behind the best, from which the search of a long series hurries on
_CROWD = 100  # steps

_by_cost = attrgetter("cost")


class Candidate(NamedTuple):
    cost: float
    knots: Ints
    sloped: bool
    noise: Arma
    cost_if_independent: float

    @property
    def changes(self) -> int:
        return len(self.knots) - 1

    @property
    def bends(self) -> int:
        """The number of its changes at which the slope changes."""
        return int(np.count_nonzero(self.knots[:, 1] & BEND))


class Contest:
    """The candidates for one series. `tried` lists them all, the cheapest first."""

    def __init__(self, values: Floats, times: Floats, scales: Scales, told: Assumptions) -> None:
        self.observed, self.scales, self.told = (
            Observed(values, times, scales.weights),
            scales,
            told,
        )
        self.n, self._fitter = values.size, NoiseFitter(values, scales, told.correlated)
        self._known: dict[tuple[bool, bytes], Candidate] = {}
        self._pieces: tuple[tuple[bool, float], Pieces] | None = None
        if self.n > _LONG:
            self._search_long()
        for sloped in told.slopes if self.n <= _LONG else ():
            self._search_twice(sloped, Arma(0.0, 0.0, 1.0))
        drifting = (c for c in self._known.values() if c.noise.theta > 0.3 and c.noise.correlated)
        rival, best = min(drifting, key=_by_cost, default=None), self._best()
        if rival and (rival is best or (self.n <= _LONG and best.changes > 2 * rival.changes + 5)):
            self._sift(rival.noise)
        self.tried = sorted(self._known.values(), key=_by_cost)

    def pieces(self, sloped: bool, phi: float) -> Pieces:
        if self._pieces is None or self._pieces[0] != (sloped, phi):
            self._pieces = (sloped, phi), Pieces(self.observed, sloped, phi, self.told.shortest)
        return self._pieces[1]

    def fit_of(self, candidate: Candidate) -> tuple[Floats, Contrasts]:
        """Return a candidate's signal, and its changes as its own noise measures them."""
        _, knots, sloped, noise, _ = candidate
        signal = self.pieces(sloped, noise.nearest_phi).fitted(knots)
        return signal, contrasts_of(Fit(self.observed, knots, sloped, noise, self.n), signal)

    def _best(self, sloped: bool | None = None) -> Candidate:
        return min((c for c in self._known.values() if sloped in (None, c.sloped)), key=_by_cost)

    def _search_long(self) -> None:
        """Let a contest on excerpts say which noise to search under, and which pieces to try first.

        Sloping pieces that lead by far are left at that. So are level ones with so many knots that
        a slope could not pay for itself. Otherwise both are tried.
        """
        starts = np.linspace(0, self.n - _EXCERPT, 6)[1:-1].astype(np.int64)
        rows = (starts[:, None] + np.arange(_EXCERPT)).ravel()
        values, times, weights = (column[rows] for column in self.observed)
        values = _joined(values.reshape(-1, _EXCERPT))
        excerpts = Contest(values, times, self.scales._replace(weights=weights), self.told)
        first, *others = sorted(
            map(excerpts._best, self.told.slopes), key=lambda fit: fit.cost + _HOPELESS * fit.sloped
        )
        steady = self.pieces(first.sloped, first.noise.nearest_phi).fitted(no_knots(self.n))
        self._enter(no_knots(self.n), first.sloped, steady)
        self._search_twice(first.sloped, first.noise)
        for other in others:
            lead = other.cost - first.cost
            if first.sloped and lead < _EXCERPT:
                self._search_twice(False, other.noise)
            elif not first.sloped and min(self._best().changes, 2 * lead) < _CROWD:
                self._search_twice(True, other.noise, self._brief_events(self._best().knots))

    def _brief_events(self, knots: Ints) -> Ints:
        """Keep the steps that wide windows would miss: around a brief peak or dip, or at an end."""
        lengths = np.diff(knots[:, 0], prepend=0)
        rises = np.diff(np.add.reduceat(self.observed.values, knots[:, 0] - lengths) / lengths) > 0
        turns = np.diff(rises, prepend=~rises[:1], append=~rises[-1:]) if rises.size else False
        brief = turns & (lengths < 2 * WIDE)
        return knots[np.append(brief[1:] | brief[:-1], True)]

    def _search_twice(self, sloped: bool, noise: Arma, start: Ints | None = None) -> None:
        """Search again if the best fit shows more correlation than was searched under."""
        self._search(sloped, noise, start)
        found = self._best(sloped)
        if self.n > _LONG and found.cost > self._best().cost + _EXCERPT:
            return
        if found.noise.correlation > 0.1 + 0.9 * noise.correlation:
            self._search(sloped, found.noise, start)

    def _search(self, sloped: bool, noise: Arma, start: Ints | None) -> None:
        """Enter the fits that are best under the AR(1) noise which is nearest to `noise`."""
        phi = noise.nearest_phi
        variance = noise.variance * noise.marginal * (1 - phi**2)
        price = 2 * _LOWEST * math.log(max(self.n, 30)) * variance
        last = 0.0

        def hopeless() -> bool:
            return self.n > _LONG and last > self._best().cost + _HOPELESS

        for knots, signal, _ in self.pieces(sloped, phi).path(price, start, hopeless):
            last = self._enter(knots, sloped, signal)

    def _sift(self, noise: Arma) -> None:
        """Enter the steps that stand out from a slow drift, for which AR(1) is a poor stand-in."""
        levels = [c.knots for c in self._known.values() if not c.sloped]
        knots, signal = max(levels, key=len, default=no_knots(self.n)), np.zeros(self.n)
        while len(knots) > 1:
            found = contrasts_of(Fit(self.observed, knots, False, noise, self.n), signal)
            if (weak := found.scores**2 < 2 * _LOWEST * math.log(self.n)).any():
                knots = without_weakest(knots, -found.scores, weak)
                continue
            lengths = np.diff(knots[:, 0], prepend=0)
            steps = np.append(0.0, found.changes[:, 0].cumsum()).repeat(lengths)
            self._enter(knots, False, steps + np.mean(self.observed.values - steps))
            if found.scores.min() ** 2 > 6 * math.log(self.n):
                return
            knots = without_weakest(knots, -found.scores, found.scores < 1.1 * found.scores.min())

    def _enter(self, knots: Ints, sloped: bool, signal: Floats) -> float:
        fit = self._fitter.fit(signal)
        price, key = self.price(knots, sloped), (sloped, knots.tobytes())
        independent = self.n / 2 * math.log(fit.variance_if_independent) + price
        candidate = Candidate(fit.cost + price, knots, sloped, fit.noise, independent)
        if key not in self._known or candidate.cost < self._known[key].cost:
            self._known[key] = candidate
        return candidate.cost

    def price(self, knots: Ints, sloped: bool) -> float:
        """Return the cost of describing the knots' places and sizes, and any first slope."""
        n, count = self.n, len(knots) - 1
        price = sloped * (math.log(n) / 2 + _SLOPE)
        if count:
            kinds, lengths = knots[:-1, 1], knots[:, 0].copy()
            lengths[1:] -= knots[:-1, 0]
            sides = np.log(np.minimum(lengths[1:], lengths[:-1]))
            bends = int(np.count_nonzero(kinds & BEND))
            price += math.lgamma(n) - math.lgamma(count + 1) - math.lgamma(n - count)
            price += float((_CONSTANTS[kinds] + _PER_LOG_LENGTH[kinds] * sides).sum())
            price += _SECOND_AND_THIRD * min(count - 1, 2) + _FIRST_FOUR_BENDS * min(bends, 4)
            price += _BENDS_BEYOND_NINE * max(bends - 9, 0)
            price += sloped * _STEP_ON_A_SLOPE * (count - bends)
            price += _WHILE_DRIFTING * math.log(n) * self.scales.drift * count
        return price


def _joined(excerpts: Floats) -> Floats:
    """Put stretches end to end, and close the leaps between them."""
    leaps = excerpts[:-1, -4:].mean(axis=1) - excerpts[1:, :4].mean(axis=1)
    leaps *= np.abs(leaps) > 3 * np.abs(np.diff(excerpts)).mean()
    return (excerpts + np.append(0.0, leaps.cumsum())[:, None]).ravel()
