"""H-SMUCE's local statistic, which measures each interval against its own variance.

Tied values would make that zero. But a tie only shows that the noise was too small to reach another
value. So each value has a *resolution*: the smaller jump at the two ends of its run of ties. An
interval's sd counts as at least half the least resolution in it, which is the most that a flip
between two values can have. Without ties, every interval has that much anyway.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import DYAPAR, Intervals
from linearq_cli.scan.maximum import Piece

HELD = 4  # noise does not keep every value for this many rows
_EXACT = 2.0**-40  # of a jump: the resolution of data that have no noise
_FINEST = 1e-120  # of the largest deviation, so that no square underflows


class Scaled(NamedTuple):
    """A series as centre + unit * values, where the values lie within -2 and 2."""

    values: Floats
    centre: float
    unit: float
    floors: Floats  # the variance that goes with each value's resolution
    tied: bool

    def inward(self, level: float) -> float:
        return (level - self.centre) / self.unit


def is_noise_free(y: Floats) -> bool:
    """Tell whether every value is held for so many rows that the series can have no noise."""
    if y.size < HELD or y[0] != y[HELD - 1]:
        return False
    return bool(
        np.diff(np.flatnonzero(y[1:] != y[:-1]), prepend=-1, append=y.size - 1).min() >= HELD
    )


def scaled(y: Floats) -> Scaled:
    """Bring a series to a safe range, and find the least variance that each value stands for."""
    if not max(y.max(), -y.min()) < 1e290:
        raise InputError("the values are too large to compute with; rescale them")
    sample = np.sort(y[:: 1 + y.size // 64])
    centre = float(sample[sample.size // 2])
    values = y - centre
    unit = 2.0 ** (math.frexp(max(values.max(), -values.min(), 0.0) or abs(centre) or 1.0)[1] - 1)
    values /= unit
    jumps = np.abs(np.diff(values, prepend=np.inf, append=np.inf))
    tied, noise_free = not jumps.all(), is_noise_free(y)
    if tied:
        edges = np.flatnonzero(jumps)
        jumps, runs = jumps[edges], np.diff(edges)
    resolutions = np.minimum(jumps[:-1], jumps[1:]).clip(_FINEST, 4.0)
    floors = np.square(resolutions * (0.5 * _EXACT if noise_free else 0.5))
    return Scaled(values, centre, unit, np.repeat(floors, runs) if tied else floors, tied)


class Level(NamedTuple):
    """The intervals of one length, in order."""

    length: int
    step: int  # between their starts
    means: Floats
    precisions: Floats  # length / (2 variance)

    def statistics(self, null: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return self.precisions * np.square(self.means - null)


def levels(data: Scaled, intervals: Intervals) -> Iterator[Level]:
    """Yield the intervals of each length. Two make one of the next, so no large sums cancel."""
    means, squares, floors = data.values, np.zeros(data.values.size), data.floors
    half, longest = 1, intervals.longest(means.size)
    while 2 * half <= longest:
        if intervals.system == DYAPAR:
            left, right, step = slice(0, means.size - 1, 2), slice(1, None, 2), 2 * half
        else:
            left, right, step = slice(0, -half), slice(half, None), 1
        gaps = means[left] - means[right]
        squares = squares[left] + squares[right] + gaps * gaps * (0.5 * half)
        means, floors = 0.5 * (means[left] + means[right]), np.minimum(floors[left], floors[right])
        half *= 2
        if half >= intervals.shortest:
            yield Level(half, step, means, 0.5 * half / np.maximum(squares / (half - 1), floors))


def maxima(
    y: Floats, intervals: Intervals, pieces: Sequence[Piece]
) -> Iterator[tuple[float, int, int]]:
    """Yield (statistic, start, length) of the best interval of each length inside the pieces."""
    data = scaled(y)
    stops = np.array([piece.stop for piece in pieces])
    nulls = np.array([data.inward(piece.value) for piece in pieces])
    for level in levels(data, intervals):
        if len(pieces) == 1:
            statistics = level.statistics(nulls[0])
        else:
            starts = np.arange(level.means.size) * level.step
            piece = np.searchsorted(stops, starts, side="right")
            statistics = np.where(
                starts + level.length <= stops[piece], level.statistics(nulls[piece]), -1
            )
        if statistics[best := int(statistics.argmax())] >= 0:
            yield float(statistics[best]), best * level.step, level.length


def best_mean(y: Floats, intervals: Intervals, severity: Callable[[int, float], float]) -> float:
    """Find the mean whose worst interval is least bad, by `severity(length, statistic)`.

    Few intervals are ever the worst. So bisect on those that are known, and look for more.
    """
    data, mean = scaled(y), 0.0
    known: set[tuple[int, float, float]] = set()

    def rank(interval: tuple[int, float, float]) -> tuple[float, float]:
        length, its_mean, precision = interval
        statistic = precision * (its_mean - mean) ** 2
        return severity(length, statistic), statistic

    while True:
        count = len(known)
        for level in levels(data, intervals):
            worst = level.statistics(mean).argmax()
            known.add((level.length, float(level.means[worst]), float(level.precisions[worst])))
        if len(known) == count:
            return data.centre + data.unit * mean
        low, high = -2.0, 2.0
        while high - low > 2.0**-50:
            mean = (low + high) / 2
            low, high = (mean, high) if max(known, key=rank)[1] > mean else (low, mean)
