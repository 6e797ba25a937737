"""Growing a stretch of Gaussian data by a whole block of ends at a time.

An interval allows the means within a width of its own, and that width depends only on its length.
So a pair of blocks that the bounds cannot dismiss needs no further search: vector arithmetic tries
all its intervals, with one end in each lane.
"""

import math

from linearq_cli.kernels.compile.inner import inline, inner
from linearq_cli.kernels.compile.simd import (
    Floats,
    Ints,
    Vec,
    at,
    fma,
    load,
    maximum,
    put,
    splat,
    store,
    where,
)
from linearq_cli.kernels.objective import effective_length, needed_llr, penalty
from linearq_cli.kernels.segment.feasible import (
    LOWER,
    ROOT,
    SHORTFALL,
    UPPER,
    Sweep,
    Window,
    advance,
    side_of,
    survivors,
)
from linearq_cli.kernels.segment.shapes import LEAF, WIDTH
from linearq_cli.kernels.sums import excess_lanes, interval_mean

_FEW = 4  # up to this many blocks of starts, trying all is quicker than bounding them


@inner
def table_widths(sweep: Sweep, longest: int) -> None:
    """Fill `widths` and `inverses` up to this length. Length l has the index l + WIDTH."""
    objective = sweep.objective
    for index in range(at(sweep.tabled, 0), longest + WIDTH + 1):
        length, width = index - WIDTH, math.inf
        if 0 < length <= objective.longest:
            target = needed_llr(objective, sweep.threshold, penalty(objective, length), SHORTFALL)
            spread = math.sqrt(2.0 * target * effective_length(objective, length, length))
            width = objective.law.size * spread / length if target >= 0.0 else -math.inf
        put(sweep.widths, index, width)
        put(sweep.inverses, index, 1.0 / max(length, 1))
        put(sweep.tabled, 0, index + 1)


@inline
def _rounded_up(base: float, offsets: Vec) -> Vec:
    """base + offsets, never below the exact sum."""
    total = offsets + base
    return where(total - base < offsets, fma(maximum(total, 0.0 - total), 2.0**-52, total), total)


@inline
def _block_limits(sweep: Sweep, start: int, block: int, centre: float, bounded: bool) -> None:
    """Leave in `scratch` the narrowest limits, LOWER then UPPER, that each end of a block sets."""
    sums, lists, scratch, first_end = sweep.sums, sweep.lists, sweep.scratch, block << LEAF
    base = max(first_end, start)
    ends = excess_lanes(sums, centre, base, first_end)
    lower = upper = splat(-math.inf, WIDTH)
    one, one_stop = survivors(sweep, LOWER, LEAF)
    other, other_stop = survivors(sweep, UPPER, LEAF)
    starts = (start >> LEAF) - 1
    while starts < block:
        if bounded:  # the next block on either side's list
            left = at(lists, one) if one < one_stop else block
            right = at(lists, other) if other < other_stop else block
            starts = min(left, right)
            one, other = one + (left == starts), other + (right == starts)
        else:
            starts += 1
        first = starts << LEAF
        store(scratch, 0, excess_lanes(sums, centre, base, first))
        for i in range(max(start - first, 0), WIDTH):
            index = first_end - (first + i) + WIDTH
            means = (ends - at(scratch, i)) * load(sweep.inverses, index, WIDTH)
            widths = load(sweep.widths, index, WIDTH)
            lower = maximum(means - widths, lower)
            upper = maximum(0.0 - widths - means, upper)
    store(scratch, 0, _rounded_up(centre, lower))
    store(scratch, WIDTH, _rounded_up(-centre, upper))


@inner
def grow_by_blocks(
    sweep: Sweep, start: int, end: int, stop: int, ranges: Floats, shift: int, progress: Ints
) -> int:
    """`grow`, where `sweep.by_blocks` allows it."""
    tree, window, fresh = sweep.tree, Window(start, start, 1), True
    lower, upper = at(tree, side_of(ROOT, LOWER)), at(tree, side_of(ROOT, UPPER))
    while end < stop:
        block = end + 1 >> LEAF
        first_end = block << LEAF
        table_widths(sweep, first_end + WIDTH - start)
        bounded = block - (start >> LEAF) >= _FEW
        if bounded:
            advance(sweep, window, start, end + 1, fresh, LEAF)
            fresh = False
        # Sums are taken about a mean that is allowed, so that they stay small and accurate.
        centre = 0.5 * lower - 0.5 * upper
        if end == start:
            centre = interval_mean(sweep.sums, start, start + 1)
        _block_limits(sweep, start, block, centre, bounded)
        progress[0] += min(first_end + WIDTH - 1, stop) - end
        for position in range(end + 1, min(first_end + WIDTH, stop + 1)):
            narrower = max(lower, at(sweep.scratch, position - first_end))
            upper = max(upper, at(sweep.scratch, WIDTH + position - first_end))
            if narrower > -upper:
                return end
            lower, end = narrower, position
            put(ranges, side_of(end + shift, LOWER), lower)
            put(ranges, side_of(end + shift, UPPER), upper)
        tree[side_of(ROOT, LOWER)], tree[side_of(ROOT, UPPER)] = lower, upper
    return end
