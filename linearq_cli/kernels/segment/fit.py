"""The most likely step function among those with the fewest changes: dynamic programming.

Segment k starts within the limits of the end before it, and ends within its own.
"""

from typing import NamedTuple

from linearq_cli.kernels.compile.entry import entry
from linearq_cli.kernels.compile.inner import inline
from linearq_cli.kernels.compile.simd import Floats, Ints, at
from linearq_cli.kernels.likelihood import inside, moved
from linearq_cli.kernels.segment.feasible import (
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
from linearq_cli.kernels.segment.narrow import solve_narrow
from linearq_cli.kernels.segment.shapes import LEAF, measure_blocks
from linearq_cli.kernels.segment.starts import Fit, best_start, fill_leaves, fill_nodes
from linearq_cli.kernels.sums import interval_mean
from linearq_cli.model.families import Law

FEW_STARTS = 256  # for this many, trying every pair is quicker than branch and bound


class Limits(NamedTuple):
    """What the greedy passes found. `lows` and `highs` start with the position 0."""

    lows: Ints
    highs: Ints
    shifts: Ints  # an end within the limits k has the place end + shifts[k] in `forward` and a Fit
    forward: Floats  # the ranges from highs[k - 1] to each such end
    mirrored: Floats  # the ranges from each start to lows[k], indexed from the right


@inline
def _solve_wide(
    sweep: Sweep,
    fit: Fit,
    window: Window,
    law: Law,
    ends: tuple[int, int, int],
    forward: Floats,
    thorough: bool,
) -> None:
    first_end, last_end, shift = ends
    tree = sweep.tree
    fill_nodes(fit, window)
    if thorough and sweep.by_blocks:
        measure_blocks(
            sweep.shapes,
            sweep.sums,
            (1, LEAF - 1),
            window.first & -(1 << LEAF),
            min(last_end | ((1 << LEAF) - 1), len(sweep.sums.head) - 1),
        )
    oldest = start = window.first
    for end in range(first_end, last_end + 1):
        for side in range(2):
            raise_limit(tree, window, side, end, at(forward, side_of(end + shift, side)))
        if thorough and end > first_end:
            advance(sweep, window, oldest, end, end == first_end + 1, 0)
        while oldest < window.last and (
            limit_at(tree, window, LOWER, oldest) > -limit_at(tree, window, UPPER, oldest)
        ):
            oldest += 1
        start, cost = best_start(sweep, fit, window, law, oldest, end, max(start, oldest))
        low, high = allowed_from(tree, window, start)
        fit.costs[end + shift], fit.starts[end + shift] = cost, start
        fit.means[end + shift] = min(max(interval_mean(sweep.sums, start, end), low), high)


@entry
def most_likely(
    sweep: Sweep, fit: Fit, limits: Limits, thorough: Ints, ends: Ints, progress: Ints
) -> None:
    """Fill `ends`, and `fit` on the way.

    The greedy passes have seen every interval of segment k except those that reach from within the
    limits of its start to within those of its end. These are costly and seldom matter, so they are
    left out unless `thorough[k]`. A fit that is best without them and still obeys them is the best.
    """
    law, n = sweep.objective.law, len(sweep.sums.head) - 1
    lows, highs, shifts, forward, mirrored = limits
    for k in range(1, len(lows)):
        window = open_window(sweep.tree, lows[k - 1], highs[k - 1], mirrored)
        reference = interval_mean(sweep.sums, window.first, highs[k])
        before, law = law, moved(law, inside(law, float(highs[k] - window.first), reference))
        fill_leaves(sweep.sums, fit, window, shifts[k - 1], before, law)
        own = lows[k], highs[k], shifts[k]
        if sweep.by_blocks and thorough[k] and window.last - window.first < FEW_STARTS:
            solve_narrow(sweep, fit, window, law.mean, own, forward)
        else:
            _solve_wide(sweep, fit, window, law, own, forward, thorough[k] != 0)
        progress[0] = max(at(progress, 0), n + highs[k])
    end = n
    for k in range(len(ends) - 1, 0, -1):
        ends[k], end = end, fit.starts[end + shifts[k]]
