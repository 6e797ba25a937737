"""`--every`: one observation for each span of time, by the local clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints, starts_of
from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series
from linearq_cli.reading.gathering.summaries import (
    joined,
    means,
    quantiles,
    with_sizes_joined,
)
from linearq_cli.reading.messages import counted, quote
from linearq_cli.reading.options import ReadOptions, percentile_of, span_of
from linearq_cli.reading.times.clock import ColumnClock
from linearq_cli.reading.times.labels import offset_text

_SECOND, _DAY = 10**6, 86_400  # times are counted in microseconds
MONDAY = 4 * _DAY  # the first of 1970, from which spans are counted
_MONDAY = MONDAY * _SECOND
_MOST_EMPTY = 20_000_000  # spans with no row, in all series together
_REDUCERS = {"sum": np.add, "min": np.minimum, "max": np.maximum}


@dataclass(frozen=True)
class SpanClock:
    """Labels each span by its start."""

    starts: NDArray[np.datetime64]  # on the wall clock
    ahead: Ints | None  # the seconds by which that is ahead of UTC, if the times have a zone
    span: int  # in seconds

    def labels(self, places: Ints) -> list[Any]:
        starts = self.starts[places]
        if not self.span % _DAY:
            return np.datetime_as_string(starts, "D").tolist()
        texts = [text.replace("T", " ") for text in np.datetime_as_string(starts).tolist()]
        if self.ahead is None:
            return texts
        return list(map(str.__add__, texts, map(offset_text, self.ahead[places].tolist())))

    def instants(self, places: Ints) -> NDArray[Any]:
        shifts = 0 if self.ahead is None else self.ahead[places] - self.ahead[0]
        return self.starts[places] - np.asarray(shifts, "m8[s]")

    def wall_times(self, places: Ints) -> NDArray[Any]:
        return self.starts[places]


def in_spans(found: Sequence[Series], options: ReadOptions) -> list[Series]:
    """Aggregate the series of one input. They all get the same spans."""
    aggregate, clock = options.aggregate or "mean", found[0]._clock
    most = (_MOST_EMPTY + sum(series.values.size for series in found)) // len(found)
    spans, span_clock, notes = _spans(dated_clock(clock, found[0]), most, options)
    count, zeros = span_clock.starts.size, aggregate in ("sum", "count") and not found[0].sizes
    parts = [_joined(series, spans, count, aggregate) for series in found]
    made = [_filled(one, count) if zeros else one for one in parts if one is not None]
    if not made:
        raise InputError(f"the rows fill no whole span; shorten {Option.every}")
    if lost := len(found) - len(made):
        warn(f"left out {lost:,} series with no row in a whole span")
    empty = count * len(made) - sum(one.values.size for one in parts if one is not None)
    if empty and not zeros and options.missing == "error":
        raise InputError(f"{empty:,} spans have no row; {Option.missing('drop')} skips them")
    how = "joined the rows" if found[0].sizes else f"took the {aggregate}"
    notes = [f"{how} of each {options.every}", *notes]
    if empty:
        notes.append(f"{'took 0 for' if zeros else 'left out'} {counted(empty, 'empty span')}")
    about: dict[str, Any] = {
        "noun": "span",
        "_clock": span_clock,
        "_second": None,
        "_repeats": None,
    }
    return [replace(one, notes=(*one.notes, "; ".join(notes)), **about) for one in made]


def dated_clock(clock: object, series: Series) -> ColumnClock:
    if not isinstance(clock, ColumnClock):
        raise InputError(f"{Option.every} found no column of times; name one with {Option.time}")
    line = clock.timeline
    if not (line and line.axis and line.axis(line.readings[0][:0]).dtype.kind == "M"):
        (example,) = series.labels(np.zeros(1, np.int64)) or [""]
        raise InputError(
            f"{Option.every} cannot date times such as {quote(example)} in column "
            f"{quote(clock.column.name)}; write them like 2024-01-31 13:05 or as Unix times, or "
            f"name another column with {Option.time}"
        )
    return clock


def _spans(
    clock: ColumnClock, most: int, options: ReadOptions
) -> tuple[Ints, SpanClock, list[str]]:
    """Number each row's span from 0. A row in no whole span gets a number outside the clock's.

    When the clocks change, a day keeps its bounds on the wall clock, and an hour its length.
    """
    assert clock.timeline and clock.timeline.axis
    with np.errstate(invalid="ignore"):
        times = clock.timeline.axis(clock.timeline.readings[0]).astype("M8[us]", copy=False)
    ticks, ahead, notes = times.view(np.int64), clock.ahead, list[str]()
    undated = np.isnat(times)
    if undated.any():
        if options.missing == "error":
            raise InputError(f"some rows have no time; {Option.missing('drop')} skips them")
        notes.append(f"left out {counted(int(undated.sum()), 'row')} with no time")
        warn(f"{notes[-1]}, such as {quote(clock.column.cell(int(undated.argmax())))}")
        rows = np.where(undated, undated.argmin(), np.arange(ticks.size))
        ticks, ahead = ticks[rows], None if ahead is None else ahead[rows]
    changes = ahead is not None and bool(np.ptp(ahead))
    span = span_of(options.every)
    by_wall, length = 3600 % span > 0, span * _SECOND
    if ahead is not None and changes and by_wall:
        ticks = ticks + (ahead - ahead[0]) * np.int64(_SECOND)
    spans = ticks - _MONDAY
    spans //= length
    first, last = int(spans.min()), int(spans.max())
    if last - first > most:
        ends = np.datetime_as_string([np.nanmin(times), np.nanmax(times)], "D")
        raise InputError(
            f"from {ends[0]} to {ends[1]} there are {last - first:,} spans, most of them empty; "
            f"correct any wrong time, or lengthen {Option.every}"
        )
    early = ticks[spans < first + 3] - (_MONDAY + first * length)
    late = _MONDAY + (last + 1) * length - 1 - ticks[spans > last - 3]
    cut = {"first": is_incomplete(early), "last": is_incomplete(late)}
    if any(cut.values()):
        notes.append(f"left out the incomplete {' and '.join(filter(cut.get, cut))} span")
    first, last = first + cut["first"], last - cut["last"]
    spans -= first
    numbers = np.arange(last - first + 1)
    starts = ((first + numbers) * span + MONDAY).astype("M8[s]")
    if ahead is not None:  # a span takes the offset of the rows in it, or of those after it
        order = spans.argsort(kind="stable") if changes else np.zeros(1, np.int64)
        offsets = ahead[order[spans[order].searchsorted(numbers).clip(0, order.size - 1)]]
        starts = starts if by_wall else starts + (offsets - ahead[0]).astype("m8[s]")
        ahead = offsets
    spans[undated] = -1
    return spans, SpanClock(starts, ahead, span), notes


def is_incomplete(distances: NDArray[Any]) -> bool:
    """Tell whether the rows keep so far from the edge of a span that one more would be due."""
    distinct = np.unique(distances[:: 1 + distances.size // 10**6])
    return distinct.size > 1 and bool(distances.min() >= np.quantile(np.diff(distinct), 0.95))


def _joined(series: Series, spans: Ints, count: int, aggregate: str) -> Series | None:
    """Aggregate the spans that have rows."""
    own = spans if series._places is None else spans[series._places]
    if (own[1:] < own[:-1]).any():
        order = own.argsort(kind="stable")
        series, own = series.only(order), own[order]
    low, high = own.searchsorted([0, count]).tolist()
    if low == high:
        return None
    if high - low < own.size:
        series, own = series.only(np.arange(low, high)), own[low:high]
    starts = starts_of(own)
    if series.sizes is not None:
        return replace(with_sizes_joined(series, starts), _ticks=own[starts])
    values = aggregated(series.values, starts, aggregate)
    return replace(joined(series, starts, values), _ticks=own[starts])


def aggregated(values: Floats, starts: Ints, aggregate: str) -> Floats:
    if aggregate == "count":
        return np.diff(starts, append=values.size).astype(float)
    if aggregate in _REDUCERS:
        return _REDUCERS[aggregate].reduceat(values, starts)
    if aggregate == "mean":
        return means(values, starts)
    return quantiles(values, starts, percentile_of(aggregate) / 100)


def _filled(series: Series, count: int) -> Series:
    """Give each empty span a 0, and the first row that follows it."""
    assert series._ticks is not None
    ticks, values = np.arange(count), np.zeros(count)
    values[series._ticks] = series.values
    following = series._ticks.searchsorted(ticks).clip(0, series.values.size - 1)
    return replace(series.only(following), values=values, _ticks=ticks)
