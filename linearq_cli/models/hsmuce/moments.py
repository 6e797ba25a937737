"""A stretch's mean and squares, merged from its parts so that nothing cancels."""

import math

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at, put

# The mean, the sum of squares about it, and the least variance that the stretch is credited with.
Moments = tuple[float, float, float]


@inline
def moments_at(array: Floats, place: int) -> Moments:
    return at(array, 3 * place), at(array, 3 * place + 1), at(array, 3 * place + 2)


@inline
def put_moments(array: Floats, place: int, moments: Moments) -> None:
    put(array, 3 * place, moments[0])
    put(array, 3 * place + 1, moments[1])
    put(array, 3 * place + 2, moments[2])


@inline
def doubled(left: Moments, right: Moments, half: int) -> Moments:
    """Merge the moments of two stretches of length `half`. Their order does not change a bit."""
    gap = left[0] - right[0]
    squares = (left[1] + right[1]) + gap * gap * (0.5 * half)
    return 0.5 * (left[0] + right[0]), squares, min(left[2], right[2])


@inline
def merged(one: Moments, length: int, other: Moments, other_length: int) -> Moments:
    """Merge the moments of two stretches of any lengths."""
    gap, share = other[0] - one[0], other_length / (length + other_length)
    squares = one[1] + other[1] + gap * gap * (length * share)
    return one[0] + gap * share, squares, min(one[2], other[2])


@inline
def width(moments: Moments, length: int, factor: float) -> float:
    """Return how far a segment's mean may lie from an interval's; `factor` is 2 q / (l (l - 1))."""
    return math.sqrt(factor * max(moments[1], (length - 1) * moments[2]))
