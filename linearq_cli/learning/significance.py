"""Putting the changes of the best fit to the multiscale test.

A change's score is its size over its standard error, on the stretch between its neighbours. As in
Frick, Munk and Sieling (2014), the score less a penalty for the shorter side's length is compared
with the null of the multiscale statistic. That allows for the search over rows and lengths.
Changes that fail are dropped, the weakest first, and the rest are measured again.

The series as a whole must pass too: its best score at the series' full length, and the margin by
which its fit beat those with no change. That allows for the noise having been learnt from the fit.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.brief import local_loudness, spike_chances
from linearq_cli.learning.candidates import Candidate, Contest
from linearq_cli.learning.contrasts import Contrasts, Fit, contrasts_of, without_weakest
from linearq_cli.learning.dominant import dominant_shifts
from linearq_cli.learning.noise import Arma
from linearq_cli.learning.pieces import Pieces, no_knots

# The p-values of scores, given the lengths of their shorter sides and of their stretches.
Test = Callable[[Floats, Ints, Ints], Floats]

# The p-value of a fit that only ties with no change. Each nat of margin divides it by e, or by less
# in a series of under so many rows, which says little about its noise.
_TIE, _SHORT = 0.05, 200
_FEW = 30  # with fewer degrees of freedom, a knot stays where it fits best
_ONE_BY_ONE = 12  # of so few knots only the weakest goes, as the others may pass once it has
_WANDERING = 40  # noise wanders if the series is worth fewer independent values than this


class Findings(NamedTuple):
    """The significant changes of a tamed series, and the signal and the noise that go with them."""

    fit: Fit
    signal: Floats
    p_series: float  # the p-value of "nothing changed"
    p_values: Floats  # of each knot, and never less than `p_series`
    contrasts: Contrasts | None = None
    limits: Ints | None = None  # each knot's first and last likely place

    @property
    def places(self) -> Ints:
        return self.fit.knots[:-1, 0]

    @property
    def residuals(self) -> Floats:
        return self.fit.observed.values - self.signal

    @property
    def anchored(self) -> Floats:
        """The signal, bent to pass through the values at each change.

        Noise that wanders can carry the values far from a signal that has all their steps right.
        """
        n, noise = self.signal.size, self.fit.noise
        if not (self.places.size and noise.correlation > 0.9 and wanders(noise, n)):
            return self.signal
        rows, sums = np.concatenate([[0], self.places, [n]]), np.append(0, self.residuals.cumsum())
        starts, stops = np.maximum(rows - 3, 0), np.minimum(rows + 3, n)
        offsets = (sums[stops] - sums[starts]) / (stops - starts)
        return self.signal + np.interp(np.arange(n), rows - 0.5, offsets)


def significant(contest: Contest, raw: Floats, used: int, test: Test, alpha: float) -> Findings:
    """Test the winner of a contest. `raw` has the values before taming.

    A season has `used` up so many degrees of freedom.
    """
    n, best, shortest = contest.n, contest.tried[0], contest.told.shortest
    steady = next(candidate for candidate in contest.tried if not candidate.changes)

    def tested(candidate: Candidate, p_series: float) -> Findings:
        freedom = max(n - used - 1 - candidate.sloped - 2 * candidate.changes, 2)
        noise = _unbiased(candidate.noise, candidate.changes + 1, n, freedom)
        fit = Fit(contest.observed, candidate.knots, candidate.sloped, noise, freedom)
        return _tested(fit, raw, shortest, p_series, test, alpha)

    margin = (steady.cost - best.cost) * min(max((n / _SHORT) ** 0.35, 0.6), 1.0)
    found = tested(best, _TIE * math.exp(-margin) if best.changes else 1.0)
    if best.changes and not found.places.size:
        found = tested(steady, found.p_series)
    for shifts in dominant_shifts(contest) if wanders(found.fit.noise, n) else []:
        other = _tested(shifts, shifts.observed.values, shortest, 0.0, _doubtful(test), alpha)
        if len(other.fit.knots) == len(shifts.knots):
            if other.places.size <= found.places.size:
                break
            apart = np.abs(other.fit.knots[:, :1] - found.fit.knots[:, 0]).min(axis=0)
            return other if apart.max() <= 2 + n / 30 else found  # no sharp change may be lost
    return found


def wanders(noise: Arma, n: int) -> bool:
    return noise.memory > max(n / _WANDERING, 4)


def _doubtful(test: Test) -> Test:
    """Flatten the tail: a walk makes large shifts more often than a few independent values do."""

    def flattened(scores: Floats, lengths: Ints, stretches: Ints) -> Floats:
        p_values = test(scores, lengths, stretches)
        return np.maximum(p_values, np.sqrt(_TIE * p_values))

    return flattened


def _tested(
    fit: Fit, raw: Floats, shortest: int, p_series: float, test: Test, alpha: float
) -> Findings:
    """Drop the knots that fail. `p_series` is the least that the series' p-value can be."""
    n = fit.observed.values.size
    pieces = Pieces(fit.observed, fit.sloped, fit.noise.nearest_phi, shortest)
    while len(fit.knots) > 1 and p_series <= alpha:
        found = contrasts_of(fit, signal := pieces.fitted(fit.knots))
        scores = found.scores / local_loudness(fit, signal, found, raw)
        by_spikes = spike_chances(fit, signal, found, raw)
        p_values = np.maximum(test(scores, found.lengths, found.stretches), by_spikes)
        if (failed := ~(p_values <= alpha)).any():
            if failed.size <= _ONE_BY_ONE:
                failed = np.arange(failed.size) == p_values.argmax()
            left = without_weakest(fit.knots, p_values, failed)
            fit = fit._replace(knots=pieces.improved(left, fit.knots))
            continue
        whole = np.maximum(test(scores, found.lengths, np.full(scores.size, n)), by_spikes)
        if (p_series := max(p_series, float(whole.min()))) <= alpha:
            medians, limits = pieces.located(fit.knots, found.scores**2 / 2)
            if fit.freedom > _FEW and (medians != fit.knots).any():
                fit = fit._replace(knots=medians)
                found = contrasts_of(fit, signal := pieces.fitted(medians))
            limits[:, 0] = np.minimum(limits[:, 0], fit.knots[:-1, 0])
            limits[:, 1] = np.maximum(limits[:, 1], fit.knots[:-1, 0])
            return Findings(fit, signal, p_series, np.maximum(p_values, p_series), found, limits)
    fit, p_series = fit._replace(knots=no_knots(n)), p_series if p_series > alpha else 1.0
    return Findings(fit, pieces.fitted(fit.knots), p_series, np.empty(0))


def _unbiased(noise: Arma, levels: int, n: int, freedom: float) -> Arma:
    """Undo the shrinking of phi (Kendall 1954) and of the variance by the fit of so many levels."""
    phi, theta, variance = noise
    if phi:
        phi = min(phi + levels * (1 + 3 * phi) * (1 - theta) / n, max(phi, 1 - 1 / n))
    return Arma(phi, theta, variance * n / freedom)
