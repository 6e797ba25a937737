"""One step of the dynamic programme for Gaussian data and few starts: try every pair."""

import math

from linearq_cli.kernels.compile.inner import inner
from linearq_cli.kernels.compile.simd import Floats, at, put
from linearq_cli.kernels.segment.feasible import LOWER, UPPER, Sweep, Window, side_of
from linearq_cli.kernels.segment.lanes import table_widths
from linearq_cli.kernels.segment.shapes import WIDTH
from linearq_cli.kernels.segment.starts import TIE, Fit, leaf_at
from linearq_cli.kernels.sums import interval_mean, interval_sums


@inner
def solve_narrow(
    sweep: Sweep,
    fit: Fit,
    window: Window,
    centre: float,
    ends: tuple[int, int, int],
    forward: Floats,
) -> None:
    """Fill `fit` for each end of one segment, by trying every start.

    `ends` are the first end, the last, and the shift to their places in `fit` and `forward`.

    The tree's leaves hold each start's range, and are narrowed as the end advances.
    """
    first_end, last_end, shift = ends
    tree, sums, leaves = sweep.tree, sweep.sums, window.leaves - window.first
    scale = 1.0 / sweep.objective.law.size
    table_widths(sweep, last_end - window.first)
    oldest = best = window.first
    for end in range(first_end, last_end + 1):
        height = interval_sums(sums, centre, window.first, end)[1]
        lower = at(forward, side_of(end + shift, LOWER))
        upper = at(forward, side_of(end + shift, UPPER))
        kept, kept_cost, least = max(best, oldest), math.inf, math.inf
        for start in range(window.last, oldest - 1, -1):
            carried, before = leaf_at(fit, leaves + start)
            mean = (height - before) * at(sweep.inverses, end - start + WIDTH)
            if start < window.last and end > first_end:  # the greedy passes have seen the others
                width = at(sweep.widths, end - start + WIDTH)
                low, high = centre + (mean - width), centre + (mean + width)
                lower = max(lower, low + 2.0**-52 * abs(low))
                upper = max(upper, 2.0**-52 * abs(high) - high)
            lower = max(lower, at(tree, side_of(leaves + start, LOWER)))
            upper = max(upper, at(tree, side_of(leaves + start, UPPER)))
            if lower > -upper and start < window.last:
                oldest = start + 1
                break
            put(tree, side_of(leaves + start, LOWER), lower)
            put(tree, side_of(leaves + start, UPPER), upper)
            allowed = min(max(mean, lower - centre), -upper - centre) * scale
            cost = carried - (end - start) * allowed * (mean * scale - 0.5 * allowed)
            best, least = (start, cost) if cost <= least else (best, least)
            kept_cost = cost if start == kept else kept_cost
        if kept_cost <= least + TIE:
            best, least = kept, kept_cost
        low = at(tree, side_of(leaves + best, LOWER))
        high = -at(tree, side_of(leaves + best, UPPER))
        fit.costs[end + shift], fit.starts[end + shift] = least, best
        fit.means[end + shift] = min(max(interval_mean(sums, best, end), low), high)
