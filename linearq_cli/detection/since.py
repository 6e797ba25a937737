"""Finding a time, a commit or a row in each series, for `--since` and `--accept`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_whole
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series

_HASH = re.compile("[0-9a-f]{7,}")

Stretch = tuple[int, int]  # a series' first value at or after a label, and its last one within it


class Locator:
    """Looks for labels in some series, by their times and by their commits."""

    def __init__(self, series: Sequence[Series]) -> None:
        self._series, second = series, [one.relabelled() or one for one in series]
        self._views = [_SeriesLabels(series), *[_SeriesLabels(second)] * (second != list(series))]

    def find(self, text: str) -> list[Stretch] | None:
        """Return where the label lies in each series, or None if it is none of theirs."""
        if all(one.time_column is None for one in self._series):
            if not text.isdecimal():
                return None
            rows = (one.rows(np.arange(one.values.size)) for one in self._series)
            return [(_first(own >= int(text)),) * 2 for own in rows]
        for view in sorted(self._views, key=lambda view: view.timed):  # a hash may be all digits
            if found := (view.timed and view.by_time(text)) or view.by_label(text):
                return found
        return None

    def first_places(self, since: object) -> list[int]:
        """Return the index of each series' first value at or after a time, a label or a row."""
        text, first = str(since).strip(), self._series[0]
        if all(one.time_column is None for one in self._series):
            text = str(
                parse_whole(text, f"with no {Option.time} column, {Option.since} is a row, and")
            )
        if found := self.find(text):
            return [start for start, _ in found]
        labels = self._views[0]
        example = next(own[-1] for own in labels.texts if own)[:60]
        raise InputError(
            f"{Option.since.quoted(text[:60])} matches {len(labels.matches(text)) or 'none'} of "
            f"the labels in column {(first.time_column or '')[:40]!r}; give one of them, as in "
            f"{Option.since.argument(example)}"
        )


class _SeriesLabels:
    """The labels of some series."""

    def __init__(self, series: Sequence[Series]) -> None:
        self.series = series
        self.timed = all(one.instants(np.arange(one.values.size)) is not None for one in series)

    @cached_property
    def texts(self) -> list[list[str]]:
        return [list(map(str, one.labels(np.arange(one.values.size)) or ())) for one in self.series]

    @cached_property
    def _known(self) -> set[str]:
        return set().union(*self.texts)

    def matches(self, text: str) -> set[str]:
        """A commit may be given in full where the labels are short, or the other way round."""
        return self._known & {text} or {each for each in self._known if _same_commit(each, text)}

    def by_label(self, text: str) -> list[Stretch] | None:
        """A series that lacks the label has it at the first that follows it in another series."""
        if len(matches := self.matches(text)) != 1:
            return None
        (label,) = matches
        starts = [own.index(label) if label in own else None for own in self.texts]
        pairs, later = list(zip(self.texts, starts, strict=True)), set[str]()
        if None in starts:
            later.update(*(own[start:] for own, start in pairs if start is not None))
        return [
            (_first(np.array([each in later for each in own])) if start is None else start,) * 2
            for own, start in pairs
        ]

    def by_time(self, text: str) -> list[Stretch] | None:
        with suppress(ValueError, OverflowError):
            return [_by_time(one, text) for one in self.series]
        return None


def _first(recent: NDArray[np.bool_]) -> int:
    return int(recent.argmax()) if recent.any() else recent.size


def _by_time(series: Series, text: str) -> Stretch:
    """Compare numbers with numbers, and dates with dates. One with no zone is by the wall clock."""
    index = np.arange(series.values.size)
    times: Any = series.instants(index)
    if times.dtype.kind != "M":
        return (_first(times >= float(text)),) * 2
    examples = list(map(str, series.labels(index[:: 1 + index.size // 50]) or ()))
    moment, zoned = _moment(text, examples)
    if not zoned:
        times = series.wall_times(index)
    elif (first := _moment(examples[0], examples))[1]:
        times = times - (times[0] - first[0])
    start = _first(times >= moment)
    if series.noun == "span" and start and (start == times.size or times[start] > moment):
        start -= bool(moment - times[start - 1] < np.diff(times).min())  # the span that holds it
    is_date = moment.dtype in ("M8[D]", "M8[M]", "M8[Y]")
    return start, max(_first(times >= moment + 1) - 1, start) if is_date else start


def _moment(text: str, examples: list[str]) -> tuple[np.datetime64, bool]:
    """Read a time as in ISO 8601, or as the `examples` are written. Tell whether it is in UTC."""
    from linearq_cli.reading.column import text_column
    from linearq_cli.reading.times.timeline import timeline

    if re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
        return np.datetime64(text), False
    is_unix = re.fullmatch(r"\d{9,}(\.\d*)?", text) is not None
    with suppress(ValueError):
        if not is_unix:
            moment = datetime.fromisoformat(text)
            naive = (moment.astimezone(UTC) if moment.tzinfo else moment).replace(tzinfo=None)
            return np.datetime64(naive), bool(moment.tzinfo)
    line = timeline(text_column("time", [text] + examples * (not is_unix)), [])
    if not (line and line.axis) or np.isnan(line.readings[0][0]):
        raise ValueError(text)
    found = (line.axis(line.readings[0]) if is_unix else line.readings[0])[0]
    if not isinstance(found, np.datetime64):
        raise ValueError(text)
    return found, is_unix or line.ahead() is not None


def _same_commit(label: str, text: str) -> bool:
    short, long = sorted([label, text], key=len)
    return long.startswith(short) and bool(_HASH.fullmatch(short))
