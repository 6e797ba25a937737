"""The largest penalised LLR where rows differ in size, by branch and bound on pairs of blocks.

An interval's LLR takes its total size for its length, and its penalty still counts rows.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at, highest_bit
from linearq_cli.scan.likelihood import llr, peak_llr, variance
from linearq_cli.scan.maximum import Maximum
from linearq_cli.scan.objective import (
    LENGTH,
    SLACK,
    START,
    VALUE,
    Objective,
    least_penalty,
    local_statistic,
    needed_llr,
    offer,
    pair_lengths,
)
from linearq_cli.scan.sums import SizedSums, interval_size, interval_sums, sized_sums


@inline
def _extremes(pyramid: Floats, level: int, block: int) -> tuple[float, float]:
    node = (len(pyramid) >> 2 + level) + block
    return at(pyramid, 2 * node), at(pyramid, 2 * node + 1)


@inline
def _bound(
    objective: Objective,
    sums: SizedSums,
    pyramid: Floats,
    sign: float,
    pair: tuple[int, int, int],
    best: float,
) -> float:
    """Bound the intervals from one block to another, or show that they are below `best`."""
    (level, first, last), n, law = pair, len(sums.head) - 1, objective.law
    shortest, longest = pair_lengths(objective, level, first, last)
    if first > last or last << level > n or shortest > longest:
        return -math.inf
    (start_low, start_high), (end_low, end_high) = (
        _extremes(pyramid, level, first),
        _extremes(pyramid, level, last),
    )
    reach = end_high - start_low if sign > 0 else start_high - end_low
    cost = least_penalty(objective, shortest, longest)
    if reach <= 0:  # all these tie at the same length, so one that equals the best is no better
        return -cost if -cost > best else -math.inf
    if first == last:
        return math.inf
    least = interval_size(sums, (first + 1 << level) - 1, last << level)
    most, reach = (
        interval_size(sums, first << level, min((last + 1 << level) - 1, n)),
        reach + sums.margin,
    )
    if reach * reach < needed_llr(objective, best, cost, 1e-9) * least * variance(law):
        return -math.inf  # no family's LLR exceeds Pearson's chi-square
    return local_statistic(objective, peak_llr(law, least, most, sign, reach) * SLACK) - cost


@entry
def search_sized(
    objective: Objective, sums: SizedSums, pyramid: Floats, sign: float, stack: Ints, best: Floats
) -> None:
    """Offer `best` the intervals whose excess has this sign; the others have an LLR of 0.

    `pyramid` has room for the least and the greatest centred sum of each node of a binary tree.
    """
    n, leaves, law = len(sums.head) - 1, len(pyramid) >> 2, objective.law
    for place in range(leaves):
        height = at(sums.centred, min(place, n))
        pyramid[2 * (leaves + place)] = pyramid[2 * (leaves + place) + 1] = height
    for node in range(leaves - 1, 0, -1):
        pyramid[2 * node] = min(at(pyramid, 4 * node), at(pyramid, 4 * node + 2))
        pyramid[2 * node + 1] = max(at(pyramid, 4 * node + 1), at(pyramid, 4 * node + 3))
    # Coarse grids of positions come first. Their best is nearly the best, and so prunes the rest.
    for finest in range(highest_bit(leaves) // 4 * 4, -1, -4):
        stack[0], stack[1], stack[2], top = highest_bit(leaves), 0, 0, 3
        while top:
            top -= 3
            level, first, last = pair = at(stack, top), at(stack, top + 1), at(stack, top + 2)
            bound = _bound(objective, sums, pyramid, sign, pair, best[VALUE])
            if bound < best[VALUE] or bound == -math.inf:
                continue
            if level > finest:
                for child in range(4):
                    stack[top] = level - 1
                    stack[top + 1], stack[top + 2] = (
                        2 * first + (child >> 1),
                        2 * last + (child & 1),
                    )
                    top += 3
                continue
            start, end = first << level, last << level
            shortest, longest = pair_lengths(objective, 0, start, end)
            if shortest <= longest:
                total, excess = interval_sums(sums, law.mean, start, end)
                ratio = llr(law, interval_size(sums, start, end), total, excess)
                offer(objective, best, start, end - start, ratio if sign * excess > 0 else 0.0)


def sized_maxima(
    objective: Objective, sizes: Floats, above: Floats, below: Floats, lengths: Sequence[int | None]
) -> Iterator[Maximum]:
    """Yield the maximum at each of the `lengths` that has an interval, where None stands for all.

    An excess over the null is sought in the totals `above`, and a shortfall in those `below`.
    """
    n, mean = sizes.size, objective.law.mean
    pyramid, stack = np.empty(4 << n.bit_length()), np.empty(1024, np.int64)
    upper = sized_sums(above, sizes, mean)
    lower = upper if below is above else sized_sums(below, sizes, mean)
    for length in lengths:
        best = np.array([-math.inf, math.inf, 0.0])
        shortest, longest = length or objective.shortest, length or min(objective.longest, n)
        searched = objective._replace(shortest=shortest, longest=longest)
        for sums, sign in (upper, 1.0), (lower, -1.0):
            search_sized(searched, sums, pyramid, sign, stack, best)
        if best[LENGTH] < math.inf:
            yield Maximum(
                float(best[VALUE]), objective.origin + int(best[START]), int(best[LENGTH])
            )
