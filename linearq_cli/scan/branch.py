"""Branch and bound over the intervals that start in one block and end in another.

The pruned search comes here with each pair of blocks that its screening could not rule out. The
pair is split into the four pairs of its halves, and those whose upper bound cannot beat the best
interval so far are dropped.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import GAMMA
from linearq_cli.core.penalties import LOG, NONE
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import (
    Vec,
    aligned,
    at,
    lane_bits,
    largest,
    load,
    lowest_bit,
    maximum,
    put,
    splat,
    store,
    where,
)
from linearq_cli.scan.draws.stream import locate, measure
from linearq_cli.scan.likelihood import llr
from linearq_cli.scan.objective import (
    LENGTH,
    SLACK,
    VALUE,
    Objective,
    bound,
    interval_llr,
    least_penalty,
    local_statistic,
    offer,
    outweighed,
    pair_lengths,
)
from linearq_cli.scan.pyramid import ROW, Pyramid, extremes
from linearq_cli.scan.sums import LANES

# `best` holds more than the interval: the pairs that may still be opened, the lead over it that
# a pair must promise (normally 0), and the value that the next replication starts from.
BUDGET, TOLERANCE, FLOOR = 3, 4, 5
SLOTS = 128
DENSE = 4  # a level


class Search(NamedTuple):
    """The state of a pruned search: its objective, the best interval so far, and work arrays."""

    objective: Objective
    best: Floats
    # Limits on the excess are costly, so replications share them: the best value is rounded down
    # to a multiple of `step`, and each (slot, level) row keeps the limits for the value in its
    # first entry. A step of 0 means no rounding and one slot.
    step: float
    limits: Floats
    cuts: Floats
    fine_cuts: NDArray[Any]
    # The stack of pairs still to open: each one's bound, and its blocks (see `_put_pair`).
    bounds: Floats
    pairs: Ints
    # Gaussian replications try a pair of DENSE blocks whole. For each length, these hold what
    # turns an excess into sqrt(2 LLR), and the penalty, which is infinite if it is not allowed.
    factors: Floats
    costs: Floats
    starts: Floats  # the first block's prefix sums


def build_search(
    objective: Objective,
    pyramid: Pyramid,
    repeated: bool,
    tables: tuple[Floats, Floats] | None = None,
) -> Search:
    """Allocate a search. A `repeated` one serves many replications, which share their limits."""
    step = 0.0 if not repeated else 1 / 8 if objective.form in (LOG, NONE) else 1 / 32
    limits = np.full((SLOTS if repeated else 1) * (pyramid.top + 1) * ROW, np.nan)
    best = np.array([-np.inf, np.inf, 0.0, np.inf, 0.0, -np.inf])
    return Search(
        objective,
        best,
        step,
        limits,
        aligned(ROW),
        aligned(ROW, pyramid.fine_high.dtype),
        np.empty(128),
        np.empty(3 * 128, np.int64),
        *(tables or (np.empty(0), np.empty(0))),
        np.empty(1 << DENSE),
    )


@inline
def _put_pair(pairs: Ints, place: int, level: int, first: int, last: int) -> None:
    put(pairs, 3 * place, level)
    put(pairs, 3 * place + 1, first)
    put(pairs, 3 * place + 2, last)


@inline
def _pair_at(pairs: Ints, place: int) -> tuple[int, int, int]:
    """Return the level, the first block and the last block of a pair on the stack."""
    return at(pairs, 3 * place), at(pairs, 3 * place + 1), at(pairs, 3 * place + 2)


@inline
def _pair_bound(
    search: Search, series: Any, level: int, first: int, last: int, sign: float, reach: float
) -> float:
    """Bound the values in a pair of blocks from above, given a bound `reach` on sign * excess."""
    objective = search.objective
    shortest, longest = pair_lengths(objective, level, first, last)
    if (shortest > longest) | (reach < 0.0):
        return -math.inf
    upper = bound(objective, objective.law, shortest, longest, sign, reach)
    if objective.law.curve == GAMMA and sign < 0.0 and reach > 0.875 * shortest:
        # Rounding and the blocks' width hide a tiny total. It is at least that of the
        # observations that all these intervals share.
        shared = min(measure(series, (first + 1 << level) - 1, last << level)[0], float(longest))
        ratio = llr(objective.law, float(longest), shared, shared - longest)
        tighter = local_statistic(objective, ratio * SLACK)
        upper = min(upper, tighter - least_penalty(objective, shortest, longest))
    outlier = objective.law.curve == GAMMA and sign > 0.0 and reach > 64.0 * longest
    if outlier and outweighed(objective, shortest, longest, reach, at(search.best, VALUE)):
        return -math.inf
    if upper == at(search.best, VALUE) and shortest > at(search.best, LENGTH):
        return -math.inf  # at most a tie, which the shorter interval wins
    return upper


@inline
def _values(search: Search, ends: Vec, start: float, length: int) -> Vec:
    """Evaluate the intervals from one start to a block of ends; the first has this `length`."""
    local = maximum((ends - start) * load(search.factors, length, 16), 0.0)
    if search.objective.form == LOG or search.objective.form == NONE:
        local = 0.5 * local * local
    return local - load(search.costs, length, 16)


@inline
def _try_all(search: Search, series: Any, n: int, first: int, last: int, sign: float) -> None:
    """Find the best interval between two DENSE blocks roughly, and offer all that could be it."""
    objective, starts = search.objective, search.starts
    first, last = first << DENSE, last << DENSE
    store(starts, 0, load(series.centred, locate(series, first), 16) * sign)
    ends = load(series.centred, locate(series, last), 16) * sign
    ends = where(load(LANES, 0, 16) <= float(n - last), ends, -1e300)
    highest = splat(-math.inf, 16)
    for i in range(16):
        highest = maximum(_values(search, ends, at(starts, i), last - first - i), highest)
    value = largest(highest)
    tolerance = 2.0**-36 * (abs(value) + 64.0)
    if not value + tolerance >= at(search.best, VALUE):
        return
    for i in range(16):
        hits = lane_bits(
            _values(search, ends, at(starts, i), last - first - i) >= value - tolerance
        )
        while hits:
            start, end = first + i, last + lowest_bit(hits)
            if end <= n:
                ratio = interval_llr(objective, end - start, *measure(series, start, end))
                offer(objective, search.best, start, end - start, ratio)
            hits &= hits - 1


@inline
def open_pair(
    search: Search, pyramid: Pyramid, series: Any, level: int, first: int, last: int, sign: float
) -> None:
    """Search one pair of blocks, depth first, starting with the most promising halves."""
    objective, best, bounds, pairs = search.objective, search.best, search.bounds, search.pairs
    shortest, longest = pair_lengths(objective, level, first, last)
    if shortest > longest:
        return
    top = 0
    while at(best, BUDGET) >= 0.0:
        best[BUDGET] -= 1.0
        lead, leader = -math.inf, 0
        if level == 0:
            total, excess = measure(series, first, last)
            ratio = interval_llr(objective, last - first, total, excess)
            offer(objective, best, first, last - first, ratio)
        dense = level == DENSE and (last - first + 1 << DENSE) <= len(search.costs)
        if dense:
            _try_all(search, series, pyramid.n, first, last, sign)
        needed = max(at(best, VALUE) + at(best, TOLERANCE), -1.79e308)
        if level > 0 and not dense:
            level, first, last = level - 1, 2 * first, 2 * last
            starts = extremes(pyramid, series, level, first, -sign)
            ends = extremes(pyramid, series, level, last, sign)
            bottom = top
            for child in range(4):  # free of branches on the data, which would be mispredicted
                i, j = child & 1, child >> 1
                reach = (
                    (starts[1] if i else starts[0]) + (ends[1] if j else ends[0]) + series.margin
                )
                upper = _pair_bound(search, series, level, first + i, last + j, sign, reach)
                put(bounds, top, upper)
                _put_pair(pairs, top, level, first + i, last + j)
                leader = top if upper > lead else leader
                lead = max(lead, upper)
                top += upper >= needed
            if top > bottom:
                _, first, last = _pair_at(pairs, leader)
                top -= 1
                put(bounds, leader, at(bounds, top))
                _put_pair(pairs, leader, *_pair_at(pairs, top))
                continue
        while top > 0 and at(bounds, top - 1) < needed:
            top -= 1
        if top == 0:
            return
        top -= 1
        level, first, last = _pair_at(pairs, top)
