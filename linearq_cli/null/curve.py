"""A null distribution that is known at a few dozen levels, and interpolated between them.

Against the normal score of its level, a quantile is nearly a straight line; or its logarithm is,
where the tail is heavy.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Set
from itertools import accumulate
from statistics import NormalDist

from linearq_cli.core.scales import Scale


def _score(alpha: float) -> float:
    return -NormalDist().inv_cdf(alpha)


def _along(x: float, xs: list[float], ys: list[float]) -> float:
    """Interpolate linearly, carrying the first piece on below the first point."""
    i = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    return ys[i] - (xs[i] - x) * (ys[i] - ys[i - 1]) / ((xs[i] - xs[i - 1]) or math.inf)


class Curve:
    def __init__(self, quantiles: Mapping[float, float], exact: Set[float], scale: Scale) -> None:
        """`exact` are the levels whose rows needed no interpolation in n."""
        self._known, self._exact, self._scale = quantiles, exact, scale
        levels = sorted(quantiles, reverse=True)
        self.least, self._greatest = levels[-1], levels[0]
        self._scores = [_score(level) for level in levels]
        self._values = list(accumulate((scale.transform(quantiles[a]) for a in levels), max))

    def covers(self, alpha: float) -> bool:
        return self.least <= alpha <= self._greatest

    def threshold(self, alpha: float) -> tuple[float, bool]:
        """Return the threshold for a level, and whether a table holds that very row."""
        if alpha in self._known:
            return self._known[alpha], alpha in self._exact
        return self._scale.inverse(_along(_score(alpha), self._scores, self._values)), False

    def p_value(self, statistic: float) -> tuple[float, bool]:
        """Return the p-value, and whether it is only an upper bound."""
        statistic = self._scale.transform(statistic)
        if statistic > self._values[-1]:
            return self.least, True
        if max(statistic, self._values[1]) < self._values[0] + 1e-9:
            return 1.0, False  # with an estimated mean, short series often take the least value
        return 0.5 * math.erfc(_along(statistic, self._values, self._scores) / math.sqrt(2)), False
