"""The greedy passes, which give the number of segments and the limits of each end."""

import math
from typing import Any, NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.smuce.feasible import (
    LOWER,
    ROOT,
    UPPER,
    Sweep,
    Window,
    advance,
    from_right,
    range_at,
    side_of,
)
from linearq_cli.models.smuce.lanes import grow_by_blocks
from linearq_cli.models.smuce.programme import Limits
from linearq_cli.models.smuce.shapes import measure_blocks
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import by_type
from linearq_cli.runtime.compile.simd import at


class ByBlocks(NamedTuple):
    """A sweep that grows a stretch by a block of ends at a time.

    The way of growing is a type, so that a run compiles only the one that it uses.
    """

    sweep: Sweep


class ByEnds(NamedTuple):
    """A sweep that grows a stretch by one end at a time."""

    sweep: Sweep


def way_of(sweep: Sweep) -> ByBlocks | ByEnds:
    """Wrap a sweep in the type that says how it grows a stretch."""
    return ByBlocks(sweep) if sweep.by_blocks else ByEnds(sweep)


def _by_blocks(
    way: ByBlocks, start: int, end: int, stop: int, ranges: Floats, shift: int, progress: Ints
) -> int:
    return grow_by_blocks(way.sweep, start, end, stop, ranges, shift, progress)


def _by_ends(
    way: ByEnds, start: int, end: int, stop: int, ranges: Floats, shift: int, progress: Ints
) -> int:
    sweep = way.sweep
    for position in range(end + 1, stop + 1):
        advance(sweep, Window(start, start, 1), start, position, position == end + 1)
        low, high = range_at(sweep.tree, ROOT)
        if low > high:
            return position - 1
        ranges[side_of(position + shift, LOWER)] = low
        ranges[side_of(position + shift, UPPER)] = -high
        progress[0] += 1
    return stop


# Lengthen the stretch (start, end] up to `stop`, and return its last feasible end. The root of
# `sweep.tree` holds the range that it allows so far. The range at each further end goes to
# ranges[end + shift].
_WAYS: dict[type, Any] = {ByBlocks: _by_blocks, ByEnds: _by_ends}
grow = by_type(_WAYS, merge=True)


@entry
def greedy(
    way: Any, ends: Ints, ranges: Floats, lows: Ints, mirrored: Floats, progress: Ints
) -> int:
    """Cut the series into the longest feasible stretches, from the left, and return their number.

    The result is -1 if a single observation is infeasible. The first pass, on the mirrored series,
    has no `lows`, and `ranges` gets the range from the last cut at every end. The second has the
    first one's cuts as `lows` and its ranges as `mirrored`. Those hold all that lies before each
    low, so it only looks from there to its own cut, and `ranges` gets just these ends, in a row.
    """
    sweep = way.sweep
    n, tree = len(sweep.sums.head) - 1, sweep.tree
    sweep.shapes.measured[0] = 0
    if not sweep.by_blocks:
        measure_blocks(sweep.shapes, sweep.sums, (1, sweep.shapes.top), 0, n)
    count = start = filled = 0
    while start < n:
        count += 1
        end, stop, shift = start, n, 0
        tree[side_of(ROOT, LOWER)] = tree[side_of(ROOT, UPPER)] = -math.inf
        if len(lows):
            end, stop = lows[count], lows[count + 1] - 1 if count + 1 < len(lows) else n
            shift = filled + 1 - end
            for side in range(2):
                limit = at(mirrored, from_right(mirrored, start, side))
                tree[side_of(ROOT, side)] = ranges[side_of(end + shift, side)] = limit
        end = grow(way, start, end, stop, ranges, shift, progress)
        if end == start:
            return -1
        ends[count], start, filled = end, end, end + shift
    return count


@entry
def obeys(
    way: Any,
    limits: Limits,
    ends: Ints,
    means: Floats,
    thorough: Ints,
    ranges: Floats,
    progress: Ints,
) -> bool:
    """Tell whether a fit obeys the intervals that `solve` left out; set `thorough` where not."""
    lows, highs, _, _, mirrored = limits
    sweep, right = way.sweep, True
    for k in range(1, len(ends)):
        start, end = ends[k - 1], ends[k]
        if not thorough[k] and start < highs[k - 1] and end > lows[k]:
            for side in range(2):
                sweep.tree[side_of(ROOT, side)] = at(mirrored, from_right(mirrored, start, side))
            reached = grow(way, start, lows[k], end, ranges, -lows[k], progress)
            low, high = range_at(ranges, reached - lows[k])
            if reached < end or not low <= means[k - 1] <= high:
                thorough[k], right = 1, False
    return right
