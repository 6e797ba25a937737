"""Matching the rows of several series by their time, their commit or their order."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.series import Series
from linearq_cli.learning.timing import Timing, timing_at


class Panel(NamedTuple):
    """A table with a row for each moment at which any series has a value."""

    size: int
    rows: list[Ints]  # of each series' values; they never fall
    timing: Timing

    @property
    def is_filled(self) -> bool:
        """Whether the series overlap enough to be worth a matrix."""
        return 10 * sum(own.size for own in self.rows) > self.size * len(self.rows)

    def matrix(self, columns: Iterable[Floats | None], empty: float = 0.0) -> Floats:
        """Lay out a value for each of each series' own."""
        matrix = np.full((len(self.rows), self.size), empty)
        for target, rows, values in zip(matrix, self.rows, columns, strict=True):
            if values is not None:
                target[rows] = values
        return matrix.T

    def place(self, series: int, row: int) -> int:
        """Return the index of a series' first value in this row or after it."""
        return int(self.rows[series].searchsorted(row))


def panel_of(series: Sequence[Series]) -> Panel:
    indices = [np.arange(one.values.size) for one in series]
    if len(series) == 1:
        return Panel(indices[0].size, indices, Timing(np.empty(0)))  # which nothing needs
    times: list[Any] = [one.instants(index) for one, index in zip(series, indices, strict=True)]
    if all(own is not None and own.dtype.kind == times[0].dtype.kind for own in times):
        ticks = [
            own.astype("M8[us]").view(np.int64) if own.dtype.kind == "M" else own for own in times
        ]
        if all((own[1:] > own[:-1]).all() for own in ticks):
            return _by_time(series, ticks)
    if all(one.group is None and one.noun == "row" for one in series):  # columns side by side
        keys = [one.places for one in series]
        keys = keys if all((own[1:] > own[:-1]).all() for own in keys) else indices
    elif all(one.time_column is not None for one in series):
        keys = _by_label([one.labels(own) or [] for one, own in zip(series, indices, strict=True)])
    else:
        keys = indices
    size, rows = _ranked(keys)
    return Panel(size, rows, Timing(np.arange(float(size))))


def _ranked(keys: Sequence[NDArray[Any]]) -> tuple[int, list[Ints]]:
    if all(np.array_equal(own, keys[0]) for own in keys):
        return keys[0].size, [np.arange(keys[0].size)] * len(keys)
    distinct = np.unique(np.concatenate(keys))
    return distinct.size, [distinct.searchsorted(own) for own in keys]


def _by_time(series: Sequence[Series], ticks: list[NDArray[Any]]) -> Panel:
    """Series that are each sampled at moments of their own meet on a grid of the usual step."""
    size, rows = _ranked(ticks)
    longest = max(ticks, key=len)
    if size > 1.5 * longest.size > 2:
        step = np.median(np.diff(longest))
        size, rows = _ranked([np.rint((own - longest[0]) / step) for own in ticks])
    wall = None
    for one, own in zip(series, rows, strict=True):
        times = one.wall_times(np.arange(own.size))
        assert times is not None
        wall = np.empty(size, times.dtype) if wall is None else wall
        wall[own] = times
        if own.size == size and (own[1:] > own[:-1]).all():
            break
    assert wall is not None
    return Panel(size, rows, timing_at(wall) or Timing(np.arange(float(size))))


def _by_label(labels: list[list[Any]]) -> list[NDArray[Any]]:
    """Merge the series' orders of commits. A label that is new follows the one before it."""
    ranks: dict[tuple[Any, int], float] = {}
    keys: list[Any] = [None] * len(labels)
    done: dict[tuple[Any, ...], Floats] = {}
    for k in sorted(range(len(labels)), key=lambda k: -len(labels[k])):
        if (own := tuple(labels[k])) not in done:
            counts: dict[Any, Iterator[int]] = defaultdict(count)  # a label may have several rows
            names = [(label, next(counts[label])) for label in own]
            known = np.array([ranks.get(name, np.nan) for name in names])
            done[own] = _filled_in(known, min(ranks.values(), default=0.0))
            ranks = dict(zip(names, done[own].tolist(), strict=True)) | ranks
        keys[k] = done[own]
    return keys


def _filled_in(ranks: Floats, lowest: float) -> Floats:
    """Give ranks to the labels that have none: between their neighbours', or beyond the ends."""
    known, index = np.flatnonzero(~np.isnan(ranks)), np.arange(ranks.size)
    if not known.size:
        return index.astype(float) + lowest - ranks.size
    filled: Floats = np.interp(index, known, ranks[known])
    filled += (index - index.clip(known[0], known[-1])) * 0.999
    return np.maximum.accumulate(filled)
