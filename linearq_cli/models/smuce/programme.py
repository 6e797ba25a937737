"""The most likely step function among those with the fewest changes: dynamic programming.

Segment k starts within the limits of the end before it, and ends within its own.
"""

from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import Law
from linearq_cli.models.smuce.feasible import (
    LOWER,
    UPPER,
    Sweep,
    Window,
    advance,
    allowed_from,
    limit_at,
    open_window,
    raise_limit,
    side_of,
)
from linearq_cli.models.smuce.narrow import solve_narrow
from linearq_cli.models.smuce.shapes import LEAF, WIDTH, measure_blocks, measure_from_leaves
from linearq_cli.models.smuce.starts import FEW_STARTS, Costs, best_start, fill_leaves, fill_nodes
from linearq_cli.models.smuce.wide import solve_wide
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at
from linearq_cli.scan.likelihood import clamp_mean, with_mean
from linearq_cli.scan.sums import interval_mean, interval_size


class Limits(NamedTuple):
    """The confidence limits of each end, and the ranges that the two greedy passes found.

    `lows` and `highs` start with the position 0.
    """

    lows: Ints
    highs: Ints
    shifts: Ints  # an end within the limits k has the place end + shifts[k] in `forward` and a Fit
    forward: Floats  # the ranges from highs[k - 1] to each such end
    mirrored: Floats  # the ranges from each start to lows[k], indexed from the right


@inline
def _reference(sweep: Sweep, limits: Limits, k: int) -> Law:
    """Return the law that segment k's costs are measured against: the mean of all it could hold."""
    law = sweep.objective.law
    if k == 0:
        return law
    first, last = limits.lows[k - 1], limits.highs[k]
    size, mean = interval_size(sweep.sums, first, last), interval_mean(sweep.sums, first, last)
    return with_mean(law, clamp_mean(law, size, mean))


@inline
def _begin(sweep: Sweep, fit: Costs, limits: Limits, k: int) -> tuple[Window, Law]:
    """Set up the ranges and carried costs of segment k's starts; return them and the reference."""
    window = open_window(sweep.tree, limits.lows[k - 1], limits.highs[k - 1], limits.mirrored)
    before, law = _reference(sweep, limits, k - 1), _reference(sweep, limits, k)
    fill_leaves(sweep.sums, fit, window, limits.shifts[k - 1], before, law)
    return window, law


@entry
def solve_gaussian(
    sweep: Sweep, fit: Costs, limits: Limits, thorough: Ints, first: int, progress: Ints
) -> int:
    """Fill `fit` as `solve` does, but with vectors, for Gaussian data where `sweep.by_blocks`.

    It returns the first segment that it must leave to `solve`.
    """
    lows, highs, shifts, forward, _ = limits
    for k in range(first, len(lows)):
        if thorough[k] and highs[k - 1] - lows[k - 1] >= FEW_STARTS:
            return k
        window, law = _begin(sweep, fit, limits, k)
        if thorough[k]:
            solve_narrow(sweep, fit, window, law.mean, (lows[k], highs[k], shifts[k]), forward)
        else:
            solve_wide(sweep, fit, window, law.mean, (lows[k], highs[k], shifts[k]), forward)
        progress[0] = max(at(progress, 0), len(sweep.sums.head) + highs[k])
    return len(lows)


@entry
def solve(
    sweep: Sweep, fit: Costs, limits: Limits, thorough: Ints, first: int, stop: int, progress: Ints
) -> None:
    """Fill `fit` for the ends of the segments from `first` to before `stop`.

    The greedy passes have seen every interval of segment k except those that reach from within the
    limits of its start to within those of its end. These are costly and seldom matter, so they are
    left out unless `thorough[k]`. A fit that is best without them and still obeys them is the best.
    """
    tree, n = sweep.tree, len(sweep.sums.head) - 1
    lows, highs, shifts, forward, _ = limits
    for k in range(first, stop):
        window, law = _begin(sweep, fit, limits, k)
        fill_nodes(fit, window)
        if thorough[k] and sweep.by_blocks:  # the greedy passes needed no smaller blocks
            measure_from_leaves(sweep.shapes, sweep.sums)
            low, high = window.first & -WIDTH, min(highs[k] | (WIDTH - 1), n)
            measure_blocks(sweep.shapes, sweep.sums, (1, LEAF - 1), low, high)
        oldest = start = window.first
        for end in range(lows[k], highs[k] + 1):
            place = end + shifts[k]
            for side in range(2):
                raise_limit(tree, window, side, end, at(forward, side_of(place, side)))
            if thorough[k] and end > lows[k]:
                advance(sweep, window, oldest, end, end == lows[k] + 1)
            while oldest < window.last and (
                limit_at(tree, window, LOWER, oldest) > -limit_at(tree, window, UPPER, oldest)
            ):
                oldest += 1
            start, cost = best_start(sweep, fit, window, law, oldest, end, max(start, oldest))
            least, most = allowed_from(tree, window, start)
            fit.costs[place], fit.starts[place] = cost, start
            fit.means[place] = min(max(interval_mean(sweep.sums, start, end), least), most)
            progress[0] = max(at(progress, 0), n + end)
