"""From arriving rows to observations: a counter's rates, spans of time, or pooled repeats.

The rows of an observation that may yet get more are *held*, so that the observations do not depend
on how the rows were cut into batches. The summaries are those of `reading/gathering`.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints, starts_of
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.gathering import counters, keys, repeats, spans
from linearq_cli.reading.messages import counted
from linearq_cli.reading.options import ReadOptions, span_of
from linearq_cli.reading.times.clock import moments_of
from linearq_cli.reading.times.moments import Moments

_GROUPS, _MOST_HELD = 12, 500  # keys to tell repeats by, and the rows to wait for so many
_LEAP = 1000  # spans; a time so far ahead counts once the next row bears it out
_MOST_EMPTY = 10**6  # spans in a row that become zeros

Gathered = tuple[Series, Ints]  # the observations, and the first row of each


class Held(NamedTuple):
    """Rows of one series."""

    values: Floats
    rows: Floats
    wall: Floats
    ahead: Floats
    labels: NDArray[Any]
    keys: NDArray[Any]  # what the rows of one observation share

    def at(self, index: Any) -> "Held":
        return Held(*(column[index] for column in self))

    def then(self, later: "Held") -> "Held":
        return Held(*map(np.append, self, later))


_NOTHING = Held(*np.empty((4, 0)), *np.empty((2, 0), object))  # type: ignore[call-arg]


@dataclass(frozen=True)
class ListedClock:
    texts: NDArray[Any]
    moments: Moments

    def labels(self, places: Ints) -> list[Any]:
        return self.texts[places].tolist()

    def instants(self, places: Ints) -> None:
        """It is for no plot."""

    wall_times = instants


class Gatherer:
    """Gathers one series. `trial` is the number of rows by which to tell whether they repeat."""

    def __init__(self, options: ReadOptions, trial: int) -> None:
        self._options, self._trial, self._like = options, trial, Series(np.empty(0))
        self.held = _NOTHING
        # Whether rows that share a key are pooled, or None while that is open.
        self.pools = {"pool": True, "keep": False}.get(options.repeats or "")
        self._reach, self._dated, self._begun = np.inf, False, False
        self._total: list[float] = []  # the counter's last value and time
        self._rises = self._restarts = 0

    def feed(self, series: Series, rows: Ints) -> Gathered | None:
        """Return the observations that these rows complete."""
        options, self._like = self._options, series
        if not (options.every or options.counter):
            if series.noun != "row" or series.labels(rows[:0]) is None:
                return series, rows
            if self.pools is None and not self.held.values.size:
                head = np.arange(min(rows.size, max(self._trial, _MOST_HELD)))
                self._decide(self._listed(series.only(head), rows[head]))
            if self.pools is False:
                return series, rows
        new = self._listed(series, rows)
        self.held = self.held.then(self._rates(new) if options.counter else new)
        return self._release(is_last=False)

    def finish(self) -> Gathered | None:
        """Return what is held, as no more rows will come."""
        return self._release(is_last=True)

    def saved(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in _SAVED}
        return own | {"held": [*self.held[:4], *(each.tolist() for each in self.held[4:])]}

    def restore(self, saved: dict[str, Any] | None) -> None:
        """Format 1 saved nothing, as it took each row."""
        self.pools = False
        if saved:
            vars(self).update({name: saved[name] for name in _SAVED})
            numbers, texts = saved["held"][:4], saved["held"][4:]
            self.held = Held(*numbers, *(np.array(each, object) for each in texts))

    def _listed(self, series: Series, rows: Ints) -> Held:
        index, moments = np.arange(rows.size), moments_of(series)
        labels = shared = np.full(rows.size, None)
        self._dated |= moments.dated
        if self._options.every:
            spans.dated_clock(series._clock, series)
        elif (texts := series.labels(index)) is not None:
            labels = shared = np.array(texts, object)
            if (commits := series.relabelled()) is not None:
                shared = np.array(commits.labels(index), object)
        return Held(series.values, rows.astype(float), moments.wall, moments.ahead, labels, shared)

    def _release(self, is_last: bool) -> Gathered | None:
        held, options = self.held, self._options
        if not held.values.size:
            return None
        if options.every:
            return self._in_spans(is_last)
        if self.pools is None and not options.counter:
            self._decide(held, is_last)
            if self.pools is None:
                return None
        if options.counter or not self.pools:
            self.held = _NOTHING
            return self._made(held, "row")
        starts = _key_starts(held)
        end = held.values.size if is_last else starts[-1]
        self.held, starts = held.at(slice(end, None)), starts[starts < end]
        values = repeats.centres(held.values[:end], starts, self._reach) if end else held.values[:0]
        return self._made(held.at(starts)._replace(values=values), "observation")

    def _made(self, found: Held, noun: str) -> Gathered | None:
        like, moments = self._like, Moments(found.wall, found.ahead, self._dated)
        if not found.values.size:
            return None
        clock = None if found.labels[0] is None else ListedClock(found.labels, moments)
        series = Series(found.values, like.column, like.group, _clock=clock, noun=noun)
        return replace(series, more_is_better=like.more_is_better), found.rows.astype(np.int64)

    def _decide(self, held: Held, is_last: bool = False) -> None:
        """Judge as `detect` does, by a number of first rows that those rows alone settle."""
        starts = _key_starts(held)
        enough = starts[_GROUPS] if starts.size > _GROUPS else _MOST_HELD
        end = max(self._trial, min(enough, _MOST_HELD))
        if held.values.size < end and not is_last:
            return
        held, starts = held.at(slice(end)), starts[starts < end]
        self.pools = 1 < starts.size < held.values.size
        if self.pools:
            sure, likely = keys.surety_of(self._like, held.wall)
            self.pools = sure or repeats.share_luck([(Series(held.values), starts)], likely)
            self._reach = repeats.reach_of(held.values, starts)

    def _rates(self, new: Held) -> Held:
        times = Moments(new.wall, new.ahead, self._dated).elapsed
        if not self._dated and np.isnan(times).all():  # a row with no value has taken its time
            seen = self._total[1] if self._total else 0
            times = (
                new.rows
                if self._like.group is None
                else seen + np.arange(1.0, times.size + 1, dtype=float)
            )
        new, times = new.at(known := np.isfinite(times)), times[known]
        if not times.size:
            return new
        totals, times = np.append(self._total[:1], new.values), np.append(self._total[1:], times)
        firsts, rises, waits = counters.rises_of(totals, times)
        self._rises += rises.size
        self._restarts += int(np.count_nonzero(rises < 0))
        if self._rises >= _GROUPS:
            counters.check_running_total(self._rises, self._restarts)
        kept = np.flatnonzero((rises >= 0) & (waits > 0))
        rates = rises[kept] / (1.0 if self._options.aggregate == "sum" else waits[kept])
        new = new.at(firsts[kept + 1] - bool(self._total))._replace(values=rates)
        self._total = [float(totals[firsts[-1]]), float(times[firsts[-1]])]
        return new

    def _in_spans(self, is_last: bool) -> Gathered | None:
        """A row that comes late joins the span that is open."""
        options, held = self._options, self.held.at(np.isfinite(self.held.wall))
        if lost := self.held.values.size - held.values.size:
            warn(f"left out {counted(lost, 'row')} with no time")
        self.held, span = held, span_of(options.every)
        if not held.values.size:
            return None
        # A day keeps its bounds on the wall clock, and an hour its length.
        hours = np.nan_to_num(held.ahead) // 3600 * 3600 * (3600 % span == 0)
        own, within = np.divmod(held.wall - hours - spans.MONDAY, span)
        numbers = np.maximum.accumulate(_without_leaps(own))
        starts = starts_of(numbers)
        is_whole = is_last and not spans.is_incomplete(span - within[starts[-1] :] - 1e-6)
        end = held.values.size if is_whole else starts[-1]
        if late := int(np.count_nonzero(numbers[:end] - own[:end] > 1)):
            warn(
                f"{counted(late, 'row')} came too late for their {options.every}, and joined a "
                f"later one; {Option.sort(True)} puts the rows in order"
            )
        self.held, closed = held.at(slice(end, None)), starts[starts < end]
        if not end:
            return None
        aggregate, wanted = options.aggregate or "mean", numbers[closed]
        values = spans.aggregated(held.values[:end], closed, aggregate)
        if aggregate in ("sum", "count") and np.diff(numbers).max(initial=0) < _MOST_EMPTY:
            wanted = np.arange(numbers[0], numbers[-1] + is_whole)
            filled = (numbers[closed] - numbers[0]).astype(int)
            values = np.bincount(filled, values, wanted.size).astype(float)
        found = held.at(firsts := numbers.searchsorted(wanted))
        wall = wanted * span + spans.MONDAY + hours[firsts]
        ahead = None if np.isnan(found.ahead).any() else found.ahead.astype(np.int64)
        clock = spans.SpanClock(wall.astype(np.int64).astype("M8[s]"), ahead, span)
        labels = np.array(clock.labels(np.arange(wanted.size)), object)
        skip = not self._begun and spans.is_incomplete(within[: [*starts, None][1]])
        self._begun = True
        found = found._replace(values=values, wall=wall, labels=labels)
        return self._made(found.at(slice(int(skip), None)), "span")


_SAVED = "pools", "_reach", "_dated", "_begun", "_total", "_rises", "_restarts"


def _key_starts(held: Held) -> Ints:
    """Find where each observation starts. A label may be a part of its row's time, as a date is."""
    is_new = (held.keys[1:] != held.keys[:-1]) | (held.keys[1:] == "")
    is_new |= (held.keys[1:] == held.labels[1:]) & (np.abs(np.diff(held.wall)) > 0)
    return np.append(0, np.flatnonzero(is_new) + 1)


def _without_leaps(numbers: Floats) -> Floats:
    """Give a mistyped time the span of the next row; and the last row that of the one before."""
    following = np.append(numbers[1:], numbers[-2:][0])
    return np.where(numbers - following > _LEAP, following, numbers)
