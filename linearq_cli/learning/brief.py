"""Second thoughts on a change with a brief side, whose few rows may not average to a Gaussian.

Such a piece may be a run of the noise's own spikes, or lie in a loud stretch that is too short to
have been given an sd of its own. Either is rare in one series, but not among a thousand.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.contrasts import Contrasts, Fit
from linearq_cli.learning.sd_steps import middle
from linearq_cli.learning.taming import REACH

_BRIEF, _AROUND = 24, (3, 12)  # rows; the last two on each side of a piece
_LOUDEST = 4.0  # sds; a lone spike makes no loud stretch
_SPIKE = 0.7  # the share of a step that a spike must reach to be mistaken for it


def local_loudness(fit: Fit, signal: Floats, found: Contrasts, raw: Floats) -> Floats:
    """Return, for each knot, by what factor the sd around its brief side exceeds the usual."""
    factors, (brief, firsts, lasts) = np.ones(found.lengths.size), _brief_sides(fit, found)
    if not brief.size:
        return factors
    variance = fit.noise.variance * fit.noise.marginal
    squares = np.minimum((raw - signal) ** 2 * fit.observed.weights / variance, _LOUDEST**2)
    sums = np.append(0.0, np.cumsum(squares))
    for around in _AROUND:
        starts, stops = np.maximum(firsts - around, 0), np.minimum(lasts + around, raw.size)
        local = (sums[stops] - sums[starts]) / (stops - starts) / max(sums[-1] / raw.size, 1.0)
        chance = 1 + np.sqrt(2 * max(fit.noise.memory, 1.0) / (stops - starts))
        factors[brief] = np.maximum(factors[brief], np.sqrt(local / chance))
    return factors


def spike_chances(fit: Fit, signal: Floats, found: Contrasts, raw: Floats) -> Floats:
    """Return, for each knot, the chance that spikes would somewhere fill a side as brief."""
    chances, (brief, starts, stops) = np.zeros(found.lengths.size), _brief_sides(fit, found)
    if not brief.size:
        return chances
    n, roots = raw.size, np.sqrt(fit.observed.weights / fit.noise.variance / fit.noise.marginal)
    residuals = (raw - signal - middle(raw - signal)) * roots
    ordered, places = np.sort(residuals[np.abs(residuals) > REACH]), fit.knots[brief, 0]
    steps = found.changes[brief, 0] * roots[starts] * np.where(starts == places, 1, -1)
    bars = _SPIKE * steps
    rivals = np.where(
        bars > 0, ordered.size - ordered.searchsorted(bars), ordered.searchsorted(bars)
    )
    for k in np.flatnonzero((np.abs(bars) > REACH) & (rivals > 0)).tolist():
        own = (residuals[starts[k] : stops[k]] + steps[k]) / bars[k]
        hits, share = int(np.count_nonzero(own > 1)), (rivals[k] + 1) / n
        if 2 * hits > own.size:
            chances[brief[k]] = min(n * math.comb(own.size, hits) * share**hits * (1 - share), 1.0)
    return chances


def _brief_sides(fit: Fit, found: Contrasts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the knots that have a brief side, and where their shorter sides start and stop."""
    brief = np.flatnonzero(found.lengths <= _BRIEF)
    places, lengths = fit.knots[brief, 0], found.lengths[brief]
    starts = np.where(fit.knots[brief + 1, 0] - places == lengths, places, places - lengths)
    return brief, starts, starts + lengths
