"""The best start for a segment that ends at a given position, by branch and bound.

Costs are measured against a reference mean near the segment's, which leaves

    cost(end) = min over start of  carried(start) - gain(start, end),

where `gain` is the log likelihood ratio of the best allowed mean against the reference. It is
convex in the excess, falls with the length and shrinks with the allowed
range. So a block of starts has a cheap lower bound, and the search takes about log time.
"""

from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import Law
from linearq_cli.models.smuce.feasible import ROOT, Sweep, Window, allowed_from, range_at
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import aligned, at, highest_bit, put
from linearq_cli.scan.likelihood import headroom, llr, peak_llr, with_mean
from linearq_cli.scan.sums import Sums, interval_size, interval_sums

TIE = 1e-10  # log likelihoods this close count as equal
FEW_STARTS = 256  # for this many, trying every pair is quicker than branch and bound
ENDS = 8  # that are then tried at once


class Costs(NamedTuple):
    """The dynamic programme's table: each end's least cost, and its segment's start and mean."""

    costs: Floats
    starts: Ints
    means: Floats
    # The tree of starts again. A node holds its least carried cost, and its least and greatest
    # prefix sum of the excess over the reference; `wide` measures them from a chord.
    blocks: Floats
    # Of nodes, each with the range that the starts to its right allow; or `narrow`'s pairs.
    stack: Floats


def build_fit(places: int, widest: int) -> Costs:
    leaves = 1 << widest.bit_length()
    tables = np.zeros(places), np.zeros(places, np.int64), np.zeros(places)
    return Costs(*tables, np.empty(6 * leaves), aligned(3 * ENDS * (FEW_STARTS + 1)))


@inline
def three_at(array: Floats, place: int) -> tuple[float, float, float]:
    return at(array, 3 * place), at(array, 3 * place + 1), at(array, 3 * place + 2)


@inline
def put_three(array: Floats, place: int, one: float, two: float, three: float) -> None:
    put(array, 3 * place, one)
    put(array, 3 * place + 1, two)
    put(array, 3 * place + 2, three)


@inline
def leaf_at(fit: Costs, node: int) -> tuple[float, float]:
    """Return a start's carried cost and its prefix sum."""
    return at(fit.blocks, 3 * node), at(fit.blocks, 3 * node + 1)


@inline
def fill_leaves(sums: Sums, fit: Costs, window: Window, shift: int, before: Law, law: Law) -> None:
    """Carry the costs of the previous segment's ends, at end + shift, over to the new reference."""
    for start in range(window.first, window.last + 1):
        cost, height = at(fit.costs, start + shift) - at(fit.costs, window.first + shift), 0.0
        if start > window.first:
            length = interval_size(sums, window.first, start)
            total, height = interval_sums(sums, law.mean, window.first, start)
            excess = interval_sums(sums, before.mean, window.first, start)[1]
            cost += llr(before, length, total, excess) - llr(law, length, total, height)
        put_three(fit.blocks, window.leaves + start - window.first, cost, height, height)


@inline
def starts_of(window: Window, node: int) -> tuple[int, int]:
    """Return the first and last start under a node. Past the window, the first is the greater."""
    level = highest_bit(window.leaves) - highest_bit(node)
    first = window.first + (node << level) - window.leaves
    return first, min(first + (1 << level) - 1, window.last)


@inline
def fill_nodes(fit: Costs, window: Window) -> None:
    """Build the tree of starts from its leaves."""
    for node in range(window.leaves + window.last - window.first + 1, 2 * window.leaves):
        put_three(fit.blocks, node, *three_at(fit.blocks, node - 1))
    for node in range(window.leaves - 1, 0, -1):
        cost, lowest, highest = three_at(fit.blocks, 2 * node)
        other, low, high = three_at(fit.blocks, 2 * node + 1)
        put_three(fit.blocks, node, min(cost, other), min(lowest, low), max(highest, high))


@inner
def _gain(law: Law, length: float, total: float, excess: float, low: float, high: float) -> float:
    """Return the log likelihood ratio of the best mean in [low, high] against the reference."""
    gain = llr(law, length, total, excess)
    mean = total / length
    if mean < low or mean > high:
        allowed = min(max(mean, low), high)
        gain -= llr(with_mean(law, allowed), length, total, excess - length * (allowed - law.mean))
    return gain


@inner
def _most_gain(
    law: Law, shortest: float, longest: float, excess: float, low: float, high: float
) -> float:
    """Bound the gain of the segments that have this excess, over a range of lengths."""
    sign = 1.0 if excess > 0.0 else -1.0
    if abs(excess) >= shortest * headroom(law, sign):
        return peak_llr(law, shortest, longest, sign, abs(excess))
    return _gain(law, shortest, shortest * law.mean + excess, excess, low, high)


@inner
def _cost(sweep: Sweep, fit: Costs, window: Window, law: Law, start: int, end: int) -> float:
    """Return the cost of the best fit whose last segment is (start, end]."""
    low, high = allowed_from(sweep.tree, window, start)
    total, excess = interval_sums(sweep.sums, law.mean, start, end)
    carried = leaf_at(fit, window.leaves + start - window.first)[0]
    return carried - _gain(law, interval_size(sweep.sums, start, end), total, excess, low, high)


@inline
def best_start(
    sweep: Sweep, fit: Costs, window: Window, law: Law, oldest: int, end: int, guess: int
) -> tuple[int, float]:
    """Return the cheapest start from `oldest` on, and its cost. A tie goes to `guess`."""
    tree, stack = sweep.tree, fit.stack
    best, least = guess, _cost(sweep, fit, window, law, guess, end)
    height = interval_sums(sweep.sums, law.mean, window.first, end)[1]
    put_three(stack, 0, float(ROOT), *allowed_from(tree, window, end))
    top = 1
    while top > 0:
        top -= 1
        number, low, high = three_at(stack, top)
        node = int(number)
        first, last = starts_of(window, node)
        if last < oldest or first > last:
            continue
        if node >= window.leaves:
            cost = least if first == best else _cost(sweep, fit, window, law, first, end)
            if cost < least - TIE:
                best, least = first, cost
            continue
        carried, lowest, highest = three_at(fit.blocks, node)
        shortest, longest = (
            interval_size(sweep.sums, last, end),
            interval_size(sweep.sums, first, end),
        )
        gain = max(
            _most_gain(law, shortest, longest, height - lowest, low, high),
            _most_gain(law, shortest, longest, height - highest, low, high),
        )
        if carried - gain >= least - TIE:
            continue
        left, right = 2 * node, 2 * node + 1
        left_first = three_at(fit.blocks, left)[0] <= three_at(fit.blocks, right)[0]
        left_place, right_place = (top + 1, top) if left_first else (top, top + 1)
        right_low, right_high = range_at(tree, right)
        put_three(stack, left_place, float(left), max(low, right_low), min(high, right_high))
        put_three(stack, right_place, float(right), low, high)
        top += 2
    return best, least
