"""Telling whether a fit's many changes are a signal, or only the way that the series behaves.

Costs alone judge a crowd of knots poorly. Many real steps look much like correlated noise. And no
model of noise covers all that real series do; where one falls short, the fit makes up for it with
knots. Those give themselves away: they come in all sizes down to the barely significant, or they
are bursts like the outliers around them. The changes of a signal stand clear of the noise.
"""

import numpy as np

from linearq_cli.learning.candidates import Candidate, Contest

# The scores, shares and counts were set by simulation and on server metrics.
_BARELY, _FAINT = 5.0, 6.5  # scores of a knot
_MANY_CLEAR, _MOST_BARELY = 12, 0.13
_REBATE = 2.0  # nats for each of many clear steps, whose sizes say much about each other
_MANY_STEPS, _MANY_ON_SLOPES, _MOST_FAINT = 16, 5, 0.25
_MANY_BENDS, _MOST_FAINT_BENDS = 40, 0.08
_MANY_BURSTS = 10


def clear_steps(contest: Contest) -> Candidate | None:
    """Return the fit of many steps that stand clear of independent noise, if it about wins."""
    levels = (fit for fit in contest.tried if not fit.sloped)
    fit = min(levels, key=lambda fit: fit.cost_if_independent, default=None)
    if fit is None or fit.changes < _MANY_CLEAR or fit.noise.correlated:
        return None
    rebated = fit._replace(cost=fit.cost - _REBATE * fit.changes)
    if rebated.cost < contest.tried[0].cost and _share_below(_BARELY, fit, contest) <= _MOST_BARELY:
        return rebated
    return None


def is_restless(contest: Contest) -> bool:
    """Tell whether the best fit has many knots, and many faint ones among them."""
    best = contest.tried[0]
    if best.changes < (_MANY_ON_SLOPES if best.sloped else _MANY_STEPS):
        return False
    if not (best.sloped or best.noise.correlated) and contest.scales.sds.size == 1:
        return _share_below(_BARELY, best, contest) > _MOST_FAINT
    curved = best.bends >= _MANY_BENDS
    return _share_below(_FAINT, best, contest) > (_MOST_FAINT_BENDS if curved else _MOST_FAINT)


def _share_below(score: float, candidate: Candidate, contest: Contest) -> float:
    return float(np.mean(contest.fit_of(candidate)[1].scores < score))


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
