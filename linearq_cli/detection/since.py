"""`--since`: where in each series the recent rows begin."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_whole
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series

_SHORTEST_HASH = 7


def first_places(series: Sequence[Series], since: object) -> list[int]:
    """Return the index of each series' first value at or after a time, a label or a row."""
    text = str(since).strip()
    if all(one.time_column is None for one in series):
        row = parse_whole(text, f"with no {Option.time} column, {Option.since} is a row, and")
        return [_first(one.rows(np.arange(one.values.size)) >= row) for one in series]
    by_time = [_by_time(one, text) for one in series]
    if None not in by_time:
        return [place or 0 for place in by_time]
    return _by_label(series, text)


def _first(recent: np.ndarray) -> int:
    return int(recent.argmax()) if recent.any() else recent.size


def _by_time(series: Series, text: str) -> int | None:
    """Compare with the times, if both they and the text are dates, or both are numbers."""
    times = series.instants(np.arange(series.values.size))
    with suppress(ValueError):
        if times is not None:
            return _first(
                times >= (_date(series, text) if times.dtype.kind == "M" else float(text))
            )
    return None


def _date(series: Series, text: str) -> np.datetime64:
    """Read an ISO date. One with a zone is moved into the zone that the series starts in."""
    if re.fullmatch(r"\d{4}(-\d\d)?", text):
        return np.datetime64(text)
    moment = datetime.fromisoformat(text)
    if moment.tzinfo:
        (label,) = series.labels(np.zeros(1, np.int64)) or [""]
        moment = moment.astimezone(datetime.fromisoformat(str(label)).tzinfo or UTC)
    return np.datetime64(moment.replace(tzinfo=None))


def _by_label(series: Sequence[Series], text: str) -> list[int]:
    """A series that lacks the label begins at the first label that follows it in another series.

    A commit may be given in full where the labels are short, or the other way round.
    """
    labels = [list(map(str, one.labels(np.arange(one.values.size)) or ())) for one in series]
    known = {label for own in labels for label in own}
    matches = known & {text} or {label for label in known if _same_commit(label, text)}
    if len(matches) != 1:
        example = next(own[-1] for own in labels if own)[:60]
        raise InputError(
            f"{Option.since.quoted(text[:60])} matches {len(matches) or 'none'} of the labels in "
            f"column {(series[0].time_column or '')[:40]!r}; give one of them, as in "
            f"{Option.since.argument(example)}"
        )
    (label,) = matches
    starts = [own.index(label) if label in own else None for own in labels]
    pairs = list(zip(labels, starts, strict=True))
    later = {each for own, start in pairs if start is not None for each in own[start:]}
    return [
        _first(np.array([each in later for each in own])) if start is None else start
        for own, start in pairs
    ]


def _same_commit(label: str, text: str) -> bool:
    short, long = sorted([label, text], key=len)
    is_hash = re.fullmatch(f"[0-9a-f]{{{_SHORTEST_HASH},}}", short)
    return bool(is_hash) and long.startswith(short)
