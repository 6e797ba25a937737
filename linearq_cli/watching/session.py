"""One run of `watch` over a file, a pipe or a table: all its series, and the state between runs."""

import threading
import time
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import listener, warn
from linearq_cli.core.messages import command
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.gathering.repeats import pool_repeats
from linearq_cli.reading.messages import counted, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.runtime.files.lock import locked
from linearq_cli.watching.channel import Channel
from linearq_cli.watching.follower import Alarm
from linearq_cli.watching.live.feed import Arrival, Feed
from linearq_cli.watching.rules import Rules
from linearq_cli.watching.state import AFRESH, damaged, read_state, write_state

Name = tuple[str | None, ...]  # a series' column and group, in one spelling
DEPARTING = "the last values leave the usual range; whether as a step or a spike takes more rows"
_READING = "time", "repeats", "every", "aggregate", "counter"  # options that a state depends on
_BETWEEN_SAVES = 2.0  # seconds, or 20 times as long as the last took if that is more


class Session:
    """The state is saved after a batch's alarms have been taken, so a kill can only repeat one."""

    def __init__(
        self, rules: Rules, reading: ReadOptions, state: Path | None, is_gathered: bool = False
    ) -> None:
        self._rules, self._path = rules, state
        given = {name: getattr(reading, name) or None for name in _READING}
        columns = {"column": reading.columns, "by": reading.groupings}
        self._options = (
            rules.options() | given | {k: ",".join(v) or None for k, v in columns.items()}
        )
        self._feed = Feed(reading, state is not None, warn)
        self._feed.at_once = rules.overall  # series may follow each other, and must all be counted
        if rules.sd and not reading.repeats:  # a known sd is that of one row
            reading = replace(reading, repeats="keep")
        self._reading = replace(reading, every=None, counter=False) if is_gathered else reading
        self._channels: dict[Name, Channel] = {}
        self._rows = self._last_row = 0  # of all runs: their number, and the last with a value
        self._offset = 0  # from a row of this input to its number among those
        self._settled: set[Name] | None = None  # whose old rows are over; None if none can be old
        self._begun: set[Name] = set()  # the series that this input has had rows of
        self._checkpoint: dict[str, Any] = {}  # the feed as of the last batch that was watched
        self._busy, self._unsaved, self._next_save = threading.Lock(), False, 0.0
        self._faults = Counter[str]()

    def alarms(
        self, source: Any, table: Callable[[], list[Series]] | None = None
    ) -> Iterator[Alarm]:
        """Watch a file or a pipe, or else the series of a `table`."""
        path = self._path
        with locked(path.resolve(), False, Option.state) if path else nullcontext():
            self._restore()
            first = self._rows
            for batch in self._feed.batches(source) if table is None else [_whole(table())]:
                with self._busy:
                    self._unsaved = False  # nothing may be saved of a batch that is half done
                    yield from (alarms := self._watched(batch))
                    self._checkpoint, self._unsaved = self._feed.saved(), True
                    if alarms or time.monotonic() > self._next_save:
                        self._save()
            with self._busy:
                self._checkpoint, self._unsaved = self._feed.saved(), True
                self._save()
            if path is None:
                firsts = self._firsts()
                yield from _in_order(each.finish(firsts) for each in self._channels.values())
            self._sum_up(self._rows - first)

    def finish(self) -> None:
        """From another thread: wait for the batch in hand, save, and let no other begin."""
        if self._busy.acquire(timeout=10):
            self._save()

    def _watched(self, batch: Arrival) -> list[Alarm]:
        if batch.start:
            self._offset, self._begun = self._rows, set()
            self._settled = None if batch.start == "bookmark" else set()
        found, reading = batch.series, self._reading
        if found and (repeats := found[0]._repeats) and repeats.reported:  # a report is complete
            found = pool_repeats(found, keep=reading.repeats == "keep")
        olds = [self._old_rows(series) for series in found]
        if batch.start == "top" and not any(olds) and self._channels:
            self._warn_of_loss(found)
        numbers = self._numbered(found, olds)
        self._add_channels(found, numbers)
        firsts = self._firsts()
        alarms = _in_order(
            self._fed(series, old, rows, firsts, batch.checked)
            for series, old, rows in zip(found, olds, numbers, strict=True)
            if rows.size
        )
        if self._settled is None or self._settled:
            self._feed.mark()
        self._rows = max(self._offset + batch.rows, self._rows)
        return alarms

    def _old_rows(self, series: Series) -> int:
        name = _name(series.column, series.group)
        if self._settled is None or name in self._settled or name not in self._channels:
            return 0
        whose = "" if series.group is None else f" of {quote(series.group)}"
        return self._channels[name].seen.old_rows(series, self._feed.appending, whose)

    def _warn_of_loss(self, found: list[Series]) -> None:
        """Say what may lie between the last run's rows and an input that shows no trace of them."""
        feed = self._feed
        if feed.unfinished:
            warn(f"passed over {quote(feed.unfinished)}, an earlier line that never ended")
        if feed.lost:
            known = ((self._channels.get(_name(one.column, one.group)), one) for one in found[:20])
            gaps = {channel.seen.may_have_gap(one) for channel, one in known if channel}
            if False not in gaps and (True in gaps or feed.appending or not feed.replaced):
                warn(
                    f"{quote(str(feed.lost), 200)} starts anew, so any rows that it got after the "
                    "last run are lost; if it is rotated, keep the old file in its folder or "
                    "next door"
                )
            feed.lost, feed.replaced = None, True

    def _add_channels(self, found: list[Series], numbers: list[Ints]) -> None:
        """Series that follow each other, and do not take turns, all count from the start."""
        ends = sorted(int(rows.max()) for rows in numbers if rows.size)
        for series, rows in zip(found, numbers, strict=True):
            if (name := _name(series.column, series.group)) not in self._channels:
                first = self._rows if ends[0] < rows.min() else int(rows.min())
                about = series.column, series.group, first
                self._channels[name] = Channel(self._rules, self._reading, *about)

    def _firsts(self) -> Ints | None:
        if not self._rules.overall:
            return None
        return np.sort([channel.first for channel in self._channels.values()])

    def _fed(
        self, series: Series, old: int, rows: Ints, firsts: Ints | None, checked: bool
    ) -> list[Alarm]:
        channel = self._channels[name := _name(series.column, series.group)]
        self._last_row, new = max(self._last_row, int(rows.max())), np.arange(old, old + rows.size)
        if not self._reading.every:  # the rows of a span need keep no order
            again, back = channel.seen.sent_again(series, old)
            self._note("row that was sent again", series, again, rows[again - old])
            back = back[back == old] if checked else back
            self._note("row whose time goes back", series, back, rows[back - old])
            new, rows = np.delete(new, again - old), np.delete(rows, again - old)
        channel.seen.remember(series, old, self._settled is not None and name not in self._begun)
        self._begun.add(name)
        if self._settled is not None:
            self._settled.add(name)
        series = series.only(new) if new.size < series.values.size else series
        return channel.feed(series, rows, firsts) if rows.size else []

    def _note(self, kind: str, series: Series, places: Ints, rows: Ints) -> None:
        """Count rows that are out of order, and warn of the first."""
        if places.size and not self._faults[kind]:
            (label,) = series.labels(places[:1]) or [""]
            fix = f"such rows are watched as they come, unless you add {Option.sort(True)}"
            fix = "such rows are passed over" if "again" in kind else fix
            warn(f"row {rows[0]}, of {quote(str(label))}, is a {kind}; {fix}")
        self._faults[kind] += places.size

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
        series = [channel.saved() for channel in self._channels.values()]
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
                name = _name(*saved["name"])
                name += (None,) * (name in self._channels)  # format 1 kept two spellings apart
                self._channels[name] = Channel.restored(self._rules, self._reading, saved)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise damaged(self._path) from error

    def _compare(self, options: dict[str, Any]) -> None:
        for name, value in self._options.items():
            if (old := options.get(name)) != value:
                how = (
                    f"without {Option[name]}"
                    if old is None
                    else f"with {Option[name].argument(old)}"
                )
                raise InputError(f"{self._path} was made {how}; run it that way, or, {AFRESH}")

    def _sum_up(self, rows: int) -> None:
        followers = [channel.follower for channel in self._channels.values()]
        gatherers = [channel.gatherer for channel in self._channels.values()]
        notes = [f"watched {counted(rows, 'new row')}"]
        if rows and not followers and self._path is None:
            raise InputError("no row has a value, so nothing was watched; give a column of numbers")
        if early := sum(follower.monitor.warming_up for follower in followers):
            which = f"{early:,} of {len(followers):,} series are" if len(followers) > 1 else "it is"
            if self._path is None:
                warn_of_warm_up(which)
            notes.append(f"{which} still warming up")
        if any(each.pools for each in gatherers) and not self._reading.gathers:
            notes.append(f"pooled repeats, which {Option.repeats('keep')} takes one by one")
        if held := sum(each.held.values.size for each in gatherers if self._path):
            notes.append(f"{counted(held, 'row')} will be judged with those to come")
        if any(follower.monitor.is_departing for follower in followers):
            warn(DEPARTING)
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


def _name(*parts: str | None) -> Name:
    return tuple(part and unicodedata.normalize("NFC", part) for part in parts)


def _in_order(alarms: Iterable[list[Alarm]]) -> list[Alarm]:
    return sorted((alarm for each in alarms for alarm in each), key=attrgetter("alarm"))
