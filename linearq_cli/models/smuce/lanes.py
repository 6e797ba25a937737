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
from linearq_cli.models.smuce.feasible import LOWER, ROOT, SHORTFALL, UPPER, Sweep, side_of
from linearq_cli.models.smuce.shapes import LEAF, WIDTH, measure_from_leaves, shape_at
from linearq_cli.models.smuce.survivors import Range, list_survivors, near_is_quiet
from linearq_cli.runtime.compile.inner import by_type, inline, inner
from linearq_cli.runtime.compile.simd import (
    Vec,
    at,
    fma,
    from_bits,
    lane_bits,
    last_lane,
    load,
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
    size_lanes,
)

_ENDS = 16  # that are tried at once; more would not fit the registers
_FEW = 6  # up to this many blocks of starts, trying all is quicker than bounding them
# Data count as smooth once the surviving blocks beyond the usual number have added up to many.
_USUAL, _MANY = 14, 1000
_ROOM = 1.0 + 2.0**-30  # for the rounding of a block's shape
_ROOT_BITS = 0x5FE6EB50C7B537A9  # less half the bits of x, it gives about those of 1 / sqrt(x)
_EVERY, _LISTS, _CHORDS = range(3)  # the ways to choose the blocks of starts that are tried

# `scratch` holds the prefix sums of a block of starts and of the block of ends, then the limits.
_STARTS, _HEIGHTS, _LIMITS = 0, WIDTH, 2 * WIDTH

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
    """Some ends in a row, and their prefix sums of the excess over `centre`, from `base` on."""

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
def _try_block(sweep: Sweep, ends: Ends, oldest: int, block: int, sides: Sides) -> Sides:
    """Narrow each end's range by its intervals from every start in one block."""
    scratch, first = sweep.scratch, block << LEAF
    if block < ends.first >> LEAF:
        store(scratch, _STARTS, excess_lanes(sweep.sums, ends.centre, ends.base, first))
    place = (_STARTS if block < ends.first >> LEAF else _HEIGHTS) - first
    lows, highs = sides[0], 0.0 - sides[1]
    stop = min(first + WIDTH, min(ends.first + _ENDS, len(sweep.sums.head)) - 1)
    for start in range(max(first, oldest), stop):
        sums = ends.heights - at(scratch, place + start)
        inverses, widths = inverses_and_widths(sweep.sums, sweep, start, ends.first, sums)
        lows = maximum(fma(sums, inverses, widths * -1.0), lows)
        highs = minimum(fma(sums, inverses, widths), highs)
    return lows, 0.0 - highs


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
    while oldest <= block << LEAF < ends.first & -WIDTH:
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
def _find_limits(
    sweep: Sweep,
    ends: Ends,
    oldest: int,
    known: Range,
    way: int,
    listed: tuple[int, int],
    guesses: Guesses,
) -> Guesses:
    """Leave in `scratch` the narrowest limits, LOWER then UPPER, that each of the ends sets.

    `listed` is the part of `sweep.lists` to try, and `guesses` are the blocks of starts that last
    set the limits of the last end.
    """
    sides, centre = (splat(-math.inf, _ENDS), splat(-math.inf, _ENDS)), ends.centre
    (place, stop), (lower_guess, upper_guess) = listed, guesses
    starts, to_guess = (oldest >> LEAF) - 1, 2 * (way == _CHORDS)
    while place < stop if way == _LISTS else starts < ends.first >> LEAF:
        so_far = maximum(sides[0], known[0] - centre), maximum(sides[1], known[1] + centre)
        if to_guess:
            to_guess -= 1
        elif way == _LISTS:
            starts, place = at(sweep.lists, place), place + 1
        elif way == _CHORDS:
            starts = _next_by_chords(sweep, ends, oldest, starts + 1, so_far)
        else:
            starts += 1
        is_whole = oldest <= starts << LEAF < ends.first & -WIDTH
        is_bounded = is_whole and sweep.concave and way == _LISTS
        if is_bounded and not _may_narrow(sweep, ends, LEAF, starts, so_far):
            continue
        tried = starts if starts >= oldest >> LEAF else guesses[to_guess]
        before, sides = sides, _try_block(sweep, ends, oldest, tried, sides)
        lower_guess = tried if last_lane(sides[0]) > last_lane(before[0]) else lower_guess
        upper_guess = tried if last_lane(sides[1]) > last_lane(before[1]) else upper_guess
    store(sweep.scratch, _LIMITS, _rounded_up(centre, sides[0]))
    store(sweep.scratch, _LIMITS + _ENDS, _rounded_up(-centre, sides[1]))
    return lower_guess, upper_guess


@inner
def grow_by_blocks(
    sweep: Sweep, start: int, end: int, stop: int, ranges: Floats, shift: int, progress: Ints
) -> int:
    """Lengthen the stretch (start, end] up to `stop`, and return its last feasible end.

    The root of `sweep.tree` holds the range that it allows so far. The range at each further end
    goes to ranges[end + shift].
    """
    tree, scratch, way, surplus = sweep.tree, sweep.scratch, _EVERY, 0
    guesses, listed = (start >> LEAF, start >> LEAF), (0, 0)
    lower, upper = at(tree, side_of(ROOT, LOWER)), at(tree, side_of(ROOT, UPPER))
    while end < stop:
        block, known = end + 1 >> LEAF, (lower, upper)
        first_end = block << LEAF
        if at(sweep.tabled, 0) <= first_end + 2 * WIDTH - start:
            table_widths(sweep, first_end + WIDTH - start)
        # Sums are taken about a mean that is allowed, so that they stay small and accurate.
        base, centre = max(first_end, start), 0.5 * lower - 0.5 * upper
        if lower == -math.inf:
            centre = interval_mean(sweep.sums, start, start + 1)
        store(scratch, _HEIGHTS, excess_lanes(sweep.sums, centre, base, first_end))
        if way != _CHORDS and block - (start >> LEAF) >= _FEW:
            measure_from_leaves(sweep.shapes, sweep.sums)
            place, last = list_survivors(sweep, start, block, known, way == _EVERY)
            surplus = max(surplus + last - place - _USUAL, 0)
            way = _CHORDS if surplus >= _MANY and sweep.concave else _LISTS
            if not has_sizes(sweep.sums):
                store(scratch, _STARTS, excess_lanes(sweep.sums, centre, base, first_end - WIDTH))
                last -= 2 * near_is_quiet(sweep, centre, known)
            listed = place, last
        progress[0] += min(first_end + WIDTH - 1, stop) - end
        for first in range(end + 1 & -_ENDS, min(first_end + WIDTH, stop + 1), _ENDS):
            ends = Ends(first, base, centre, load(scratch, _HEIGHTS + first - first_end, _ENDS))
            guesses = _find_limits(sweep, ends, start, known, way, listed, guesses)
            for position in range(end + 1, min(first + _ENDS, stop + 1)):
                narrower = max(lower, at(scratch, _LIMITS + position - first))
                upper = max(upper, at(scratch, _LIMITS + _ENDS + position - first))
                if narrower > -upper:
                    return end
                lower, end = narrower, position
                put(ranges, side_of(end + shift, LOWER), lower)
                put(ranges, side_of(end + shift, UPPER), upper)
    return end
