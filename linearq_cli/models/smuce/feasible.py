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

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import NORMAL
from linearq_cli.core.intervals import ALL
from linearq_cli.core.penalties import CUSTOM
from linearq_cli.models.smuce.shapes import WIDTH, Shapes, build_shapes, shape_at
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import aligned, at, highest_bit, lowest_bit
from linearq_cli.scan.likelihood import farthest_mean, peak_llr, with_mean
from linearq_cli.scan.objective import (
    SLACK,
    Objective,
    bound,
    effective_length,
    least_penalty,
    local_statistic,
    needed_llr,
    pair_lengths,
    penalty,
)
from linearq_cli.scan.sums import (
    Sums,
    empty_sums,
    has_sizes,
    interval_mean,
    interval_size,
    interval_sums,
)

LOWER, UPPER = 0, 1
ROOT = 1  # of a binary tree, in which node i has the children 2 * i and 2 * i + 1
SHORTFALL = 2.0**-45  # of a width, so that a mean on its edge passes the threshold despite rounding


@inline
def side_of(place: int, side: int) -> int:
    """Return where an array of ranges keeps this side of the range at `place`."""
    return 2 * place + side


@inline
def range_at(tree: Floats, node: int) -> tuple[float, float]:
    """Return the lower and the upper side of a range, with the upper one no longer negated."""
    return at(tree, side_of(node, LOWER)), -at(tree, side_of(node, UPPER))


@inline
def from_right(mirrored: Floats, start: int, side: int) -> int:
    """Return where the ranges of a pass over the mirrored series keep this side for a start."""
    return side_of(len(mirrored) // 2 - 1 - start, side)


class Sweep(NamedTuple):
    """A series and a threshold, with the state of a pass that tracks the allowed ranges."""

    objective: Objective
    threshold: float
    sums: Sums  # or SizedSums
    shapes: Shapes
    lists: Ints  # for each side and level: a count, then the surviving blocks of starts
    # A binary tree over the starts of interest. A node holds the narrowest range set by an
    # interval with a start in it. Later starts count as the last one.
    tree: Floats
    # Gaussian data, with every length from 1, can take their ends by blocks: see `lanes`.
    by_blocks: bool
    concave: bool  # whether an interval's width times its length is concave in the length
    widths: Floats
    inverses: Floats
    tabled: Ints  # one entry: how many of those two are filled
    scratch: Floats


def build_sweep(objective: Objective, threshold: float, n: int) -> Sweep:
    """Allocate a sweep, whose prefix sums the caller must then fill.

    Most of its other arrays are never touched, so they take no memory.
    """
    shapes, room = build_shapes(n), empty_sums(n, objective.law)
    lists, tree = np.empty(2 * shapes.rows[-1], np.int64), np.empty(4 << shapes.top)
    by_blocks = (objective.law.curve, objective.system, objective.shortest) == (NORMAL, ALL, 1)
    concave = objective.form != CUSTOM and not objective.memory and objective.longest == n
    tables = np.empty(n + 3 * WIDTH), np.empty(n + 3 * WIDTH), np.zeros(1, np.int64)
    return Sweep(
        objective,
        threshold,
        room,
        shapes,
        lists,
        tree,
        by_blocks,
        concave,
        *tables,
        aligned(4 * WIDTH),
    )


class Window(NamedTuple):
    """The starts of interest, first .. last, which are the tree's leaves from `leaves` on."""

    first: int
    last: int
    leaves: int


@inline
def open_window(tree: Floats, first: int, last: int, mirrored: Floats) -> Window:
    """Fill the tree with the ranges that the mirrored pass found for these starts."""
    leaves = 1 << (highest_bit(last - first) + 1)
    for offset in range(leaves):
        start = min(first + offset, last)
        for side in range(2):
            tree[side_of(leaves + offset, side)] = at(mirrored, from_right(mirrored, start, side))
    for node in range(leaves - 1, 0, -1):
        for side in range(2):
            left, right = side_of(2 * node, side), side_of(2 * node + 1, side)
            tree[side_of(node, side)] = max(at(tree, left), at(tree, right))
    return Window(first, last, leaves)


@inline
def limit_at(tree: Floats, window: Window, side: int, start: int) -> float:
    """Return one side of the range that the stretch from `start` allows."""
    node = window.leaves + min(start, window.last) - window.first
    limit = at(tree, side_of(node, side))
    while start < window.last and node > ROOT:
        limit = max(limit, at(tree, side_of(node | 1, side)) if node & 1 == 0 else limit)
        node >>= 1
    return limit


@inline
def raise_limit(tree: Floats, window: Window, side: int, start: int, limit: float) -> None:
    """Narrow one side of the range at `start` to `limit`, unless it is narrower already."""
    node = window.leaves + min(start, window.last) - window.first
    while node >= ROOT and at(tree, side_of(node, side)) < limit:
        tree[side_of(node, side)] = limit
        node >>= 1


@inline
def allowed_from(tree: Floats, window: Window, start: int) -> tuple[float, float]:
    """Return the range of means that the stretch from `start` allows."""
    return limit_at(tree, window, LOWER, start), -limit_at(tree, window, UPPER, start)


@inline
def list_of(sweep: Sweep, side: int, level: int) -> int:
    """Return where `sweep.lists` has the count of a level's surviving blocks, which follow it."""
    return side * (len(sweep.lists) >> 1) + at(sweep.shapes.rows, level)


@inline
def reach_of(sweep: Sweep, level: int, first: int, last: int, side: int, mean: float) -> float:
    """Bound the signed excess over `mean` of the intervals between two blocks."""
    sign = 1.0 - 2.0 * side
    between = sign * interval_sums(sweep.sums, mean, first << level, last << level)[1]
    if level == 0:
        return between
    start_slope, start_above, start_below = shape_at(sweep.shapes, level, first)
    end_slope, end_above, end_below = shape_at(sweep.shapes, level, last)
    rise, fall = max(sign * (end_slope - mean), 0.0), max(sign * (mean - start_slope), 0.0)
    drift = (rise + fall) * ((1 << level) - 1)
    if has_sizes(sweep.sums):
        drift = rise * _block_size(sweep, level, last) + fall * _block_size(sweep, level, first)
    bends = end_above + start_below if side == LOWER else end_below + start_above
    return between + (drift + bends) * (1.0 + 2.0**-30)


@inline
def _block_size(sweep: Sweep, level: int, block: int) -> float:
    last = min((block + 1 << level) - 1, len(sweep.sums.head) - 1)
    return interval_size(sweep.sums, block << level, last)


@inline
def may_exceed(sweep: Sweep, level: int, first: int, last: int, side: int, mean: float) -> bool:
    """Tell whether an interval between two blocks may rule out `mean`, from this side."""
    objective, sign = sweep.objective, 1.0 - 2.0 * side
    law, reach = with_mean(objective.law, mean), reach_of(sweep, level, first, last, side, mean)
    shortest, longest = pair_lengths(objective, level, first, last)
    if has_sizes(sweep.sums):
        least = interval_size(sweep.sums, (first + 1 << level) - 1, last << level)
        most = least + _block_size(sweep, level, first) + _block_size(sweep, level, last)
        ratio = peak_llr(law, least, most, sign, max(reach, 0.0)) * SLACK
        value = local_statistic(objective, ratio) - least_penalty(objective, shortest, longest)
    else:
        value = bound(objective, law, shortest, longest, sign, max(reach, 0.0))
    return not value < sweep.threshold


@inline
def _narrow(sweep: Sweep, window: Window, side: int, start: int, end: int) -> None:
    """Narrow one side of the range by the constraint of the interval (start, end]."""
    objective, sign = sweep.objective, 1.0 - 2.0 * side
    target = needed_llr(objective, sweep.threshold, penalty(objective, end - start), SHORTFALL)
    limit = math.inf  # the penalty alone exceeds the threshold
    if target >= 0.0:
        mean = interval_mean(sweep.sums, start, end)
        length = end - start
        # The interval is worth this many independent values.
        worth = interval_size(sweep.sums, start, end) * (
            length / effective_length(objective, length, length)
        )
        limit = sign * farthest_mean(objective.law, worth, mean, sign, target)
    raise_limit(sweep.tree, window, side, start, limit)


@inner
def advance(sweep: Sweep, window: Window, oldest: int, end: int, fresh: bool) -> None:
    """Take in the intervals that finish at `end` and start at `oldest` or later.

    Call it for each end in turn, with `fresh` for the first.
    """
    objective, lists, top = sweep.objective, sweep.lists, sweep.shapes.top
    for side in range(2):
        sign = 1.0 - 2.0 * side
        if fresh:
            root = list_of(sweep, side, top + 1)
            lists[root], lists[root + 1] = 1, 0
        for level in range(top if fresh else lowest_bit(end), -1, -1):
            parents, row = list_of(sweep, side, level + 1), list_of(sweep, side, level)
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
                if limit > -math.inf and not may_exceed(
                    sweep, level, first, last, side, sign * limit
                ):
                    continue
                if level == 0:
                    _narrow(sweep, window, side, first, end)
                else:
                    count += 1
                    lists[row + count] = first
            lists[row] = count
