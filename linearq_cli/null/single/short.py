"""The null statistic of short Gaussian series, by trying every interval in 32 series at once.

The widest sum of each length decides, so all penalties share the work. It is found in 16-bit
integers first, and exactly only at the lengths that rounding leaves in the running.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats
from linearq_cli.core.intervals import DYAPAR
from linearq_cli.core.penalties import LOG, NONE
from linearq_cli.null.single.streamed import prepare, variant_of
from linearq_cli.runtime.compile.entry import entry_for
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import (
    Vec,
    absolute,
    aligned,
    at,
    lane_bits,
    largest,
    load,
    lowest_bit,
    maximum,
    put,
    signed_to_float,
    splat,
    store,
    store_narrowed,
)
from linearq_cli.scan.draws.stream import Stream, locate
from linearq_cli.scan.objective import Objective, effective_length, length_allowed, local_statistic
from linearq_cli.scan.pyramid import SPAN

LANES = 32
_ROUNDING = 2.001  # of the difference of two rounded sums


class LaneSums(NamedTuple):
    """The prefix sums of LANES series. Arrays by position or length have a lane for each."""

    width: int  # of a row of `exact`
    exact: Floats  # a row for each series, which ends in NaNs
    units: Floats  # what 1 stands for in each series' rounded sums
    row: NDArray[np.int16]  # one series, rounded
    rounded: NDArray[np.int16]  # by position
    gaps: NDArray[np.int16]  # by length: the widest difference of rounded sums
    factors: Floats  # what turns a sum of each length into sqrt(2 LLR)


def scan(
    objectives: tuple[Objective, ...], stream: Stream, first: int, plan: Any, out: Floats
) -> None:
    """Fill out[k, i] with the statistic of replication first + i under objective k.

    The objectives may differ only in their penalties.
    """
    width = stream.n + 64 & -32
    row, rounded, gaps = (aligned(size, np.int16) for size in (width, width * LANES, width * LANES))
    batch = LaneSums(
        width, aligned(width * LANES), aligned(LANES), row, rounded, gaps, aligned(width)
    )
    entry_for(_scan, variant_of(stream, plan))(objectives, stream, first, plan, out, batch)


@inline
def _enter(batch: LaneSums, lane: int, sums: Floats, n: int) -> None:
    """Copy a series into a lane. Past its end, `sums` must stay level up to a multiple of 32."""
    row, farthest = lane * batch.width, splat(1e-300, 32)
    for i in range(0, n + 1, 32):
        store(batch.exact, row + i, load(sums, i, 32))
        farthest = maximum(absolute(load(sums, i, 32)), farthest)
    store(batch.exact, row + n + 1, splat(math.nan, 16))
    scale = SPAN / largest(farthest)
    put(batch.units, lane, 1.0 / scale)
    for i in range(0, n + 1, 32):
        store_narrowed(batch.row, i, load(sums, i, 32) * scale)
    for position in range(n + 1):
        put(batch.rounded, position * LANES + lane, at(batch.row, position))


@inline
def _distance(rounded: NDArray[np.int16], place: int, gap: int) -> Vec:
    """Return the size of the difference between two positions, in each lane."""
    difference = load(rounded, place + gap, LANES) - load(rounded, place, LANES)
    return maximum(difference, 0 - difference)


@inline
def _rounded_gap(rounded: NDArray[np.int16], n: int, length: int, step: int) -> Vec:
    """Return each lane's widest rounded sum of this length, over starts `step` apart."""
    widest, gap, step = splat(np.int16(0), LANES), length * LANES, step * LANES
    i, last = 0, (n - length) * LANES
    while i + 3 * step <= last:  # four at a time, so that no maximum waits for the one before
        one = maximum(_distance(rounded, i, gap), _distance(rounded, i + step, gap))
        other = maximum(
            _distance(rounded, i + 2 * step, gap), _distance(rounded, i + 3 * step, gap)
        )
        widest, i = maximum(maximum(one, other), widest), i + 4 * step
    while i <= last:
        widest, i = maximum(_distance(rounded, i, gap), widest), i + step
    return widest


@inline
def _exact_gap(sums: Floats, first: int, n: int, length: int, step: int) -> float:
    """Return the same exactly, for the series that starts at sums[first]."""
    stop, widest = first + n + 1 - length, splat(0.0, 16)
    if step == 1:
        for i in range(first, stop, 16):
            widest = maximum(absolute(load(sums, i + length, 16) - load(sums, i, 16)), widest)
    else:
        for i in range(first, stop, step):
            widest = maximum(widest, abs(at(sums, i + length) - at(sums, i)))
    return largest(widest)


@inline
def _bounds(objective: Objective, batch: LaneSums, length: int, error: float) -> Vec:
    """Return each lane's best value at this length, had its rounded gap been off by `error`."""
    gaps = maximum(signed_to_float(load(batch.gaps, length * LANES, LANES)) + error, 0.0)
    local = gaps * load(batch.units, 0, LANES) * at(batch.factors, length)
    if objective.form == LOG or objective.form == NONE:
        local = 0.5 * local * local
    return local - at(objective.table, length)


@inline
def _settle(objective: Objective, batch: LaneSums, n: int, best: Floats) -> None:
    """Raise each series' entry in `best` to its statistic."""
    assured = splat(-math.inf, LANES)
    for length in range(objective.shortest, objective.longest + 1):
        if length_allowed(objective, length):
            assured = maximum(_bounds(objective, batch, length, -_ROUNDING), assured)
    for length in range(objective.shortest, objective.longest + 1):
        if not length_allowed(objective, length):
            continue
        hits = lane_bits(_bounds(objective, batch, length, _ROUNDING) >= assured)
        hits, step = hits & (1 << len(best)) - 1, length if objective.system == DYAPAR else 1
        while hits:
            lane, hits = lowest_bit(hits), hits & (hits - 1)
            gap = _exact_gap(batch.exact, lane * batch.width, n, length, step)
            ratio = gap * gap / (2.0 * effective_length(objective, length, length))
            value = local_statistic(objective, ratio) - at(objective.table, length)
            best[lane] = max(best[lane], value)


def _scan(
    objectives: Any, stream: Stream, first: int, plan: Any, out: Floats, batch: LaneSums
) -> None:
    n, (count, reps), shared = stream.n, out.shape, objectives[0]
    for length in range(shared.shortest, shared.longest + 1):
        put(batch.factors, length, 1.0 / math.sqrt(effective_length(shared, length, length)))
    for done in range(0, reps, LANES):
        for lane in range(min(LANES, reps - done)):
            prepare(plan, stream, first, done + lane)
            locate(stream, 0)
            _enter(batch, lane, stream.centred, n)
            for which in range(count):
                out[which, done + lane] = -math.inf
        for length in range(shared.shortest, shared.longest + 1):
            if length_allowed(shared, length):
                step = length if shared.system == DYAPAR else 1
                store(batch.gaps, length * LANES, _rounded_gap(batch.rounded, n, length, step))
        for which in range(count):
            _settle(objectives[which], batch, n, out[which, done : done + LANES])
