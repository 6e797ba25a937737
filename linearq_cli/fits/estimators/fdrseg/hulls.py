"""Convex hulls that give the exact range of means which a stretch allows in a segment of length m.

An interval is a point (length, sum), and it allows a level c while sum - c * length stays below a
concave curve. So only the vertices of the points' upper hull can bind, whatever m, q(m) and c are;
and likewise for the negated sums. In noise they are about log(length) in number.

A stretch is a record in one array: a head, then four chains of (x, y) pairs. Two are the upper
hulls of its prefix sums and of their negatives, and two are those of its intervals. Sums are of the
excess over its first value, so they stay small wherever it is feasible.
"""

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.inner import inline, inner
from linearq_cli.runtime.compile.simd import at, put

LENGTH, BASE, TOTAL, EDGES = range(4)  # the head ends with where each chain starts, and the end
HEAD = EDGES + 5
PREFIXES, INTERVALS = 0, 2  # add the side: 0 for the sums, 1 for their negatives


@inline
def chain(store: Floats, record: int, which: int) -> tuple[int, int]:
    """Return where one of a record's four chains starts and stops. Its first pair is (0, 0)."""
    place = record + EDGES + which
    return record + int(at(store, place)), record + int(at(store, place + 1))


@inline
def size_of(store: Floats, record: int) -> int:
    """Return the number of entries that a record takes."""
    return int(at(store, record + EDGES + 4))


@inline
def put_single(store: Floats, record: int, value: float, base: float) -> None:
    """Write the record of a stretch of one value."""
    put(store, record + LENGTH, 1.0)
    put(store, record + BASE, base)
    put(store, record + TOTAL, value - base)
    for which in range(4):
        place = record + HEAD + 4 * which
        put(store, record + EDGES + which, float(HEAD + 4 * which))
        put(store, place, 0.0)
        put(store, place + 1, 0.0)
        put(store, place + 2, 1.0)
        put(store, place + 3, base - value if which & 1 else value - base)
    put(store, record + EDGES + 4, HEAD + 16.0)


@inner
def rebase(store: Floats, record: int, out: int, base: float, backwards: bool) -> None:
    """Copy a record, with its sums taken about `base`, and maybe read from its other end."""
    length, lift = at(store, record + LENGTH), at(store, record + BASE) - base
    total, place = at(store, record + TOTAL) + lift * length, out + HEAD
    put(store, out + LENGTH, length)
    put(store, out + BASE, base)
    put(store, out + TOTAL, total)
    for which in range(4):
        put(store, out + EDGES + which, float(place - out))
        sign, turned = 1.0 - 2.0 * (which & 1), backwards and which < INTERVALS
        first, stop = chain(store, record, which ^ turned)
        for step in range(0, stop - first, 2):
            source = stop - 2 - step if turned else first + step
            x, y = at(store, source), at(store, source + 1)
            if turned:
                x, y = length - x, y + sign * at(store, record + TOTAL)
            put(store, place, x)
            put(store, place + 1, y + sign * lift * x)
            place += 2
    put(store, out + EDGES + 4, float(place - out))


@inline
def _push(store: Floats, first: int, top: int, x: float, y: float) -> int:
    """Add a point, no further left than any other, to the upper hull from `first` to `top`."""
    if at(store, top - 2) == x and at(store, top - 1) >= y:
        return top
    while top - first > 2:
        x0, y0 = at(store, top - 4), at(store, top - 3)
        if (at(store, top - 1) - y0) * (x - x0) > (y - y0) * (at(store, top - 2) - x0):
            break
        top -= 2
    put(store, top, x)
    put(store, top + 1, y)
    return top + 2


@inline
def _copy(store: Floats, first: int, stop: int, place: int) -> int:
    for i in range(first, stop):
        put(store, place + i - first, at(store, i))
    return place + stop - first


@inline
def _join_intervals(store: Floats, left: int, right: int, side: int, first: int) -> int:
    """Build the hull of the intervals of two adjacent stretches, and return where it stops.

    It merges the hulls of each part with that of the intervals which cross from one to the other.
    The latter is a Minkowski sum, as in Algorithm 1.
    """
    length, total = at(store, left + LENGTH), (1.0 - 2.0 * side) * at(store, left + TOTAL)
    one, one_stop = chain(store, left, INTERVALS + side)
    other, other_stop = chain(store, right, INTERVALS + side)
    earliest, start = chain(store, left, PREFIXES + 1 - side)
    end, last_end = chain(store, right, PREFIXES + side)
    start, last_end, top = start - 2, last_end - 2, _copy(store, one, one + 2, first)
    one, other = one + 2, other + 2
    while start > earliest or end < last_end:  # the steeper edge goes first
        back = start > earliest
        if back and end < last_end:
            gain = at(store, start - 1) - at(store, start + 1)
            run = at(store, start) - at(store, start - 2)
            rise = at(store, end + 3) - at(store, end + 1)
            span = at(store, end + 2) - at(store, end)
            back = gain * span >= rise * run
        start, end = start - 2 * back, end + 2 * (not back)
        x = length - at(store, start) + at(store, end)
        while True:
            x_one = at(store, one) if one < one_stop else x + 1.0
            x_other = at(store, other) if other < other_stop else x + 1.0
            if min(x_one, x_other) > x:
                break
            leftmost = one if x_one <= x_other else other
            top = _push(store, first, top, at(store, leftmost), at(store, leftmost + 1))
            one, other = one + 2 * (leftmost == one), other + 2 * (leftmost != one)
        top = _push(store, first, top, x, total + at(store, start + 1) + at(store, end + 1))
    return top


@inner
def join(store: Floats, left: int, right: int, out: int) -> None:
    """Write the record of two adjacent stretches that share a base. It needs twice their room."""
    length, total = at(store, left + LENGTH), at(store, left + TOTAL)
    put(store, out + LENGTH, length + at(store, right + LENGTH))
    put(store, out + BASE, at(store, left + BASE))
    put(store, out + TOTAL, total + at(store, right + TOTAL))
    top = out + HEAD
    for side in range(2):
        put(store, out + EDGES + PREFIXES + side, float(top - out))
        first, top = top, _copy(store, *chain(store, left, PREFIXES + side), top)
        begin, stop = chain(store, right, PREFIXES + side)
        for i in range(begin + 2, stop, 2):
            y = (1.0 - 2.0 * side) * total + at(store, i + 1)
            top = _push(store, first, top, length + at(store, i), y)
    for side in range(2):
        put(store, out + EDGES + INTERVALS + side, float(top - out))
        top = _join_intervals(store, left, right, side, top)
    put(store, out + EDGES + 4, float(top - out))
