"""Growing a stretch of Gaussian data by a whole block of ends at a time.

An interval allows the means within a width of its own, and that width depends only on its length.
So a pair of blocks that the bounds cannot dismiss needs no further search: vector arithmetic tries
all its intervals, with one end in each lane.

On smooth data every end narrows the range, and those bounds dismiss too little. Then each end's own
limit so far is held against the corners of a box around the chord of a block of starts.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.smuce.feasible import (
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
from linearq_cli.models.smuce.shapes import LEAF, WIDTH, shape_at
from linearq_cli.runtime.compile.inner import by_type, inline, inner
from linearq_cli.runtime.compile.simd import (
    Vec,
    at,
    fma,
    from_bits,
    lane_bits,
    last_lane,
    load_like,
    lowest_bit,
    maximum,
    minimum,
    put,
    splat,
    store,
    to_bits,
    where,
)
from linearq_cli.scan.objective import effective_length, needed_llr, penalty
from linearq_cli.scan.sums import (
    SizedSums,
    Sums,
    excess_lanes,
    has_sizes,
    interval_mean,
    interval_sums,
    lane_numbers,
    size_lanes,
)

_FEW = 4  # up to this many blocks of starts, trying all is quicker than bounding them
# Data count as smooth once the surviving blocks beyond the usual number have added up to many.
_USUAL, _MANY = 10, 1000
_ROOM = 1.0 + 2.0**-30  # for the rounding of a block's shape
_ROOT_BITS = 0x5FE6EB50C7B537A9  # less half the bits of x, it gives about those of 1 / sqrt(x)
_EVERY, _LISTS, _CHORDS = range(3)  # the ways to choose the blocks of starts that are tried

Guesses = tuple[int, int]
Sides = tuple[Vec, Vec]  # for each end, the LOWER and the UPPER side of a range about the centre


@inner
def table_widths(sweep: Sweep, longest: int) -> None:
    """Fill `widths` and `inverses` up to this length. Length l has the index l + WIDTH.

    For rows with sizes, a width is that of an interval of size 1.
    """
    objective = sweep.objective
    for index in range(at(sweep.tabled, 0), longest + WIDTH + 1):
        length, width = index - WIDTH, math.inf
        if 0 < length <= objective.longest:
            target = needed_llr(objective, sweep.threshold, penalty(objective, length), SHORTFALL)
            spread = math.sqrt(2.0 * target * effective_length(objective, length, length))
            divisor = math.sqrt(length) if has_sizes(sweep.sums) else float(length)
            width = objective.law.size * spread / divisor if target >= 0.0 else -math.inf
        put(sweep.widths, index, width)
        put(sweep.inverses, index, 1.0 / max(length, 1))
        put(sweep.tabled, 0, index + 1)


@inline
def _inverse_root(x: Vec) -> Vec:
    """Return 1 / sqrt(x) to an ulp or two, in half the time of a root and a division."""
    root = from_bits(_ROOT_BITS - (to_bits(x) >> 1))  # good to 4%
    error = fma(x * root, root * -1.0, 1.0)
    root = fma(root * error, fma(fma(error, 0.3125, 0.375), error, 0.5), root)
    error = fma(x * root, root * -1.0, 1.0)
    return fma(root * error, fma(fma(error, 0.3125, 0.375), error, 0.5), root)


def _of_rows(sums: Sums, sweep: Sweep, start: int, first: int, like: Vec) -> tuple[Vec, Vec]:
    index = first - start + WIDTH
    return load_like(sweep.inverses, index, like), load_like(sweep.widths, index, like)


def _of_sizes(sums: SizedSums, sweep: Sweep, start: int, first: int, like: Vec) -> tuple[Vec, Vec]:
    roots = _inverse_root(maximum(size_lanes(sums, start, first, like), 1e-100))
    return roots * roots, roots * load_like(sweep.widths, first - start + WIDTH, like)


# One over the size, and the width, of the interval from `start` to each end from `first` on.
inverses_and_widths = by_type({Sums: _of_rows, SizedSums: _of_sizes}, merge=True)


@inline
def _rounded_up(base: float, offsets: Vec) -> Vec:
    """Return base + offsets, never below the exact sum."""
    total = offsets + base
    return where(total - base < offsets, fma(maximum(total, 0.0 - total), 2.0**-52, total), total)


class Ends(NamedTuple):
    """A block of ends, and their prefix sums of the excess over `centre`, from `base` on."""

    first: int
    base: int
    centre: float
    heights: Vec


@inline
def _sides(sweep: Sweep, ends: Ends, start: int, lowest: float, highest: float) -> Sides:
    """Return the ranges that the intervals from one start allow, given bounds on its prefix sum."""
    inverses, widths = inverses_and_widths(sweep.sums, sweep, start, ends.first, ends.heights)
    return (ends.heights - lowest) * inverses - widths, (highest - ends.heights) * inverses - widths


@inline
def _try_start(sweep: Sweep, ends: Ends, start: int, ranges: tuple[Vec, Vec]) -> tuple[Vec, Vec]:
    """Narrow each end's least and greatest mean by a start whose prefix sum is in `scratch`."""
    sums = ends.heights - at(sweep.scratch, start & (WIDTH - 1))
    inverses, widths = inverses_and_widths(sweep.sums, sweep, start, ends.first, sums)
    low, high = fma(sums, inverses, widths * -1.0), fma(sums, inverses, widths)
    return maximum(low, ranges[0]), minimum(high, ranges[1])


@inline
def _try_block(sweep: Sweep, ends: Ends, oldest: int, block: int, sides: Sides) -> Sides:
    """Narrow each end's range by its intervals from every start in one block."""
    scratch, first = sweep.scratch, block << LEAF
    heights = excess_lanes(sweep.sums, ends.centre, ends.base, first)
    store(scratch, 0, where(lane_numbers() >= float(oldest - first), heights, math.nan))
    ranges = sides[0], 0.0 - sides[1]
    for start in range(first, first + 8):  # starts 8 apart share loads; a NaN narrows nothing
        ranges = _try_start(sweep, ends, start, ranges)
        ranges = _try_start(sweep, ends, start + 8, ranges)
        ranges = _try_start(sweep, ends, start + 16, ranges)
        ranges = _try_start(sweep, ends, start + 24, ranges)
    return ranges[0], 0.0 - ranges[1]


@inline
def _may_narrow(sweep: Sweep, ends: Ends, level: int, block: int, sides: Sides) -> bool:
    """Tell whether a block of starts may narrow the range of some end.

    Along the block's chord, an interval's excess over its limit is convex, so the corners decide.
    """
    _, above, below = shape_at(sweep.shapes, level, block)
    hits = 0
    for corner in range(2):
        start = (block + corner << level) - corner
        height = -interval_sums(sweep.sums, ends.centre, start, ends.base)[1]
        lower, upper = _sides(sweep, ends, start, height - below * _ROOM, height + above * _ROOM)
        hits |= lane_bits((lower > sides[0]) | (upper > sides[1]))
    return hits != 0


@inline
def _next_by_chords(sweep: Sweep, ends: Ends, oldest: int, block: int, sides: Sides) -> int:
    """Find the first block of starts, from `block` on, that may narrow the range of some end."""
    level = lowest_bit(block | 1 << sweep.shapes.top - LEAF)
    while oldest <= block << LEAF < ends.first:
        whole = block + (1 << level) << LEAF <= ends.first
        if whole and not _may_narrow(sweep, ends, LEAF + level, block >> level, sides):
            block += 1 << level
            level = lowest_bit(block)
        elif level:
            level -= 1
        else:
            break
    return block


@inline
def _block_limits(
    sweep: Sweep, start: int, block: int, known: tuple[float, float], way: int, guesses: Guesses
) -> Guesses:
    """Leave in `scratch` the narrowest limits, LOWER then UPPER, that each end of a block sets.

    `guesses` are the blocks of starts that last set those of the last end.
    """
    # Sums are taken about a mean that is allowed, so that they stay small and accurate.
    lists, base, centre = sweep.lists, max(block << LEAF, start), 0.5 * known[0] - 0.5 * known[1]
    if known[0] == -math.inf:
        centre = interval_mean(sweep.sums, start, start + 1)
    ends = Ends(block << LEAF, base, centre, excess_lanes(sweep.sums, centre, base, block << LEAF))
    sides = splat(-math.inf, WIDTH), splat(-math.inf, WIDTH)
    one, one_stop = survivors(sweep, LOWER, LEAF)
    other, other_stop = survivors(sweep, UPPER, LEAF)
    starts = (start >> LEAF) - 1
    to_guess = 2 * (way == _CHORDS)
    lower_guess, upper_guess = guesses
    while starts < block:
        if to_guess:
            to_guess -= 1
        elif way == _LISTS:  # the next block on either side's list
            left = at(lists, one) if one < one_stop else block
            right = at(lists, other) if other < other_stop else block
            starts = min(left, right)
            one, other = one + (left == starts), other + (right == starts)
        elif way == _CHORDS:
            so_far = maximum(sides[0], known[0] - centre), maximum(sides[1], known[1] + centre)
            starts = _next_by_chords(sweep, ends, start, starts + 1, so_far)
        else:
            starts += 1
        tried = starts if starts >= start >> LEAF else guesses[to_guess]
        before, sides = sides, _try_block(sweep, ends, start, tried, sides)
        lower_guess = tried if last_lane(sides[0]) > last_lane(before[0]) else lower_guess
        upper_guess = tried if last_lane(sides[1]) > last_lane(before[1]) else upper_guess
    store(sweep.scratch, 0, _rounded_up(centre, sides[0]))
    store(sweep.scratch, WIDTH, _rounded_up(-centre, sides[1]))
    return lower_guess, upper_guess


@inner
def grow_by_blocks(
    sweep: Sweep, start: int, end: int, stop: int, ranges: Floats, shift: int, progress: Ints
) -> int:
    """Lengthen the stretch (start, end] up to `stop`, and return its last feasible end.

    The root of `sweep.tree` holds the range that it allows so far. The range at each further end
    goes to ranges[end + shift].
    """
    tree, window, way, surplus = sweep.tree, Window(start, start, 1), _EVERY, 0
    guesses = start >> LEAF, start >> LEAF
    lower, upper = at(tree, side_of(ROOT, LOWER)), at(tree, side_of(ROOT, UPPER))
    while end < stop:
        block = end + 1 >> LEAF
        first_end = block << LEAF
        if at(sweep.tabled, 0) <= first_end + 2 * WIDTH - start:
            table_widths(sweep, first_end + WIDTH - start)
        if way != _CHORDS and block - (start >> LEAF) >= _FEW:
            advance(sweep, window, start, end + 1, way == _EVERY, LEAF)
            one, other = survivors(sweep, LOWER, LEAF), survivors(sweep, UPPER, LEAF)
            surplus = max(surplus + max(one[1] - one[0], other[1] - other[0]) - _USUAL, 0)
            way = _CHORDS if surplus >= _MANY and sweep.concave else _LISTS
        guesses = _block_limits(sweep, start, block, (lower, upper), way, guesses)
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
