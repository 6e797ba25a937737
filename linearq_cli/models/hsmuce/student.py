"""Thresholds for unequal variances that need no simulation.

Twice a local statistic is the square of Student's t, and the intervals of one length in the dyadic
partition are independent. Giving each length its share of alpha then bounds the level (Bonferroni).
"""

import math
from itertools import count
from typing import NamedTuple


class Bonferroni(NamedTuple):
    """The bound for a series of n values, where these lengths have equal shares of alpha."""

    n: int
    lengths: list[int]

    def thresholds(self, alpha: float) -> list[float]:
        return [threshold(self.n, length, alpha / len(self.lengths)) for length in self.lengths]

    def p_value(self, length: int, statistic: float) -> float:
        return len(self.lengths) * chance(self.n, length, statistic)


def _fraction(a: float, b: float, x: float) -> float:
    """Evaluate the continued fraction of the incomplete beta function, by Lentz's method."""
    c, d = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    value = d
    for m in count(1):
        for term in m * (b - m) / (a + 2 * m - 1), -(a + m) * (a + b + m) / (a + 2 * m + 1):
            term *= x / (a + 2 * m)
            c, d = 1 + term / c, 1 / (1 + term * d)
            value *= c * d
        if abs(c * d - 1) < 1e-10:
            break
    return value


def _tail(length: int, statistic: float) -> float:
    """Return the chance that one interval's local statistic exceeds this."""
    a = (length - 1) / 2
    if (odds := min(statistic / a, 1e300)) <= 0:
        return 1.0
    scale = math.lgamma(a + 0.5) - math.lgamma(a) - math.lgamma(0.5)
    front = math.exp(scale + 0.5 * math.log(odds) - (a + 0.5) * math.log1p(odds))
    if odds * (a + 1) > 1.5:
        return front / a * _fraction(a, 0.5, 1 / (1 + odds))
    return 1 - 2 * front * _fraction(0.5, a, odds / (1 + odds))


def chance(n: int, length: int, statistic: float) -> float:
    """Return the chance that the largest local statistic of this length exceeds `statistic`."""
    tail = _tail(length, statistic)
    return 1.0 if tail >= 1 else -math.expm1(n // length * math.log1p(-tail))


def threshold(n: int, length: int, share: float) -> float:
    """Return the statistic that is exceeded with the chance `share`, rounded up."""
    low, high = -60.0, 690.0
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if chance(n, length, math.exp(middle)) > share else (low, middle)
    return math.exp(high)
