"""The latest values of a series and their times, as the learner takes them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.assumptions import Assumptions, Period
from linearq_cli.learning.medians import running_median
from linearq_cli.learning.timing import Timing, timing_at
from linearq_cli.watching.monitors.history import History

ROWS = 8192  # to learn from, unless the warm-up or a season that was named needs more
_CYCLES = 3  # of such a season


class TimeGrid(NamedTuple):
    """Puts later rows on the timing of a window. `step` is NaN if that only counts the rows."""

    first: int  # the index of the window's first value
    stop: int  # the index after its last
    time: float  # of its last value
    steps: float  # that time, in usual steps from the first
    step: float
    is_whole: bool  # whether the times keep to whole steps
    seconds: float | None
    start: float | None  # the date of the first value, in seconds

    def timing(self, times: Floats, index: int) -> Timing:
        """Place the values from this index on. One with no time follows from its index."""
        steps = (times - self.time) / self.step
        steps = np.where(np.isnan(steps), np.arange(times.size) + (index + 1 - self.stop), steps)
        start = None if self.start is None else np.datetime64(round(self.start), "s")
        steps = self.steps + (np.rint(steps) if self.is_whole else steps)
        return Timing(steps.clip(0, None), self.seconds, start)


class LatestRows:
    """Times are in seconds by the wall clock if they are `dated`. One that is unknown is NaN."""

    def __init__(self, values: History) -> None:
        self.values, self.times, self.dated = values, History(values.window), False
        self.seconds: float | None = None  # in the usual step, as last seen

    def extend(self, values: Floats, times: Floats) -> None:
        self.values.extend(values)
        self.times.extend(times)

    def timing(self, count: int) -> tuple[Timing, TimeGrid]:
        """Follow the times if they run forwards. Otherwise count the rows."""
        times = _mended(self.times.values)
        timing = None
        if times[-1] > times[0]:
            timing = timing_at((1e6 * times).astype("M8[us]") if self.dated else times)
        if timing is not None and timing.times[-1]:
            step = timing.seconds or float(times[-1] - times[0]) / float(timing.times[-1])
        else:
            timing, step = Timing(np.arange(float(times.size)), self.seconds), math.nan
        self.seconds = timing.seconds
        ends = count - times.size, count, float(times[-1]), float(timing.times[-1])
        start = None if timing.start is None else float(times[0])
        return timing, TimeGrid(*ends, step, not (timing.times % 1).any(), timing.seconds, start)

    def with_seasons_held(self, assumptions: Assumptions, timing: Timing) -> Assumptions | int:
        """Keep the named seasons that it holds twice. If none, count the rows that are lacking."""
        if not (seasons := assumptions.seasons):
            return assumptions
        lengths = [_length(season, timing) for season in seasons]
        for history in self.values, self.times:
            history.window = max(history.window, math.ceil(_CYCLES * max(lengths)))
        held = [each for each, n in zip(seasons, lengths, strict=True) if 2 * n <= timing.span]
        lacking = math.ceil((2 * min(lengths) - timing.span) * timing.times.size / timing.span)
        return replace(assumptions, seasons=tuple(held)) if held else lacking

    def saved(self) -> dict[str, Any]:
        clock = {"times": self.times.values, "dated": self.dated, "seconds": self.seconds}
        return clock | {"window": self.values.window}

    def restore(self, saved: dict[str, Any]) -> None:
        self.values.window = self.times.window = int(saved["window"])
        self.times.extend(saved["times"])
        self.dated, self.seconds = bool(saved["dated"]), saved["seconds"]


def _length(season: Period, timing: Timing) -> float:
    return season.in_rows(timing) if season.unit and not timing.seconds else season.length(timing)


def _mended(times: Floats) -> Floats:
    """Fill in the times that are unknown, or so far off their neighbours as to be mistyped."""
    index, known = np.arange(times.size), np.isfinite(times)
    if (
        known.all()
        and (times[1:] >= times[:-1]).all()
        and times[-1] - times[-2] <= np.ptp(times[:-1])
    ):
        return times
    if np.count_nonzero(known) <= times.size / 2:
        return np.full(times.size, math.nan)
    own = times[known]
    low, high = np.sort(own)[[own.size // 10, -1 - own.size // 10]]
    known[known] = np.abs(own - running_median(own, 5)) <= high - low
    if known.all():
        return times
    step = float(np.median(np.diff(times[known])))
    return np.interp(index, index[known], (times - step * index)[known]) + step * index
