"""Gaussian replications of moderate length: rank the ranges of lengths, and open the best first.

A row is a level and a distance between its blocks. One pass in single precision, with a distance
in each lane, finds the widest gap in the prefix sums for every row. All penalties share that. Each
then turns the gaps into upper bounds, and opens rows in their order until none can beat its best.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.kernels.compile.entry import entry_for
from linearq_cli.kernels.compile.inner import inline, inner
from linearq_cli.kernels.compile.simd import (
    Floats,
    Ints,
    absolute,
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
    to_double,
    to_single,
)
from linearq_cli.kernels.draws.samplers import TILE
from linearq_cli.kernels.draws.stream import Stream, begin, locate
from linearq_cli.kernels.objective import (
    LENGTH,
    SLACK,
    VALUE,
    Objective,
    allowed_lengths,
    effective_length,
    least_penalty,
    needed_llr,
)
from linearq_cli.kernels.search.branch import Search, open_pair
from linearq_cli.kernels.search.pyramid import Pyramid, build_coarse, halve, summarise_tile
from linearq_cli.model.penalties import LOG, NONE

DISTANCES = 8  # in each level; enough to meet the next level's nearest
_NEAREST = [1, 4, 6, 7]  # and the last for all further levels
_PAD = 128


class Rows(NamedTuple):
    nearest: Ints  # for each level
    starts: Ints  # of each level in `high` and `low`
    high: NDArray[np.float32]  # level 0 is in this array only
    low: NDArray[np.float32]
    gaps: Floats  # for each row, rounded up
    # For each search and row: what turns a gap into sqrt(2 LLR), and the least penalty.
    factors: Floats
    costs: Floats
    promises: Floats


def rank(
    searches: tuple[Search, ...],
    pyramid: Pyramid,
    stream: Stream,
    first: int,
    fits: Any,
    out: Floats,
) -> None:
    """As `replicate`. The whole series must fit the stream's ring."""
    n = stream.n
    nearest = [_NEAREST[min(level, len(_NEAREST) - 1)] for level in range(n.bit_length())]
    nearest = [distance for level, distance in enumerate(nearest) if distance <= n >> level]
    starts = np.cumsum([0, *((n >> level) + 2 * _PAD & -_PAD for level in range(len(nearest)))])
    count = DISTANCES * len(nearest)
    blocks = aligned(starts[-1], np.float32), aligned(starts[-1], np.float32)
    tables = aligned(count), aligned(len(searches) * count), aligned(len(searches) * count)
    rows = Rows(np.array(nearest), starts, *blocks, *tables, aligned(count))
    entry_for(_rank, type(stream.sampler).__name__)(
        searches, pyramid, stream, first, fits, out, rows
    )


@inline
def _fill_tables(objective: Objective, rows: Rows, first: int) -> None:
    for row in range(len(rows.gaps)):
        level = row // DISTANCES
        middle, slop = at(rows.nearest, level) + row % DISTANCES << level, (1 << level) - 1
        shortest, longest = allowed_lengths(objective, middle - slop, middle + slop)
        factor, cost = 0.0, math.inf
        if shortest <= longest:
            factor = SLACK / math.sqrt(effective_length(objective, shortest, longest))
            cost = least_penalty(objective, shortest, longest)
        rows.factors[first + row], rows.costs[first + row] = factor, cost


@inner
def _find_gaps(rows: Rows, sums: Floats, n: int) -> float:
    """Returns a bound on the rounding of a gap. Past the end, the prefix sums stay level."""
    high, low, last = rows.high, rows.low, splat(np.float32(at(sums, n)), 32)
    size = splat(np.float32(0.0), 32)
    for i in range(0, n + 1, 32):
        x = to_single(load(sums, i, 32))
        size = maximum(absolute(x), size)
        store(high, i, x)
    rounding = largest(size) * 2.0**-21
    for level in range(len(rows.nearest)):
        start, blocks, near = at(rows.starts, level), (n >> level) + 1, at(rows.nearest, level)
        if level:
            finer = at(rows.starts, level - 1)
            halve(high, low if level > 1 else high, finer, (n >> level - 1) + 1, high, low, start)
        for i in range(start + blocks, start + blocks + 64, 32):
            store(high, i, last)
            store(low, i, last)
        one = two = three = four = splat(np.float32(0.0), DISTANCES)
        if level == 0:
            for i in range(0, n, 4):
                one = maximum(absolute(load(high, i + 1, DISTANCES) - at(high, i)), one)
                two = maximum(absolute(load(high, i + 2, DISTANCES) - at(high, i + 1)), two)
                three = maximum(absolute(load(high, i + 3, DISTANCES) - at(high, i + 2)), three)
                four = maximum(absolute(load(high, i + 4, DISTANCES) - at(high, i + 3)), four)
        else:
            for i in range(start, start + blocks - near, 2):
                one = maximum(load(high, i + near, DISTANCES) - at(low, i), one)
                two = maximum(at(high, i) - load(low, i + near, DISTANCES), two)
                three = maximum(load(high, i + 1 + near, DISTANCES) - at(low, i + 1), three)
                four = maximum(at(high, i + 1) - load(low, i + 1 + near, DISTANCES), four)
        widest = maximum(maximum(one, two), maximum(three, four))
        store(rows.gaps, level * DISTANCES, to_double(widest) + rounding)
    return rounding


@inline
def _most_promising(promises: Floats) -> int:
    highest = load(promises, 0, DISTANCES)
    for row in range(DISTANCES, len(promises), DISTANCES):
        highest = maximum(load(promises, row, DISTANCES), highest)
    top, row = largest(highest), 0
    while lane_bits(load(promises, row, DISTANCES) >= top) == 0:
        row += DISTANCES
    return row + lowest_bit(lane_bits(load(promises, row, DISTANCES) >= top))


@inner
def _search(
    search: Search, pyramid: Pyramid, stream: Stream, rows: Rows, table: int, rounding: float
) -> None:
    objective, best, promises = search.objective, search.best, rows.promises
    for row in range(0, len(promises), DISTANCES):
        local = load(rows.gaps, row, DISTANCES) * load(rows.factors, table + row, DISTANCES)
        if objective.form == LOG or objective.form == NONE:
            local = 0.5 * local * local
        store(promises, row, local - load(rows.costs, table + row, DISTANCES))
    best[VALUE], best[LENGTH] = -math.inf, math.inf
    warming = True  # the first row is opened twice: first at its widest gap, to have a value
    while True:
        row = _most_promising(promises)
        if at(promises, row) < max(at(best, VALUE), -1.79e308):
            return
        cut = at(rows.gaps, row) - rounding
        if not warming:
            target = needed_llr(objective, at(best, VALUE), at(rows.costs, table + row), 2.0**-40)
            cut = math.sqrt(2.0 * target) / at(rows.factors, table + row) if target > 0.0 else 0.0
            put(promises, row, -math.inf)
        level, warming, cut = row // DISTANCES, False, cut - rounding
        distance, start = at(rows.nearest, level) + row % DISTANCES, at(rows.starts, level)
        high, low = rows.high, rows.low if level else rows.high
        count = (stream.n >> level) + 1 - distance
        for i in range(start, start + count, 32):
            rises = lane_bits(load(high, i + distance, 32) - load(low, i, 32) >= cut)
            hits = rises | lane_bits(load(high, i, 32) - load(low, i + distance, 32) >= cut) << 32
            while hits:
                bit = lowest_bit(hits)
                block, hits = i - start + (bit & 31), hits & (hits - 1)
                if block < count:
                    sign = 1.0 if bit < 32 else -1.0
                    open_pair(search, pyramid, stream, level, block, block + distance, sign)


def _rank(
    searches: Any, pyramid: Pyramid, stream: Stream, first: int, fits: Any, out: Floats, rows: Rows
) -> None:
    count, reps = out.shape
    for which in range(count):
        _fill_tables(searches[which].objective, rows, which * len(rows.gaps))
    for rep in range(reps):
        begin(stream, first + rep, fits.means[rep], fits.sds[rep])
        for tile in range(stream.n // TILE + 1):
            summarise_tile(pyramid, stream.centred, locate(stream, tile * TILE), tile)
        build_coarse(pyramid)
        rounding = _find_gaps(rows, stream.centred, stream.n)
        for which in range(count):
            search = searches[which]
            _search(search, pyramid, stream, rows, which * len(rows.gaps), rounding)
            out[which, rep] = at(search.best, VALUE)
