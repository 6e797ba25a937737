"""Quantiles of simulated statistics, their Monte Carlo intervals, and p-values."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import BINOMIAL, Law
from linearq_cli.scan.draws.count_table import count_table


class QuantileEstimate(NamedTuple):
    """An estimated quantile, and the ends of its 95% interval, which may be infinite."""

    value: float
    low: float
    high: float


class Sample(Protocol):
    """The replications of one null, arranged to answer for each of its thresholds."""

    def quantiles(self, alpha: float) -> list[QuantileEstimate]:
        """Estimate each threshold of the test at level `alpha`."""

    def p_value(self, k: int, statistic: float) -> tuple[float, bool]:
        """Return the p-value at the k-th threshold, and whether it is only an upper bound."""


class Sorted:
    """The plain replications of a single statistic, whose quantiles are order statistics."""

    def __init__(self, samples: Floats) -> None:
        self._ordered = np.sort(samples)

    def quantiles(self, alpha: float) -> list[QuantileEstimate]:
        return [order_statistics(self._ordered, alpha)]

    def p_value(self, k: int, statistic: float) -> tuple[float, bool]:
        """The statistic counts as one more replication."""
        reaching = int(np.count_nonzero(self._ordered >= statistic - _tie(statistic)))
        return (1 + reaching) / (1 + self._ordered.size), reaching == 0


@lru_cache(maxsize=1024)
def ranks(reps: int, alpha: float) -> tuple[int, int, int]:
    """Return the 1-based ranks of the 1 - alpha quantile (R's type 1) and of its 95% interval.

    The number of samples above the true quantile is binomial. Rank 0 or reps + 1 means that the
    interval has no end on that side.
    """
    rank = math.ceil((1 - Fraction(repr(alpha))) * reps)  # exact: 0.95 * 100 must not exceed 95
    first, tops = count_table(Law(BINOMIAL, reps * max(alpha, 1e-100), float(reps)))
    fewest, most = first + np.searchsorted(tops / 2.0**64, [0.025, 0.975])
    return rank, min(reps - int(most), rank), max(reps - int(fewest) + 1, rank)


def order_statistics(ordered: Floats, alpha: float) -> QuantileEstimate:
    """Estimate the 1 - alpha quantile from sorted samples."""
    return QuantileEstimate._make(
        -math.inf if rank < 1 else math.inf if rank > ordered.size else float(ordered[rank - 1])
        for rank in ranks(ordered.size, alpha)
    )


def _tie(value: float) -> float:
    """Values this close are equal: counts tie exactly, but their logarithms round differently."""
    return 1e-10 * max(1.0, abs(value))


def exceeds(statistic: float, threshold: float) -> bool:
    """Tell whether the test rejects, which it does not on a tie."""
    return statistic > threshold + _tie(threshold)
