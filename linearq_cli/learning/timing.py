"""When each value was observed, in units of the usual step from one row to the next."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.series import Series


class Timing(NamedTuple):
    times: Floats  # from 0, and never falling
    seconds: float | None = None  # in the usual step, if the times are dates
    start: np.datetime64 | None = None  # the first of those dates, if they run forwards
    stride: float = 1.0  # the series' own steps in the usual step, if only some rows were taken

    @property
    def span(self) -> float:
        return float(self.times[-1]) + 1

    @property
    def gapless(self) -> bool:
        return self.span == self.times.size

    def of_rows(self, rows: slice) -> "Timing":
        return self._replace(times=self.times[rows])

    def thinned(self, rows: Ints) -> "Timing | None":
        """Time these rows by their own usual step, unless their times do not rise."""
        found = _in_steps(np.diff(self.times[rows]))
        return found and self.in_strides(found[1])._replace(times=found[0])

    def in_strides(self, stride: float) -> "Timing":
        return Timing(
            self.times / stride, self.seconds and self.seconds * stride, self.start, stride
        )

    def rows_in(self, seconds: float) -> float:
        """Return a time as a number of steps, which is whole if it is nearly so."""
        rows = seconds / (self.seconds or math.nan)
        slip = abs(rows - round(rows))  # months and leap years make a little
        return float(round(rows)) if slip < min(0.002 * rows, 0.03) else rows


def timing_of(series: Series, by_wall_clock: bool = True) -> Timing:
    """Follow the time column if its order allows. Otherwise count rows, the dropped ones too.

    Seasons follow the wall clock, which skips or repeats an hour when summer time begins or ends.
    """
    index = np.arange(series.values.size)
    instants = (
        (series.wall_times if by_wall_clock else series.instants)(index) if index.size > 1 else None
    )
    if instants is not None and (timing := timing_at(instants)):
        return timing
    rows = series.rows(index)
    has_gaps = series.noun == "row" and rows[-1] - rows[0] != index[-1]
    if has_gaps and (found := _in_steps(np.diff(rows).astype(float))):
        return Timing(found[0])
    return Timing(index.astype(float))


def timing_at(instants: NDArray[Any]) -> Timing | None:
    """Follow dates or numbers, unless they do not run one way."""
    dated = instants.dtype.kind == "M"
    gaps = np.diff(instants) / (np.timedelta64(1, "s") if dated else 1)
    if not gaps.size or (found := _in_steps(gaps)) is None:
        return None
    start = instants[0] if dated and instants[0] < instants[-1] else None
    return Timing(found[0], found[1] if dated else None, start)


def _in_steps(gaps: Floats) -> tuple[Floats, float] | None:
    """Return the times in usual steps and that step, or None if they do not run one way."""
    gaps = gaps if np.median(gaps) >= 0 else -gaps
    if not (np.isfinite(gaps).all() and np.mean(gaps > 0) > 0.9):
        return None
    step = float(np.median(gaps))
    whole = np.rint(gaps / step)
    if np.mean(np.abs(gaps / step - whole) < 0.15) > 0.98:  # such as months, or a clock's jitter
        step = float(gaps[whole == 1].mean())
        times = np.rint(gaps / step).cumsum()
    else:
        times = gaps.cumsum() / step
    return np.maximum.accumulate(np.append(0.0, times)), step  # clocks go back in autumn
