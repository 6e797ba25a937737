"""Bounds on the prefix sums within blocks of 2**level positions, for any null mean.

The mean varies during a segmentation, so a block is bounded around its own chord: by its slope,
and by how far the prefix sums rise above and fall below that.
"""

from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, largest, put, smallest, where
from linearq_cli.scan.sums import (
    Sums,
    excess_lanes,
    interval_size,
    interval_sums,
    interval_total,
    lane_numbers,
)

LEAF = 5  # the level whose blocks fill a vector
WIDTH = 1 << LEAF
_SPAN = 3  # a block is measured through its parts this many levels down


class Shapes(NamedTuple):
    """For each block, the slope of its chord, and how far its prefix sums stray from that."""

    top: int  # the level at which one block holds every position
    rows: Ints  # where each level starts
    entries: Floats
    measured: Ints  # one entry: whether the levels from LEAF on are filled, for the present sums


def build_shapes(n: int) -> Shapes:
    top = max(n.bit_length(), LEAF)
    rows = np.cumsum([0, *((n >> level) + 2 for level in range(top + 2))])
    return Shapes(top, rows, np.empty(3 * rows[-1]), np.zeros(1, np.int64))


@inline
def shape_at(shapes: Shapes, level: int, block: int) -> tuple[float, float, float]:
    """Return the slope of a block's chord, and how far its sums rise above and fall below it."""
    place, entries = 3 * (at(shapes.rows, level) + block), shapes.entries
    return at(entries, place), at(entries, place + 1), at(entries, place + 2)


@inner
def measure_blocks(
    shapes: Shapes, sums: Sums, levels: tuple[int, int], low: int, high: int
) -> None:
    """Fill a range of levels, which starts at 1 or at LEAF, from position `low` to `high`."""
    n = len(sums.head) - 1
    for level in range(levels[0], levels[1] + 1):
        finer = max(level - _SPAN, LEAF if level > LEAF else 0)
        for block in range(low >> level, (high >> level) + 1):
            first, last = block << level, min((block + 1 << level) - 1, n)
            slope = interval_total(sums, first, last) / (
                interval_size(sums, first, last) if last > first else 1.0
            )
            above = below = 0.0
            if level == LEAF:
                heights = excess_lanes(sums, slope, first, first)
                heights = where(lane_numbers() <= float(last - first), heights, 0.0)
                above, below = largest(heights), -smallest(heights)
            else:
                for start in range(first, last + 1, 1 << finer):
                    height = interval_sums(sums, slope, first, start)[1]
                    part_slope, up, down = (
                        shape_at(shapes, finer, start >> finer) if finer else (slope, 0.0, 0.0)
                    )
                    stop = min(start + (1 << finer) - 1, last)
                    drift = (part_slope - slope) * interval_size(sums, start, stop)
                    above = max(above, height + max(drift, 0.0) + up)
                    below = max(below, max(-drift, 0.0) + down - height)
            place = 3 * (at(shapes.rows, level) + block)
            put(shapes.entries, place, slope)
            put(shapes.entries, place + 1, above)
            put(shapes.entries, place + 2, below)


@inline
def measure_from_leaves(shapes: Shapes, sums: Sums) -> None:
    """Fill the levels from LEAF on, unless that is done. Short stretches never need them."""
    if not at(shapes.measured, 0):
        measure_blocks(shapes, sums, (LEAF, shapes.top), 0, len(sums.head) - 1)
        put(shapes.measured, 0, 1)
