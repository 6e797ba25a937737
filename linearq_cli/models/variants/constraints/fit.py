"""The steps that the fits of quantiles and of straight pieces share.

As in SMUCE, greedy passes from the left and from the right give the fewest segments, and the limits
of each end. Then the ends and the segments' candidates are improved in turns.
"""

from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.intervals import ALL, Intervals
from linearq_cli.models.smuce.fit import showing_progress
from linearq_cli.models.variants.constraints.placing import Placing
from linearq_cli.models.variants.constraints.violations import Scan

EXHAUSTIVE = 500  # a series of up to so many rows has every start and candidate tried
_ROUNDS, _TRIES = 3, 4


class Placed(NamedTuple):
    """A fit's ends and their limits, which start with 0, and a row for each segment's candidate."""

    ends: Ints
    lows: Ints
    highs: Ints
    candidates: Floats

    @property
    def cores(self) -> tuple[Ints, Ints]:
        """The stretch of each segment that lies within it in every fit."""
        return self.highs[:-1], self.lows[1:]

    def sides(self) -> tuple[Ints, Ints]:
        """For each row, the first and the last segment that it could belong to."""
        segments = np.arange(self.ends.size - 1)
        return segments.repeat(np.diff(self.highs)), segments.repeat(np.diff(self.lows))


def fit_candidates(kernels: ModuleType, model: Any, mirrored: Any, scan: Scan) -> Placed:
    """Fit a series with the `kernels` of its model. `mirrored` is that of the reversed series."""
    n = model.values.size
    cuts, values = np.zeros(n + 1, np.int64), np.zeros(3 * (n + 1))
    with showing_progress(n, passes=2) as progress:
        lows = n - cuts[kernels.cut_greedily(mirrored, scan, cuts, values, progress) :: -1]
        highs = cuts[: kernels.cut_greedily(model, scan, cuts, values, progress) + 1].copy()
    if highs[-1] < n:
        raise InputError("no fit meets so low a threshold; use a higher one")
    if lows.size != highs.size or (lows > highs).any() or (lows[1:] <= highs[:-1]).any():
        lows = np.append(0, highs[:-1] + 1)  # the passes broke a tie differently; these are wider
        lows[-1] = n
    places = np.cumsum(highs - lows + 1)
    size, values = int(places[-1]), values[: 3 * highs.size]
    table = np.zeros(size), np.zeros(size, np.int64), np.zeros(3 * size)
    placing = Placing(
        lows, highs, places - 1 - highs, highs.copy(), values, *table, np.empty(2 * n + 2), cuts
    )
    for _ in range(_ROUNDS):
        if not kernels.place(
            model, scan, placing, n if n <= EXHAUSTIVE else _TRIES, n <= EXHAUSTIVE
        ):
            break
    return Placed(placing.ends, lows, highs, values.reshape(-1, 3)[1:])


def longest_within(lengths: Ints, intervals: Intervals) -> Ints:
    """Shorten each length, if need be, to one that is not too long for the interval system."""
    lengths = lengths.clip(1, intervals.max_length)
    return lengths if intervals.system == ALL else 2 ** np.log2(lengths).astype(np.int64)
