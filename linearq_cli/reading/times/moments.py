"""Times as plain numbers, which compare with those of another input.

Unlike an axis, they allow for doubt. A time that cannot be read spoils no other, and if day and
month could be swapped, the reading that moves the least is taken.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.reading.times.timeline import Timeline


class Moments(NamedTuple):
    wall: Floats  # seconds since 1970 by the local clock if `dated`; NaN where unknown
    ahead: Floats  # the seconds by which that is ahead of UTC; NaN if it has no zone
    dated: bool

    @classmethod
    def plain(cls, times: NDArray[Any] | None, count: int) -> "Moments":
        """Take dates with no zone, numbers, or nothing."""
        unknown = np.full(count, np.nan)
        if times is None or times.dtype.kind != "M":
            return cls(unknown if times is None else times.astype(float), unknown, False)
        return cls((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"), unknown, True)

    @classmethod
    def along(cls, line: Timeline | None, count: int) -> "Moments":
        if line is None or line.cyclic:
            return cls.plain(None, count)
        is_raw = line.axis is None or line.readings[0].dtype.kind == "M"
        with np.errstate(invalid="ignore"):
            readings = line.readings if is_raw or not line.axis else map(line.axis, line.readings)
            found = [cls.plain(each, count) for each in readings]
        best = min(found, key=lambda each: float(np.nansum(np.abs(np.diff(each.wall)))))
        ahead = line.ahead() if line.natural is None else None  # a clock with no zone may go back
        return best if ahead is None else cls(best.wall + ahead, ahead.astype(float), True)

    @property
    def elapsed(self) -> Floats:
        """The times on a clock that never changes."""
        return self.wall - np.nan_to_num(self.ahead)

    def at(self, places: Ints) -> "Moments":
        return Moments(self.wall[places], self.ahead[places], self.dated)
