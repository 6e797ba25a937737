"""H-SMUCE's dynamic programme: the most likely ends within their limits, with free variances.

A segment of length L costs L log(squares / L). Every candidate for segment k holds the *pivot*,
the last of its possible starts, so its moments are those of a left part and a right part merged.

Against a reference mean and variance near the segment's, the cost is `carried(start) - gain`. The
gain is convex in the sums of the excess and of its square, and falls with the length and with a
narrower range. So the corners of a box around a block of starts bound it.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.hsmuce.greedy import Data
from linearq_cli.models.hsmuce.moments import Moments, merged, moments_at, put_moments, width
from linearq_cli.models.smuce.feasible import (
    LOWER,
    ROOT,
    UPPER,
    Window,
    allowed_from,
    open_window,
    raise_limit,
    range_at,
    side_of,
)
from linearq_cli.models.smuce.programme import Limits
from linearq_cli.models.smuce.starts import TIE, Costs, put_three, starts_of, three_at
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, highest_bit, put

BOX = 5  # the least carried cost; the least and greatest sum of the excess; and of its square
_FEW = 4  # starts that are quicker to try than to bound


class Workspace(NamedTuple):
    """The arrays and constants that the dynamic programme works with."""

    fit: Costs  # its `blocks` hold a BOX for each node
    tree: Floats  # of ranges, as in a Sweep
    lefts: Floats  # the moments from each start to the pivot
    dither: float  # the variance of rounding, which keeps a segment of equal values finite
    single_cost: float  # the cost of a segment of one value


class Reference(NamedTuple):
    """The mean and variance, near a segment's own, that its costs are measured against."""

    mean: float
    variance: float


@inline
def _with_value(data: Data, moments: Moments, length: int, index: int) -> Moments:
    """Add the value at `index` to the moments of `length` values."""
    one = at(data.values, index), 0.0, at(data.floors, index)
    return merged(moments, length, one, 1) if length else one


@inner
def _moments_of(data: Data, first: int, stop: int) -> Moments:
    """Return the moments of values[first:stop]."""
    moments = 0.0, 0.0, 0.0
    for index in range(first, stop):
        moments = _with_value(data, moments, index - first, index)
    return moments


@inline
def _spanning(work: Workspace, window: Window, start: int, right: Moments, end: int) -> Moments:
    """Return the moments of (start, end], given those from the pivot to `end`."""
    left = moments_at(work.lefts, start - window.first)
    return merged(right, end - window.last, left, window.last - start)


@inline
def _totals(
    work: Workspace, reference: Reference, moments: Moments, length: int
) -> tuple[float, float]:
    """Return the sum of the excess over the reference, and that of its square less the variance."""
    excess = moments[0] - reference.mean
    squares = moments[1] + length * (excess * excess + work.dither - reference.variance)
    return length * excess, squares


@inline
def _fill_boxes(
    data: Data, work: Workspace, window: Window, reference: Reference, shift: int
) -> None:
    """Build the tree of boxes that bound the carried costs and sums of the window's starts."""
    boxes, left = work.fit.blocks, (reference.mean, 0.0, math.inf)
    usual = math.log(reference.variance)
    for leaf in range(window.leaves - 1, -1, -1):
        start = min(window.first + leaf, window.last)
        if start < window.last:
            left = _with_value(data, left, window.last - start - 1, start)
        put_moments(work.lefts, start - window.first, left)
        excess, squares = _totals(work, reference, left, window.last - start)
        carried = at(work.fit.costs, start + shift) + (window.last - start) * usual
        place = BOX * (window.leaves + leaf)
        put(boxes, place, carried + squares / reference.variance)
        for side in range(2):  # upper sides are negated, so that a node takes the least of each
            put(boxes, place + 1 + side, (1 - 2 * side) * excess)
            put(boxes, place + 3 + side, (1 - 2 * side) * squares)
    for node in range(window.leaves - 1, 0, -1):
        for i in range(BOX):
            least = min(at(boxes, 2 * BOX * node + i), at(boxes, 2 * BOX * node + BOX + i))
            put(boxes, BOX * node + i, least)


@inline
def _most_gain(
    boxes: Floats,
    node: int,
    reference: Reference,
    right: tuple[float, float],
    length: int,
    allowed: tuple[float, float],
) -> float:
    """Bound the gain of the starts under a node, whose segments have this length or more."""
    most, scale = 0.0, 1.0 / (length * reference.variance)
    low, high = allowed[0] - reference.mean, allowed[1] - reference.mean
    for side in range(2):
        excess = right[0] + (1 - 2 * side) * at(boxes, BOX * node + 1 + side)
        level = min(max(excess / length, low), high)
        explained = level * (2.0 * excess - length * level) * scale
        for other in range(2):
            surplus = (right[1] + (1 - 2 * other) * at(boxes, BOX * node + 3 + other)) * scale
            rest = surplus - explained  # the variance about the level is 1 + rest times the usual
            if not rest > -0.99:
                return math.inf
            gain = explained + _above_log(rest)
            most = gain if side + other == 0 else max(most, gain)
    return length * most


@inline
def _above_log(x: float) -> float:
    """Return an upper bound on x - log(1 + x) that is close to it near 0."""
    if abs(x) > 0.25:
        return x - math.log(1.0 + x)
    return x * x * (0.5 - x * (1 / 3 - x * (0.25 - min(x, 0.0) * 0.27)))


@inline
def _cost(work: Workspace, moments: Moments, length: int, allowed: tuple[float, float]) -> float:
    """Return a segment's cost, with its mean clamped to the allowed range."""
    if length == 1:
        return work.single_cost
    gap = moments[0] - min(max(moments[0], allowed[0]), allowed[1])
    return length * math.log(moments[1] / length + gap * gap + work.dither)


@inner
def _best_start(
    work: Workspace,
    window: Window,
    reference: Reference,
    right: Moments,
    end: int,
    guess: int,
    shift: int,
) -> tuple[int, float]:
    """Return the cheapest start for `end` and its cost.

    The guess is tried first, so it wins ties.
    """
    tree, stack, boxes = work.tree, work.fit.stack, work.fit.blocks
    totals, length = _totals(work, reference, right, end - window.last), end - window.last
    usual = length * math.log(reference.variance) + totals[1] / reference.variance
    best, least, top = window.last, math.inf, 2
    put_three(stack, 0, float(ROOT), *allowed_from(tree, window, end))
    put_three(
        stack, 1, float(window.leaves + guess - window.first), *allowed_from(tree, window, guess)
    )
    while top > 0:
        top -= 1
        number, low, high = three_at(stack, top)  # the range that the starts to its right allow
        node = int(number)
        first, last = starts_of(window, node)
        if first > last or low > high:
            continue
        if node < window.leaves and end - last > 1:
            gain = _most_gain(boxes, node, reference, totals, end - last, (low, high))
            if at(boxes, BOX * node) + usual - gain >= least - TIE:
                continue
        if node < window.leaves // _FEW:
            right_low, right_high = range_at(tree, 2 * node + 1)
            put_three(stack, top, float(2 * node), max(low, right_low), min(high, right_high))
            put_three(stack, top + 1, float(2 * node + 1), low, high)
            top += 2
            continue
        for start in range(last, first - 1, -1):
            start_low, start_high = range_at(tree, window.leaves + start - window.first)
            low, high = max(low, start_low), min(high, start_high)
            if low > high:
                break
            moments = _spanning(work, window, start, right, end)
            cost = at(work.fit.costs, start + shift) + _cost(
                work, moments, end - start, (low, high)
            )
            if cost < least - TIE:
                best, least = start, cost
    return best, least


@inline
def _narrow(data: Data, work: Workspace, window: Window, right: Moments, end: int) -> None:
    """Narrow the ranges by the intervals from within the start's limits to `end`.

    Neither greedy pass has seen these intervals.
    """
    for level in range(highest_bit(end - window.last) + 1, len(data.factors)):
        start = end - (1 << level)
        if start < window.first or not (data.sliding or end & ((1 << level) - 1) == 0):
            return
        moments = _spanning(work, window, start, right, end)
        reach = width(moments, end - start, at(data.factors, level))
        raise_limit(work.tree, window, LOWER, start, moments[0] - reach)
        raise_limit(work.tree, window, UPPER, start, -moments[0] - reach)


@entry
def solve(data: Data, work: Workspace, limits: Limits, progress: Ints) -> None:
    """Fill `work.fit` for every end within its limits."""
    lows, highs, shifts, forward, mirrored = limits
    fit, tree = work.fit, work.tree
    for k in range(1, len(lows)):
        window = open_window(tree, lows[k - 1], highs[k - 1], mirrored)
        right = _moments_of(data, window.last, lows[k])
        first, stop = lows[k - 1] + highs[k - 1] >> 1, lows[k] + highs[k] >> 1
        mean, squares, floor = _moments_of(data, first, stop) if window.leaves > _FEW else right
        reference = Reference(mean, max(squares / (stop - first) + work.dither, floor))
        _fill_boxes(data, work, window, reference, shifts[k - 1])
        start, base = window.last, at(fit.costs, window.last + shifts[k - 1])
        for end in range(lows[k], highs[k] + 1):
            place = end + shifts[k]
            if end > lows[k]:
                right = _with_value(data, right, end - 1 - window.last, end - 1)
                _narrow(data, work, window, right, end)
            for side in range(2):
                raise_limit(tree, window, side, end, at(forward, side_of(place, side)))
            start, cost = _best_start(work, window, reference, right, end, start, shifts[k - 1])
            low, high = allowed_from(tree, window, start)
            mean = _spanning(work, window, start, right, end)[0]
            put(fit.costs, place, cost - base)
            put(fit.starts, place, start)
            put(fit.means, place, min(max(mean, low), high))
        progress[0] = highs[k]
