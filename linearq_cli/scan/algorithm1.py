"""Algorithm 1 of Huang, Li, Cheng and Peng: the multiscale statistic in linear time and memory.

Each interval is a point (length, total). A quasiconvex objective peaks at a vertex of the convex
hull of these points, and a vertex of the upper hull is an interval that maximises
`total - slope * length` for some slope. Two monotone-chain sweeps over the prefix sums
(Bernholt, Eisenbrand and Hofmeister 2009) list at most 2n intervals that include them all:

1. An end can be the best one only for slopes at least as steep as its steepest chord to a later
   end, since otherwise that later end is better. A backward sweep finds this chord.
2. The best start for a slope lies on the lower hull of the earlier prefix sums, which a forward
   sweep keeps on a stack. Each end is paired with the starts whose slopes it can serve. All of
   these but the deepest are then dropped: at their slopes, no later end beats this one.

The lower hull is the same with the data negated. As is usual for hulls, a cheap test first sets
aside the points that cannot be vertices; see `_mark_corners`.
"""

from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    at,
    highest_bit,
    lane_bits,
    load,
    maximum,
    minimum,
    put,
    splat,
)
from linearq_cli.scan.likelihood import llr
from linearq_cli.scan.objective import LENGTH, VALUE, Objective, limit, offer
from linearq_cli.scan.quadratic import direct_search
from linearq_cli.scan.sums import Sums, interval_sums, interval_total

NEIGHBOURS = 8
PEAK, TROUGH = 0, 32  # where a word of `corners` has the 32 bits of each kind


class HullArrays(NamedTuple):
    """The arrays that the two sweeps work in."""

    corners: Ints
    stack: Ints  # of positions
    slopes: Floats  # of the hull's edge from each stacked position to the one below it
    steepest: Floats  # a stack too: the chords that the backward sweep leaves for the forward one
    limits: Floats  # for each octave of lengths, the least excess that is worth evaluating
    evaluations: Ints  # in each octave, which pace the renewal of its limit


def hull_search(objective: Objective, sums: Sums, best: Floats) -> None:
    """Find the best interval. Exact only for a quasiconvex objective and all intervals."""
    size, shortest, longest = sums.head.size + 1, objective.shortest, objective.longest
    corners, stack = np.empty(size // 32 + 1, np.int64), np.empty(size, np.int64)
    octaves = np.empty(64), np.empty(64, np.int64)
    _sweep_all(
        objective, sums, best, HullArrays(corners, stack, np.empty(size), np.empty(size), *octaves)
    )
    # Near a length limit, an interval's ends are not free to move, so they need not be corners.
    direct_search(objective, sums, best, shortest, min(shortest + NEIGHBOURS - 1, longest))
    direct_search(
        objective, sums, best, max(longest - NEIGHBOURS + 1, shortest + NEIGHBOURS), longest
    )
    # Intervals that share a length and a total are one vertex; the earliest must win.
    if shortest + NEIGHBOURS <= best[LENGTH] <= longest - NEIGHBOURS:
        direct_search(objective, sums, best, int(best[LENGTH]), int(best[LENGTH]))


@inner
def _mark_corners(sums: Sums, corners: Ints) -> None:
    """Mark the positions that are on the upper (PEAK) or lower hull of their near neighbours.

    An interval at a vertex of the upper hull gains nothing by moving either end a little, so it
    runs from a trough to a peak. Doubtful positions, and those near the edges, are marked.
    """
    centred, tolerance = sums.centred, 4.0 * sums.margin
    for word in range(len(corners)):
        corners[word], position = -1, 32 * word
        if position == 0 or position + 32 + NEIGHBOURS > len(sums.head):
            continue
        here = load(centred, position, 32)
        least_in = least_out = splat(np.inf, 32)
        most_in = most_out = splat(-np.inf, 32)
        for step in range(1, NEIGHBOURS + 1):
            into = (here - load(centred, position - step, 32)) * (1.0 / step)
            out = (load(centred, position + step, 32) - here) * (1.0 / step)
            least_in, most_in = minimum(least_in, into), maximum(most_in, into)
            least_out, most_out = minimum(least_out, out), maximum(most_out, out)
        peaks = lane_bits(most_out <= least_in + tolerance)
        troughs = lane_bits(most_in <= least_out + tolerance)
        corners[word] = peaks << PEAK | troughs << TROUGH


@inline
def _is(work: HullArrays, kind: int, position: int) -> bool:
    """Tell whether `_mark_corners` marked a position as a PEAK, or as a TROUGH."""
    return at(work.corners, position >> 5) >> (kind + (position & 31)) & 1 == 1


@entry
def _sweep_all(objective: Objective, sums: Sums, best: Floats, work: HullArrays) -> None:
    """Cut the band of allowed (start, end) pairs into triangles, and sweep each.

    With no upper limit on the length the band is one triangle. Otherwise the starts are taken in
    blocks: near ends face only the lower limit, and far ends, swept backwards, only the upper.
    """
    n = len(sums.head) - 1
    shortest, longest = objective.shortest, objective.longest
    _mark_corners(sums, work.corners)
    for sign in (1.0, -1.0):
        for octave in range(len(work.limits)):
            work.limits[octave], work.evaluations[octave] = 0.0, 0
        for first in range(0, n - shortest + 1, longest - shortest + 1):
            last, pivot = first + longest - shortest, min(first + longest, n)
            near = first, first + shortest, pivot, 1
            far = last, min(last + longest, n), pivot + 1, -1
            for triangle in (near, far):
                _sweep(objective, sums, best, work, sign, triangle)


@inline
def _push(sums: Sums, work: HullArrays, top: int, sign: float, position: int) -> int:
    """Take one step of a monotone chain: pop what `position` hides, push it, return the top."""
    slope = -np.inf
    while top > 0:
        other = at(work.stack, top)
        total = interval_total(sums, min(position, other), max(position, other))
        slope = sign * total / abs(other - position)
        if slope > at(work.slopes, top):
            break
        top -= 1
    put(work.stack, top + 1, position)
    put(work.slopes, top + 1, slope)
    return top + 1


@inner
def _sweep(
    objective: Objective,
    sums: Sums,
    best: Floats,
    work: HullArrays,
    sign: float,
    triangle: tuple[int, int, int, int],
) -> None:
    """Run both sweeps over one triangle of (start, end) pairs, on one side of the mean."""
    start, first_end, last_end, step = triangle
    start_kind, end_kind = (TROUGH, PEAK) if sign > 0.0 else (PEAK, TROUGH)
    tilt = sign * step  # walking backwards mirrors the picture, which negates every slope

    top = ends = 0
    for end in range(last_end, first_end - step, -step):
        if _is(work, end_kind, end):
            top = _push(sums, work, top, tilt, end)
            put(work.steepest, ends, at(work.slopes, top))
            ends += 1

    top = 0
    for end in range(first_end, last_end + step, step):
        while objective.shortest <= end - start <= objective.longest:
            if _is(work, start_kind, start):
                top = _push(sums, work, top, tilt, start)
            start += step
        if _is(work, end_kind, end):
            ends -= 1
            while top > 0:
                _consider(objective, sums, best, work, sign, at(work.stack, top), end)
                if at(work.slopes, top) <= at(work.steepest, ends):
                    break
                top -= 1


@inline
def _consider(
    objective: Objective,
    sums: Sums,
    best: Floats,
    work: HullArrays,
    sign: float,
    start: int,
    end: int,
) -> None:
    """Evaluate a candidate, unless its excess is too small for any length in its octave."""
    length, limits = end - start, work.limits
    octave = highest_bit(length)
    if sign * (at(sums.centred, end) - at(sums.centred, start)) + sums.margin >= at(limits, octave):
        total, excess = interval_sums(sums, sums.mean, start, end)
        offer(objective, best, start, length, llr(objective.law, float(length), total, excess))
        work.evaluations[octave] += 1
        if at(work.evaluations, octave) & 63 == 1:
            longest = min((2 << octave) - 1, objective.longest)
            limits[octave] = limit(objective, 1 << octave, longest, sign, best[VALUE])
