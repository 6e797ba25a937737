"""The minima and maxima of the prefix sums over blocks of 2**level positions, and their screening.

Coarse levels cover the whole series in double precision. Fine levels would not fit the cache, so
they are built for one tile at a time, stretched over 0 to SPAN, in single precision or in 16-bit
integers. They only screen, with a margin for that rounding; no value is ever computed from them.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import GAMMA, NORMAL, Law
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    aligned,
    at,
    evens,
    lane_bits,
    largest,
    load,
    load_run,
    lowest_bit,
    maximum,
    minimum,
    odds,
    run_length,
    smallest,
    splat,
    store,
    store_narrowed,
)
from linearq_cli.scan.draws.samplers import TILE
from linearq_cli.scan.draws.stream import locate

COARSE = 5  # the first coarse level
HALO = 128  # positions before a tile that its fine levels also cover
PAD = 64  # neutral entries between the rows of levels
SPAN = 16_000.0  # twice this fits 16 bits
MAX_DISTANCE = 16
RISE, FALL = 0, 1
ROW = 2 * MAX_DISTANCE  # the kinds of pair that a level can have


class Pyramid(NamedTuple):
    """The least and greatest prefix sum in each block of each level."""

    n: int
    top: int  # the coarsest level
    # Level k pairs blocks at distances near[k] .. 2 * near[k + 1] - 1. Closer blocks are left to
    # finer levels, and farther ones lie in a pair one level up, so every interval is in some pair.
    near: Ints
    rows: Ints  # where each level starts in its arrays
    high: Floats
    low: Floats
    fine_high: NDArray[Any]  # level 0 is in this array only
    fine_low: NDArray[Any]
    rounding: float  # a bound on its effect on a comparison of theirs


def build_pyramid(n: int, law: Law, simulated: bool = False) -> Pyramid:
    """Allocate a pyramid for n values.

    Its fine levels take 16 bits for simulated Gaussian noise, which has no detail that they would
    miss.
    """
    top = max(COARSE, n.bit_length() - 2)
    # Totals near zero decide a scale family's short intervals, and need tighter ranges of lengths.
    near = [1, 8, 8, 6, 4, 4] if law.curve == GAMMA else [1, 2, 2, 3, 4, 4]
    near += [6] * (top + 2 - len(near))
    rows, ends = [], [PAD, PAD]
    for level in range(top + 1):
        coarse = level >= COARSE
        rows.append(ends[coarse])
        blocks = (n >> level) + 1 if coarse else (HALO + TILE) >> level
        ends[coarse] += (blocks + 2 * PAD) & -PAD
    high, low = aligned(ends[1]), aligned(ends[1])
    high.fill(-np.inf)
    low.fill(np.inf)
    short = simulated and law.curve == NORMAL
    dtype, rounding = (np.int16, 2.0) if short else (np.float32, SPAN * 2.0**-21)
    fine = aligned(ends[0], dtype), aligned(ends[0], dtype)
    return Pyramid(n, top, np.array(near), np.array(rows), high, low, *fine, rounding)


@inline
def halve(
    high: Any, low: Any, source: int, count: int, to_high: Any, to_low: Any, target: int
) -> None:
    """Build a level from `count` blocks of the level below, by merging neighbours."""
    for i in range(0, count, run_length(high)):
        x, y = load_run(high, source + i), load_run(low, source + i)
        store(to_high, target + (i >> 1), maximum(evens(x), odds(x)))
        store(to_low, target + (i >> 1), minimum(evens(y), odds(y)))


@inline
def tile_size(pyramid: Pyramid, tile: int) -> int:
    """Return the tile's number of positions, rounded up to whole coarse blocks."""
    return min(TILE, (pyramid.n - tile * TILE + 32) & -32)


@inner
def summarise_tile(pyramid: Pyramid, centred: Floats, index: int, tile: int) -> None:
    """Enter a tile, which starts at centred[index], in the first coarse level."""
    row = at(pyramid.rows, COARSE) + (tile * TILE >> COARSE)
    for block in range(tile_size(pyramid, tile) >> COARSE):
        x = load(centred, index + (block << COARSE), 32)
        pyramid.high[np.uint64(row + block)] = largest(x)
        pyramid.low[np.uint64(row + block)] = smallest(x)


@inner
def build_coarse(pyramid: Pyramid) -> None:
    """Build the coarse levels above the first, once every tile has been summarised."""
    high, low, rows = pyramid.high, pyramid.low, pyramid.rows
    for level in range(COARSE, pyramid.top):
        halve(high, low, at(rows, level), (pyramid.n >> level) + 1, high, low, at(rows, level + 1))


@inline
def stretch(pyramid: Pyramid, first: int, count: int) -> tuple[float, float]:
    """Return the least prefix sum in some blocks, and the factor that scales their range to SPAN.

    They are `count` blocks of the first coarse level, and 4 must divide that number.
    """
    row = at(pyramid.rows, COARSE) + first
    highest, lowest = load(pyramid.high, row, 4), load(pyramid.low, row, 4)
    for i in range(row + 4, row + count, 4):
        highest = maximum(load(pyramid.high, i, 4), highest)
        lowest = minimum(load(pyramid.low, i, 4), lowest)
    return smallest(lowest), SPAN / max(largest(highest) - smallest(lowest), 1e-300)


@inner
def build_fine(pyramid: Pyramid, centred: Floats, index: int, before: int, tile: int) -> float:
    """Build a tile's fine levels, and return the factor that they are stretched by.

    The tile starts at centred[index], and its halo at centred[before].
    """
    high, low, rows = pyramid.fine_high, pyramid.fine_low, pyramid.rows
    base, scale = stretch(pyramid, tile * TILE - HALO >> COARSE, HALO + TILE >> COARSE)
    row, count = at(rows, 0), HALO + tile_size(pyramid, tile)
    for i in range(0, HALO, 32):
        x = load(centred, before + i, 32) if tile else splat(at(centred, index), 32)
        store_narrowed(high, row + i, (x - base) * scale)
    for i in range(HALO, count, 32):
        store_narrowed(high, row + i, (load(centred, index + i - HALO, 32) - base) * scale)
    for level in range(COARSE - 1):
        source = low if level else high
        halve(high, source, at(rows, level), count >> level, high, low, at(rows, level + 1))
    return scale


@inline
def extremes(
    pyramid: Pyramid, series: Any, level: int, block: int, sign: float
) -> tuple[float, float]:
    """Return the largest `sign * prefix sum` in an even block and in the next; -inf past n."""
    if level >= COARSE:
        index, side = at(pyramid.rows, level) + block, pyramid.high if sign > 0.0 else pyramid.low
        return sign * at(side, index), sign * at(side, index + 1)
    sums, index = series.centred, locate(series, block << level)
    if level == 0:
        one, other = sign * at(sums, index), sign * at(sums, index + 1)
    elif level == 1:
        one, other = largest(load(sums, index, 2) * sign), largest(load(sums, index + 2, 2) * sign)
    elif level == 2:
        one, other = largest(load(sums, index, 4) * sign), largest(load(sums, index + 4, 4) * sign)
    elif level == 3:
        one, other = largest(load(sums, index, 8) * sign), largest(load(sums, index + 8, 8) * sign)
    else:
        one = largest(load(sums, index, 16) * sign)
        other = largest(load(sums, index + 16, 16) * sign)
    return one, other if block + 1 << level <= pyramid.n else -np.inf


@inline
def kind_of(distance: int, side: int) -> int:
    """Number a kind of pair: blocks this far apart, with a RISE or a FALL between them."""
    return 2 * distance + side


@inline
def split_kind(kind: int) -> tuple[int, float]:
    """Return the distance of a kind of pair, and the sign of its excess."""
    return kind >> 1, -1.0 if kind & 1 == FALL else 1.0


@inner
def next_pair(
    high: Any,
    low: Any,
    cuts: Any,
    near: int,
    far: int,
    block: int,
    kind: int,
    stop: int,
    same: bool,
) -> tuple[int, int]:
    """Find the next pair, from (end `block`, `kind`) on, whose prefix sums differ by cuts[kind].

    If there is none, the block comes back as `stop` or later. Kind 0 leaves a whole block to the
    vector comparisons. `same` says that `low` is `high`.
    """
    while True:
        if kind:
            for rest in range(kind, kind_of(far, RISE)):
                distance, sign = split_kind(rest)
                other, cut = block - distance, at(cuts, rest)
                if sign < 0.0:
                    if at(low, block) <= at(high, other) - cut:
                        return block, rest
                elif at(high, block) >= at(low, other) + cut:
                    return block, rest
            block += 1
        hits = 0
        while hits == 0 and block < stop:
            ceiling = load_run(low, block - near) + at(cuts, kind_of(near, RISE))
            floor = load_run(high, block - near) - at(cuts, kind_of(near, FALL))
            for distance in range(near + 1, far):
                below = load_run(low, block - distance)
                above = below if same else load_run(high, block - distance)
                ceiling = minimum(ceiling, below + at(cuts, kind_of(distance, RISE)))
                floor = maximum(floor, above - at(cuts, kind_of(distance, FALL)))
            hits = lane_bits((load_run(high, block) >= ceiling) | (load_run(low, block) <= floor))
            block += lowest_bit(hits) if hits else run_length(high)
        if block >= stop:
            return block, 0
        kind = kind_of(near, RISE)
