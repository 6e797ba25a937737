"""Quantiles of simulated statistics, their Monte Carlo intervals, and p-values."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from linearq_cli.methods.null.balanced import Balanced
from linearq_cli.methods.null.count_table import count_table
from linearq_cli.methods.null.weighted import Tail, check_levels
from linearq_cli.methods.observations import Floats
from linearq_cli.model.families import BINOMIAL, Law
from linearq_cli.model.numbers import MAX_REPS
from linearq_cli.model.rows import Row, with_options
from linearq_cli.model.setting import Setting

TAIL_SAMPLES = 10  # fewer replications than this beyond a quantile earn a warning
LENGTH_SAMPLES = 5  # or than this, in one length's share

Sample = Floats | Tail | Balanced  # sorted, weighted, or joint for several lengths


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


def _order_statistics(ordered: Floats, alpha: float) -> tuple[float, ...]:
    return tuple(
        -math.inf if rank < 1 else math.inf if rank > ordered.size else float(ordered[rank - 1])
        for rank in ranks(ordered.size, alpha)
    )


def summarise(sample: Sample, n: int, null: Setting, alpha: float, seed: int) -> list[Row]:
    """The rows for one level: one, or one for each length."""
    reps, intervals = sample.size, null.intervals
    found: list[tuple[float, ...]] = []
    if isinstance(sample, Tail):
        check_levels(null, n, [alpha])
        found.append(sample.quantile(alpha))
    elif isinstance(sample, Balanced):
        for ordered, count in zip(sample.ordered, sample.counts(alpha), strict=True):
            found.append(_order_statistics(ordered, (count + 0.5) / reps))
    else:
        found.append(_order_statistics(sample, alpha))
    names = str(null.family), null.penalty.name, intervals.name
    limits = intervals.min_length, intervals.max_length
    return [
        with_options(
            Row(quantile, n, alpha, *names, low, high, reps, seed, *limits),
            null.options() | {"length": length},
        )
        for (quantile, low, high), length in zip(found, null.row_lengths(n), strict=True)
    ]


def arranged(samples: Floats, null: Setting, n: int) -> Sample:
    """One setting's rows of samples, ready to summarise."""
    if null.by_length:
        return Balanced(samples, null.shares(n))
    return Tail(*samples) if null.tails else np.sort(samples[0])


def reps_needed(alpha: float, null: Setting, n: int) -> int:
    """For a reliable quantile by plain sampling."""
    beyond = max(TAIL_SAMPLES, LENGTH_SAMPLES / min(null.shares(n)))
    return math.ceil(max(min(beyond / alpha, 1e300), TAIL_SAMPLES / (1 - alpha)) - 1e-6)


def too_few_reps(
    reps: int, alphas: list[float], null: Setting, n: int, flag: str = ""
) -> str | None:
    """A warning if the most extreme level rests on too few plain replications.

    `flag` says how to reach --sampling, where the command at hand does not have it.
    """
    needed, alpha = max((reps_needed(level, null, n), level) for level in alphas)
    if reps >= needed:
        return None
    ways = [f"--reps {needed} or more"] * (needed <= MAX_REPS)
    if alpha < 0.01 and null.may_tilt:
        ways.append(f"--sampling tails{flag}")
    return (
        f"{reps} replications are too few for alpha = {alpha:g}, so its quantile is unreliable; "
        f"use {', or '.join(ways or ['a larger --alpha'])}"
    )


def rough_rows(rows: list[Row], null: Setting) -> str | None:
    """The warning that these new rows deserve, if any."""
    if not null.tails:
        reps, alphas = min(row.reps for row in rows), list({row.alpha for row in rows})
        return too_few_reps(reps, alphas, null, max(row.n for row in rows))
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
