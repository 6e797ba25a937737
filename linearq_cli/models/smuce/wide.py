"""One step of the dynamic programme for Gaussian data and many starts, with an end in each lane.

The cost is concave in a start's position, prefix sum and carried cost, so over a block of starts it
is least at a corner of any box around them. The box follows their chord, which makes that bound
tight on smooth data too. Intervals from one set of limits to the next are left out.
"""

import math

from linearq_cli.core.arrays import Floats
from linearq_cli.models.smuce.feasible import LOWER, ROOT, Sweep, Window, range_at, side_of
from linearq_cli.models.smuce.shapes import WIDTH
from linearq_cli.models.smuce.starts import TIE, Costs, leaf_at, put_three, starts_of, three_at
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    Vec,
    at,
    evens,
    lane_bits,
    load,
    maximum,
    minimum,
    odds,
    put,
    splat,
    store,
    where,
)
from linearq_cli.scan.sums import (
    Sums,
    excess_lanes,
    interval_mean,
    interval_size,
    lane_numbers,
    size_lanes,
)

_FEW = 8  # starts that are quicker to try than to bound

Ends = tuple[int, Vec, Vec, Vec]  # the first, then prefix sums and ranges; about the centre, in sds


@inline
def _measure_bends(sums: Sums, fit: Costs, window: Window) -> None:
    """Record for each node how far its costs dip below, and its sums stray from, their chords."""
    leaves = window.leaves - window.first
    for node in range(ROOT, window.leaves // _FEW):
        first, last = starts_of(window, node)
        dip = below = above = 0.0
        if first < last:
            cost, height = leaf_at(fit, leaves + first)
            last_cost, last_height = leaf_at(fit, leaves + last)
            size = interval_size(sums, first, last)
            rate, slope = (last_cost - cost) / size, (last_height - height) / size
            for start in range(first + 1, last):
                step_cost, step_sum = leaf_at(fit, leaves + start)
                step = interval_size(sums, first, start)
                dip = min(dip, step_cost - cost - step * rate)
                bend = step_sum - height - step * slope
                below, above = min(below, bend), max(above, bend)
        put_three(fit.blocks, node, dip, below, above)


@inline
def _gain(sums: Sums, ends: Ends, start: int, height: float, low: float, high: float) -> Vec:
    """Return each end's gain from a start with this prefix sum and range; -inf if infeasible."""
    first, heights, lows, highs = ends
    lengths, excess = size_lanes(sums, start, first, heights), heights - height
    lows, highs = maximum(lows, low), minimum(highs, high)
    allowed = minimum(maximum(excess / lengths, lows), highs)
    return where(lows <= highs, allowed * (excess - 0.5 * lengths * allowed), -math.inf)


@inline
def _best_starts(
    sweep: Sweep, fit: Costs, window: Window, centre: float, ends: Ends, guess: int
) -> tuple[Vec, Vec]:
    """Return each end's cheapest start and its cost. The guess is tried first, so it wins ties."""
    leaves, scale, stack = window.leaves - window.first, 1.0 / sweep.objective.law.size, fit.stack
    best, least = splat(float(window.last), WIDTH), splat(math.inf, WIDTH)
    stack[0], stack[1], stack[2], top = ROOT, leaves + window.last, leaves + guess, 3
    while top > 0:
        top -= 1
        node = int(at(stack, top))
        first, last = starts_of(window, node)
        if first > last:
            continue
        if node >= window.leaves // _FEW:
            for start in range(first, last + 1):
                carried, height = leaf_at(fit, leaves + start)
                low, high = range_at(sweep.tree, leaves + start)
                if start == window.last:  # the ends' own ranges are from this start
                    low, high = -math.inf, math.inf
                gain = _gain(
                    sweep.sums,
                    ends,
                    start,
                    height * scale,
                    (low - centre) * scale,
                    (high - centre) * scale,
                )
                better = carried - gain < least - TIE
                best = where(better, float(start), best)
                least = where(better, carried - gain, least)
            continue
        dip, below, above = three_at(fit.blocks, node)
        low, high = range_at(sweep.tree, leaves + last)
        low, high, bound = (low - centre) * scale, (high - centre) * scale, least
        for corner in range(4):
            start = last if corner & 1 else first
            carried, height = leaf_at(fit, leaves + start)
            height += above if corner & 2 else below
            gain = _gain(sweep.sums, ends, start, height * scale, low, high)
            bound = minimum(carried + dip - gain, bound)
        if lane_bits(bound < least - TIE):
            nearer = 2 * node + (guess >= starts_of(window, 2 * node + 1)[0])
            put(stack, top, float(nearer ^ 1))
            put(stack, top + 1, float(nearer))
            top += 2
    return best, least


@inner
def solve_wide(
    sweep: Sweep,
    fit: Costs,
    window: Window,
    centre: float,
    limits: tuple[int, int, int],
    forward: Floats,
) -> None:
    """Fill `fit` for each end of one segment, by branch and bound over the starts.

    `limits` are the first end, the last, and the shift to their places in `fit` and `forward`. The
    latter has room for a vector to be read from any end.
    """
    first_end, last_end, shift = limits
    scratch, scale, start = sweep.scratch, 1.0 / sweep.objective.law.size, window.first
    _measure_bends(sweep.sums, fit, window)
    for first in range(first_end, last_end + 1, WIDTH):
        ranges = load(forward, side_of(first + shift, LOWER), 64)
        lows = where(lane_numbers() <= float(last_end - first), evens(ranges) - centre, math.inf)
        heights = excess_lanes(sweep.sums, centre, window.first, first)
        highs = -centre - odds(ranges)
        ends = first, heights * scale, lows * scale, highs * scale
        best, least = _best_starts(sweep, fit, window, centre, ends, start)
        store(scratch, 0, best)
        store(scratch, WIDTH, least)
        for end in range(first, min(first + WIDTH, last_end + 1)):
            start = int(at(scratch, end - first))
            low, high = range_at(sweep.tree, window.leaves + start - window.first)
            end_low, end_high = range_at(forward, end + shift)
            mean = min(max(interval_mean(sweep.sums, start, end), low, end_low), high, end_high)
            fit.costs[end + shift] = at(scratch, WIDTH + end - first)
            fit.starts[end + shift] = start
            fit.means[end + shift] = mean
