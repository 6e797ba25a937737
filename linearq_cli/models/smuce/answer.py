"""Reading the answer off a solved dynamic programme: the best fit's ends, and the band."""

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.smuce.feasible import from_right, side_of
from linearq_cli.models.smuce.programme import Limits
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.simd import at, put


@entry
def fill_ends(starts: Ints, limits: Limits, ends: Ints) -> None:
    """Trace the best fit back. Segment k, counted from 1, ends at ends[k - 1]."""
    end = at(limits.highs, len(limits.highs) - 1)
    for k in range(len(limits.highs) - 1, 0, -1):
        put(ends, k - 1, end)
        end = at(starts, end + at(limits.shifts, k))


@entry
def fill_band(limits: Limits, side: int, band: Floats) -> None:
    """Fill in the least or the greatest mean that some fit can take at each observation.

    An observation that every fit puts in one segment gets the range allowed by all such
    observations. One within the limits of an end can join the segment on either side.
    """
    lows, highs, shifts, forward, mirrored = limits
    sign = 1.0 - 2.0 * side
    for k in range(1, len(lows)):
        low, shift = at(lows, k), at(shifts, k)
        certain = sign * at(forward, side_of(low + shift, side)) + 0.0
        for row in range(at(highs, k - 1), low):
            put(band, row, certain)
        for row in range(low, at(highs, k)):
            before = at(forward, side_of(row + 1 + shift, side))
            put(band, row, sign * min(before, at(mirrored, from_right(mirrored, row, side))) + 0.0)
