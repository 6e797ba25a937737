"""Telling which rows of a series are new, in an input that may repeat those of the last run.

The surest sign is the last rows that were read, found again. Times come next. An input that has
neither, and shows no trace of the old rows, is all new. Anything else is an error.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.series import Series
from linearq_cli.reading.messages import counted
from linearq_cli.watching.monitors.times import is_date, times_of
from linearq_cli.watching.state import AFRESH

_TAIL, _HEAD, _RUN = 64, 8, 6  # rows that are remembered, and that make a trace of old ones
_SURE = 7.0  # nats, by which a match of values must be unlikely as a coincidence

Key = list[Any]  # a row's label, or None, and its value


@dataclass
class Seen:
    """What is remembered of one series' rows."""

    tail: list[Key] = field(default_factory=list)
    head: list[Key] = field(default_factory=list)  # of the last input
    count: int = 0  # of its rows in the last input

    def remember(self, series: Series, old: int, from_top: bool) -> None:
        """Take note of more rows, of which the first are `old`. They may start another input."""
        n = series.values.size
        self.head, self.count = ([], 0) if from_top else (self.head, self.count)
        self.head += _keys(series, 0, min(_HEAD - len(self.head), n))
        self.tail, self.count = (
            (self.tail + _keys(series, max(old, n - _TAIL), n))[-_TAIL:],
            self.count + n,
        )

    def old_rows(self, series: Series, appending: bool, name: str) -> int:
        """Count the rows that were read before. A log that is `appending` repeats none."""
        if not self.tail:
            return 0
        keys, tail = _keys(series, 0, series.values.size), self.tail
        ends = [
            end
            for end in (np.flatnonzero(series.values == tail[-1][1]) + 1).tolist()
            if keys[max(end - len(tail), 0) : end] == tail[-end:]
        ]
        same_start = keys[: len(self.head)] == self.head
        if same_start and self.count in ends:
            return self.count
        if keys[0][0] is None:
            old = self._by_values(series.values, ends, same_start, appending)
        else:
            old = ends[-1] if ends else self._by_labels(keys, same_start, appending, name)
        if old is None:
            raise InputError(
                f"cannot tell which rows{name} are new, as the input does not clearly go on from "
                "the last run's; the state is unchanged. Check the input, and give it rising "
                f"times; or, {AFRESH}"
            )
        return old

    def _by_values(
        self, values: Any, ends: list[int], same_start: bool, appending: bool
    ) -> int | None:
        tail = np.array([value for _, value in self.tail])
        counts = np.unique(tail, return_counts=True)[1]
        nats = math.log((tail.size * (tail.size - 1) + 2) / (float(counts @ (counts - 1)) + 2))
        if sure := [end for end in ends if min(end, tail.size) * nats >= _SURE]:
            return sure[0] if len(sure) == 1 else None
        run = min(_RUN, tail.size, values.size)
        trace = same_start and len(self.head) * nats >= _SURE
        if run * nats >= _SURE + math.log(tail.size * values.size):
            known = {bytes(window) for window in sliding_window_view(tail, run)}
            trace |= any(bytes(window) in known for window in sliding_window_view(values, run))
        return None if trace or (ends and not appending) else 0

    def _by_labels(
        self, keys: list[Key], same_start: bool, appending: bool, name: str
    ) -> int | None:
        labels, known = [label for label, _ in keys], {tuple(key) for key in self.tail}
        theirs, last = {label for label, _ in known}, self.tail[-1][0]
        again = [tuple(key) in known for key in keys if key[0] in theirs]
        times, (latest,) = times_of(labels), times_of([last])
        if np.isfinite(times).all() and np.isfinite(latest):
            is_old = times < latest if appending and times.min() >= latest else times <= latest
            if not (old := int(is_old.sum())):
                return 0
            if not (is_date(last) or 2 * sum(again) >= len(again) > 0):  # a count has started again
                return 0 if appending and not same_start else None
            if not is_old[:old].all():
                return None
        elif last in labels:
            old = len(labels) - labels[::-1].index(last)
        else:
            return None if again or same_start else 0
        if len(again) > 3 and not any(again):
            return None
        if revised := again.count(False):
            warn(f"passed over {counted(revised, 'row')}{name} whose value has been revised")
        return old


def _keys(series: Series, start: int, stop: int) -> list[Key]:
    values = series.values[start:stop].tolist()
    labels = series.labels(np.arange(start, stop)) if values else None
    texts = [None] * len(values) if labels is None else map(str, labels)
    return [[label, value] for label, value in zip(texts, values, strict=True)]
