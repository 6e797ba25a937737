"""Telling when a fit's many changes are only the way that the series always behaves.

No model of noise covers all that real series do. Where one falls short, the fit makes up for it
with knots, which give themselves away: they are many, and they come in all sizes down to the
barely significant, or they are bursts like the outliers around them. The changes of a signal are
few, or else they all stand clear of the noise.
"""

import numpy as np

from linearq_cli.methods.learning.candidates import Contest
from linearq_cli.methods.learning.contrasts import Fit, contrasts_of

_MANY_STEPS, _MANY_ON_SLOPES = 16, 5
_CLEAR = 6.5  # a knot with a lower score is faint
_MOST_FAINT = 0.25  # the share of a signal's knots that may be
_MANY_BURSTS = 10


def is_restless(contest: Contest) -> bool:
    """Tell whether the best fit has many knots, and many faint ones among them."""
    best = contest.tried[0]
    if best.changes < (_MANY_ON_SLOPES if best.sloped else _MANY_STEPS):
        return False
    signal = contest.pieces(best.sloped, max(best.noise.correlation, 0.0)).fitted(best.knots)
    fit = Fit(contest.observed, best.knots, best.sloped, best.noise, contest.n)
    return bool(np.mean(contrasts_of(fit, signal).scores < _CLEAR) > _MOST_FAINT)


def burst_length(contest: Contest, outliers: int) -> int:
    """Return the rows that nearly all bursts fit in, if the fit is full of them, or else 0.

    A burst is a piece that is brief beside the average. Events of that kind count as noise only
    among still more outliers, which are the bursts that were too brief for a piece.
    """
    lengths = np.diff(contest.tried[0].knots[:, 0], prepend=0)
    brief = lengths[lengths < contest.n / lengths.size / 2]
    if brief.size < max(_MANY_BURSTS, 0.4 * lengths.size) or outliers < 2 * brief.size:
        return 0
    return int(np.quantile(brief, 0.9))
