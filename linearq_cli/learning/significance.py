"""The test stage: one score for a series, its p-value, and the changes that pass.

The score is the margin in nats by which the best fit with changes beats the best without. It is
no more than the margin of that fit's clearest knot, measured between the knot's neighbours with an
allowance for skew. `calibration.py` turns the score, and each knot's margin, into a p-value.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.calibration import NullScores, null_scores
from linearq_cli.learning.contrasts import Contrasts, Fit, contrasts_of, without_weakest
from linearq_cli.learning.correlation import Arma
from linearq_cli.learning.least_squares import BEND
from linearq_cli.learning.penalties import lone_penalties
from linearq_cli.learning.pieces import Pieces
from linearq_cli.learning.selection import Candidate, Selection
from linearq_cli.learning.transitions import transitions
from linearq_cli.learning.tuning import TUNING

USUAL_ALPHA = 0.05  # the level that the penalties of `selection.py` are for

_CERTAIN = 30.0  # a score whose p-value is the least that there is

# Which knots pass a further test, given their scores and the lengths of their shorter sides.
Further = Callable[[Floats, Ints], np.ndarray]


class Findings(NamedTuple):
    """The significant changes of a series, and the signal and the noise that go with them."""

    fit: Fit
    signal: Floats
    null: NullScores
    p_series: float  # the p-value of "nothing changed"
    crowded: bool  # whether faint changes were so many that they were taken for noise
    contrasts: Contrasts | None = None  # of each knot
    # The rest have an entry for each change, which is one knot or the few within a brief rise.
    spans: Ints = np.empty((0, 2), np.int64)  # its first and last knot
    places: Ints = np.empty(0, np.int64)
    limits: Ints = np.empty((0, 2), np.int64)  # its first and last likely place
    p_values: Floats = np.empty(0)  # never less than `p_series`

    @property
    def residuals(self) -> Floats:
        return self.fit.observed.values - self.signal

    @property
    def anchored(self) -> Floats:
        """The signal, bent to pass through the values at each change.

        Noise that wanders can carry the values far from a signal that has all their steps right.
        """
        n, noise = self.signal.size, self.fit.noise
        if not (self.places.size and noise.correlation > 0.9 and noise.wanders(n)):
            return self.signal
        rows, sums = np.concatenate([[0], self.places, [n]]), np.append(0, self.residuals.cumsum())
        starts, stops = np.maximum(rows - 3, 0), np.minimum(rows + 3, n)
        offsets = (sums[stops] - sums[starts]) / (stops - starts)
        return self.signal + np.interp(np.arange(n), rows - 0.5, offsets)


def score_of(selection: Selection, lowest: float = -math.inf) -> float:
    """Return the best score of the few cheapest fits. Below `lowest`, an upper bound will do."""
    steady, score = selection.steady, -math.inf
    slow = TUNING.slow_noise * (1 - max(steady.noise.memory, 1.0) ** (-2 / 3))
    for candidate in [fit for fit in selection.candidates if fit.changes][:4]:
        # Slow noise mimics steps. A fit that leaves the correlation in place has paid for that.
        own = steady.cost - candidate.cost - slow * (1 - max(candidate.noise.correlation, 0.0))
        if own > max(score, lowest):
            fit = _to_measure(selection, candidate)
            found = contrasts_of(fit, selection.signal_of(candidate))
            clearest = (each := margins(fit, found.scores)).argmax()
            own = float(min(own - found.skew_costs[clearest], each[clearest]))
        if (score := max(score, own)) > _CERTAIN:
            break
    return score


def margins(fit: Fit, scores: Floats) -> Floats:
    """Return what each knot gains, less its penalty."""
    return scores**2 / 2 - lone_penalties(fit.knots, fit.sloped, fit.noise.correlation)


def significant(selection: Selection, alpha: float, further: Further | None = None) -> Findings:
    """Test the series, and then drop the changes that fail, the weakest first."""
    steady, crowded = selection.steady, False
    null = null_scores(selection.n, round(steady.noise.correlation, 2))
    p_series = float(null.p_values(score_of(selection, null.critical(max(alpha, 0.1)))))
    if p_series <= alpha:
        best = selection.chosen(math.log(USUAL_ALPHA / alpha))
        fit, pieces = _to_measure(selection, best), selection.pieces_of(best)
        while len(fit.knots) > 1:
            found = contrasts_of(fit, signal := pieces.fitted(fit.knots))
            p_values = np.maximum(null.p_values(margins(fit, found.scores)), p_series)
            failed = ~(p_values <= alpha)
            if further is not None:
                failed |= ~further(found.scores, found.lengths)
            if failed.any():
                left = without_weakest(fit.knots, -found.scores, failed)
                fit = fit._replace(knots=pieces.improved(left, fit.knots))
            elif _is_crowded(selection, fit, found.scores):
                wider = fit.noise._replace(variance=2 * fit.noise.variance)
                fit, crowded = fit._replace(noise=wider), True
            else:
                findings = Findings(fit, signal, null, p_series, crowded, p_values=p_values)
                return _placed(findings, found, pieces, selection.assumptions.shortest)
        p_series = float(p_values.max())
    fit = _to_measure(selection, steady)
    return Findings(fit, selection.signal_of(steady), null, p_series, crowded)


def _is_crowded(selection: Selection, fit: Fit, scores: Floats) -> bool:
    """Tell whether so many knots only just pass that they must be the noise's own doing.

    No model covers all that real series do. Where it falls short, a fit makes up for it with knots
    of all sizes, whereas a signal's stand clear. The noise is then widened until few are faint, as
    with Efron's (2004) empirical null. A fit that needs more than plain noise is trusted less.
    """
    is_plain = not (fit.sloped or fit.noise.correlated or selection.cleaned.sd_steps)
    is_faint = scores < (TUNING.faint if is_plain else TUNING.faint_in_rough)
    bends = np.count_nonzero(fit.knots[:-1, 1][is_faint] & BEND)  # enough of them follow any curve
    faint = np.count_nonzero(is_faint) + bends * (bends > 3) * 2
    return selection.assumptions.correlated and bool(faint > max(3, TUNING.crowd * scores.size))


def _placed(findings: Findings, found: Contrasts, pieces: Pieces, shortest: int) -> Findings:
    """Move each knot to its posterior median, and join those within one brief rise or fall."""
    fit, signal = findings.fit, findings.signal
    medians, limits = pieces.located(fit.knots, found.scores**2 / 2)
    if fit.freedom > 30 and (medians != fit.knots).any():  # with fewer, the best place is better
        fit = fit._replace(knots=medians)
        found = contrasts_of(fit, signal := pieces.fitted(medians))
    spans, places = transitions(fit.knots[:, 0], signal, shortest)
    knots, (firsts, lasts) = fit.knots[:-1, 0], spans.T
    earliest, latest = np.minimum(limits[:, 0], knots), np.maximum(limits[:, 1], knots)
    limits = np.column_stack([earliest[firsts], latest[lasts]])
    p_values = np.minimum.reduceat(findings.p_values, firsts)
    return Findings(fit, signal, *findings[2:5], found, spans, places, limits, p_values)


def _to_measure(selection: Selection, candidate: Candidate) -> Fit:
    """Undo the shrinking of phi (Kendall 1954) and of the variance by the fit of so many levels."""
    _, knots, sloped, (phi, theta, variance), _, broad = candidate
    n = selection.n
    freedom = max(n - 1 - sloped - 2 * candidate.changes, 2)
    if phi:
        phi = min(phi + len(knots) * (1 + 3 * phi) * (1 - theta) / n, max(phi, 1 - 1 / n))
    noise = Arma(phi, theta, variance * n / freedom)
    return Fit(selection.observed(broad), knots, sloped, noise, freedom)
