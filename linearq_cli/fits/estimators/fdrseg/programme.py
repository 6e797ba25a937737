"""The least squares among the fits with the fewest segments: one layer of ends after another.

A layer's starts are those ends of the layer before that a feasible segment has reached. As in
`segment.starts`, a cost is `carried(start) - gain`, and branch and bound finds the best start.
Every segment from a block of starts holds the stretch from its last, which bounds its range. That
is costly to find, so it is asked of a block only while ranges have been dismissing candidates, and
is kept for the next ends.

The same programme also runs *relaxed*, with every segment allowed every mean. That is far quicker,
and bounds what a fit through each end can gain.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.fits.estimators.fdrseg.hulls import BASE
from linearq_cli.fits.estimators.fdrseg.layers import first_candidate
from linearq_cli.fits.estimators.fdrseg.stretches import Stretches, allowed, forget, stretch
from linearq_cli.models.smuce.feasible import ROOT, Window
from linearq_cli.models.smuce.starts import (
    TIE,
    Costs,
    fill_nodes,
    leaf_at,
    put_three,
    starts_of,
    three_at,
)
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, highest_bit, put
from linearq_cli.scan.sums import Sums, interval_mean, interval_sums

_NONE = -1


class Pass(NamedTuple):
    """Which programme to run, and where to keep what each end's best fit gains."""

    is_relaxed: bool
    trims: bool  # whether to begin each layer by dropping the far ends that no segment reaches
    mean: float  # of the whole series
    gains: Floats  # the log likelihood ratio against that mean, up to each end
    needed: Floats  # the gain below which an end is of no use, and counts as out of reach
    ranges: Floats  # for each block of starts: bounds on the mean, and the last end they hold for


class Layer(NamedTuple):
    """The positions at which the next segment may start."""

    starts: Ints  # ascending; a Window counts in these
    window: Window
    centre: float  # the reference mean
    task: Pass


@inline
def _gain(length: int, excess: float, low: float, high: float) -> float:
    """Return the log likelihood ratio of the best mean in [low, high] against the reference."""
    level = min(max(excess / length, low), high)
    return level * (excess - 0.5 * length * level)


@inline
def _most_gain(length: int, excesses: tuple[float, float], low: float, high: float) -> float:
    """Bound the gain over a range of excesses. It is -inf if no mean is allowed."""
    if low > high:
        return -math.inf
    return max(_gain(length, excesses[0], low, high), _gain(length, excesses[1], low, high))


@inline
def _carry_over(sums: Sums, sd: float, fit: Costs, layer: Layer, before: float) -> None:
    """Restate the costs of a layer's starts against its reference mean, and build their tree."""
    first, lift = at(layer.starts, 0), (layer.centre - before) / sd
    for index in range(layer.window.last + 1):
        start = at(layer.starts, index)
        height = interval_sums(sums, layer.centre, first, start)[1] / sd
        cost = at(fit.costs, start) - at(fit.costs, first)
        if index:
            cost += lift * (height + 0.5 * (start - first) * lift)
        put_three(fit.blocks, layer.window.leaves + index, cost, height, height)
    fill_nodes(fit, layer.window)
    for node in range(2 * layer.window.leaves):
        put(layer.task.ranges, 3 * node + 2, -1.0)


@inner
def _best_start(
    stretches: Stretches, sums: Sums, fit: Costs, layer: Layer, latest: int, end: int, guess: int
) -> int:
    """Find the cheapest feasible start for `end`, among the layer's starts up to `latest`.

    It fills `fit` at `end` and returns the start's index, or returns _NONE if there is no such
    start.
    """
    starts, window, centre, task = layer
    stack, sd = fit.stack, stretches.sd
    origin, lift = at(starts, 0), (centre - task.mean) / sd
    height = interval_sums(sums, centre, origin, end)[1] / sd
    of_centre = at(task.gains, origin) + lift * (height + 0.5 * (end - origin) * lift)
    least = of_centre - at(task.needed, end)
    best, lower, upper, use_ranges = _NONE, -math.inf, math.inf, False
    stack[0], stack[1], top = ROOT, window.leaves + guess, 2
    while top > 0:
        top -= 1
        node = int(at(stack, top))
        first, last = starts_of(window, node)
        last = min(last, latest)
        if first > last or (first == last == best):
            continue
        carried, lowest, highest = three_at(fit.blocks, node)
        if first == last:
            carried, lowest = leaf_at(fit, window.leaves + first)
            highest = lowest
        length = end - at(starts, last)
        if carried - max(highest - height, height - lowest) ** 2 / (2 * length) >= least - TIE:
            continue
        if task.is_relaxed and first == last:
            best, least = first, carried - (height - lowest) ** 2 / (2 * length)
            continue
        if not task.is_relaxed:
            excesses = height - lowest, height - highest
            low, high, until = three_at(task.ranges, node)
            if end <= until and carried - _most_gain(length, excesses, low, high) >= least - TIE:
                use_ranges = True
                continue
            if use_ranges or first == last:
                anchor = at(starts, last)
                record = stretch(stretches, anchor, end)
                base = at(stretches.store, record + BASE)
                # A block's range holds for as many more ends as the block is wide.
                later = anchor - at(starts, first) if last < latest or latest == window.last else 0
                longest = min(end + later, len(stretches.values)) - at(starts, first)
                below, above = allowed(stretches, record, length, longest, False)
                low, high = (base - centre + below) / sd, (base - centre + above) / sd
                put_three(task.ranges, node, low, high, float(end + later))
                cost = carried - _most_gain(length, excesses, low, high)
                use_ranges = cost >= least - TIE
                if not use_ranges and first == last:
                    best, least, lower, upper = first, cost, base + below, base + above
                if use_ranges or first == last:
                    continue
        cheaper = three_at(fit.blocks, 2 * node + 1)[0] <= three_at(fit.blocks, 2 * node)[0]
        put(stack, top, float(2 * node + 1 - cheaper))
        put(stack, top + 1, float(2 * node + cheaper))
        top += 2
    if best != _NONE:
        start = at(starts, best)
        mean = interval_mean(sums, start, end)
        level = min(max(mean, lower), upper)
        put(fit.costs, end, least)
        put(fit.starts, end, start)
        put(fit.means, end, level)
        gain = ((mean - task.mean) / sd) ** 2 - ((mean - level) / sd) ** 2
        put(task.gains, end, at(task.gains, start) + 0.5 * (end - start) * gain)
    return best


@inline
def _out_of_reach(stretches: Stretches, layer: Layer, ends: Ints) -> int:
    """Count the first of the descending `ends`, as far as bisection proves that none is reached."""
    last, proved, unproved = layer.window.last, 0, len(ends)
    while unproved - proved > 1 + (len(ends) >> 6):
        middle = (proved + unproved) >> 1
        near = at(ends, middle - 1)
        is_beyond = near > at(layer.starts, last)
        if is_beyond and first_candidate(stretches, layer.starts, last, -1, near, at(ends, 0)) < 0:
            proved = middle
        else:
            unproved = middle
    return proved


@inline
def _reach_ends(stretches: Stretches, sums: Sums, fit: Costs, layer: Layer, ends: Ints) -> int:
    """Fill `fit` at each of the descending `ends` that a feasible segment reaches; count them.

    Those ends are moved to the back of the array.
    """
    starts, last = layer.starts, layer.window.last
    index, latest, guess, span, reached, failures = len(ends) - 1, -1, last, 0, 0, 0
    while index >= 0 and not at(stretches.overflowed, 0):
        end = at(ends, index)
        while latest < last and at(starts, latest + 1) < end:
            latest += 1
        if span and latest == last:  # after a failure, try to dismiss many ends at once
            far = at(ends, max(index + 1 - span, 0))
            if first_candidate(stretches, starts, last, -1, end, far) < 0:
                index, span = index - span, 2 * span
            else:
                span >>= 1
            continue
        best = _best_start(stretches, sums, fit, layer, latest, end, guess)
        if best == _NONE:  # a try is costly, so ever more failures come between two
            failures += 1
            span = 0 if failures & failures - 1 or layer.task.is_relaxed else 8
        else:
            reached, guess, span = reached + 1, best, 0
            put(ends, len(ends) - reached, end)
        index -= 1
    return reached


@entry
def solve(
    stretches: Stretches,
    sums: Sums,
    fit: Costs,
    queue: Ints,
    edges: Ints,
    starts: Ints,
    task: Pass,
    progress: Ints,
) -> None:
    """Fill `fit` at each end that lies on a fit with the fewest segments."""
    forget(stretches)
    starts[0], count, centre = 0, 1, 0.0
    for depth in range(len(edges) - 3, -1, -1):
        ends, first = queue[edges[depth] : edges[depth + 1]], at(starts, 0)
        if len(ends) == 0:
            return
        before, centre = centre, interval_mean(sums, first, max(at(ends, 0), first + 1))
        layer = Layer(starts, Window(0, count - 1, 1 << highest_bit(count - 1) + 1), centre, task)
        ends = ends[_out_of_reach(stretches, layer, ends) if task.trims else 0 :]
        _carry_over(sums, stretches.sd, fit, layer, before)
        count = _reach_ends(stretches, sums, fit, layer, ends)
        if count == 0:
            return
        for index in range(count):
            put(starts, index, at(ends, len(ends) - 1 - index))
        progress[0] = len(queue) + at(starts, 0)
