"""Telling which rows of a series are new, in an input that may repeat those of the last run.

The surest sign is the last rows that were read, found again. Times come next. An input that has
neither, and shows no trace of the old rows, is all new. Anything else is an error.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.column import text_column
from linearq_cli.reading.messages import counted, quote
from linearq_cli.reading.times.clock import ColumnClock, moments_of
from linearq_cli.reading.times.wraps import clocks_go_back
from linearq_cli.watching.state import AFRESH

_TAIL, _HEAD, _RUN = 64, 8, 6  # rows that are matched at each end, and that make a trace
_KEPT = 1024  # rows with a label that are remembered
_SURE = 7.0  # nats, by which a match of values must be unlikely as a coincidence
_LEAP = 100  # a last time that is ahead by so many times the span of the others may be mistyped

Key = list[Any]  # a row's label, or None, and its value


@dataclass
class Seen:
    """What is remembered of one series' rows."""

    tail: list[Key] = field(default_factory=list)
    head: list[Key] = field(default_factory=list)  # of the last input
    count: int = 0  # of its rows in the last input
    time: float = math.nan  # of the last row
    until: float = math.nan  # the time up to which rows are being sent again

    def remember(self, series: Series, old: int, from_top: bool) -> None:
        """Take note of more rows, of which the first are `old`. They may start another input."""
        n, kept = series.values.size, _TAIL if series.labels(np.arange(0)) is None else _KEPT
        self.head, self.count = ([], 0) if from_top else (self.head, self.count)
        self.head = self.head + _keys(series, 0, min(_HEAD - len(self.head), n))
        self.tail = (self.tail + _keys(series, max(old, n - kept), n))[-kept:]
        self.count += n

    def sent_again(self, series: Series, old: int) -> tuple[Ints, Ints]:
        """Find the new rows that repeat earlier ones, and the others whose time goes back."""
        moments = moments_of(series)
        times = np.append(self.time, moments.elapsed[old:])
        self.time, back = float(times[-1]), np.flatnonzero(np.diff(times) < 0)
        if moments.dated and back.size:
            before, after = (times[at].astype(np.int64).astype("M8[s]") for at in (back, back + 1))
            back = back[~clocks_go_back(before, after)]
        if not (back.size or times[1:2] <= self.until):
            self.until = math.nan if times.size > 1 else self.until
            return back, back
        latest = {tuple(key): place - len(self.tail) for place, key in enumerate(self.tail)}
        again, starts = [], set(back.tolist())
        for place, key in enumerate(map(tuple, _keys(series, old, series.values.size))):
            is_known = latest.get(key, -math.inf) >= place - _KEPT
            if is_known and (times[place + 1] <= self.until or place in starts):
                self.until = float(np.fmax(self.until, times[place]))
                again.append(place)
            else:
                self.until = math.nan
            latest[key] = place
        return old + np.array(again, np.int64), old + np.setdiff1d(back, again)

    def may_have_gap(self, series: Series) -> bool | None:
        """Tell whether rows are missing before these, or return None if no times show it."""
        past, times, _ = self._times(_keys(series, 0, 1))
        if not (np.isfinite(times[0]) and (steps := np.diff(past[np.isfinite(past)])).size):
            return None
        return bool(times[0] - past[-1] > 1.5 * np.quantile(steps, 0.99))

    def old_rows(self, series: Series, appending: bool, name: str) -> int:
        """Count the rows that were read before. A log that is `appending` repeats none."""
        if not self.tail:
            return 0
        keys, tail = _keys(series, 0, series.values.size), self.tail[-_TAIL:]
        ends = [
            end
            for end in (np.flatnonzero(series.values == tail[-1][1]) + 1).tolist()
            if keys[max(end - len(tail), 0) : end] == tail[-end:]
        ]
        same_start = keys[: len(self.head)] == self.head[: len(keys)]
        if same_start and self.count in ends:
            return self.count
        if keys[0][0] is None:
            old = self._by_values(series.values, ends, same_start, appending)
        else:
            old = ends[-1] if ends else self._by_labels(keys, same_start, appending)
        if old is None:
            raise InputError(
                f"cannot tell which rows{name} are new, as the input does not clearly go on from "
                "the last run's; the state is unchanged. Check the input, and give it rising "
                f"times; or, {AFRESH}"
            )
        if old and keys[0][0] is not None:
            self._warn_of_unread(keys[:old], same_start, name)
        return old

    def _by_values(
        self, values: Any, ends: list[int], same_start: bool, appending: bool
    ) -> int | None:
        tail = np.array([value for _, value in self.tail[-_TAIL:]])
        counts = np.unique(tail, return_counts=True)[1]
        nats = math.log((tail.size * (tail.size - 1) + 2) / (float(counts @ (counts - 1)) + 2))
        if sure := [end for end in ends if min(end, tail.size) * nats >= _SURE]:
            return sure[0] if len(sure) == 1 else None
        run = min(_RUN, tail.size, values.size)
        trace = same_start and min(len(self.head), values.size) * nats >= _SURE
        if run * nats >= _SURE + math.log(tail.size * values.size):
            known = {bytes(window) for window in sliding_window_view(tail, run)}
            trace |= any(bytes(window) in known for window in sliding_window_view(values, run))
        return None if trace or (ends and not appending) else 0

    def _by_labels(self, keys: list[Key], same_start: bool, appending: bool) -> int | None:
        labels, known = [label for label, _ in keys], {tuple(key) for key in self.tail}
        theirs, last = {label for label, _ in known}, self.tail[-1][0]
        again = [tuple(key) in known for key in keys if key[0] in theirs]
        past, times, dated = self._times(keys)
        if np.isfinite(times).mean() > 0.9 and np.isfinite(past[-3:]).any():
            latest = self._latest(past, times)
            is_log = appending and np.nanmin(times) >= latest
            votes = np.sign(np.nan_to_num(latest - times, nan=-1) + 1e-9 * (0.5 - is_log))
            if not (old := int(np.append(0, votes.cumsum()).argmax())) and votes.mean() < -0.8:
                return 0
            if not (dated or same_start or 2 * sum(again) >= len(again) > 0):  # it counts anew
                return 0 if appending else None
            if (votes[:old] < 0).sum() + (votes[old:] > 0).sum() > 0.1 * votes.size:
                return None
        elif last in labels:
            old = len(labels) - labels[::-1].index(last)
        elif same_start and len(keys) < self.count:
            old = len(keys)
        else:
            return None if again or same_start else 0
        return None if len(again) > 3 and not any(again) else old

    def _latest(self, past: Floats, times: Floats) -> float:
        """Return the time of the last row, unless the new rows show that it was mistyped."""
        known = np.flatnonzero(np.isfinite(past))
        *earlier, last = past[known].tolist()
        if len(earlier) > 1:
            low, high = np.quantile(earlier, [0.1, 0.9]).tolist()
            goes_on = np.any((times > earlier[-1]) & (times < last))
            if last < low - _LEAP * (high - low) or (
                last > high + _LEAP * (high - low) and goes_on
            ):
                label = quote(self.tail[known[-1]][0])
                warn(f"took the time {label} of the last run's last row for a mistake")
                return earlier[-1]
        return last

    def _warn_of_unread(self, old: list[Key], same_start: bool, name: str) -> None:
        """Count the rows that lie among the old ones, but were not there when those were read."""
        known, theirs = {tuple(key) for key in self.tail}, {label for label, _ in self.tail}
        first = next((place for place, key in enumerate(old) if key[0] in theirs), len(old))
        past, times, _ = self._times(old)
        is_recent = (np.arange(len(old)) >= first) | (times > np.nan_to_num(past, nan=np.inf).min())
        labels = [
            key[0] for key, r in zip(old, is_recent, strict=True) if r and tuple(key) not in known
        ]
        if revised := sum(label in theirs for label in labels):
            warn(f"passed over {counted(revised, 'row')}{name} whose value has been revised")
        if late := max(len(labels) - revised, (len(old) - self.count) * same_start):
            fix = f"if the newest rows come first, add {Option.sort(True)}"
            warn(f"passed over {counted(late, 'row')}{name} added among those read before; {fix}")

    def _times(self, keys: list[Key]) -> tuple[Floats, Floats, bool]:
        """Read the times of the tail and of these rows together, and tell if they are dates."""
        labels = [label or "" for label, _ in self.tail + keys]
        moments = ColumnClock(text_column("time", labels), []).moments
        return moments.elapsed[: len(self.tail)], moments.elapsed[len(self.tail) :], moments.dated


def _keys(series: Series, start: int, stop: int) -> list[Key]:
    values = series.values[start:stop].tolist()
    labels = series.labels(np.arange(start, stop)) if values else None
    texts = [None] * len(values) if labels is None else map(str, labels)
    return [[label, value] for label, value in zip(texts, values, strict=True)]
