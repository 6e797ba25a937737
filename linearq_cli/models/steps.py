"""A fitted step function, as arrays over the observations."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints


class Slopes(NamedTuple):
    """The rise of each straight piece for a unit of time, and the time of each observation."""

    rises: Floats
    times: Floats


class Steps(NamedTuple):
    """A fit as arrays: each segment's end, level and confidence limits, and then the band.

    Ends count the observations from 1. FDRSeg has no limits, and its band is NaN.
    """

    ends: Ints
    levels: Floats
    lows: Ints | None
    highs: Ints | None
    band_low: Floats
    band_high: Floats
    outliers: Ints | None = None  # as indices; None unless they were looked for
    slopes: Slopes | None = None  # with these, a level is that at the segment's start

    @property
    def lengths(self) -> Ints:
        return np.diff(self.ends, prepend=0)

    def fitted(self) -> Floats:
        levels, lengths = np.repeat(self.levels, self.lengths), self.lengths
        if self.slopes is None:
            return levels
        rises, times = self.slopes
        return levels + rises.repeat(lengths) * (times - times[self.ends - lengths].repeat(lengths))

    def converted(self, convert: Callable[[Floats], Floats]) -> "Steps":
        """Put the levels and the band in another unit."""
        levels, low, high = map(convert, (self.levels, self.band_low, self.band_high))
        return self._replace(levels=levels, band_low=low, band_high=high)
