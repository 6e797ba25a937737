"""Balancing a threshold for each length, from joint samples of the lengths' maxima.

Step by step, the length with the least (count + 1) / weight lets one more sample lie above its
threshold, until more than alpha of the replications would exceed somewhere. A sample's *turn* is
that ratio at the step that uncovers it, so the steps need not be taken one by one.
"""

import math
from fractions import Fraction

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.null.quantiles import QuantileEstimate, order_statistics

_TIE = 1e-10  # samples this close are equal; and of equal ratios, the shortest length goes first


class Balanced:
    def __init__(self, samples: Floats, weights: list[float]) -> None:
        """`samples` has a row for each length."""
        self.size = samples.shape[1]
        self.ordered = np.sort(samples)
        self._weights = np.array(weights) / (1 + _TIE * np.arange(len(weights)))
        turns = np.full(self.size, np.inf)
        for k, (row, ordered) in enumerate(zip(samples, self.ordered, strict=True)):
            counts = np.empty(self.size)
            counts[np.argsort(row)] = self._reaching(k, ordered)
            counts[counts == self.size] = np.inf  # no threshold lies below every sample
            np.minimum(turns, counts / self._weights[k], out=turns)
        self._turns = np.sort(turns)

    def _reaching(self, k: int, values: Floats | float) -> Floats:
        return self.size - np.searchsorted(self.ordered[k], values - _TIE * np.maximum(values, 1))

    def counts(self, alpha: float) -> list[int]:
        """Count the samples that lie above each threshold."""
        stop = self._turns[math.floor(Fraction(repr(alpha)) * self.size)] * (1 - 0.01 * _TIE)
        return np.minimum(stop * self._weights, self.size - 1).astype(np.int64).tolist()

    def quantiles(self, alpha: float) -> list[QuantileEstimate]:
        """Each threshold is the sample that has its count of others above it."""
        pairs = zip(self.ordered, self.counts(alpha), strict=True)
        return [order_statistics(ordered, (count + 0.5) / self.size) for ordered, count in pairs]

    def p_value(self, k: int, statistic: float) -> tuple[float, bool]:
        """Return the k-th length's p-value, which allows for the others, and whether it is a bound.

        The statistic counts as one more sample.
        """
        reaching = int(self._reaching(k, statistic))
        turn = (reaching + 1) / self._weights[k] * (1 + _TIE * len(self._weights))
        earlier = self.size if reaching == self.size else np.searchsorted(self._turns, turn)
        return (1 + int(earlier)) / (1 + self.size), reaching == 0
