"""The range of means that every interval inside a stretch allows, as the stretch grows.

Each interval confines the mean to a range; the stretch (start, end] allows their intersection.
When `end` advances, few of the intervals that finish there narrow it. They are found as in the
pruned search: each block of ends keeps the blocks of starts whose bound could still narrow the
range, and hands the surviving halves down to its own halves. Ranges only ever narrow, so a pair
that was dropped stays irrelevant.

A range has a LOWER and an UPPER side. The upper one is kept negated, so that both only grow.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.kernels.compile.entry import entry
from linearq_cli.kernels.compile.inner import inline, inner
from linearq_cli.kernels.compile.simd import Floats, Ints, at, highest_bit, lowest_bit
from linearq_cli.kernels.likelihood import farthest_mean, moved
from linearq_cli.kernels.objective import (
    Objective,
    bound,
    effective_length,
    needed_llr,
    pair_lengths,
    penalty,
)
from linearq_cli.kernels.sums import Sums, empty_sums, fill_sums, interval_mean, interval_sums

LOWER, UPPER = 0, 1
ROOT = 1  # of a binary tree, in which node i has the children 2 * i and 2 * i + 1
SLOPE, ABOVE, BELOW = range(3)  # a block's entries in `Sweep.shapes`


@inline
def side_of(place: int, side: int) -> int:
    """Where an array of ranges has this side of the range at `place`."""
    return 2 * place + side


@inline
def range_at(tree: Floats, node: int) -> tuple[float, float]:
    return at(tree, side_of(node, LOWER)), -at(tree, side_of(node, UPPER))


@inline
def _shape_of(rows: Ints, level: int, block: int) -> int:
    return 3 * (at(rows, level) + block)


class Sweep(NamedTuple):
    objective: Objective
    threshold: float
    sums: Sums
    top: int  # the level at which one block holds every position
    rows: Ints  # where each level starts in `shapes` and in each side's half of `lists`
    # The null mean varies, so a block's prefix sums are bounded around their own chord: its slope,
    # and how far they rise above and fall below it.
    shapes: Floats
    lists: Ints  # for each level: a count, then the surviving blocks of starts
    # A binary tree over the starts of interest. A node holds the narrowest range set by
    # an interval with a start in it. Later starts count as the last one.
    tree: Floats


def build_sweep(values: Floats, objective: Objective, threshold: float) -> Sweep:
    n, top = values.size, values.size.bit_length()
    rows = np.cumsum([0, *((n >> level) + 2 for level in range(top + 2))])
    shapes = np.empty(3 * rows[-1])
    _shape_blocks(values, rows, shapes)
    sums = fill_sums(empty_sums(n, objective.law), values, 0.0)
    lists = np.empty(2 * rows[-1], np.int64)
    return Sweep(objective, threshold, sums, top, rows, shapes, lists, np.empty(4 << top))


@entry
def _shape_blocks(values: Floats, rows: Ints, shapes: Floats) -> None:
    n = len(values)
    for level in range(1, len(rows) - 2):
        for block in range((n >> level) + 1):
            first, stop = block << level, min((block + 1 << level) - 1, n)
            base, rise = at(values, min(first, n - 1)), 0.0
            for i in range(first, stop):
                rise += at(values, i) - base
            slope = base + rise / max(stop - first, 1)
            height = above = below = 0.0
            for i in range(first, stop):
                height += at(values, i) - slope
                above, below = max(above, height), max(below, -height)
            shape = _shape_of(rows, level, block)
            shapes[shape + SLOPE], shapes[shape + ABOVE], shapes[shape + BELOW] = (
                slope,
                above,
                below,
            )


class Window(NamedTuple):
    """The starts of interest, first .. last, which are the tree's leaves from `leaves` on."""

    first: int
    last: int
    leaves: int


@inline
def open_window(tree: Floats, first: int, last: int, mirrored: Floats) -> Window:
    """Start from the ranges that `greedy` found for these starts on the mirrored series."""
    leaves = 1 << (highest_bit(last - first) + 1)
    for offset in range(leaves):
        end = len(mirrored) // 2 - 1 - min(first + offset, last)
        for side in range(2):
            tree[side_of(leaves + offset, side)] = at(mirrored, side_of(end, side))
    for node in range(leaves - 1, 0, -1):
        for side in range(2):
            left, right = side_of(2 * node, side), side_of(2 * node + 1, side)
            tree[side_of(node, side)] = max(at(tree, left), at(tree, right))
    return Window(first, last, leaves)


@inline
def limit_at(tree: Floats, window: Window, side: int, start: int) -> float:
    """One side of the range that the stretch from `start` allows."""
    node = window.leaves + min(start, window.last) - window.first
    limit = at(tree, side_of(node, side))
    while start < window.last and node > ROOT:
        limit = max(limit, at(tree, side_of(node | 1, side)) if node & 1 == 0 else limit)
        node >>= 1
    return limit


@inline
def raise_limit(tree: Floats, window: Window, side: int, start: int, limit: float) -> None:
    node = window.leaves + min(start, window.last) - window.first
    while node >= ROOT and at(tree, side_of(node, side)) < limit:
        tree[side_of(node, side)] = limit
        node >>= 1


@inline
def _reach(sweep: Sweep, level: int, first: int, last: int, side: int, mean: float) -> float:
    """A bound on the signed excess over `mean` of the intervals between two blocks."""
    sign, shapes = 1.0 - 2.0 * side, sweep.shapes
    between = sign * interval_sums(sweep.sums, mean, first << level, last << level)[1]
    if level == 0:
        return between
    start, end = _shape_of(sweep.rows, level, first), _shape_of(sweep.rows, level, last)
    drift = max(sign * (at(shapes, end + SLOPE) - mean), 0.0)
    drift += max(sign * (mean - at(shapes, start + SLOPE)), 0.0)
    at_end, at_start = (ABOVE, BELOW) if side == LOWER else (BELOW, ABOVE)
    within = drift * ((1 << level) - 1) + at(shapes, end + at_end) + at(shapes, start + at_start)
    return between + within * (1.0 + 2.0**-30)


@inline
def _narrow(sweep: Sweep, window: Window, side: int, start: int, end: int) -> None:
    objective, sign = sweep.objective, 1.0 - 2.0 * side
    target = needed_llr(objective, sweep.threshold, penalty(objective, end - start), 2.0**-45)
    limit = math.inf  # the penalty alone exceeds the threshold
    if target >= 0.0:
        mean = interval_mean(sweep.sums, start, end)
        length = end - start
        worth = length * (
            length / effective_length(objective, length, length)
        )  # in independent values
        limit = sign * farthest_mean(objective.law, worth, mean, sign, target)
    raise_limit(sweep.tree, window, side, start, limit)


@inner
def advance(sweep: Sweep, window: Window, oldest: int, end: int, fresh: bool) -> None:
    """Take in the intervals that finish at `end` and start at `oldest` or later.

    Call it for each end in turn, with `fresh` for the first.
    """
    objective, lists = sweep.objective, sweep.lists
    for side in range(2):
        sign, half = 1.0 - 2.0 * side, side * (len(lists) >> 1)
        if fresh:
            root = half + at(sweep.rows, sweep.top + 1)
            lists[root], lists[root + 1] = 1, 0
        for level in range(sweep.top if fresh else lowest_bit(end), -1, -1):
            parents, row = half + at(sweep.rows, level + 1), half + at(sweep.rows, level)
            last, count = end >> level, 0
            for child in range(2 * at(lists, parents)):
                first = 2 * at(lists, parents + 1 + (child >> 1)) + (child & 1)
                latest = (first + 1 << level) - 1
                shortest, longest = pair_lengths(objective, level, first, last)
                if latest < oldest or shortest > longest:
                    continue
                limit = limit_at(sweep.tree, window, side, latest) if first < last else -math.inf
                if limit == math.inf:
                    continue
                if limit > -math.inf:
                    reach = max(_reach(sweep, level, first, last, side, sign * limit), 0.0)
                    law = moved(objective.law, sign * limit)
                    if bound(objective, law, shortest, longest, sign, reach) < sweep.threshold:
                        continue
                if level == 0:
                    _narrow(sweep, window, side, first, end)
                else:
                    count += 1
                    lists[row + count] = first
            lists[row] = count


@entry
def greedy(sweep: Sweep, ends: Ints, ranges: Floats, progress: Ints) -> int:
    """Cut the series into the longest feasible stretches, from the left, and return their number.

    At each end, `ranges` gets the range allowed from the last cut to there. The result is -1 if a
    single observation is infeasible.
    """
    n = len(sweep.sums.head) - 1
    count = end = 0
    while end < n:
        window = Window(end, end, 1)
        sweep.tree[side_of(ROOT, LOWER)] = sweep.tree[side_of(ROOT, UPPER)] = -math.inf
        while end < n:
            advance(sweep, window, window.first, end + 1, end == window.first)
            low, high = range_at(sweep.tree, ROOT)
            if low > high:
                break
            end += 1
            ranges[side_of(end, LOWER)], ranges[side_of(end, UPPER)] = low, -high
            progress[0] += 1
        if end == window.first:
            return -1
        ends[count] = end
        count += 1
    return count
