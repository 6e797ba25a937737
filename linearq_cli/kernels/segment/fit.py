"""The most likely step function among those with the fewest changes: dynamic programming.

Segment k starts within the limits of the end before it, and ends within its own. Costs are
measured against a reference mean near the segment's, which leaves

    cost(end) = min over start of  carried(start) - gain(start, end),

where `gain` is the log likelihood ratio of the best allowed mean against the reference. It is
convex in the excess, falls with the length and shrinks with the allowed range, so a block of starts
has a cheap lower bound, and branch and bound finds the best start in about log time.
"""

from typing import NamedTuple

import numpy as np

from linearq_cli.kernels.compile.entry import entry
from linearq_cli.kernels.compile.inner import inline, inner
from linearq_cli.kernels.compile.simd import Floats, Ints, at, highest_bit, put
from linearq_cli.kernels.likelihood import inside, llr, moved, peak_llr, room
from linearq_cli.kernels.segment.feasible import (
    LOWER,
    ROOT,
    UPPER,
    Sweep,
    Window,
    advance,
    limit_at,
    open_window,
    raise_limit,
    range_at,
    side_of,
)
from linearq_cli.kernels.sums import Sums, interval_mean, interval_sums
from linearq_cli.model.families import Law

_TIE = 1e-10  # log likelihoods this close count as equal


class Limits(NamedTuple):
    """What the greedy passes found. `lows` and `highs` start with the position 0."""

    lows: Ints
    highs: Ints
    forward: Floats  # the ranges from highs[k - 1] to each end
    mirrored: Floats  # the ranges from each start to lows[k], indexed from the right


class Fit(NamedTuple):
    """For each position that can end a segment: its cost, and that segment's start and mean."""

    costs: Floats
    starts: Ints
    means: Floats
    # The tree of starts again. A node holds its least carried cost, and its least and greatest
    # prefix sum of the excess over the reference.
    blocks: Floats
    stack: Floats  # of nodes, each with the range that the starts to its right allow


@inline
def _three_at(array: Floats, place: int) -> tuple[float, float, float]:
    return at(array, 3 * place), at(array, 3 * place + 1), at(array, 3 * place + 2)


@inline
def _put_three(array: Floats, place: int, one: float, two: float, three: float) -> None:
    put(array, 3 * place, one)
    put(array, 3 * place + 1, two)
    put(array, 3 * place + 2, three)


@inline
def _carried(fit: Fit, node: int) -> float:
    return _three_at(fit.blocks, node)[0]


@inline
def _allowed(tree: Floats, window: Window, start: int) -> tuple[float, float]:
    return limit_at(tree, window, LOWER, start), -limit_at(tree, window, UPPER, start)


def build_fit(n: int, widest: int) -> Fit:
    blocks = np.empty(6 << widest.bit_length())
    return Fit(np.zeros(n + 1), np.zeros(n + 1, np.int64), np.zeros(n + 1), blocks, np.empty(512))


@inner
def _gain(law: Law, length: float, total: float, excess: float, low: float, high: float) -> float:
    gain = llr(law, length, total, excess)
    mean = total / length
    if mean < low or mean > high:
        allowed = min(max(mean, low), high)
        gain -= llr(moved(law, allowed), length, total, excess - length * (allowed - law.mean))
    return gain


@inline
def _most_gain(
    law: Law, shortest: float, longest: float, excess: float, low: float, high: float
) -> float:
    sign = 1.0 if excess > 0.0 else -1.0
    if abs(excess) >= shortest * room(law, sign):
        return peak_llr(law, shortest, longest, sign, abs(excess))
    return _gain(law, shortest, shortest * law.mean + excess, excess, low, high)


@inner
def _cost(sweep: Sweep, fit: Fit, window: Window, law: Law, start: int, end: int) -> float:
    low, high = _allowed(sweep.tree, window, start)
    total, excess = interval_sums(sweep.sums, law.mean, start, end)
    carried = _carried(fit, window.leaves + start - window.first)
    return carried - _gain(law, float(end - start), total, excess, low, high)


@inline
def _best_start(
    sweep: Sweep, fit: Fit, window: Window, law: Law, oldest: int, end: int, guess: int
) -> tuple[int, float]:
    tree, blocks, stack = sweep.tree, fit.blocks, fit.stack
    best, least = guess, _cost(sweep, fit, window, law, guess, end)
    height = interval_sums(sweep.sums, law.mean, window.first, end)[1]
    _put_three(stack, 0, float(ROOT), *_allowed(tree, window, end))
    top = 1
    while top > 0:
        top -= 1
        number, low, high = _three_at(stack, top)
        node = int(number)
        level = highest_bit(window.leaves) - highest_bit(node)
        first = window.first + (node << level) - window.leaves
        last = min(first + (1 << level) - 1, window.last)
        if last < oldest or first > last:
            continue
        if level == 0:
            cost = least if first == best else _cost(sweep, fit, window, law, first, end)
            if cost < least - _TIE:
                best, least = first, cost
            continue
        shortest, longest = float(end - last), float(end - first)
        carried, lowest, highest = _three_at(blocks, node)
        gain = max(
            _most_gain(law, shortest, longest, height - lowest, low, high),
            _most_gain(law, shortest, longest, height - highest, low, high),
        )
        if carried - gain >= least - _TIE:
            continue
        left, right = 2 * node, 2 * node + 1
        left_first = _carried(fit, left) <= _carried(fit, right)
        left_place, right_place = (top + 1, top) if left_first else (top, top + 1)
        right_low, right_high = range_at(tree, right)
        _put_three(stack, left_place, float(left), max(low, right_low), min(high, right_high))
        _put_three(stack, right_place, float(right), low, high)
        top += 2
    return best, least


@inline
def _fill_blocks(sums: Sums, fit: Fit, window: Window, before: Law, law: Law) -> None:
    """Carry the costs of the previous segment's ends over to the new reference."""
    blocks = fit.blocks
    for offset in range(window.leaves):
        start = min(window.first + offset, window.last)
        cost, height = at(fit.costs, start) - at(fit.costs, window.first), 0.0
        if start > window.first:
            length = float(start - window.first)
            total, height = interval_sums(sums, law.mean, window.first, start)
            excess = interval_sums(sums, before.mean, window.first, start)[1]
            cost += llr(before, length, total, excess) - llr(law, length, total, height)
        _put_three(blocks, window.leaves + offset, cost, height, height)
    for node in range(window.leaves - 1, 0, -1):
        cost, lowest, highest = _three_at(blocks, 2 * node)
        other, low, high = _three_at(blocks, 2 * node + 1)
        _put_three(blocks, node, min(cost, other), min(lowest, low), max(highest, high))


@inline
def _solve(sweep: Sweep, fit: Fit, limits: Limits, thorough: Ints, progress: Ints) -> None:
    tree, law = sweep.tree, sweep.objective.law
    lows, highs, forward, mirrored = limits
    for k in range(1, len(lows)):
        window = open_window(tree, lows[k - 1], highs[k - 1], mirrored)
        reference = interval_mean(sweep.sums, window.first, highs[k])
        before, law = law, moved(law, inside(law, float(highs[k] - window.first), reference))
        _fill_blocks(sweep.sums, fit, window, before, law)
        oldest = start = window.first
        for end in range(lows[k], highs[k] + 1):
            for side in range(2):
                raise_limit(tree, window, side, end, at(forward, side_of(end, side)))
            if thorough[k] and end > lows[k]:
                advance(sweep, window, oldest, end, end == lows[k] + 1)
            while oldest < window.last and (
                limit_at(tree, window, LOWER, oldest) > -limit_at(tree, window, UPPER, oldest)
            ):
                oldest += 1
            start, cost = _best_start(sweep, fit, window, law, oldest, end, max(start, oldest))
            low, high = _allowed(tree, window, start)
            fit.costs[end], fit.starts[end] = cost, start
            fit.means[end] = min(max(interval_mean(sweep.sums, start, end), low), high)
            progress[0] = max(at(progress, 0), len(forward) - 2 + end)


@entry
def most_likely(
    sweep: Sweep, fit: Fit, limits: Limits, thorough: Ints, ends: Ints, progress: Ints
) -> bool:
    """Fill `ends`, and say whether they are right.

    The greedy passes have seen every interval of segment k except those that reach from within the
    limits of its start to within those of its end. These are costly and seldom matter, so they are
    left out unless `thorough[k]`. A fit that is best without them and still obeys them is the best
    one. Where it does not obey them, `thorough[k]` is set for another call.
    """
    _solve(sweep, fit, limits, thorough, progress)
    lows, highs, _, mirrored = limits
    end, right = highs[len(highs) - 1], True
    for k in range(len(ends) - 1, 0, -1):
        ends[k], start = end, fit.starts[end]
        if not thorough[k] and start < highs[k - 1] and end > lows[k]:
            window = open_window(sweep.tree, start, start, mirrored)
            for position in range(lows[k] + 1, end + 1):
                advance(sweep, window, start, position, position == lows[k] + 1)
            low, high = range_at(sweep.tree, ROOT)
            if not low <= fit.means[end] <= high:
                thorough[k], right = 1, False
        end = start
    return right
