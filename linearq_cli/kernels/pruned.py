"""The exact pruned search.

Invariant: `best` is an interval that was evaluated accurately, and every interval passed over
lies in a pair of blocks whose upper bound cannot beat it. A pair's prefix-sum extremes bound the
excess of its intervals, and its distance bounds their lengths; nothing relies on convexity.

Each level turns the best value into cuts on the excess and screens its pairs with vector
comparisons. The few that pass are opened by branch and bound, down to single intervals.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.kernels.jit import entry, entry_for
from linearq_cli.kernels.likelihood import llr
from linearq_cli.kernels.objective import (
    LENGTH,
    SLACK,
    VALUE,
    Objective,
    allowed_lengths,
    bound,
    least_penalty,
    limit,
    local_statistic,
    offer,
    pair_lengths,
)
from linearq_cli.kernels.parts import inline, inner
from linearq_cli.kernels.pyramid import (
    COARSE,
    HALO,
    MAX_DISTANCE,
    Pyramid,
    build_coarse,
    build_fine,
    extreme,
    next_pair,
    summarise_tile,
)
from linearq_cli.kernels.samplers import TILE
from linearq_cli.kernels.simd import Floats, aligned, at, load, store, to_single
from linearq_cli.kernels.stream import Stream, locate, measure
from linearq_cli.kernels.sums import Sums
from linearq_cli.model.families import GAMMA
from linearq_cli.model.penalties import LOG, NONE

# `best` holds more than the interval: the pairs that may still be opened, and see `_hopeless`.
BUDGET, TOLERANCE, FLOOR = 3, 4, 5
_SLOTS = 128
_ROW = 2 * MAX_DISTANCE
TOGETHER = 3  # penalties that share one pass over the draws


class Search(NamedTuple):
    objective: Objective
    best: Floats
    # Limits on the excess are costly, so replications share them: the best value is rounded down
    # to a multiple of `step`, and each (slot, level) row keeps the limits for the value in its
    # first entry. A step of 0 means no rounding and one slot.
    step: float
    limits: Floats
    cuts: Floats
    fine_cuts: NDArray[np.float32]
    stack: Floats


def build_search(objective: Objective, pyramid: Pyramid, repeated: bool) -> Search:
    step = 0.0 if not repeated else 1 / 8 if objective.form in (LOG, NONE) else 1 / 32
    limits = np.full((_SLOTS if repeated else 1) * (pyramid.top + 1) * _ROW, np.nan)
    best = np.array([-np.inf, np.inf, 0.0, np.inf, 0.0, -np.inf])
    return Search(
        objective, best, step, limits, aligned(_ROW), aligned(_ROW, np.float32), aligned(640)
    )


@inline
def _hopeless(best: Floats, promise: float, shortest: int) -> bool:
    """Whether intervals worth at most `promise` can be skipped. The tolerance is normally 0."""
    value = at(best, VALUE) + at(best, TOLERANCE)
    return promise < value or (promise == value and shortest > at(best, LENGTH))


@inline
def _open(
    search: Search, pyramid: Pyramid, series: Any, level: int, first: int, last: int, sign: float
) -> None:
    """Search one pair of blocks, depth first, taking the more promising halves first."""
    objective, best, stack = search.objective, search.best, search.stack
    top = 0
    shortest, longest = pair_lengths(objective, level, first, last)
    if shortest > longest:
        return
    while True:
        best[BUDGET] -= 1.0
        if level == 0:
            total, excess = measure(series, first, last)
            ratio = llr(objective.law, float(last - first), total, excess)
            offer(objective, best, first, last - first, ratio)
        else:
            level -= 1
            bottom = top
            starts = (
                extreme(pyramid, series, level, 2 * first, -sign),
                extreme(pyramid, series, level, 2 * first + 1, -sign),
            )
            for end in range(2 * last, min(2 * last + 1, pyramid.n >> level) + 1):
                peak = extreme(pyramid, series, level, end, sign) + series.margin
                for half in range(2):
                    start, reach = 2 * first + half, peak + starts[half]
                    shortest, longest = pair_lengths(objective, level, start, end)
                    if shortest > longest or reach < 0.0:
                        continue
                    promise = bound(objective, objective.law, shortest, longest, sign, reach)
                    if _hopeless(best, promise, shortest):
                        continue
                    if objective.law.curve == GAMMA and sign < 0.0 and reach > 0.875 * shortest:
                        # Rounding and the blocks' width hide a tiny total. It is at least that of
                        # the observations that all these intervals share.
                        shared = measure(series, ((start + 1) << level) - 1, end << level)[0]
                        shared = min(shared, float(longest))
                        ratio = llr(objective.law, float(longest), shared, shared - longest)
                        promise = local_statistic(objective, ratio * SLACK)
                        promise -= least_penalty(objective, shortest, longest)
                    place = top
                    while place > bottom and at(stack, place - 4) > promise:
                        store(stack, place, load(stack, place - 4, 4))
                        place -= 4
                    entry = np.uint64(place)
                    stack[entry], stack[entry + np.uint64(1)] = promise, shortest * 64 + level
                    stack[entry + np.uint64(2)], stack[entry + np.uint64(3)] = start, end
                    top += 4
        while True:
            if top == 0 or at(best, BUDGET) < 0.0:
                return
            top -= 4
            code = int(at(stack, top + 1))
            if not _hopeless(best, at(stack, top), code >> 6):
                break
        level, first, last = code & 63, int(at(stack, top + 2)), int(at(stack, top + 3))


@inline
def _limits_row(search: Search, pyramid: Pyramid, level: int) -> int:
    """Where `search.limits` has this level's limits for the best value."""
    value, slot = at(search.best, VALUE), 0
    if search.step > 0.0 and abs(value) < 1e15:
        notch = math.floor(value / search.step)
        value, slot = notch * search.step, notch & (_SLOTS - 1)
    row = (slot * (pyramid.top + 1) + level) * _ROW
    if at(search.limits, row) != value:
        search.limits[row] = value
        slop = (1 << level) - 1
        for code in range(2 * at(pyramid.near, level), 4 * at(pyramid.near, level + 1)):
            middle = code >> 1 << level
            shortest, longest = allowed_lengths(search.objective, middle - slop, middle + slop)
            sign = -1.0 if code & 1 else 1.0
            search.limits[row + code] = limit(search.objective, shortest, longest, sign, value)
    return row


@inner
def _screen(
    search: Search, pyramid: Pyramid, series: Any, level: int, tile: int, rounding: float
) -> None:
    """Search a coarse level, or one tile of a fine level."""
    near, far = at(pyramid.near, level), 2 * at(pyramid.near, level + 1)
    fine = level < COARSE
    row = at(pyramid.rows, level) + (HALO >> level if fine else 0)
    origin = tile * TILE >> level
    blocks = (pyramid.n >> level) + 1 - origin
    stop = row + (min(blocks, TILE >> level) if fine else blocks)
    high, low = pyramid.fine_high, pyramid.fine_low if level else pyramid.fine_high
    cursor, value = row + max(near - origin, 0) << 5, math.nan
    while at(search.best, BUDGET) >= 0.0:
        if value != at(search.best, VALUE):
            value = at(search.best, VALUE)
            limits = _limits_row(search, pyramid, level)
            for code in range(0, 2 * far, 8):
                cuts = load(search.limits, limits + code, 8) - series.margin
                store(search.cuts, code, cuts)
                store(search.fine_cuts, code, to_single(cuts * pyramid.scale - rounding))
        if fine:
            cursor = next_pair(high, low, search.fine_cuts, near, far, cursor, stop, level == 0)
        else:
            cursor = next_pair(
                pyramid.high, pyramid.low, search.cuts, near, far, cursor, stop, False
            )
        if cursor < 0:
            return
        last = (cursor >> 5) - row + origin
        first = last - ((cursor & 31) >> 1)
        if first >= 0:
            _open(search, pyramid, series, level, first, last, -1.0 if cursor & 1 else 1.0)
        cursor += 1


@inner
def _search_all(searches: Any, count: int, pyramid: Pyramid, series: Any, one_pass: bool) -> None:
    """Run the first `count` searches over one series.

    Coarse levels go first, since on data with a signal they find a high value at once. With
    `one_pass`, fine levels go first, each tile while it is at hand.
    """
    for second in (False, True):
        for tile in range(pyramid.n // TILE + 1):
            index = locate(series, tile * TILE)
            if not second:
                summarise_tile(pyramid, series.centred, index, tile)
            if second or one_pass:
                before = locate(series, tile * TILE - HALO) if tile else index
                rounding = build_fine(pyramid, series.centred, index, before, tile)
                for which in range(count):
                    for level in range(COARSE - 1, -1, -1):
                        _screen(searches[which], pyramid, series, level, tile, rounding)
        if not second:
            build_coarse(pyramid)
            for which in range(count):
                for level in range(pyramid.top, COARSE - 1, -1):
                    _screen(searches[which], pyramid, series, level, 0, 0.0)
        if one_pass:
            return


@entry
def pruned_search(search: Search, pyramid: Pyramid, sums: Sums) -> None:
    """Improve `search.best`. The result is exact unless the budget has gone negative."""
    _search_all((search,), 1, pyramid, sums, False)


def _replicate(searches: Any, pyramid: Pyramid, stream: Stream, first: int, out: Floats) -> None:
    count, reps = out.shape
    held = stream.held
    for rep in range(reps):
        for slot in range(len(held)):
            held[slot] = -1
        held[len(held) - 1] = first + rep
        for which in range(count):
            best = searches[which].best
            best[VALUE], best[LENGTH] = -math.inf, math.inf
        _search_all(searches, count, pyramid, stream, pyramid.n >= len(stream.centred))
        for which in range(count):
            out[which, rep] = searches[which].best[VALUE]


def replicate(
    searches: list[Search], pyramid: Pyramid, stream: Stream, first: int, out: Floats
) -> None:
    """Fill out[search, i] with replication first + i, for up to TOGETHER searches."""
    padded = tuple((searches * TOGETHER)[:TOGETHER])
    entry_for(_replicate, type(stream.sampler).__name__)(padded, pyramid, stream, first, out)
