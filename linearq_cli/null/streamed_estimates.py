"""The mean and the robust sd of a simulated Gaussian series, without holding or sorting it.

The quartiles of its differences lie close to known values. One vector pass counts the differences
below a narrow window around each, and keeps the few inside. If a window misses, it is widened.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.entry import entry_for
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    aligned,
    at,
    count_bits,
    lane_bits,
    load,
    lowest_bit,
    put,
    splat,
    store,
)
from linearq_cli.scan.draws.samplers import TILE, drawn_at
from linearq_cli.scan.draws.stream import draw_tile

_QUARTILE = 0.6744897501960817  # of a standard normal
REACH = 5.0  # of a window, over sqrt(n): about 3.5 standard errors


class Quartiles(NamedTuple):
    """The running counts that locate both quartiles of a series' lagged differences.

    Each array has an entry or a part for the lower quartile, and then one for the upper.
    """

    n: int
    lag: int  # of the differences; 0 if the sd is not estimated
    unit: float  # their sd
    lows: Floats  # the windows
    highs: Floats
    below: Ints
    inside: Ints
    kept: Floats
    values: Floats  # the tile before, then the tile at hand


def build_quartiles(n: int, lag: int, unit: float) -> Quartiles:
    room = min(n, int(40 * math.sqrt(n))) + TILE
    lows, highs = np.zeros((2, 2))
    counts = np.zeros(2, np.int64), np.zeros(2, np.int64)
    return Quartiles(n, lag, unit, lows, highs, *counts, np.empty(2 * room), aligned(2 * TILE))


@inline
def open_windows(quartiles: Quartiles, reach: float) -> None:
    """Start counting afresh, with a window of half-width reach / sqrt(n) around each quartile."""
    for side in range(2):
        middle, half = (2 * side - 1) * _QUARTILE, reach / math.sqrt(quartiles.n)
        quartiles.lows[side] = quartiles.unit * (middle - half)
        quartiles.highs[side] = quartiles.unit * (middle + half)
        quartiles.below[side] = quartiles.inside[side] = 0


@inner
def tally(quartiles: Quartiles, position: int) -> None:
    """Count the differences of the current tile, which starts at `position`, into the windows."""
    values, lag, room = quartiles.values, quartiles.lag, len(quartiles.kept) >> 1
    first, count = max(lag - position, 0), min(TILE, quartiles.n - position)
    for side in range(2):
        low, high = at(quartiles.lows, side), at(quartiles.highs, side)
        below, inside = at(quartiles.below, side), at(quartiles.inside, side)
        place = side * room + min(inside, room - TILE) - inside  # an overflow is noticed later
        for i in range(first & -32, count, 32):
            differences = load(values, TILE + i, 32) - load(values, TILE + i - lag, 32)
            valid = ((1 << min(count - i, 32)) - 1) >> max(first - i, 0) << max(first - i, 0)
            under = lane_bits(differences < low) & valid
            within = lane_bits(differences <= high) & valid & ~under
            below += count_bits(under)
            while within:
                index = TILE + i + lowest_bit(within)
                put(quartiles.kept, place + inside, at(values, index) - at(values, index - lag))
                inside, within = inside + 1, within & (within - 1)
        quartiles.below[side], quartiles.inside[side] = below, inside
    for i in range(TILE - lag, TILE):
        put(values, i, at(values, TILE + i))


@inline
def _two_ranks(values: Floats, first: int, stop: int, place: int) -> tuple[float, float]:
    """Return what sorting values[first:stop] would put at `place` and after it, by quickselect."""
    after = math.inf
    while stop - first > 1:
        pivot, middle = at(values, (first + stop) >> 1), first
        put(values, (first + stop) >> 1, at(values, stop - 1))
        for i in range(first, stop - 1):  # no branch, as it could not be predicted
            value = at(values, i)
            put(values, i, at(values, middle))
            put(values, middle, value)
            middle += value < pivot
        put(values, stop - 1, at(values, middle))
        put(values, middle, pivot)
        if place < middle:
            stop, after = middle, pivot
        elif place > middle:
            first = middle + 1
        else:
            break
    for i in range(place + 1, stop):
        after = min(after, at(values, i))
    return at(values, place), after


@inner
def tallied_sd(quartiles: Quartiles) -> float:
    """Return stepR's robust sd: the interquartile range of the differences, over its null value.

    The result is 0 if a window missed its quartile, and NaN if one held too many differences.
    """
    room, spread = len(quartiles.kept) >> 1, 0.0
    for side in range(2):
        exact = (0.25 + 0.5 * side) * (quartiles.n - quartiles.lag - 1)
        rank, inside = int(exact) - at(quartiles.below, side), at(quartiles.inside, side)
        if inside > room - TILE:
            return math.nan
        if not 0 <= rank < inside - 1:
            return 0.0
        first = side * room
        low, high = _two_ranks(quartiles.kept, first, first + inside, first + rank)
        spread = low + (exact - int(exact)) * (high - low) - spread
    return spread / (2.0 * _QUARTILE) / quartiles.unit


def estimate(sampler: Any, quartiles: Quartiles, first: int, means: Floats, sds: Floats) -> None:
    """Fill in the estimated mean and sd of the replications from `first` on.

    An sd is NaN where a window held too many differences, and the caller must then compute it.
    """
    entry_for(_estimate, type(sampler).__name__)(sampler, quartiles, REACH, first, means, sds)


def _estimate(
    sampler: Any, quartiles: Quartiles, least_reach: float, first: int, means: Floats, sds: Floats
) -> None:
    n, values = quartiles.n, quartiles.values
    for rep in range(len(means)):
        reach, sd = least_reach, 0.0
        while sd == 0.0:
            open_windows(quartiles, reach)
            totals = splat(0.0, 32)
            for position in range(0, n, TILE):
                count = drawn_at(n, position)
                draw_tile(sampler, first + rep, position // TILE, values, TILE, count)
                for i in range(n - position, count):
                    put(values, TILE + i, 0.0)
                for i in range(0, count, 32):
                    totals = totals + load(values, TILE + i, 32)
                if quartiles.lag:
                    tally(quartiles, position)
            store(values, 0, totals)
            reach, sd = 2.0 * reach, tallied_sd(quartiles) if quartiles.lag else 1.0
        total = 0.0
        for lane in range(32):
            total += at(values, lane)
        means[rep], sds[rep] = total / n, sd
