"""Quantiles and their intervals from the two parts of split replications."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.penalties import LOG, NONE, SQRT
from linearq_cli.null.quantiles import QuantileEstimate

BIAS = 0.06  # the error of the approximations, as a share of the level, that an interval allows for
# Clumps attract each other a little, so that treating them as independent overstates the hazard,
# -log(1 - level). This is by how much, as measured against the plain Gaussian tables at n = 1e5.
# It grows as the long intervals are made fewer, which leaves more and denser clumps.
_OVERSTATED, _USUAL_PARTS = {SQRT: 0.075, LOG: 0.09, NONE: 0.03}, 64


class Product:
    """The statistic is at most q if the long intervals' is, and no clump of short ones peaks above.

    The two are taken as independent, and the number of clumps as Poisson.
    """

    def __init__(
        self, form: int, parts: int, longs: Floats, peaks: Floats, weights: Floats
    ) -> None:
        excess = 1 + _OVERSTATED[form] * (_USUAL_PARTS / parts) ** 0.6
        reps, values = longs.size, np.append(longs, peaks)
        order = np.argsort(-values, kind="stable")
        weights, self._values = np.append(np.zeros(reps), weights)[order], values[order]
        # Entry k is for the event that the statistic reaches the k-th largest value.
        above, clumps = np.cumsum(order < reps) / reps, np.cumsum(weights) / reps
        self._chances = 1 - ((1 - above) * np.exp(-clumps)) ** (1 / excess)
        spread = np.maximum(np.cumsum(weights**2) / reps - clumps**2, 0.0)
        variances = (above * (1 - above) + (1 - above) ** 2 * spread) * np.exp(-2 * clumps) / reps
        self._errors, self._least = np.sqrt(variances), 1 / (1 + reps)

    def statistics(self, count: int) -> Floats:
        """Return so many evenly spread quantiles in a fixed random order, to stand for samples."""
        levels = (np.random.default_rng(0).permutation(count) + 0.5) / count
        return self._values[self._chances.searchsorted(levels).clip(max=self._values.size - 1)]

    def _rank(self, alpha: float) -> int:
        return int(self._chances.searchsorted(alpha, side="right"))

    def quantiles(self, alpha: float) -> list[QuantileEstimate]:
        values, rank = self._values, min(self._rank(alpha), self._values.size - 1)
        relative = 1.96 * self._errors[max(rank - 1, 0)] / alpha + BIAS * min(2 - 2 * alpha, 1)
        low, high = self._rank(alpha * (1 + relative)) + 1, self._rank(alpha * (1 - relative)) - 1
        ends = (
            values[low] if low < values.size else -math.inf,
            values[high] if high >= 0 else math.inf,
        )
        return [QuantileEstimate(float(values[rank]), *map(float, ends))]

    def p_value(self, k: int, statistic: float) -> tuple[float, bool]:
        count = int(np.count_nonzero(self._values >= statistic - 1e-10 * max(abs(statistic), 1)))
        chance = float(self._chances[count - 1]) if count else 0.0
        return max(chance, self._least), chance < self._least
