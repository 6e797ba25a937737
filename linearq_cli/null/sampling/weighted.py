"""Quantiles and their intervals from weighted replications."""

import math
from functools import cached_property

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.setting import Setting
from linearq_cli.null.quantiles import QuantileEstimate

LEAST_ALPHA = 1e-10
# From this n on, intervals kept their coverage down to this level.
_WITH_ESTIMATED_SD = (5000, 1e-10), (3000, 1e-8), (1000, 1e-6), (500, 1e-4), (0, 1e-3)
_LEAST_EFFECTIVE = 20  # replications' worth beyond a quantile, for its interval to be believed


def least_alpha(null: Setting, n: int) -> float:
    """Return the least level at which importance sampling gives honest intervals.

    It tilts one interval. Where the sd is estimated from few values, the far tail comes from low
    estimates instead, which it does not aim at.
    """
    if "sd" not in null.estimated:
        return LEAST_ALPHA
    return next(alpha for least_n, alpha in _WITH_ESTIMATED_SD if n >= least_n)


class Weighted:
    """Replications from importance sampling, whose weights add up to the tail's probability."""

    def __init__(self, statistics: Floats, weights: Floats, least: float) -> None:
        self._least = least
        order = np.argsort(-statistics, kind="stable")
        self._statistics, self._weights = statistics[order], weights[order] / weights.size

    @cached_property
    def _chances(self) -> Floats:
        return np.cumsum(self._weights)

    def _rank(self, alpha: float) -> int:
        return int(np.searchsorted(self._chances, alpha, side="right"))

    def _value(self, rank: int) -> float:
        return float(self._statistics[rank]) if rank < self._statistics.size else -math.inf

    def p_value(self, k: int, statistic: float) -> tuple[float, bool]:
        """Beyond the least level that the tilting aimed at, the p-value is only a bound."""
        count = int(np.count_nonzero(self._statistics >= statistic))
        chance = float(self._chances[max(count - 1, 0)])
        return min(max(chance, self._least), 1.0), chance < self._least

    def quantiles(self, alpha: float) -> list[QuantileEstimate]:
        """The interval is infinite if too few samples carry the quantile."""
        rank = min(self._rank(alpha), self._statistics.size - 1)
        beyond = self._weights[: rank + 1] / self._chances[rank]
        if (squares := float(beyond @ beyond)) * _LEAST_EFFECTIVE > 1:
            return [QuantileEstimate(self._value(rank), -math.inf, math.inf)]
        factor = math.exp(1.96 * math.sqrt(max(squares - 1 / self._weights.size, 0.0)))
        low, high = self._rank(alpha * factor) + 1, max(self._rank(alpha / factor) - 1, 0)
        return [QuantileEstimate(self._value(rank), self._value(low), self._value(high))]
