"""One run of `watch` over a file, a pipe or a table: all its series, and the state between runs."""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener, warn
from linearq_cli.core.messages import command
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.messages import counted, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.runtime.files.lock import locked
from linearq_cli.watching.follower import Alarm, Follower
from linearq_cli.watching.live.feed import Arrival, Feed
from linearq_cli.watching.monitors.times import is_date, times_of
from linearq_cli.watching.overlap import Seen
from linearq_cli.watching.rules import Rules
from linearq_cli.watching.state import AFRESH, damaged, read_state, write_state

Name = tuple[str | None, str | None]  # a series' column and group
_BETWEEN_SAVES = 2.0  # seconds, or 20 times as long as the last took if that is more


class Session:
    """The state is saved after a batch's alarms have been taken, so a kill can only repeat one."""

    def __init__(self, rules: Rules, reading: ReadOptions, state: Path | None) -> None:
        self._rules, self._path = rules, state
        columns = {
            "column": ",".join(reading.columns) or None,
            "by": ",".join(reading.groupings) or None,
            "time": reading.time,
        }
        self._options = rules.options() | columns
        self._feed = Feed(reading, state is not None, warn)
        self._followers: dict[Name, Follower] = {}
        self._seen: dict[Name, Seen] = {}
        self._doubted: set[str] = set()
        self._rows = self._last_row = 0  # of all runs: their number, and the last with a value
        self._offset = 0  # from a row of this input to its number among those
        self._unsettled: dict[Name, bool] | None = None  # None if no row of this input can be old
        self._checkpoint: dict[str, Any] = {}  # the feed as of the last batch that was watched
        self._busy, self._unsaved, self._next_save = threading.Lock(), False, 0.0

    def alarms(self, source: Any, table: list[Series] | None = None) -> Iterator[Alarm]:
        """Watch a file or a pipe, or else the series of a `table`."""
        path = self._path
        with locked(path.resolve(), False, Option.state) if path else nullcontext():
            self._restore()
            batches = self._feed.batches(source) if table is None else iter([_whole(table)])
            first = self._rows
            for batch in batches:
                with self._busy:
                    self._unsaved = False  # nothing may be saved of a batch that is half done
                    yield from (alarms := self._watched(batch))
                    self._checkpoint = self._feed.saved()
                    self._unsaved = True
                    if alarms or time.monotonic() > self._next_save:
                        self._save()
            with self._busy:
                self._checkpoint, self._unsaved = self._feed.saved(), True
                self._save()
            self._sum_up(self._rows - first)

    def finish(self) -> None:
        """From another thread: wait for the batch in hand, save, and let no other begin."""
        if self._busy.acquire(timeout=10):
            self._save()

    def _watched(self, batch: Arrival) -> list[Alarm]:
        if batch.start:
            self._offset, self._unsettled = self._rows, None if batch.start == "bookmark" else {}
        olds = [self._old_rows(series) for series in batch.series]
        if batch.start == "top" and self._feed.unfinished and not any(olds) and self._seen:
            warn(f"passed over {quote(self._feed.unfinished)}, an earlier line that never ended")
        alarms, numbers = [], self._numbered(batch.series, olds)
        for series, old, rows in zip(batch.series, olds, numbers, strict=True):
            name = series.column, series.group
            if name not in self._followers:
                self._followers[name] = Follower(self._rules, *name, self._doubted)
                self._seen[name] = Seen()
                _check_order(series)
            if self._path:
                from_top = self._unsettled is not None and name not in self._unsettled
                self._seen[name].remember(series, old, from_top)
            if self._unsettled is not None:
                self._unsettled[name] = not rows.size
            if rows.size:
                new = series.only(np.arange(old, series.values.size)) if old else series
                alarms += self._followers[name].feed(new, rows)
                self._last_row = max(self._last_row, int(rows.max()))
        self._rows = max(self._offset + batch.rows, self._rows)
        return sorted(alarms, key=lambda alarm: alarm.alarm)

    def _old_rows(self, series: Series) -> int:
        name = series.column, series.group
        if self._unsettled is None or not self._unsettled.get(name, True) or name not in self._seen:
            return 0
        whose = "" if series.group is None else f" of {quote(series.group)}"
        return self._seen[name].old_rows(series, self._feed.appending, whose)

    def _numbered(self, found: list[Series], olds: list[int]) -> list[Any]:
        """Number the new rows of each series as if all the runs had been one."""
        rows = [series.rows(np.arange(series.values.size)) for series in found]
        new = [own[old:] for own, old in zip(rows, olds, strict=True)]
        last = max(
            (int(own[:old].max()) for own, old in zip(rows, olds, strict=True) if old), default=0
        )
        if not last:
            return [own + self._offset for own in new]
        among = np.unique(np.concatenate([own[own < last] for own in new]))  # new among old ones
        self._offset = self._last_row + among.size - last
        inner = (self._last_row + 1 + among.searchsorted(own) for own in new)
        return [
            np.where(own < last, at, own + self._offset) for own, at in zip(new, inner, strict=True)
        ]

    def _save(self) -> None:
        if self._path is None or not self._unsaved:
            return
        began = time.monotonic()
        series = [
            {"name": name, "seen": vars(self._seen[name]), **follower.saved()}
            for name, follower in self._followers.items()
        ]
        own = {"options": self._options, "rows": [self._rows, self._last_row]}
        write_state(self._path, own | {"input": self._checkpoint, "series": series})
        self._unsaved, now = False, time.monotonic()
        self._next_save = now + max(_BETWEEN_SAVES, 20 * (now - began))

    def _restore(self) -> None:
        if self._path is None or (state := read_state(self._path)) is None:
            return
        try:
            self._compare(state["options"])
            self._feed.restore(state["input"])
            self._rows, self._last_row = state["rows"]
            for saved in state["series"]:
                name = column, group = tuple(saved["name"])
                self._followers[name], self._seen[name] = (
                    Follower(self._rules, column, group, self._doubted),
                    Seen(**saved["seen"]),
                )
                self._followers[name].restore(saved)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise damaged(self._path) from error

    def _compare(self, options: dict[str, Any]) -> None:
        for name, value in self._options.items():
            if (old := options[name]) != value:
                how = (
                    f"without {Option[name]}"
                    if old is None
                    else f"with {Option[name].argument(old)}"
                )
                raise InputError(f"{self._path} was made {how}; run it that way, or, {AFRESH}")

    def _sum_up(self, rows: int) -> None:
        followers, notes = self._followers.values(), [f"watched {counted(rows, 'new row')}"]
        if rows and not followers and self._path is None:
            raise InputError("no row has a value, so nothing was watched; give a column of numbers")
        if early := sum(follower.monitor.warming_up for follower in followers):
            which = f"{early:,} of {len(followers):,} series are" if len(followers) > 1 else "it is"
            if self._path is None:
                warn_of_warm_up(which)
            notes.append(f"{which} still warming up")
        if self._feed.unfinished:
            notes.append("the last line has not ended, and is left for the next run")
        hidden = sum((follower.hidden for follower in followers), Counter[str]())
        notes += [f"{option} hid {counted(count, 'alarm')}" for option, count in hidden.items()]
        listener().note("; ".join(notes))


def warn_of_warm_up(which: str) -> None:
    warn(
        f"{which} too short for any alarm, as the noise was still being learnt; lower "
        f"{Option.warmup}, give {Option.sd}, or use {command('detect')}"
    )


def _whole(table: list[Series]) -> Arrival:
    return Arrival(table, table[0].row_count or table[0].values.size, "top")


def _check_order(series: Series) -> None:
    """The reader has checked a table. A stream is checked here, by its first times."""
    labels = series.labels(np.arange(min(series.values.size, 200))) or []
    if len(labels) > 3 and series.instants(np.arange(1)) is None and is_date(labels[0]):
        steps = np.diff(times_of(labels))
        if np.mean(steps < 0) > 0.5:
            warn(f"the times run backwards; add {Option.sort(True)}")
        elif series.group is None and np.mean(steps == 0) > 0.4:
            warn(f"the times repeat; if there are several series, add {Option.by}")
