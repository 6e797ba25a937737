"""Watching one series: from its values, rows and labels to the rows of its alarms."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.records import widened
from linearq_cli.core.series import Series
from linearq_cli.learning.changes import Found, levels_around
from linearq_cli.learning.cycles import SECONDS
from linearq_cli.reading.messages import quote
from linearq_cli.watching.doubts import STREAK, season_doubt, trend_doubt
from linearq_cli.watching.monitors.known import KnownNoise
from linearq_cli.watching.monitors.learnt import LearntNoise
from linearq_cli.watching.monitors.monitor import Monitor, Step
from linearq_cli.watching.monitors.phases import Phases
from linearq_cli.watching.monitors.times import is_date, times_of
from linearq_cli.watching.places import Places
from linearq_cli.watching.rules import Rules

_NO_PHASES = np.empty(0, np.int64)


class Alarm(NamedTuple):
    """One change, with the fields of `detect`. It was noticed at the row `alarm`.

    A series that belongs to a group adds the field `group`.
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
    """`doubted` has the kinds of doubt that were warned of. The series of one run share it."""

    def __init__(
        self, rules: Rules, column: str | None, group: str | None, doubted: set[str]
    ) -> None:
        self.rules, self.column, self.group, self._doubted = rules, column, group, doubted
        self._streak = 0  # of the latest steps in one direction; negative if they fell
        self._looked = 0  # the number of values at the last look for a season
        self.hidden = Counter[str]()  # the alarms that each filter hid
        self.places, season = Places(), rules.season
        self.monitor: Monitor = (
            KnownNoise(rules.threshold, rules.sd)
            if rules.sd
            else LearntNoise(rules.threshold, rules.warmup, rules.correlated)
        )
        self._phases = season and Phases(
            season.number * SECONDS[season.unit or "s"], bool(season.unit)
        )

    def feed(self, series: Series, rows: Ints | int) -> list[Alarm]:
        """Take the next values. `rows` are theirs, or if none is left out the row before them."""
        monitor, values, alarms = self.monitor, series.values, []
        first, phases, done = monitor.count, self._phases_of(series, rows), 0
        placed, window = 0, monitor.history.window
        while done < values.size:
            taken, step = monitor.advance(values[done:], phases[done:])
            done += taken
            if step or done == values.size:
                needed = np.arange(max(done - window - 1, placed), done)
                if needed[0] > placed:
                    old = np.append(monitor.candidates(), [step.place] if step else []) - first
                    old = np.unique(old[(old >= placed) & (old < needed[0])]).astype(np.int64)
                    needed = np.append(old, needed)
                own = rows + 1 + needed if isinstance(rows, int) else rows[needed]
                self.places.extend(first + needed, own, series.labels(needed))
                alarms += self.alarms_of(step, series) if step else []
                placed = done
        if len(self.places.indices) > 2 * window + monitor.hulls.vertices.size:
            self._forget()
        self._look_for_season()
        return alarms

    def alarms_of(self, step: Step, series: Series | None = None) -> list[Alarm]:
        """Return the alarm that the latest value raised, unless a filter hides it."""
        place, earliest, latest, before, change, low, high, clear, statistic = step
        self._streak = max(self._streak, 0) + 1 if change > 0 else min(self._streak, 0) - 1
        if abs(self._streak) == STREAK:
            self._doubt("trend", trend_doubt(self._whose, change > 0))
        found = Found(
            place, "step", before, change, 0, place, place, 0, 0, clear, change, before * clear
        )
        gate = self.rules.gate if series is None else self.rules.gate.of(series)
        if option := gate.hidden_by(found, 0, 0):
            self.hidden[option] += 1
            return []
        at, first, last, now = map(
            self.places.at, (place, earliest, latest, self.monitor.count - 1)
        )
        before, after = levels_around(before, change)
        levels = before, after, change, 100 * change / abs(before) if clear and before else None
        limits = low, high, first[0], last[0], first[1], last[1]
        p_value = self.rules.p_value(statistic)
        alarm = Alarm._make([*at, "step", *levels, *limits, p_value, self.column, *now])
        return [widened(alarm, {} if self.group is None else {"group": self.group})]

    def saved(self) -> dict[str, Any]:
        self._forget()
        own = {"places": vars(self.places), "phases": self._phases and vars(self._phases)}
        return {"monitor": self.monitor.saved(), "streak": self._streak} | own

    def restore(self, saved: dict[str, Any]) -> None:
        self.monitor.restore(saved["monitor"])
        self._streak, self._looked = int(saved.get("streak", 0)), self.monitor.count
        self.places, self._phases = (
            Places(**saved["places"]),
            saved["phases"] and Phases(**saved["phases"]),
        )

    @property
    def _whose(self) -> str:
        return "" if self.group is None else f" of {quote(self.group)}"

    def _look_for_season(self) -> None:
        """Look each time that the number of values has passed a power of two."""
        monitor, before, self._looked = self.monitor, self._looked, self.monitor.count
        is_open = self._phases is None and "season" not in self._doubted
        is_due = monitor.count.bit_length() > before.bit_length()
        if is_open and is_due and isinstance(monitor, LearntNoise):
            values = monitor.latest_values()
            self._doubt("season", season_doubt(self._whose, values, monitor.count, self.places))

    def _doubt(self, kind: str, text: str | None) -> None:
        if text and kind not in self._doubted:
            self._doubted.add(kind)
            warn(text)

    def _forget(self) -> None:
        monitor = self.monitor
        remembered = min(
            monitor.history.window, monitor.hulls.rows if self.rules.sd else monitor.count
        )
        self.places.forget(monitor.count - remembered - 1, monitor.candidates())

    def _phases_of(self, series: Series, rows: Ints | int) -> Ints:
        """A season follows the time column. Without one it counts rows, or a group's values."""
        if self._phases is None or not isinstance(self.monitor, LearntNoise):
            return _NO_PHASES
        index, labels = np.arange(series.values.size), None
        times = (rows + 1 + index if isinstance(rows, int) else rows).astype(float)
        if self.group is not None:
            times = (self.monitor.count + index).astype(float)
        if not self._phases.first:
            (label,) = series.labels(index[:1]) or [None]
            self._phases.timed = bool(np.isfinite(times_of([label])[0]))
            if self._phases.in_seconds and not is_date(label):
                raise InputError(
                    f"{Option.season(self.rules.season)} needs ISO dates or Unix times; name their "
                    f"column with {Option.time}, or give rows, as in {Option.season(24)}"
                )
        if self._phases.timed and (labels := series.labels(index)):
            times = times_of(labels)
        phases, unusable = self._phases.of(times)
        self.monitor.expect_season(self._phases.count, unusable)
        return phases
