"""One step of the dynamic programme for Gaussian data and few starts: try every pair.

The ends are taken 8 at a time, one in each lane of a vector.
"""

import math

from linearq_cli.core.arrays import Floats
from linearq_cli.models.smuce.feasible import LOWER, UPPER, Sweep, Window, side_of
from linearq_cli.models.smuce.lanes import inverses_and_widths, table_widths
from linearq_cli.models.smuce.starts import ENDS, TIE, Costs, leaf_at
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    Vec,
    absolute,
    at,
    evens,
    fma,
    lagged,
    lane_bits,
    last_lane,
    load,
    maximum,
    minimum,
    odds,
    put,
    splat,
    store,
    where,
)
from linearq_cli.scan.sums import LANES, excess_lanes, interval_mean, size_lanes

# `fit.stack` has these vectors for each start, and after them the least cost and its start.
_COST, _LOWER, _UPPER = range(3)


@inline
def _place(window: Window, start: int, part: int) -> int:
    return (3 * (start - window.first) + part) * ENDS


@inline
def _running_maximum(x: Vec) -> Vec:
    none = splat(-math.inf, ENDS)
    x = maximum(x, none)  # in place of the NaN from an infinite width
    x = maximum(lagged(none, x, 1), x)
    x = maximum(lagged(none, x, 2), x)
    return maximum(lagged(none, x, 4), x)


@inline
def _try_starts(
    sweep: Sweep, fit: Costs, window: Window, centre: float, first: int, seen: int, ranges: Vec
) -> int:
    """Fill `fit.stack` for the ends from `first` on, and return the earliest start that it holds.

    The greedy passes have `seen` every interval up to that end, and gave each end its `ranges`.
    The tree's leaves hold each start's range so far, and are narrowed as the end advances.
    """
    tree, leaves = sweep.tree, window.leaves - window.first
    store(sweep.scratch, 0, excess_lanes(sweep.sums, centre, window.first, first))
    heights, ends = load(sweep.scratch, 0, ENDS), load(LANES, 0, ENDS) + float(first)
    lower, upper, scale = evens(ranges), odds(ranges), 1.0 / sweep.objective.law.size
    least, best, start = splat(math.inf, ENDS), splat(float(window.last), ENDS), window.last
    while start >= window.first:
        carried, before = leaf_at(fit, leaves + start)
        inverses, widths = inverses_and_widths(sweep.sums, sweep, start, first, ends)
        mean, sizes = (heights - before) * inverses, size_lanes(sweep.sums, start, first, ends)
        lower = maximum(lower, at(tree, side_of(leaves + start, LOWER)))
        upper = maximum(upper, at(tree, side_of(leaves + start, UPPER)))
        if start < window.last:  # the greedy passes have seen those from the last start too
            width = where(ends > float(seen), widths, math.inf)
            low, high = (mean - width) + centre, (mean + width) + centre
            low, high = fma(absolute(low), 2.0**-52, low), fma(absolute(high), 2.0**-52, 0.0 - high)
            if lane_bits((low > lower) | (high > upper)):
                lower = maximum(_running_maximum(low), lower)
                upper = maximum(_running_maximum(high), upper)
        put(tree, side_of(leaves + start, LOWER), last_lane(lower))
        put(tree, side_of(leaves + start, UPPER), last_lane(upper))
        is_empty = lower + upper > (0.0 if start < window.last else math.inf)
        if lane_bits(is_empty) & 1:
            break
        allowed = minimum(maximum(mean, lower - centre), 0.0 - upper - centre) * scale
        cost = carried - sizes * allowed * (mean * scale - allowed * 0.5)
        cost = where(is_empty, math.inf, cost)
        best, least = where(cost <= least, float(start), best), minimum(cost, least)
        store(fit.stack, _place(window, start, _COST), cost)
        store(fit.stack, _place(window, start, _LOWER), lower)
        store(fit.stack, _place(window, start, _UPPER), upper)
        start -= 1
    store(fit.stack, _place(window, window.last + 1, 0), least)
    store(fit.stack, _place(window, window.last + 1, 1), best)
    return start + 1


@inner
def solve_narrow(
    sweep: Sweep,
    fit: Costs,
    window: Window,
    centre: float,
    ends: tuple[int, int, int],
    forward: Floats,
) -> None:
    """Fill `fit` for each end of one segment. A tie goes to the start of the end before.

    `ends` are the first end, the last, and the shift to their places in `fit` and `forward`.
    """
    first_end, last_end, shift = ends
    table_widths(sweep, last_end - window.first)
    best, tried = window.first, fit.stack
    for first in range(first_end, last_end + 1, ENDS):
        ranges = load(forward, side_of(first + shift, LOWER), 16)
        oldest = _try_starts(sweep, fit, window, centre, first, first_end, ranges)
        for lane in range(min(ENDS, last_end + 1 - first)):
            end, best = first + lane, max(best, oldest)
            least = at(tried, _place(window, window.last + 1, 0) + lane)
            if not at(tried, _place(window, best, _COST) + lane) <= least + TIE:
                best = int(at(tried, _place(window, window.last + 1, 1) + lane))
            low = at(tried, _place(window, best, _LOWER) + lane)
            high = -at(tried, _place(window, best, _UPPER) + lane)
            put(fit.costs, end + shift, at(tried, _place(window, best, _COST) + lane))
            put(fit.starts, end + shift, best)
            put(fit.means, end + shift, min(max(interval_mean(sweep.sums, best, end), low), high))
