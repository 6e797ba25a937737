"""Quantiles of simulated statistics, their Monte Carlo intervals, and p-values."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from linearq_cli.methods.null.count_table import count_table
from linearq_cli.methods.observations import Floats
from linearq_cli.model.families import BINOMIAL, Law
from linearq_cli.model.records import widened
from linearq_cli.model.rows import Row
from linearq_cli.model.setting import Setting

TAIL_SAMPLES = 10  # fewer replications than this beyond a quantile earn a warning


@lru_cache(maxsize=1024)
def ranks(reps: int, alpha: float) -> tuple[int, int, int]:
    """The 1-based ranks of the 1 - alpha quantile (R's type 1) and of its 95% interval's ends.

    The number of samples above the true quantile is binomial. Rank 0 or reps + 1 means that the
    interval has no end on that side.
    """
    rank = math.ceil((1 - Fraction(repr(alpha))) * reps)  # exact: 0.95 * 100 must not exceed 95
    first, tops = count_table(Law(BINOMIAL, reps * max(alpha, 1e-100), float(reps)))
    fewest, most = first + np.searchsorted(tops / 2.0**64, [0.025, 0.975])
    return rank, min(reps - int(most), rank), max(reps - int(fewest) + 1, rank)


def summarise(ordered: Floats, n: int, null: Setting, alpha: float, seed: int) -> Row:
    """The row for one level, from sorted samples."""
    reps, intervals = ordered.size, null.intervals
    quantile, low, high = (
        -math.inf if rank < 1 else math.inf if rank > reps else float(ordered[rank - 1])
        for rank in ranks(reps, alpha)
    )
    names = str(null.family), null.penalty.name, intervals.name
    limits = intervals.min_length, intervals.max_length
    return widened(Row(quantile, n, alpha, *names, low, high, reps, seed, *limits), null.options())


def too_few_reps(reps: int, alphas: list[float]) -> str | None:
    """A warning if the most extreme level rests on too few replications."""
    alpha = min(alphas, key=lambda level: min(level, 1 - level))
    needed = TAIL_SAMPLES / min(alpha, 1 - alpha)
    if reps >= needed - 1e-6:
        return None
    return (
        f"{reps} replications are too few for alpha = {alpha:g}, so its quantile is unreliable; "
        f"use --reps {np.ceil(needed - 1e-6):.0f} or more"
    )


def _tie(value: float) -> float:
    """Values this close are equal: counts tie exactly, but their logarithms round differently."""
    return 1e-10 * max(1.0, abs(value))


def exceeds(statistic: float, threshold: float) -> bool:
    return statistic > threshold + _tie(threshold)


def p_value(samples: Floats, statistic: float) -> float:
    return (1 + int(np.count_nonzero(samples >= statistic - _tie(statistic)))) / (1 + samples.size)
