"""Watching one series: from its values, rows and labels to the rows of its alarms."""

from collections import Counter
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.records import widened
from linearq_cli.core.series import Series
from linearq_cli.learning.changes import Found, levels_around
from linearq_cli.reading.times.clock import moments_of
from linearq_cli.runtime.compile.entry import compiled
from linearq_cli.watching import format_1
from linearq_cli.watching.monitors.known import KnownNoise
from linearq_cli.watching.monitors.learnt import LearntModel
from linearq_cli.watching.monitors.monitor import Monitor, Step
from linearq_cli.watching.places import Places
from linearq_cli.watching.rules import Rules

_NO_TIMES = np.empty(0)
_LARGE = 10_000  # rows, whose noise takes as long to learn uncompiled as compiling does


class Alarm(NamedTuple):
    """One change, with the fields of `detect`. It was noticed at the row `alarm`.

    A series that belongs to a group adds the field `group`. Watching for spikes adds `until` and
    `until_label`: the row at which a spike was over.
    """

    row: int
    label: Any
    kind: str
    before: float
    after: float
    change: float
    percent: float | None
    change_low: float
    change_high: float
    row_low: int
    row_high: int
    row_low_label: Any
    row_high_label: Any
    p_value: float
    column: str | None
    alarm: int
    alarm_label: Any

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this row has no field {name!r}")


class Follower:
    def __init__(self, rules: Rules, column: str | None, group: str | None) -> None:
        self.rules, self.column, self.group = rules, column, group
        self.hidden = Counter[str]()  # the alarms that each filter hid
        self.places, self._fleet = Places(), 1  # the number of series that share `alpha`
        self.monitor: Monitor = (
            KnownNoise(rules.threshold, rules.sd)
            if rules.sd
            else LearntModel(rules.threshold, rules.warmup, rules.assumptions, rules.spikes)
        )

    def feed(self, series: Series, rows: Ints | int, fleet: Ints | None = None) -> list[Alarm]:
        """Take the next values. `rows` are theirs, or if none is left out the row before them.

        `fleet` has the number of series that share `alpha` at each of them.
        """
        monitor, values, alarms = self.monitor, series.values, []
        first, times, done, placed = monitor.count, self._times_of(series, rows), 0, 0
        is_large = values.size > _LARGE and not self.rules.sd
        while done < values.size:
            stop = values.size
            if fleet is not None:
                self._fleet, stop = int(fleet[done]), int(fleet.searchsorted(fleet[done], "right"))
                monitor.raise_threshold(self.rules.among_series(self._fleet).threshold)
            with compiled(True) if is_large else nullcontext():
                taken, steps = monitor.advance(values[done:stop], times[done:stop])
            done += taken
            if steps or done == values.size:
                needed = np.arange(max(done - monitor.history.window - 1, placed), done)
                if needed[0] > placed:
                    old = np.append(monitor.candidates(), [step.place for step in steps]) - first
                    old = np.unique(old[(old >= placed) & (old < needed[0])]).astype(np.int64)
                    needed = np.append(old, needed)
                own = rows + 1 + needed if isinstance(rows, int) else rows[needed]
                self.places.extend(first + needed, own, series.labels(needed))
                alarms += self.alarms_of(steps, series)
                placed = done
        if len(self.places.indices) > 2 * monitor.history.window + monitor.hulls.vertices.size:
            self._forget()
        return alarms

    def alarms_of(self, steps: list[Step], series: Series | None = None) -> list[Alarm]:
        """Return the alarms that the latest value raised, but for those that a filter hides."""
        gate, alarms = self.rules.gate if series is None else self.rules.gate.of(series), []
        for step in steps:
            place, change, clear = step.place, step.change, step.clear_of_zero
            sizes = step.before, change, 0, place, place, 0, 0, clear, change, step.before * clear
            if option := gate.hidden_by(Found(place, step.kind, *sizes), 0, 0):
                self.hidden[option] += 1
            else:
                alarms.append(self._alarm(step))
        return alarms

    def _alarm(self, step: Step) -> Alarm:
        at, first, last, now = map(self.places.at, (*step[:3], self.monitor.count - 1))
        before, after = levels_around(step.before, step.change)
        percent = 100 * step.change / abs(before) if step.clear_of_zero and before else None
        sizes = before, after, step.change, percent, step.low, step.high
        places = first[0], last[0], first[1], last[1]
        p_value = self.rules.among_series(self._fleet).p_value(step.statistic)
        more: dict[str, Any] = {} if self.group is None else {"group": self.group}
        if self.rules.spikes:
            until = (None, None) if step.until is None else self.places.at(step.until)
            more["until"], more["until_label"] = until
        fields = *at, step.kind, *sizes, *places, p_value, self.column, *now
        return widened(Alarm._make(fields), more)

    def saved(self) -> dict[str, Any]:
        self._forget()
        return {"monitor": self.monitor.saved(), "places": vars(self.places)}

    def restore(self, saved: dict[str, Any]) -> None:
        self.places = Places(**saved["places"])
        if isinstance(self.monitor, LearntModel) and "phases" in saved:
            format_1.resume(self.monitor, saved["monitor"], saved["phases"])
        else:
            self.monitor.restore(saved["monitor"])

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_phases" in state:  # pickled by 0.3.0
            rules, saved = format_1.of_pickle(state)
            Follower.__init__(self, rules, state["column"], state["group"])
            self.restore(saved)
        else:
            vars(self).update(state)

    def _forget(self) -> None:
        monitor = self.monitor
        remembered = min(
            monitor.history.window, monitor.hulls.rows if self.rules.sd else monitor.count
        )
        self.places.forget(monitor.count - remembered - 1, monitor.candidates())

    def _times_of(self, series: Series, rows: Ints | int) -> Floats:
        """Follow the wall clock, or else the rows. With NaNs, the values are merely counted."""
        if not isinstance(self.monitor, LearntModel):
            return _NO_TIMES
        window, index, moments = (
            self.monitor.window,
            np.arange(series.values.size),
            moments_of(series),
        )
        window.dated |= moments.dated
        if moments.dated == window.dated and not np.isnan(moments.wall).all():
            return moments.wall
        if window.dated or series.labels(index[:1]) or self.group or series.noun != "row":
            return np.full(index.size, np.nan)
        return (index + rows + 1 if isinstance(rows, int) else rows).astype(float)
