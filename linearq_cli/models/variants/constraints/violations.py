"""The first interval on which a path rises by more than its length allows.

Ends are taken a block at a time. A pyramid holds the least of the path over blocks of starts, and
only the blocks that could lie far enough below are opened. On noise that passes, the cost for each
block grows with the logarithm of the length.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, highest_bit, put

TOO_HIGH, TOO_LOW = 0, 1  # the sides: what a violation says of the candidate
_LEAF = 4
_BLOCK = 1 << _LEAF

# A quantile and two zeros; or a line's level, its slope, and the time of that level.
Candidate = tuple[float, float, float]
# An interval (start, end] and its side. Where there is none, the start is -1 and the end too great.
Violation = tuple[int, int, int]


class Scan(NamedTuple):
    """The bounds, and room for a search. Each array of doubles has a half for each side."""

    bounds: Floats  # by length; infinite where no interval can violate
    floors: Floats  # the least bound from each length on
    paths: Floats  # from the start of the stretch
    pyramid: Floats
    levels: Ints  # where each starts in a half of the pyramid
    stack: Ints


def build_scan(too_high: Floats, too_low: Floats) -> Scan:
    """Prepare for series of up to as many rows as there are bounds after that of the length 0."""
    bounds, n = np.stack([too_high, too_low]), too_high.size - 1
    floors = np.minimum.accumulate(bounds[:, ::-1], axis=1)[:, ::-1]
    levels = np.cumsum(
        [0, *((n >> level) + 2 for level in range(_LEAF, n.bit_length() + _LEAF + 2))]
    )
    room = np.empty(2 * (n + 1)), np.empty(2 * levels[-1]), levels, np.empty(256, np.int64)
    return Scan(bounds.ravel(), floors.ravel(), *room)


def violation_finder(evidence: Any) -> Any:
    """Make the search for a model, given `evidence(model, candidate, row)` for both sides."""

    @inner
    def first_violation(
        model: Any, scan: Scan, candidate: Candidate, start: int, stop: int
    ) -> Violation:
        """Return the violation in (start, stop] that ends first, and of those the shortest."""
        paths, half, length = scan.paths, len(scan.paths) >> 1, stop - start
        high = low = paths[0] = paths[half] = 0.0
        for block in range((length >> _LEAF) + 1):
            first, last = block << _LEAF, min((block + 1 << _LEAF) - 1, length)
            for place in range(max(first, 1), last + 1):
                up, down = evidence(model, candidate, start + place - 1)
                high, low = high + up, low + down
                put(paths, place, high)
                put(paths, half + place, low)
            found = -1, last + 1, 0
            for side in range(2):
                found = _search_block(scan, side, block, last, found)
            if found[0] >= 0:
                return start + found[0], start + found[1], found[2]
        return -1, stop + 1, 0

    return first_violation


@inline
def _search_block(scan: Scan, side: int, block: int, last: int, found: Violation) -> Violation:
    """Enter a block of the path in the pyramid, and search the intervals that end in it."""
    paths, pyramid, levels, stack = scan.paths, scan.pyramid, scan.levels, scan.stack
    path, rows, first = side * (len(paths) >> 1), side * (len(pyramid) >> 1), block << _LEAF
    least, most = math.inf, -math.inf
    for place in range(first, last + 1):
        least, most = min(least, at(paths, path + place)), max(most, at(paths, path + place))
    put(pyramid, rows + block, least)
    stack[0], stack[1], top = 0, block, 2
    for level in range(highest_bit(block) + 1 if block else 0):
        node = block >> level
        if node & 1:  # these left siblings together hold all the earlier blocks
            least = min(least, at(pyramid, rows + at(levels, level) + node - 1))
            stack[top], stack[top + 1], top = level, node - 1, top + 2
        put(pyramid, rows + at(levels, level + 1) + (node >> 1), least)
    while top:
        top -= 2
        level, node = at(stack, top), at(stack, top + 1)
        shortest = max(first - (node + 1 << level + _LEAF) + 1, 1)
        rise = most - at(pyramid, rows + at(levels, level) + node)
        if shortest > last or rise <= at(scan.floors, path + shortest):
            continue
        if level:
            stack[top], stack[top + 1] = level - 1, 2 * node
            stack[top + 2], stack[top + 3], top = level - 1, 2 * node + 1, top + 4
            continue
        lowest = at(pyramid, rows + node)
        for end in range(first, min(last, found[1]) + 1):
            height, latest = at(paths, path + end), min((node + 1 << _LEAF) - 1, end - 1)
            if latest < 0 or height - lowest <= at(scan.floors, path + end - latest):
                continue
            for begin in range(latest, (node << _LEAF) - 1, -1):
                if height - at(paths, path + begin) > at(scan.bounds, path + end - begin):
                    if end < found[1] or (end == found[1] and begin > found[0]):
                        found = begin, end, side
                    break
    return found
