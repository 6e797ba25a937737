"""A simulated series that is never held whole.

Its tiles are drawn into a ring buffer that fits the processor's cache. Each tile has its own
generators, so one that has left the ring can be drawn again when the search needs to look inside.
"""

import math
from typing import Any, NamedTuple, get_args

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import GAMMA, NORMAL, Law
from linearq_cli.runtime.compile.entry import entry_for
from linearq_cli.runtime.compile.inner import by_type, inline, inner
from linearq_cli.runtime.compile.simd import aligned, at, fma, lagged, last_lane, load, splat, store
from linearq_cli.scan.draws.correlated import Correlated, draw_correlated
from linearq_cli.scan.draws.samplers import BATCH, TILE, Independent, draw_independent, drawn_at
from linearq_cli.scan.likelihood import variance
from linearq_cli.scan.sums import Sums, interval_sums

RING_TILES = 64  # 1 MB

Sampler = Independent | Correlated

# (sampler, replication, tile, out, first, count) fills out[first : first + count], where BATCH
# divides count <= TILE. A tile's first drawing must follow that of the tile before it.
_DRAWERS: dict[type, Any] = dict.fromkeys(get_args(Independent), draw_independent)
draw_tile = by_type({**_DRAWERS, Correlated: draw_correlated}, merge=False)


class Stream(NamedTuple):
    """One simulated series at a time, as a ring buffer of the prefix sums of its tiles."""

    sampler: Any
    law: Law
    n: int
    centred: Floats  # the ring of prefix sums of the excess
    margin: float
    draws: Floats  # a ring too for scale families, which sum tiny totals from it; else one tile
    bases: Floats  # the prefix sum at the start of each tile
    held: Ints  # the tile in each slot of the ring
    replication: Ints  # one entry: the number of the one being drawn
    fit: Floats  # what its draws are standardised by: their estimated excess, and 1 over their sd


def build_stream(sampler: Sampler, law: Law, n: int, whole: bool = False) -> Stream:
    """Allocate a stream of n values. With `whole`, its ring buffer has room for every tile."""
    tiles = n // TILE + 1
    slots = min(tiles * 2 if whole else RING_TILES, 1 << (tiles - 1).bit_length())
    margin = 0.0 if law.curve == NORMAL else math.sqrt(n * variance(law)) * 2.0**-42
    draws = aligned(TILE * (slots if law.curve == GAMMA else 1))
    ring, bases = aligned(slots * TILE + BATCH)[: slots * TILE], np.zeros(tiles + 1)
    held, replication = np.zeros(slots, np.int64), np.zeros(1, np.int64)
    return Stream(sampler, law, n, ring, margin, draws, bases, held, replication, np.zeros(2))


@inline
def begin(stream: Stream, replication: int, excess: float, sd: float) -> None:
    """Turn to another replication, none of whose tiles is in the ring."""
    stream.replication[0], stream.fit[0], stream.fit[1] = replication, excess, 1.0 / sd
    for slot in range(len(stream.held)):
        stream.held[slot] = -1


@inner
def _draw(stream: Stream, tile: int) -> None:
    """Draw a tile, and put the prefix sums of its standardised values in the ring."""
    position, draws = tile * TILE, stream.draws
    mean, scale = stream.law.mean + at(stream.fit, 0), at(stream.fit, 1)
    count = drawn_at(stream.n, position)
    first = position & (len(draws) - 1)
    draw_tile(stream.sampler, at(stream.replication, 0), tile, draws, first, count)
    for i in range(stream.n - position, count):  # past the end, the prefix sums stay level
        draws[first + i] = mean

    slot = position & (len(stream.centred) - 1)
    # A running sum is serial. Sums over sliding windows of 2, 4, 8 and 16 are not, and each
    # position's sum is the one 16 positions back plus its window.
    base = at(stream.bases, tile)
    ones = twos = fours = eights = total = splat(0.0, 16)
    for i in range(0, count, 16):
        x = fma(load(draws, first + i, 16), scale, -mean * scale)
        two = lagged(ones, x, 1) + lagged(ones, x, 2)
        four = two + lagged(twos, two, 2)
        eight = four + lagged(fours, four, 4)
        total = total + (eight + lagged(eights, eight, 8))
        ones, twos, fours, eights = x, two, four, eight
        store(stream.centred, slot + i, total + base)
    stream.bases[tile + 1] = base + last_lane(total + ones)
    stream.held[slot // TILE] = tile


def _locate_stored(sums: Sums, position: int) -> int:
    return position


def _locate_streamed(stream: Stream, position: int) -> int:
    index = position & (len(stream.centred) - 1)
    if at(stream.held, index // TILE) != position // TILE:
        _draw(stream, position // TILE)
    return index


def _measure_stored(sums: Sums, start: int, end: int) -> tuple[float, float]:
    return interval_sums(sums, sums.mean, start, end)


def _measure_streamed(stream: Stream, start: int, end: int) -> tuple[float, float]:
    mean = stream.law.mean
    excess = -at(stream.centred, locate(stream, start))
    excess += at(stream.centred, locate(stream, end))
    length = float(end - start)
    total = length * mean + excess
    if stream.law.curve == GAMMA:
        if total < 0.125 * length:
            total = 0.0
            for position in range(start, end):
                total += at(stream.draws, locate(stream, position))
    elif stream.law.curve != NORMAL:
        # Round to the whole count, so that equal intervals get equal values.
        whole = np.rint(mean)
        surplus = np.rint(excess + length * (mean - whole))
        total, excess = length * whole + surplus, surplus - length * (mean - whole)
    return total, excess


# The search reads a series, stored or streamed, through these two: a position's index in
# `series.centred`, and the accurate total and excess of (start, end].
locate = by_type({Sums: _locate_stored, Stream: _locate_streamed}, merge=True)
measure = by_type({Sums: _measure_stored, Stream: _measure_streamed}, merge=True)


def _fill(sampler: Any, first: int, out: Floats, width: int) -> None:
    for row in range(len(out) // width):
        for position in range(0, width, TILE):
            count = min(TILE, width - position)
            draw_tile(sampler, first + row, position // TILE, out, row * width + position, count)


def draw_series(sampler: Sampler, n: int, first: int, count: int) -> Floats:
    """Draw `count` whole replications, one in each row, with the values of their streams."""
    width = (n + BATCH) & -BATCH
    out = np.empty(count * width)
    entry_for(_fill, type(sampler).__name__)(sampler, first, out, width)
    return out.reshape(count, width)[:, :n]
