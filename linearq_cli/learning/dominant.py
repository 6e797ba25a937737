"""The few shifts that stand out from a series' wandering, however gradual they are.

Noise that wanders explains any slow shift cheaply, so such a shift never wins the contest of
`candidates.py`, although anyone can see it. Here a fit is judged by its levels alone, as the eye
does, with as few independent values as its residuals are worth.
"""

import math
from operator import itemgetter

import numpy as np

from linearq_cli.learning.candidates import Contest
from linearq_cli.learning.contrasts import Fit
from linearq_cli.learning.least_squares import BOTH
from linearq_cli.learning.noise import Arma, NoiseFitter
from linearq_cli.learning.pieces import Pieces

_LEAST_SHARE = 0.02  # of the series' variance, which each shift must explain
_LEFT = (
    0.6  # each further shift must leave at most this share of the variance about a level or a line
)
# The search picks the fit whose residuals look most independent, so their memory is multiplied by
# these, for level and for sloping pieces. They were set on random walks.
_ALLOWANCES = 2.5, 3.2
_WORTH = 3.2  # even a piece of a random walk is worth so many independent values


def dominant_shifts(contest: Contest) -> list[Fit]:
    """List the few fits with the most evidence for each parameter, the best first."""
    values = contest.observed.values
    n, weights = contest.n, np.full(contest.n, 1 / float(np.var(values)))
    observed = contest.observed._replace(weights=weights)
    scales = contest.scales._replace(weights=weights, floor=1e-9, drift=0.0)
    fitter, fits = NoiseFitter(values, scales, correlated=True), []
    for sloped in contest.told.slopes:
        pieces = Pieces(observed, sloped, 0.0, contest.told.shortest)
        for knots, signal, weakest in pieces.path(_LEAST_SHARE * n):
            fits.append((knots, sloped, weakest, fitter.fit(signal)))
    steady = min(fit.variance_if_independent for knots, *_, fit in fits if len(knots) == 1)
    ranked = []
    for knots, sloped, weakest, (noise, _, variance) in fits:
        count = len(knots) - 1
        if count and variance < _LEFT ** (count - 0.8) * steady:
            memory = min(max(noise.memory, 1.0) * _ALLOWANCES[sloped], n / (_WORTH * (count + 1)))
            parameters = count + sloped + np.count_nonzero(knots[:, 1] == BOTH)
            evidence = math.log1p(weakest / n / variance) / memory / parameters
            white = Arma(0.0, 0.0, variance * memory)
            ranked.append((-evidence, Fit(observed, knots, sloped, white, n / memory + 0.5)))
    return [fit for _, fit in sorted(ranked, key=itemgetter(0))[:3]]
