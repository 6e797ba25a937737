"""The blocks of starts that may narrow the range of a long Gaussian stretch, for a block of ends.

Distant blocks are dismissed by their shapes, as in `feasible`. The two nearest hold intervals of
every short length, which no such bound can dismiss, so they are screened a length at a time.
"""

import math

from linearq_cli.models.smuce.feasible import LOWER, UPPER, Sweep, list_of, may_exceed, reach_of
from linearq_cli.models.smuce.shapes import LEAF, WIDTH
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import (
    absolute,
    at,
    fma,
    lane_bits,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    put,
    smallest,
    splat,
)
from linearq_cli.scan.objective import SLACK, pair_lengths

Range = tuple[float, float]  # its LOWER and its UPPER side


@inline
def _survives(sweep: Sweep, level: int, first: int, last: int, known: Range) -> bool:
    if not (sweep.concave and sweep.threshold >= 0.0):
        shortest, longest = pair_lengths(sweep.objective, level, first, last)
        return shortest <= longest and (
            may_exceed(sweep, level, first, last, LOWER, known[0])
            or may_exceed(sweep, level, first, last, UPPER, -known[1])
        )
    # The allowed excess grows with the length, so the shortest interval decides.
    shortest = (last - first - 1 << level) + 1
    reach = max(
        reach_of(sweep, level, first, last, LOWER, known[0]),
        reach_of(sweep, level, first, last, UPPER, -known[1]),
    )
    return not reach * SLACK < shortest * at(sweep.widths, shortest + WIDTH)


@inline
def list_survivors(
    sweep: Sweep, oldest: int, block: int, known: Range, fresh: bool
) -> tuple[int, int]:
    """Return the part of `sweep.lists` with the blocks of starts that may narrow `known`, in order.

    Call it for each block of ends in turn, with `fresh` for the first.
    """
    lists, top = sweep.lists, sweep.shapes.top
    if fresh:
        root = list_of(sweep, LOWER, top + 1)
        lists[root], lists[root + 1] = 1, 0
    for level in range(top if fresh else LEAF + lowest_bit(block), LEAF - 1, -1):
        parents, row = list_of(sweep, LOWER, level + 1), list_of(sweep, LOWER, level)
        last, count = block >> level - LEAF, 0
        for child in range(2 * at(lists, parents)):
            first = 2 * at(lists, parents + 1 + (child >> 1)) + (child & 1)
            if oldest >> level <= first <= last:
                put(lists, row + count + 1, first)
                count += first + 1 >= last or _survives(sweep, level, first, last, known)
        put(lists, row, count)
    row = list_of(sweep, LOWER, LEAF)
    return row + 1, row + 1 + at(lists, row)


@inline
def near_is_quiet(sweep: Sweep, centre: float, known: Range) -> bool:
    """Prove that no interval from a block of ends back to it or the block before narrows `known`.

    `scratch` starts with the prefix sums of both blocks, of the excess over `centre`.
    """
    heights, inverses, widths = sweep.scratch, sweep.inverses, sweep.widths
    room = max(centre - known[0], -known[1] - centre) * SLACK + abs(centre) * 2.0**-50
    room += abs(at(widths, WIDTH + 1)) * 2.0**-40
    one, other = load(heights, 0, WIDTH), load(heights, WIDTH, WIDTH)
    span, hits = largest(maximum(one, other)) - smallest(minimum(one, other)), 0
    for index in range(WIDTH + 16, 3 * WIDTH, 16):  # the lengths from 16 to 63
        hits |= lane_bits(fma(load(inverses, index, 16), span, room) >= load(widths, index, 16))
    if hits:
        return False
    for first in range(WIDTH, 2 * WIDTH, 16):
        ends, excess = load(heights, first, 16), splat(-math.inf, 16)
        for length in range(1, 16):
            sizes = absolute(ends - load(heights, first - length, 16))
            over = fma(sizes, at(inverses, WIDTH + length), -at(widths, WIDTH + length))
            excess = maximum(over, excess)
        hits |= lane_bits(excess >= -room)
    return hits == 0
