"""The penalised local statistic, the intervals it runs over, and the best interval so far.

An interval is a pair of prefix-sum positions: (start, end] holds observations start .. end - 1.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import NORMAL, Law
from linearq_cli.core.intervals import ALL, DYAPAR
from linearq_cli.core.penalties import CUSTOM, LOG, NONE, SQRT
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, highest_bit
from linearq_cli.scan.likelihood import llr, peak_llr, safe_reach

# Bounds are raised by this factor, which exceeds the rounding error of any LLR.
SLACK = 1.0 + 2.0**-42

# A best interval is an array of these three.
VALUE, LENGTH, START = range(3)


class Objective(NamedTuple):
    """The function of an interval that the multiscale statistic maximises, and its intervals."""

    law: Law
    form: int
    nq: float
    # table[length] is the penalty, for the first `tabled` lengths. A user's penalty is tabled for
    # all lengths, and followed by its minima over aligned blocks of 2, 4, 8, ... lengths.
    table: Floats
    tabled: int
    system: int
    shortest: int
    longest: int
    origin: int  # dyapar: (origin + start) is a multiple of the length
    # Under correlated noise a sum of l values has the variance of V(l) independent ones. This
    # holds V(l) and the least V from l on, in turns, for l up to `memory`; then V is linear.
    variances: Floats
    memory: int
    long_run: float
    offset: float


@inline
def effective_length(objective: Objective, shortest: int, longest: int) -> float:
    """Return V(l), the variance of a sum of l values in units of the variance of one.

    For a range of lengths the result is a lower bound. Independent noise has V(l) = l.
    """
    if shortest < objective.memory:
        return at(objective.variances, 2 * shortest + (shortest < longest))
    return objective.long_run * shortest + objective.offset


@inline
def interval_llr(objective: Objective, length: int, total: float, excess: float) -> float:
    """Return the LLR of an interval, allowing for any correlation of the noise."""
    return llr(objective.law, effective_length(objective, length, length), total, excess)


@inline
def penalty(objective: Objective, length: int) -> float:
    """Return the scale penalty of an interval of this length."""
    if length < objective.tabled:
        return at(objective.table, length)
    if objective.form == NONE:
        return 0.0
    value = 1.0 + math.log(objective.nq / length)
    return math.sqrt(2.0 * value) if objective.form == SQRT else value


@inline
def least_penalty(objective: Objective, shortest: int, longest: int) -> float:
    """Return a lower bound on the penalty over a range of lengths."""
    if objective.form != CUSTOM or shortest == longest:
        return penalty(objective, longest)
    level = highest_bit(longest - shortest)  # the range touches at most three such blocks
    row = 2 * objective.tabled - (2 * objective.tabled >> level)
    first, last = row + (shortest >> level), row + (longest >> level)
    table = objective.table
    return min(at(table, first), at(table, (first + last) >> 1), at(table, last))


@inline
def local_statistic(objective: Objective, ratio: float) -> float:
    """Turn an LLR into the statistic that the penalty is subtracted from."""
    return ratio if objective.form == LOG or objective.form == NONE else math.sqrt(2.0 * ratio)


@inline
def needed_llr(objective: Objective, value: float, cost: float, shortfall: float) -> float:
    """Return the LLR that reaches `value`, less a relative `shortfall`, under the penalty `cost`.

    It is negative if every LLR does.
    """
    local = value + cost - shortfall * (abs(value) + abs(cost))
    if objective.form == LOG or objective.form == NONE:
        return local
    return 0.5 * local * abs(local)


@inline
def allowed_lengths(objective: Objective, shortest: int, longest: int) -> tuple[int, int]:
    """Narrow a range of lengths to those of the interval system. It may come out empty."""
    shortest, longest = max(shortest, objective.shortest), min(longest, objective.longest)
    if objective.system != ALL and shortest <= longest:
        return 1 << (highest_bit(shortest - 1) + 1), 1 << highest_bit(longest)
    return shortest, longest


@inline
def length_allowed(objective: Objective, length: int) -> bool:
    """Tell whether a length within the limits belongs to the interval system."""
    return objective.system == ALL or length & (length - 1) == 0


@inline
def pair_lengths(objective: Objective, level: int, first: int, last: int) -> tuple[int, int]:
    """Return the allowed lengths of the intervals from block `first` to block `last` of a level."""
    distance, slop = (last - first) << level, (1 << level) - 1
    shortest, longest = allowed_lengths(objective, distance - slop, distance + slop)
    if (
        objective.system == DYAPAR
        and -(objective.origin + (first << level)) & (shortest - 1) > slop
    ):
        return 1, 0  # no start in the block is a multiple of even the shortest length
    return shortest, longest


@inline
def bound(
    objective: Objective, law: Law, shortest: int, longest: int, sign: float, reach: float
) -> float:
    """Bound the value of every interval of these lengths with 0 <= sign * excess <= reach."""
    if law.curve == NORMAL:  # the same, arranged so that no division or root waits for the data
        local = reach * (
            SLACK / (law.size * math.sqrt(effective_length(objective, shortest, longest)))
        )
        if objective.form == LOG or objective.form == NONE:
            local = 0.5 * local * local
    else:
        ratio = peak_llr(law, float(shortest), float(longest), sign, reach)
        local = local_statistic(objective, ratio * SLACK)
    return local - least_penalty(objective, shortest, longest)


@inner
def outweighed(
    objective: Objective, shortest: int, longest: int, reach: float, value: float
) -> bool:
    """Prove that no interval of these lengths with 0 <= excess <= reach attains `value`.

    Around an outlier in scale data, a longer interval loses about as much LLR as it saves in
    penalty, and `bound` credits it with both. Here the LLR, convex in the length, meets the
    tangent of the LLR that is needed, which is convex too; so the two ends decide.
    """
    cost, law = penalty(objective, longest), objective.law
    if objective.form != SQRT and objective.form != LOG:
        return False
    needed = needed_llr(objective, value, cost, 2.0**-40)
    growth = ((value + cost) / cost if objective.form == SQRT else 1.0) / longest
    for length in (longest, shortest):
        ratio = llr(law, float(length), length * law.mean + reach, reach)
        if not ratio < needed + growth * (longest - length):
            return False
    return True


@inner
def limit(objective: Objective, shortest: int, longest: int, sign: float, value: float) -> float:
    """Return the least sign * excess with which an interval of these lengths can reach `value`."""
    if shortest > longest:
        return math.inf
    target = needed_llr(objective, value, least_penalty(objective, shortest, longest), 2.0**-40)
    least = effective_length(objective, shortest, longest)
    return safe_reach(objective.law, least, float(longest), sign, target)


@inline
def offer(objective: Objective, best: Floats, start: int, length: int, ratio: float) -> None:
    """Record an interval if it is better. Of equals the shortest wins, then the earliest."""
    value = local_statistic(objective, ratio) - penalty(objective, length)
    if value < best[VALUE]:
        return
    earlier = length < best[LENGTH] or (length == best[LENGTH] and start < best[START])
    if value > best[VALUE] or earlier:
        best[VALUE], best[LENGTH], best[START] = value, length, start
