"""Quantiles of simulated statistics, their Monte Carlo intervals, and p-values."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from linearq_cli.methods.null.count_table import count_table
from linearq_cli.methods.null.weighted import Tail, check_levels
from linearq_cli.methods.observations import Floats
from linearq_cli.model.families import BINOMIAL, Law
from linearq_cli.model.numbers import MAX_REPS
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


def summarise(sample: Floats | Tail, n: int, null: Setting, alpha: float, seed: int) -> Row:
    """The row for one level, from sorted samples or from weighted ones."""
    reps, intervals = sample.size, null.intervals
    if isinstance(sample, Tail):
        check_levels(null, n, [alpha])
        quantile, low, high = sample.quantile(alpha)
    else:
        quantile, low, high = (
            -math.inf if rank < 1 else math.inf if rank > reps else float(sample[rank - 1])
            for rank in ranks(reps, alpha)
        )
    names = str(null.family), null.penalty.name, intervals.name
    limits = intervals.min_length, intervals.max_length
    return widened(Row(quantile, n, alpha, *names, low, high, reps, seed, *limits), null.options())


def arranged(samples: Floats, tails: bool) -> list[Floats | Tail]:
    """An experiment's rows of samples, ready to summarise: one entry for each setting."""
    if tails:
        return list(map(Tail, samples[::2], samples[1::2]))
    return list(np.sort(samples))


def too_few_reps(reps: int, alphas: list[float], null: Setting, flag: str = "") -> str | None:
    """A warning if the most extreme level rests on too few plain replications.

    `flag` says how to reach --sampling, where the command at hand does not have it.
    """
    alpha = min(alphas, key=lambda level: min(level, 1 - level))
    needed = TAIL_SAMPLES / min(alpha, 1 - alpha)
    if reps >= needed - 1e-6:
        return None
    ways = [f"--reps {np.ceil(needed - 1e-6):.0f} or more"] * (needed <= MAX_REPS)
    if alpha < 0.01 and null.may_tilt:
        ways.append(f"--sampling tails{flag}")
    return (
        f"{reps} replications are too few for alpha = {alpha:g}, so its quantile is unreliable; "
        f"use {', or '.join(ways or ['a larger --alpha'])}"
    )


def rough_rows(rows: list[Row], null: Setting) -> str | None:
    """The warning that these new rows deserve, if any."""
    if not null.tails:
        return too_few_reps(min(row.reps for row in rows), [row.alpha for row in rows], null)
    if alphas := [row.alpha for row in rows if math.isinf(row.ci_high)]:
        return (
            f"too few replications carry the quantile for alpha = {max(alphas):g}, so it is "
            "unreliable and has no interval; raise --reps"
        )
    return None


def _tie(value: float) -> float:
    """Values this close are equal: counts tie exactly, but their logarithms round differently."""
    return 1e-10 * max(1.0, abs(value))


def exceeds(statistic: float, threshold: float) -> bool:
    return statistic > threshold + _tie(threshold)


def p_value(samples: Floats, statistic: float) -> float:
    return (1 + int(np.count_nonzero(samples >= statistic - _tie(statistic)))) / (1 + samples.size)
