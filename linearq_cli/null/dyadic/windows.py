"""The extremes over windows whose length doubles. Level k has the length 2**k.

Two windows side by side make one of the next level, so no sum is ever a difference of large ones.
"""

import math
from typing import NamedTuple

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.inner import inner
from linearq_cli.runtime.compile.simd import (
    at,
    evens,
    fma,
    largest,
    load,
    maximum,
    minimum,
    odds,
    put,
    smallest,
    splat,
    store,
    where,
)
from linearq_cli.scan.sums import LANES

ROOM = 128  # that the arrays need past their last window


class Windows(NamedTuple):
    """The sums, and perhaps the sums of squares, of the windows of the current length."""

    sliding: bool  # every start counts; else only the multiples of the length
    sums: Floats
    squares: Floats  # about each window's own mean; empty unless the statistic needs them


@inner
def _record(windows: Windows, count: int, level: int, highs: Floats, lows: Floats) -> None:
    """Update a level's extreme sums or, if there are squares, its highest sum**2 / squares."""
    sums, squares = windows.sums, windows.squares
    high, low = splat(at(highs, level), 16), splat(at(lows, level), 16)
    if len(squares):
        for i in range(0, count if level else 0, 16):
            ratios = load(sums, i, 16) * load(sums, i, 16) / load(squares, i, 16)
            high = maximum(where(load(LANES, 0, 16) < float(count - i), ratios, 0.0), high)
    else:
        for i in range(0, count & -16, 16):
            high, low = maximum(load(sums, i, 16), high), minimum(load(sums, i, 16), low)
        valid, rest = load(LANES, 0, 16) < float(count & 15), load(sums, count & -16, 16)
        high = maximum(where(valid, rest, -math.inf), high)
        low = minimum(where(valid, rest, math.inf), low)
    put(highs, level, largest(high))
    put(lows, level, smallest(low))


@inner
def double_up(
    windows: Windows, count: int, first: int, top: int, highs: Floats, lows: Floats
) -> None:
    """Double `count` windows of level `first` up to level `top`, recording their extremes."""
    sliding, sums, squares = windows
    for level in range(first, top + 1):
        _record(windows, count, level, highs, lows)
        length = 1 << level
        count = count - length if sliding else count >> 1
        if count <= 0 or level == top:
            return
        for i in range(0, count, 16):
            if sliding:
                left, right = load(sums, i, 16), load(sums, i + length, 16)
            else:
                left, right = evens(load(sums, 2 * i, 32)), odds(load(sums, 2 * i, 32))
            store(sums, i, left + right)
            if len(squares):
                within = splat(0.0, 16)
                if level and sliding:
                    within = load(squares, i, 16) + load(squares, i + length, 16)
                elif level:
                    within = evens(load(squares, 2 * i, 32)) + odds(load(squares, 2 * i, 32))
                store(squares, i, fma((left - right) * (0.5 / length), left - right, within))
