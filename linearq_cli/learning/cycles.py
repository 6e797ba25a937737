"""Where each row lies within a cycle: one of so many rows, or one of the calendar's.

Months and years differ in length. So their rows get times of their own, on which every month has
31 days, the later of them counted from its end, and every year has 366.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.timing import Timing

DAY = 86_400.0
SECONDS = {"y": 365.25 * DAY, "mo": 365.25 * DAY / 12, "w": 7 * DAY, "d": DAY, "h": 3600.0}
SECONDS |= {"min": 60.0, "s": 1.0}
_MOST_BINS = 2**15


class Cycle(NamedTuple):
    times: Floats  # in usual steps
    period: float  # on those times
    phases: Ints  # each row's bin
    bins: int  # one for each row of a whole period, or else many

    def sums(self, x: Floats) -> Floats:
        """Add up the last rows' values by their phase."""
        return np.bincount(self.phases[-x.size :], x, self.bins).astype(float, copy=False)


def calendar_periods(timing: Timing) -> list[float]:
    """List those of the calendar's periods that the series holds twice or more, in rows."""
    units = ("h", "d", "w", "y", *["mo"] * _has_days(timing)) if timing.seconds else ()
    periods = (timing.rows_in(SECONDS[unit]) for unit in units)
    return [period for period in periods if 2 <= period <= timing.span / 2]


def cycle_of(timing: Timing, period: float) -> Cycle:
    times = timing.times
    for unit in ("mo", "y") if _has_days(timing) else ():
        if period == timing.rows_in(SECONDS[unit]):
            times, period = _evened(timing, unit)
            break
    if period % 1 == 0 and period <= 4 * _MOST_BINS and not (times[:1000] % 1).any():
        return Cycle(times, period, times.astype(np.int64) % int(period), int(period))
    bins = 2 ** math.ceil(math.log2(min(max(8 * period, 1024), _MOST_BINS)))
    return Cycle(times, period, (times * (bins / period) + 0.5).astype(np.int64) & (bins - 1), bins)


def _has_days(timing: Timing) -> bool:
    return timing.start is not None and timing.rows_in(DAY) >= 1


def _evened(timing: Timing, unit: str) -> tuple[Floats, float]:
    """Return times on which all months, or all years, are equally long; and that length."""
    assert timing.start is not None
    per_day, first = timing.rows_in(DAY), timing.start.astype("M8[D]")
    days = ((timing.start - first) / np.timedelta64(1, "D") + timing.times / per_day + 1e-6).astype(
        int
    )
    dates = first + np.arange(days.max() + 1)
    whole, length, shared = (
        (dates.astype("M8[M]"), 31, 14) if unit == "mo" else (dates.astype("M8[Y]"), 366, 59)
    )
    done, left = (dates - whole).astype(int), (whole + 1 - dates).astype(int)
    evened = (whole - whole[0]).astype(int) * length + np.where(done < shared, done, length - left)
    added = evened - evened[0] - np.arange(dates.size)
    return timing.times + per_day * added[days], length * per_day
