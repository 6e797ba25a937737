"""Importance sampling: give one interval of a Gaussian replication a chosen score, and weight it.

The interval is one of a sparse grid, and its score z is its sum over that sum's sd. Each length has
a density for z, in steps of BIN. The weight is the null's density over that of the whole mixture,
to which every interval of the grid adds in so far as its own score could have been chosen.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.null.streamed_estimates import Quartiles, open_windows, tallied_sd, tally
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    absolute,
    at,
    fma,
    lane_bits,
    load,
    lowest_bit,
    maximum,
    minimum,
    put,
    splat,
    store,
)
from linearq_cli.scan.draws.generator import exp_minus
from linearq_cli.scan.draws.samplers import BATCH, TILE
from linearq_cli.scan.draws.stream import Stream, begin, locate
from linearq_cli.scan.sums import LANES

BIN, BINS = 0.125, 192
_TOP = 0.5 * (BIN * BINS) ** 2  # no z * z / 2 with any density is larger
QUEUE = 512
_PART = 2**14


class IntervalGrid(NamedTuple):
    """The sparse grid of intervals that can be tilted, with an entry for each length.

    A length's starts are the multiples of its step, and perhaps the last possible one.
    """

    lengths: Ints
    steps: Ints
    counts: Ints
    spreads: Floats  # the sd of a sum
    least: Floats  # the least |z| with any density
    densities: Floats  # BINS for each length: of one interval and one sign, times sqrt(2 pi)
    untouched: float  # the share of replications that stay as they were drawn


class Tilts(NamedTuple):
    """The chosen intervals and scores of a run of replications, and their weights."""

    grid: IntervalGrid
    starts: Ints
    lengths: Ints  # 0: untouched
    scores: Floats
    weights: Floats
    centres: bool  # whether the mean is estimated
    quartiles: Quartiles
    queue: Floats  # scores, then their densities, waiting for a vector exponential


def tilt(tilts: Tilts, stream: Stream, first: int, rep: int) -> None:
    """Leave the whole tilted series in the stream, standardised by its estimates."""
    n, sums = stream.n, stream.centred
    begin(stream, first + rep, 0.0, 1.0)
    for position in range(0, n + 1, TILE):
        locate(stream, position)
    start, length = at(tilts.starts, rep), at(tilts.lengths, rep)
    share = length / n if tilts.centres else 0.0
    lift = 0.0
    if length:
        variance = length * (1.0 - share)
        excess = at(sums, start + length) - at(sums, start) - share * at(sums, n)
        lift = (at(tilts.scores, rep) * math.sqrt(variance) - excess) / variance
    mean = (at(sums, n) + lift * length) / n if tilts.centres else 0.0
    padded = (n + BATCH) & -BATCH
    for i in range(0, padded, 32):
        places = minimum(load(LANES, 0, 32) + float(i), float(n))
        lifted = minimum(maximum(places - float(start), 0.0), float(length))
        store(sums, i, fma(lifted, lift, fma(places, -mean, load(sums, i, 32))))
    tilts.weights[rep] = 1.0 / (tilts.grid.untouched + _density_ratio(tilts, sums, n))
    if tilts.quartiles.lag:
        scale = 1.0 / _robust_sd(tilts.quartiles, sums)
        for i in range(0, padded, 32):
            store(sums, i, load(sums, i, 32) * scale)


@inline
def _robust_sd(quartiles: Quartiles, sums: Floats) -> float:
    """Estimate the sd of the tilted series from its prefix sums."""
    reach, sd = 5.0, 0.0
    while sd == 0.0:
        open_windows(quartiles, reach)
        for position in range(0, quartiles.n, TILE):
            for i in range(0, min(TILE, quartiles.n - position), 32):
                values = load(sums, position + i + 1, 32) - load(sums, position + i, 32)
                store(quartiles.values, TILE + i, values)
            tally(quartiles, position)
        reach, sd = 2.0 * reach, tallied_sd(quartiles)
    return sd


@inline
def _enqueue(tilts: Tilts, waiting: int, row: int, size: float) -> int:
    """Queue the score and density of an interval with this absolute sum; return the new count."""
    z = size / at(tilts.grid.spreads, row)
    if not z < BIN * BINS:
        return waiting
    put(tilts.queue, waiting, z)
    put(tilts.queue, QUEUE + waiting, at(tilts.grid.densities, row * BINS + int(z * (1 / BIN))))
    return waiting + 1


@inner
def _drain(queue: Floats, waiting: int) -> float:
    """Return the sum of density * exp(z * z / 2) over the queue."""
    store(queue, waiting, splat(0.0, 16))
    store(queue, QUEUE + waiting, splat(0.0, 16))
    totals = splat(0.0, 16)
    for i in range(0, waiting, 16):
        z = load(queue, i, 16)
        totals = fma(exp_minus(fma(z, z * -0.5, _TOP)), load(queue, QUEUE + i, 16), totals)
    store(queue, 0, totals)
    total = 0.0
    for lane in range(16):
        total += at(queue, lane)
    return total * math.exp(_TOP)


@inline
def _any_reaches(sums: Floats, start: int, step: int, count: int, length: int, size: float) -> bool:
    """Tell whether one of `count` intervals, `step` apart, may have a sum as large as `size`.

    Where they are close, the intervals between them are tried too.
    """
    if step <= 4:
        widest = splat(0.0, 32)
        for i in range(start, start + count * step, 32):
            widest = maximum(absolute(load(sums, i + length, 32) - load(sums, i, 32)), widest)
        return lane_bits(widest >= size) != 0
    found = False
    for _ in range(count):
        found |= abs(at(sums, start + length) - at(sums, start)) >= size
        start += step
    return found


@inline
def _hits(sums: Floats, n: int, grid: IntervalGrid, row: int, first: int) -> int:
    """Return as bits which of a length's 32 intervals from `first` on have a positive density."""
    length, step, count = at(grid.lengths, row), at(grid.steps, row), at(grid.counts, row)
    least, some = at(grid.least, row) * at(grid.spreads, row), min(count - first, 32)
    if step == 1:
        sizes = absolute(load(sums, first + length, 32) - load(sums, first, 32))
        return lane_bits(sizes >= least) & ((1 << some) - 1)
    hits = 0
    if first + some == count or _any_reaches(sums, first * step, step, some, length, least):
        for i in range(some):
            start = min((first + i) * step, n - length)
            hits |= (abs(at(sums, start + length) - at(sums, start)) >= least) << i
    return hits


@inner
def _density_ratio(tilts: Tilts, sums: Floats, n: int) -> float:
    """Return the density of the mixture's tilted part over that of the null, at this series."""
    grid, total, waiting = tilts.grid, 0.0, 0
    for part in range(0, n, _PART):  # every row in turn, while it is in the cache
        for row in range(len(grid.lengths)):
            length, step, count = at(grid.lengths, row), at(grid.steps, row), at(grid.counts, row)
            stop = (part + _PART) // step & -32 if part + _PART < n else count
            for first in range(part // step & -32, min(stop, count), 32):
                hits = _hits(sums, n, grid, row, first)
                while hits:
                    start = min((first + lowest_bit(hits)) * step, n - length)
                    size = abs(at(sums, start + length) - at(sums, start))
                    waiting, hits = _enqueue(tilts, waiting, row, size), hits & (hits - 1)
                if waiting > QUEUE - 64:
                    total, waiting = total + _drain(tilts.queue, waiting), 0
    return total + _drain(tilts.queue, waiting)
