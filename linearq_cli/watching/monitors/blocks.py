"""Adding a whole block of rows to the hulls at once, when none of them raises an alarm.

Row by row, most of the time goes to branches that noise makes unpredictable. Here vectors test all
the rows of the block, and only the few points that could be vertices are added. A *height* is a
prefix sum less what the mean before the block predicts.
"""

import math

from linearq_cli.core.arrays import Floats
from linearq_cli.models.online.hulls import LOWER, ROWS, SUM, THRESHOLD, UPPER, extend, push
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import (
    absolute,
    at,
    lagged,
    lane_bits,
    largest,
    load,
    lowest_bit,
    maximum,
    minimum,
    put,
    smallest,
    splat,
    store,
)
from linearq_cli.scan.sums import lane_numbers

BLOCK = 64
# The work array has the block's prefix sums, and then its heights with NaNs on either side.
_HEIGHTS, ROOM = 2 * BLOCK, 4 * BLOCK
_NEIGHBOURS = 4  # on each side, that a point is compared with in pairs
_MOST_VERTICES = 100  # of one hull; a curve has more, and goes row by row


@inline
def _is_quiet_within(
    room: Floats, rows: float, limit: float, reach: float, tolerance: float
) -> bool:
    """Prove that no step inside the block passes the limit. Its heights lie in a band so wide."""
    heights, limit = load(room, _HEIGHTS, BLOCK), limit * rows / (rows + BLOCK)
    excess = splat(-1.0, BLOCK)
    for lag in range(1, BLOCK):
        allowed = math.sqrt(limit * lag) - lag * reach / rows - tolerance
        if reach * (1 + BLOCK / rows) + tolerance < math.sqrt(limit * lag):
            break  # and so for all longer lags
        excess = maximum(absolute(load(room, _HEIGHTS + lag, BLOCK) - heights) - allowed, excess)
    return largest(excess) < 0.0


@inline
def _is_quiet_after(room: Floats, rows: float, limit: float, k: float, total: float) -> bool:
    """Prove that a step after the earlier row k, with this prefix sum, never passes the limit."""
    most = splat(-1.0, 32)
    for first in range(0, BLOCK, 32):
        t = lane_numbers() + (rows + 1 + first)
        gap = t * total - load(room, first, 32) * k
        most = maximum(gap * gap - t * (t - k) * (limit * k), most)
    return largest(most) < 0.0


@inline
def _is_quiet(state: Floats, vertices: Floats, room: Floats, tolerance: float) -> bool:
    """Fill in the heights, and prove that the statistic stays below the threshold throughout."""
    rows, limit = at(state, ROWS), (2 - 2.0**-20) * at(state, THRESHOLD)
    mean = at(state, SUM) / rows
    for first in range(0, BLOCK, 32):
        predicted = (lane_numbers() + (rows + 1 + first)) * mean
        store(room, _HEIGHTS + first, load(room, first, 32) - predicted)
    heights = load(room, _HEIGHTS, BLOCK)
    low, high = min(smallest(heights), 0.0), max(largest(heights), 0.0)
    is_quiet = _is_quiet_within(room, rows, limit, high - low, tolerance)
    for side in range(2):
        base, sign = side * (len(vertices) >> 1), 1.0 - 2.0 * side
        for i in range(base + 3, base + int(at(state, LOWER + side)) + 1, 3):
            k, total = at(vertices, i), sign * at(vertices, i + 1)
            height, share = total - k * mean, k / (rows + 1)
            gap = max(height - share * low, share * high - height) + tolerance
            if not gap * gap < limit * share * (rows + 1 - k):
                is_quiet &= _is_quiet_after(room, rows, limit, k, total)
    return is_quiet


@inline
def _candidates(room: Floats, sign: float, tolerance: float) -> int:
    """Return a bit for each row that may be a vertex of the lower hull of sign * height.

    A point is none if it lies above the middle of two others, or has a lower one on each side.
    """
    heights = load(room, _HEIGHTS, BLOCK) * sign
    ceiling = none = splat(math.inf, BLOCK)
    before, after = (
        minimum(lagged(none, heights, 1), heights),
        minimum(lagged(heights, none, 63), heights),
    )
    before, after = (
        minimum(lagged(none, before, 2), before),
        minimum(lagged(after, none, 62), after),
    )
    before, after = (
        minimum(lagged(none, before, 4), before),
        minimum(lagged(after, none, 60), after),
    )
    before, after = (
        minimum(lagged(none, before, 8), before),
        minimum(lagged(after, none, 56), after),
    )
    before, after = (
        minimum(lagged(none, before, 16), before),
        minimum(lagged(after, none, 48), after),
    )
    before, after = (
        minimum(lagged(none, before, 32), before),
        minimum(lagged(after, none, 32), after),
    )
    for lag in range(1, _NEIGHBOURS + 1):
        pair = load(room, _HEIGHTS - lag, BLOCK) + load(room, _HEIGHTS + lag, BLOCK)
        ceiling = minimum(pair * (0.5 * sign), ceiling)
    return lane_bits(heights - tolerance <= minimum(maximum(before, after), ceiling))


@inline
def fits_block(state: Floats, vertices: Floats) -> bool:
    """Tell whether the hulls are small enough for a block to pay, and have room for one."""
    size = max(at(state, LOWER), at(state, UPPER))
    has_room = size + 3 * BLOCK + 6 <= len(vertices) >> 1
    return has_room and size < 3 * _MOST_VERTICES and at(state, ROWS) >= BLOCK


@inner
def push_block(state: Floats, vertices: Floats, room: Floats) -> bool:
    """Add the prefix sums in room[:BLOCK], unless one may raise an alarm. Tell whether it did."""
    rows, total = at(state, ROWS), at(room, BLOCK - 1)
    tolerance = 2.0**-44 * (abs(at(state, SUM)) + abs(total) + BLOCK)  # bounds a height's rounding
    if not _is_quiet(state, vertices, room, tolerance):
        return False
    for side in range(2):
        base, sign = side * (len(vertices) >> 1), 1.0 - 2.0 * side
        top, hits = base + int(at(state, LOWER + side)), _candidates(room, sign, tolerance)
        while hits:
            i, hits = lowest_bit(hits), hits & (hits - 1)
            top = extend(vertices, base, top, rows + 1 + i, sign * at(room, i))[0]
        put(state, LOWER + side, float(top - base))
    state[ROWS], state[SUM] = rows + BLOCK, total
    return True


@entry
def push_values(
    state: Floats, vertices: Floats, room: Floats, values: Floats, centre: float, sd: float
) -> int:
    """Add values up to one at which the caller must act. Return its index, or else their number."""
    for first in range(0, len(values), BLOCK):
        if first + BLOCK <= len(values) and fits_block(state, vertices):
            store(room, 0, (load(values, first, BLOCK) - centre) / sd)
            total = at(state, SUM)
            for i in range(BLOCK):
                total += at(room, i)
                put(room, i, total)
            if push_block(state, vertices, room):
                continue
        for i in range(first, min(first + BLOCK, len(values))):
            if push(state, vertices, state[ROWS] + 1, state[SUM] + (at(values, i) - centre) / sd):
                return i
    return len(values)
