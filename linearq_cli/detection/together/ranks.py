"""A test of a step by normal scores, which holds for noise with any tails, if it does not drift.

What is left of a series without its shared noise is often quiet but for rare leaps, and a few
leaps in a row pass for a step. Many series give that many chances. But they also show how heavy
the tails are, far beyond what any one of them does.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.medians import middle

LONG_MEMORY = 3.0  # rows that are worth one, above which noise drifts

_TAIL = 3.0  # Pareto's index, beyond the farthest residual
_MOST = 50  # rows of a side that are scored


class NormalScores:
    """Scores values by how rare they are among the residuals of their series, and of all."""

    def __init__(self, residuals: Sequence[Floats]) -> None:
        thinned = (own[:: 1 + own.size * len(residuals) // 100_000] for own in residuals)
        self._pool = np.sort(np.abs(np.concatenate([own / _scale(own) for own in thinned])))

    def p_value(
        self, residuals: Floats, memory: float, step: float, start: int, place: int, stop: int
    ) -> float:
        """Return that of a step between these neighbours, allowing for the search for it."""
        n, is_later = residuals.size, stop - place < place - start
        short, long = sorted([place - start, stop - place])
        side = residuals[place:stop] if is_later else residuals[start:place]
        sign = math.copysign(1.0, step) * (1 if is_later else -1)
        values, own = sign * side[:: 1 + short // _MOST] + abs(step), np.sort(sign * residuals)
        above = 1 - (own.searchsorted(values) + own.searchsorted(values, "right")) / (2 * n)
        sizes = np.abs(values - own[n // 2]) / _scale(residuals)
        rarer = (self._pool.size - self._pool.searchsorted(sizes)) / self._pool.size
        beyond = np.maximum(sizes / (self._pool[-1] + 1e-300), 1).clip(max=1e9) ** -_TAIL
        tail = np.maximum(rarer, beyond / self._pool.size) / 2
        shares = (above + np.where(values > own[n // 2], tail, 1 - tail)) / 2
        scores = list(map(NormalDist().inv_cdf, shares.clip(1e-30, 1 - 0.5 / n).tolist()))
        squared = max(-fmean(scores), 0.0) ** 2 / (1 / short + 1 / long) / max(memory, 1)
        squared = (n - 2.5) * math.log1p(squared / (n - 2))  # as for Student's t
        at_an_end = stop == n if is_later else start == 0
        places = (1 + squared) * math.log(short + 1) / 1.5 * (1 if at_an_end else n / short)
        return min(places * math.erfc(math.sqrt(squared / 2)), 1.0)


def _scale(residuals: Floats) -> float:
    return middle(np.abs(residuals), 0.7) or float(np.abs(residuals).mean()) or 1e-300
