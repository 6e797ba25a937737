"""Algorithm 1 of the paper: the constrained Minkowski sum, in linear time and memory.

Each interval is a point (length, total). A quasiconvex objective peaks at a vertex of the convex
hull of these points, and a vertex of the upper hull is an interval that maximises
`total - slope * length` for some slope. Two monotone-chain sweeps over the prefix sums
(Bernholt, Eisenbrand and Hofmeister 2009) list at most 2n intervals that include them all:

1. An end can be the best one only for slopes at least as steep as its steepest chord to a later
   end, since otherwise that later end is better. A backward sweep finds this chord.
2. The best start for a slope lies on the lower hull of the earlier prefix sums, which a forward
   sweep keeps on a stack. Each end is paired with the starts whose slopes it can serve. All of
   these but the deepest are then dropped: at their slopes, no later end beats this one.

The lower hull is the same with the data negated.
"""

import numpy as np

from linearq_cli.kernels.direct import direct_search
from linearq_cli.kernels.jit import entry
from linearq_cli.kernels.likelihood import llr
from linearq_cli.kernels.objective import LENGTH, VALUE, Objective, limit, offer
from linearq_cli.kernels.parts import inline, inner
from linearq_cli.kernels.simd import Floats, Ints, at, highest_bit
from linearq_cli.kernels.sums import Sums, interval_sums, interval_total


def hull_search(objective: Objective, sums: Sums, best: Floats) -> None:
    """Find the best interval. Exact only for a quasiconvex objective and all intervals."""
    size = sums.head.size + 1
    direct_search(objective, sums, best, objective.shortest, objective.shortest)
    work = np.empty(size, np.int64), np.empty(size), np.empty(size), np.empty(128)
    _sweep_all(objective, sums, best, work)
    # Intervals that share a length and a total are one vertex; the earliest must win.
    direct_search(objective, sums, best, int(best[LENGTH]), int(best[LENGTH]))


# The stack of positions; the slope into each; each end's steepest chord; see `_consider`.
Work = tuple[Ints, Floats, Floats, Floats]


@entry
def _sweep_all(objective: Objective, sums: Sums, best: Floats, work: Work) -> None:
    """Cut the band of allowed (start, end) pairs into triangles, and sweep each.

    With no upper limit on the length the band is one triangle. Otherwise the starts are taken in
    blocks: near ends face only the lower limit, and far ends, swept backwards, only the upper.
    """
    n = len(sums.head) - 1
    shortest, longest = objective.shortest, objective.longest
    for sign in (1.0, -1.0):
        for i in range(128):
            work[3][i] = 0.0
        for first in range(0, n - shortest + 1, longest - shortest + 1):
            last, pivot = first + longest - shortest, min(first + longest, n)
            triangles = (
                (first, first + shortest, pivot, 1),
                (last, min(last + longest, n), pivot + 1, -1),
            )
            for triangle in triangles:
                _sweep(objective, sums, best, work, sign, triangle)


@inline
def _slope(sums: Sums, sign: float, one: int, other: int) -> float:
    return sign * interval_total(sums, min(one, other), max(one, other)) / abs(other - one)


@inner
def _sweep(
    objective: Objective,
    sums: Sums,
    best: Floats,
    work: Work,
    sign: float,
    triangle: tuple[int, int, int, int],
) -> None:
    stack, slopes, steepest, limits = work
    start, first_end, last_end, step = triangle
    tilt = sign * step  # walking backwards mirrors the picture, which negates every slope

    top = 0
    for end in range(last_end, first_end - step, -step):
        slope = -np.inf
        if top > 0:
            slope = _slope(sums, tilt, end, at(stack, top))
            while slope < at(slopes, top):
                top -= 1
                slope = _slope(sums, tilt, end, at(stack, top))
        top += 1
        stack[top], slopes[top], steepest[end] = end, slope, slope

    top = 0
    for end in range(first_end, last_end + step, step):
        while objective.shortest <= end - start <= objective.longest:
            slope = -np.inf
            if top > 0:
                slope = _slope(sums, tilt, at(stack, top), start)
                while slope < at(slopes, top):
                    top -= 1
                    slope = _slope(sums, tilt, at(stack, top), start)
            top += 1
            stack[top], slopes[top] = start, slope
            start += step
        while True:
            _consider(objective, sums, best, limits, sign, at(stack, top), end)
            if at(slopes, top) <= at(steepest, end):
                break
            top -= 1


@inline
def _consider(
    objective: Objective,
    sums: Sums,
    best: Floats,
    limits: Floats,
    sign: float,
    start: int,
    end: int,
) -> None:
    """Evaluate a candidate, unless its excess is too small for any length in its octave.

    `limits` holds that size for each octave, then counts of evaluations, which pace its renewal.
    """
    length = end - start
    octave = highest_bit(length)
    if sign * (at(sums.centred, end) - at(sums.centred, start)) + sums.margin >= at(limits, octave):
        total, excess = interval_sums(sums, sums.mean, start, end)
        offer(objective, best, start, length, llr(objective.law, float(length), total, excess))
        limits[64 + octave] += 1.0
        if int(limits[64 + octave]) & 63 == 1:
            longest = min((2 << octave) - 1, objective.longest)
            limits[octave] = limit(objective, 1 << octave, longest, sign, best[VALUE])
