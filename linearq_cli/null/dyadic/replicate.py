"""The extreme totals of simulated series at each dyadic length.

At a fixed length the LLR peaks at the highest or the lowest total. Each replication fills one row
of `highs` and of `lows`, with a column for each level.
"""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.families import GAMMA, NORMAL, Law
from linearq_cli.null.dyadic.windows import ROOM, Windows, double_up
from linearq_cli.runtime.compile.entry import entry, entry_for
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import (
    aligned,
    at,
    fma,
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
from linearq_cli.scan.draws.samplers import TILE, drawn_at
from linearq_cli.scan.draws.stream import Stream, begin, build_stream, draw_tile, locate
from linearq_cli.scan.likelihood import llr, with_mean
from linearq_cli.scan.objective import Objective, effective_length
from linearq_cli.scan.pyramid import COARSE, Pyramid, build_pyramid, summarise_tile
from linearq_cli.scan.sums import lane_numbers

_TILE_LEVEL = TILE.bit_length() - 1
_SHORT = 7  # sliding windows up to this level are summed in their tile
_HALO = 1 << _SHORT


def extreme_totals(
    sampler: Any,
    law: Law,
    n: int,
    sliding: bool,
    whole: bool,
    first: int,
    highs: Floats,
    lows: Floats,
) -> None:
    """Fill in the highest and lowest total of each length, for the replications from `first` on.

    With `sliding` every start counts, and otherwise only the multiples of the length. `whole` makes
    the stream of a sliding search hold the entire series.
    """
    variant = type(sampler).__name__
    if sliding:
        stream, pyramid = build_stream(sampler, law, n, whole), build_pyramid(n, law)
        windows = Windows(True, aligned(_HALO + TILE + ROOM), np.empty(0))
        room = stream, pyramid, windows, aligned(_HALO)
        entry_for(_by_screening, variant)(*room, first, highs, lows)
    else:
        parts = (Windows(False, aligned(size + ROOM), np.empty(0)) for size in (TILE, n // TILE))
        entry_for(_by_doubling, variant)(
            sampler, n, *parts, first, np.zeros(len(highs)), highs, lows
        )


def extreme_ratios(
    sampler: Any, n: int, sliding: bool, first: int, means: Floats, highs: Floats
) -> None:
    """Fill in the highest sum**2 / squares of each length, which gives H-SMUCE's statistic.

    Each replication's entry in `means` is first subtracted from its values.
    """
    sizes = (n + ROOM, 0) if sliding else (TILE, n // TILE)
    parts = (Windows(sliding, aligned(size + ROOM), aligned(size + ROOM)) for size in sizes)
    run = entry_for(_by_doubling, type(sampler).__name__)
    run(sampler, n, *parts, first, means, highs, np.zeros_like(highs))


def _by_doubling(
    sampler: Any,
    n: int,
    fine: Windows,
    coarse: Windows,
    first: int,
    means: Floats,
    highs: Floats,
    lows: Floats,
) -> None:
    """Find each length's extremes by adding up pairs of windows of the length before.

    Sliding windows take the whole series at once. A partition takes each tile, then their totals.
    """
    top = highs.shape[1] - 1
    for rep in range(len(means)):
        for position in range(0, n, TILE):
            size, tile = min(TILE, n - position), position // TILE
            place = position if fine.sliding else 0
            draw_tile(sampler, first + rep, tile, fine.sums, place, drawn_at(n, position))
            for i in range(place, place + size if at(means, rep) else 0, 32):
                store(fine.sums, i, load(fine.sums, i, 32) - at(means, rep))
            if not fine.sliding:
                double_up(fine, size, 0, min(top, _TILE_LEVEL), highs[rep], lows[rep])
                put(coarse.sums, tile, at(fine.sums, 0))
                if len(fine.squares):
                    put(coarse.squares, tile, at(fine.squares, 0))
        if fine.sliding:
            double_up(fine, n, 0, top, highs[rep], lows[rep])
        else:
            double_up(coarse, n // TILE, _TILE_LEVEL, top, highs[rep], lows[rep])


@inline
def _widest_gap(stream: Stream, pyramid: Pyramid, length: int, sign: float) -> float:
    """Return the greatest sign * excess at a long length, trying the most promising block first."""
    row, blocks = at(pyramid.rows, COARSE), (stream.n - length >> COARSE) + 1
    starts, ends = (pyramid.low, pyramid.high) if sign > 0.0 else (pyramid.high, pyramid.low)
    shift, bounds = row + (length >> COARSE), splat(-math.inf, 32)
    for i in range(0, blocks, 32):  # past the end, the pyramid's neutral entries give -inf
        bounds = maximum((load(ends, shift + i, 32) - load(starts, row + i, 32)) * sign, bounds)
    needed, widest = largest(bounds), -math.inf
    for second in range(2):
        for i in range(0, blocks, 32):
            bounds = (load(ends, shift + i, 32) - load(starts, row + i, 32)) * sign
            hits = lane_bits(bounds > widest) if second else lane_bits(bounds >= needed)
            while hits:
                start, needed = i + lowest_bit(hits) << COARSE, math.inf
                before = load(stream.centred, locate(stream, start), 32)
                gaps = (load(stream.centred, locate(stream, start + length), 32) - before) * sign
                valid = lane_numbers() <= float(stream.n - length - start)
                widest = max(widest, largest(where(valid, gaps, -math.inf)))
                hits &= (hits - 1) & lane_bits(bounds > widest)
    return widest


def _by_screening(
    stream: Stream,
    pyramid: Pyramid,
    windows: Windows,
    halo: Floats,
    first: int,
    highs: Floats,
    lows: Floats,
) -> None:
    """Find the extremes of sliding windows in linear time, bounding the long ones by blocks."""
    n, law, top = stream.n, stream.law, highs.shape[1] - 1
    for rep in range(len(highs)):
        begin(stream, first + rep, 0.0, 1.0)
        for position in range(0, n + 1, TILE):
            summarise_tile(pyramid, stream.centred, locate(stream, position), position // TILE)
            drawn, size = position & (len(stream.draws) - 1), min(TILE, n - position)
            before = _HALO if position else 0
            for i in range(0, before + size, 32):
                fresh = i >= before
                values = load(stream.draws, drawn + i - before, 32) if fresh else load(halo, i, 32)
                store(windows.sums, i, values)
            for i in range(0, _HALO, 32):
                store(halo, i, load(stream.draws, drawn + TILE - _HALO + i, 32))
            double_up(windows, before + size, 0, min(top, _SHORT), highs[rep], lows[rep])
        for level in range(_SHORT + 1, top + 1):
            for side in range(2):
                sign = 1.0 - 2.0 * side
                total = (1 << level) * law.mean + sign * _widest_gap(
                    stream, pyramid, 1 << level, sign
                )
                if law.curve != NORMAL and law.curve != GAMMA:
                    total = np.rint(total)
                put(lows[rep] if side else highs[rep], level, total)


@entry
def to_llr(objective: Objective, totals: Floats, means: Floats, sds: Floats) -> None:
    """Turn totals into LLRs in place, against each replication's estimated mean and sd."""
    for rep in range(len(totals)):
        law, row = with_mean(objective.law, at(means, rep)), totals[rep]
        for level in range(len(row)):
            length, total = 1 << level, at(row, level)
            excess = fma(-float(length), law.mean, total) / at(sds, rep)
            put(row, level, llr(law, effective_length(objective, length, length), total, excess))
