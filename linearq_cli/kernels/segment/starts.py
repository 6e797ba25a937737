"""The best start for a segment that ends at a given position, by branch and bound.

Costs are measured against a reference mean near the segment's, which leaves

    cost(end) = min over start of  carried(start) - gain(start, end),

where `gain` is the log likelihood ratio of the best allowed mean against the reference. It is
convex in the excess and the length together, falls with the length and shrinks with the allowed
range. So a block of starts has a cheap lower bound, and the search takes about log time.
"""

from typing import NamedTuple

import numpy as np

from linearq_cli.kernels.compile.inner import inline, inner
from linearq_cli.kernels.compile.simd import Floats, Ints, at, highest_bit, put
from linearq_cli.kernels.likelihood import llr, moved, peak_llr, room
from linearq_cli.kernels.segment.feasible import ROOT, Sweep, Window, allowed_from, range_at
from linearq_cli.kernels.sums import Sums, interval_sums
from linearq_cli.model.families import NORMAL, Law

TIE = 1e-10  # log likelihoods this close count as equal


class Fit(NamedTuple):
    """For each position that can end a segment: its cost, and that segment's start and mean."""

    costs: Floats
    starts: Ints
    means: Floats
    # The tree of starts again. A node holds its least carried cost, and its least and greatest
    # prefix sum of the excess over the reference.
    blocks: Floats
    # The same three for inner nodes, less the chord from the node's first start to its last.
    bends: Floats
    stack: Floats  # of nodes, each with the range that the starts to its right allow


def build_fit(places: int, widest: int) -> Fit:
    leaves = 1 << widest.bit_length()
    tables = np.zeros(places), np.zeros(places, np.int64), np.zeros(places)
    return Fit(*tables, np.empty(6 * leaves), np.empty(3 * leaves), np.empty(512))


@inline
def _three_at(array: Floats, place: int) -> tuple[float, float, float]:
    return at(array, 3 * place), at(array, 3 * place + 1), at(array, 3 * place + 2)


@inline
def _put_three(array: Floats, place: int, one: float, two: float, three: float) -> None:
    put(array, 3 * place, one)
    put(array, 3 * place + 1, two)
    put(array, 3 * place + 2, three)


@inline
def leaf_at(fit: Fit, node: int) -> tuple[float, float]:
    """A start's carried cost and prefix sum."""
    return at(fit.blocks, 3 * node), at(fit.blocks, 3 * node + 1)


@inline
def fill_leaves(sums: Sums, fit: Fit, window: Window, shift: int, before: Law, law: Law) -> None:
    """Carry the costs of the previous segment's ends, at end + shift, over to the new reference."""
    for start in range(window.first, window.last + 1):
        cost, height = at(fit.costs, start + shift) - at(fit.costs, window.first + shift), 0.0
        if start > window.first:
            length = float(start - window.first)
            total, height = interval_sums(sums, law.mean, window.first, start)
            excess = interval_sums(sums, before.mean, window.first, start)[1]
            cost += llr(before, length, total, excess) - llr(law, length, total, height)
        _put_three(fit.blocks, window.leaves + start - window.first, cost, height, height)


@inline
def _starts_of(window: Window, node: int) -> tuple[int, int]:
    """The first and last under a node. Past the window's end, the first is the greater."""
    level = highest_bit(window.leaves) - highest_bit(node)
    first = window.first + (node << level) - window.leaves
    return first, min(first + (1 << level) - 1, window.last)


@inline
def fill_nodes(fit: Fit, window: Window) -> None:
    leaves = window.leaves - window.first
    for node in range(ROOT, window.leaves):
        first, last = _starts_of(window, node)
        if first > last:
            continue
        cost, height = leaf_at(fit, leaves + first)
        last_cost, last_height = leaf_at(fit, leaves + last)
        steps = max(last - first, 1)
        cost_slope, slope = (last_cost - cost) / steps, (last_height - height) / steps
        least, lowest, highest, dip, below, above = cost, height, height, 0.0, 0.0, 0.0
        for step in range(1, last - first + 1):
            own_cost, own = leaf_at(fit, leaves + first + step)
            least, lowest, highest = min(least, own_cost), min(lowest, own), max(highest, own)
            dip, bend = min(dip, own_cost - cost - step * cost_slope), own - height - step * slope
            below, above = min(below, bend), max(above, bend)
        _put_three(fit.blocks, node, least, lowest, highest)
        _put_three(fit.bends, node, dip, below, above)


@inner
def _skewed_gain(
    law: Law, length: float, total: float, excess: float, low: float, high: float
) -> float:
    gain = llr(law, length, total, excess)
    mean = total / length
    if mean < low or mean > high:
        allowed = min(max(mean, low), high)
        gain -= llr(moved(law, allowed), length, total, excess - length * (allowed - law.mean))
    return gain


@inline
def _normal_gain(law: Law, length: float, excess: float, low: float, high: float) -> float:
    allowed = min(max(excess / length, low - law.mean), high - law.mean)
    return allowed / law.size * ((excess - 0.5 * length * allowed) / law.size)


@inner
def _most_gain(
    law: Law, shortest: float, longest: float, excess: float, low: float, high: float
) -> float:
    sign = 1.0 if excess > 0.0 else -1.0
    if abs(excess) >= shortest * room(law, sign):
        return peak_llr(law, shortest, longest, sign, abs(excess))
    return _skewed_gain(law, shortest, shortest * law.mean + excess, excess, low, high)


@inline
def _least_cost(
    fit: Fit, window: Window, law: Law, node: int, end: int, height: float, low: float, high: float
) -> float:
    """A lower bound over a node's starts, whose means lie from `low` to `high`.

    The cost is concave, so it is least at a corner of any box around the starts. For Gaussian data
    the box follows their chord, which makes the bound tight on smooth data too.
    """
    first, last = _starts_of(window, node)
    if law.curve != NORMAL:
        carried, lowest, highest = _three_at(fit.blocks, node)
        shortest, longest = float(end - last), float(end - first)
        return carried - max(
            _most_gain(law, shortest, longest, height - lowest, low, high),
            _most_gain(law, shortest, longest, height - highest, low, high),
        )
    dip, below, above = _three_at(fit.bends, node)
    least = np.inf
    for start in (first, last):
        carried, before = leaf_at(fit, window.leaves + start - window.first)
        for bend in (below, above):
            gain = _normal_gain(law, float(end - start), height - before - bend, low, high)
            least = min(least, carried + dip - gain)
    return least


@inner
def _cost(sweep: Sweep, fit: Fit, window: Window, law: Law, start: int, end: int) -> float:
    low, high = allowed_from(sweep.tree, window, start)
    total, excess = interval_sums(sweep.sums, law.mean, start, end)
    carried = leaf_at(fit, window.leaves + start - window.first)[0]
    if law.curve == NORMAL:
        return carried - _normal_gain(law, float(end - start), excess, low, high)
    return carried - _skewed_gain(law, float(end - start), total, excess, low, high)


@inline
def best_start(
    sweep: Sweep, fit: Fit, window: Window, law: Law, oldest: int, end: int, guess: int
) -> tuple[int, float]:
    """The start from `oldest` on with the least cost, and that cost. A tie goes to `guess`."""
    tree, stack = sweep.tree, fit.stack
    best, least = guess, _cost(sweep, fit, window, law, guess, end)
    height = interval_sums(sweep.sums, law.mean, window.first, end)[1]
    _put_three(stack, 0, float(ROOT), *allowed_from(tree, window, end))
    top = 1
    while top > 0:
        top -= 1
        number, low, high = _three_at(stack, top)
        node = int(number)
        first, last = _starts_of(window, node)
        if last < oldest or first > last:
            continue
        if node >= window.leaves:
            cost = least if first == best else _cost(sweep, fit, window, law, first, end)
            if cost < least - TIE:
                best, least = first, cost
            continue
        if _least_cost(fit, window, law, node, end, height, low, high) >= least - TIE:
            continue
        left, right = 2 * node, 2 * node + 1
        left_first = best < _starts_of(window, right)[0]  # the side of the best so far
        left_place, right_place = (top + 1, top) if left_first else (top, top + 1)
        right_low, right_high = range_at(tree, right)
        _put_three(stack, left_place, float(left), max(low, right_low), min(high, right_high))
        _put_three(stack, right_place, float(right), low, high)
        top += 2
    return best, least
