"""A greedy pass: the longest stretches in which the ranges of all dyadic intervals intersect."""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.models.hsmuce.moments import doubled, moments_at, put_moments, width
from linearq_cli.models.smuce.feasible import LOWER, UPPER, side_of
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.simd import at, put


class Data(NamedTuple):
    """A series, with the thresholds and the interval system that H-SMUCE holds it to."""

    values: Floats
    floors: Floats  # for each value, the least variance of an interval that holds it
    factors: Floats  # for each level up to the longest; infinite where that length does not count
    sliding: bool  # every start counts; else only the multiples of the length


@entry
def greedy(data: Data, backwards: bool, rings: Floats, cuts: Ints, ranges: Floats) -> int:
    """Cut the series into the longest feasible stretches, and return their number.

    It fills `cuts`, and at every end the range that the stretch from the last cut allows.

    `rings` keep, for each level, the windows that still wait for their right neighbours.
    """
    values, floors, factors, sliding = data
    n, count, start, lower, upper = len(values), 0, 0, -math.inf, math.inf
    for end in range(1, n + 1):
        index = n - end if backwards else end - 1
        window, level = (at(values, index), 0.0, at(floors, index)), 0
        edge = n - end if backwards else end  # where the windows that are new meet the rest
        while level + 1 < len(factors):
            half = 1 << level
            place = half + (end & (half - 1)) if sliding else level
            before = moments_at(rings, place)
            put_moments(rings, place, window)
            if 2 * half > end - start or not (sliding or edge & (2 * half - 1) == 0):
                break
            window, level = doubled(before, window, half), level + 1
            reach = width(window, 2 * half, at(factors, level))
            lower, upper = max(lower, window[0] - reach), min(upper, window[0] + reach)
        if lower > upper:  # a single value is always feasible
            count, start, lower, upper = count + 1, end - 1, -math.inf, math.inf
            put(cuts, count, start)
        put(ranges, side_of(end, LOWER), lower)
        put(ranges, side_of(end, UPPER), -upper)
    put(cuts, count + 1, n)
    return count + 1
