"""The null statistic of Gaussian series of moderate length, by a best-first search.

A *row* is a narrow range of lengths: a level, and a distance between two of its blocks. One pass in
16-bit integers finds the widest gap in the prefix sums for every row, and all penalties share that
pass. Each penalty then turns the gaps into upper bounds, and searches the rows in the order of
their bounds until none can beat its best interval.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.penalties import LOG, NONE
from linearq_cli.null.single.streamed import prepare, variant_of
from linearq_cli.runtime.compile.entry import entry_for
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    aligned,
    at,
    lane_bits,
    largest,
    load,
    load_run,
    lowest_bit,
    maximum,
    put,
    splat,
    store,
    store_narrowed,
)
from linearq_cli.scan.branch import Search, open_pair
from linearq_cli.scan.draws.samplers import TILE
from linearq_cli.scan.draws.stream import Stream, locate
from linearq_cli.scan.objective import (
    LENGTH,
    SLACK,
    VALUE,
    Objective,
    allowed_lengths,
    effective_length,
    least_penalty,
    needed_llr,
)
from linearq_cli.scan.pyramid import COARSE, Pyramid, build_coarse, halve, stretch, summarise_tile

DISTANCES = 8  # the most that a level has
# The nearest in each level, and the last for all further ones. Short series can afford more rows.
_NEAREST = {0: [1, 4, 6, 7], 5000: [1, 3, 4, 5, 6], 20_000: [1, 2, 3, 4, 6]}
_PAD = 256
_ROUNDING = 1.001  # of a gap, in units of the stretched sums


class LengthRanges(NamedTuple):
    """The extremes of the blocks, and the widest gap and upper bound of each range of lengths."""

    nearest: Ints  # for each level and the one after; as a Pyramid's `near`
    starts: Ints  # of each level in `high` and `low`
    high: NDArray[np.int16]  # level 0 is in this array only
    low: NDArray[np.int16]
    gaps: Floats  # for each row, rounded up
    # For each search and row: what turns a gap into sqrt(2 LLR), and the least penalty.
    factors: Floats
    costs: Floats
    bounds: Floats


def rank(
    searches: tuple[Search, ...],
    pyramid: Pyramid,
    stream: Stream,
    first: int,
    plan: Any,
    out: Floats,
) -> None:
    """Fill out[k, i] with the statistic of replication first + i under search k.

    The whole series must fit the stream's ring buffer.
    """
    n = stream.n
    usual = _NEAREST[max(least for least in _NEAREST if least <= n)]
    nearest = [usual[min(level, len(usual) - 1)] for level in range(n.bit_length() + 1)]
    levels = sum(distance <= n >> level for level, distance in enumerate(nearest))
    starts = np.cumsum([0, *((n >> level) + 2 * _PAD & -_PAD for level in range(levels))])
    count = DISTANCES * levels
    blocks = aligned(starts[-1], np.int16), aligned(starts[-1], np.int16)
    tables = aligned(count), aligned(len(searches) * count), aligned(len(searches) * count)
    rows = LengthRanges(np.array(nearest[: levels + 1]), starts, *blocks, *tables, aligned(count))
    entry_for(_rank, variant_of(stream, plan))(searches, pyramid, stream, first, plan, out, rows)


@inline
def _fill_tables(objective: Objective, rows: LengthRanges, first: int) -> None:
    """Fill one search's `factors` and `costs`, which are the same in every replication."""
    for row in range(len(rows.gaps)):
        level = row // DISTANCES
        distance = at(rows.nearest, level) + row % DISTANCES
        middle, slop = distance << level, (1 << level) - 1
        shortest, longest = allowed_lengths(objective, middle - slop, middle + slop)
        factor, cost = 0.0, math.inf
        if shortest <= longest and distance < 2 * at(rows.nearest, level + 1):
            factor = SLACK / math.sqrt(effective_length(objective, shortest, longest))
            cost = least_penalty(objective, shortest, longest)
        rows.factors[first + row], rows.costs[first + row] = factor, cost


@inline
def _reach(high: Any, low: Any, end: int, top: Any, bottom: Any) -> Any:
    """Return the widest gaps from 32 blocks with these extremes, to the 32 from `end` on."""
    return maximum(load(high, end, 32) - bottom, top - load(low, end, 32))


@inner
def _find_gaps(rows: LengthRanges, pyramid: Pyramid, sums: Floats) -> float:
    """Find each row's widest gap, and return the factor that the prefix sums are scaled by.

    Past the end of the series, the sums stay level.
    """
    high, low, n = rows.high, rows.low, pyramid.n
    base, scale = stretch(pyramid, 0, (n >> COARSE) + 4 & -4)
    for i in range(0, n + 1, 32):
        store_narrowed(high, i, (load(sums, i, 32) - base) * scale)
    last, unit = splat(np.int16(at(high, n)), 128), 1.0 / scale
    for level in range(len(rows.nearest) - 1):
        start, blocks, near = at(rows.starts, level), (n >> level) + 1, at(rows.nearest, level)
        if level:
            finer = at(rows.starts, level - 1)
            halve(high, low if level > 1 else high, finer, (n >> level - 1) + 1, high, low, start)
        store(high, start + blocks, last)
        store(low, start + blocks, last)
        for distance in range(near, 2 * at(rows.nearest, level + 1), 2):
            one = other = splat(np.int16(0), 32)  # two rows at a time, which share their starts
            if level:
                for i in range(start, start + blocks - distance, 32):
                    top, bottom = load(high, i, 32), load(low, i, 32)
                    one = maximum(_reach(high, low, i + distance, top, bottom), one)
                    other = maximum(_reach(high, low, i + distance + 1, top, bottom), other)
            else:
                for i in range(0, blocks - distance, 32):
                    top = load(high, i, 32)
                    one = maximum(_reach(high, high, i + distance, top, top), one)
                    other = maximum(_reach(high, high, i + distance + 1, top, top), other)
            row = level * DISTANCES + distance - near
            put(rows.gaps, row, (largest(one) + _ROUNDING) * unit)
            put(rows.gaps, row + 1, (largest(other) + _ROUNDING) * unit)
    return scale


@inline
def _highest_bound(bounds: Floats) -> int:
    """Return the row with the highest upper bound."""
    highest = load(bounds, 0, DISTANCES)
    for row in range(DISTANCES, len(bounds), DISTANCES):
        highest = maximum(load(bounds, row, DISTANCES), highest)
    top, row = largest(highest), 0
    while lane_bits(load(bounds, row, DISTANCES) >= top) == 0:
        row += DISTANCES
    return row + lowest_bit(lane_bits(load(bounds, row, DISTANCES) >= top))


@inner
def _search(
    search: Search, pyramid: Pyramid, stream: Stream, rows: LengthRanges, table: int, scale: float
) -> None:
    """Search the rows in the order of their bounds, until none can beat the best interval."""
    objective, best, bounds = search.objective, search.best, rows.bounds
    for row in range(0, len(bounds), DISTANCES):
        local = load(rows.gaps, row, DISTANCES) * load(rows.factors, table + row, DISTANCES)
        if objective.form == LOG or objective.form == NONE:
            local = 0.5 * local * local
        store(bounds, row, local - load(rows.costs, table + row, DISTANCES))
    best[VALUE], best[LENGTH] = -math.inf, math.inf
    warming = True  # the first row is opened twice: first at its widest gap, to have a value
    while True:
        row = _highest_bound(bounds)
        if at(bounds, row) < max(at(best, VALUE), -1.79e308):
            return
        cut = at(rows.gaps, row)
        if not warming:
            target = needed_llr(objective, at(best, VALUE), at(rows.costs, table + row), 2.0**-40)
            cut = math.sqrt(2.0 * target) / at(rows.factors, table + row) if target > 0.0 else 0.0
            put(bounds, row, -math.inf)
        least = math.ceil(min(cut * scale, 32_000.0) - _ROUNDING - 0.5 * warming)
        level, warming = row // DISTANCES, False
        distance, start = at(rows.nearest, level) + row % DISTANCES, at(rows.starts, level)
        high, low = rows.high, rows.low if level else rows.high
        count = (stream.n >> level) + 1 - distance
        for i in range(start, start + count, 64):
            rises = load_run(high, i + distance) - load_run(low, i) >= least
            falls = load_run(high, i) - load_run(low, i + distance) >= least
            for side in range(2 if lane_bits(rises | falls) else 0):
                hits = lane_bits(falls) if side else lane_bits(rises)
                while hits:
                    block, hits = i - start + lowest_bit(hits), hits & (hits - 1)
                    if block < count:
                        sign = 1.0 - 2.0 * side
                        open_pair(search, pyramid, stream, level, block, block + distance, sign)


def _rank(
    searches: Any,
    pyramid: Pyramid,
    stream: Stream,
    first: int,
    plan: Any,
    out: Floats,
    rows: LengthRanges,
) -> None:
    count, reps = out.shape
    for which in range(count):
        _fill_tables(searches[which].objective, rows, which * len(rows.gaps))
    for rep in range(reps):
        prepare(plan, stream, first, rep)
        for tile in range(stream.n // TILE + 1):
            summarise_tile(pyramid, stream.centred, locate(stream, tile * TILE), tile)
        build_coarse(pyramid)
        scale = _find_gaps(rows, pyramid, stream.centred)
        for which in range(count):
            search = searches[which]
            _search(search, pyramid, stream, rows, which * len(rows.gaps), scale)
            out[which, rep] = at(search.best, VALUE)
