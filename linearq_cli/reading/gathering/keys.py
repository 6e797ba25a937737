"""Finding what the rows of one observation share: a report, a commit or a time."""

import re

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, starts_of
from linearq_cli.core.series import Repeats, Series
from linearq_cli.reading import cells
from linearq_cli.reading.choice import Choice
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.identifiers import is_identifier
from linearq_cli.reading.times.clock import ColumnClock

_COMMIT = re.compile(r"\b(commit|sha|hash|rev|revision|build)\b")
_KINDS = 5  # so few values that come in turns are kinds, such as a debug and a release build


def commit_column(choice: Choice) -> Column | None:
    columns = [choice.time, *choice.others] if choice.time else choice.others
    return next((c for c in columns if _COMMIT.search(c.words) and is_identifier(c)), None)


def repeats_in(
    table: InputTable, choice: Choice, clock: ColumnClock | None, tied: bool
) -> Repeats | None:
    """Return the rows' keys, if they have any. `tied` says that some series has a time twice."""
    if history := table.history:
        noun = "commit" if history.labels and history.labels[0].title == "commit" else "report"
        return Repeats(noun, history.keys[history.of_row], sure=True, scattered=True, reported=True)
    if commit := commit_column(choice):
        keys = _codes(commit)
        # With times of their own, its rows may be a service's metrics while that commit was live.
        sure = tied or choice.time in (None, commit)
        return Repeats(commit.words, keys, sure, True, scattered=keys.max() >= _KINDS)
    if tied and clock and clock.timeline:
        times = clock.timeline.readings[0]
        return Repeats("time", times, sure=not clock.timeline.cyclic and _are_exact(times))
    columns = [choice.time] if choice.time else choice.others
    if label := next((c for c in columns if c is table.file or is_identifier(c)), None):
        return Repeats(label.words, _codes(label), likely=label is table.file)
    return None


def surety_of(series: Series, wall: Floats) -> tuple[bool, bool]:
    """Return `Repeats.sure` and `Repeats.likely` for a series' first rows, with these times."""
    if series.relabelled() is not None or _COMMIT.search(cells.words(series.time_column or "")):
        return bool(
            np.isnan(wall).all() or not np.diff(wall).all() or not series.relabelled()
        ), True
    with np.errstate(invalid="ignore"):
        return _are_exact(np.rint(1000 * wall).astype("M8[ms]")), False


def _codes(column: Column) -> NDArray[np.int64]:
    """Number the different cells. Each missing one stands alone."""
    names, codes = column.distinct()
    missing = np.array(list(map(cells.is_missing, names)))[codes]
    return np.where(missing, -1 - np.arange(codes.size), codes)


def _are_exact(times: NDArray[np.generic]) -> bool:
    """Tell whether times mark moments far apart, and are not cut down to a day or a second."""
    if times.dtype.kind != "M":
        return False
    distinct = np.unique(times[starts_of(times)[:1000]])
    ticks = distinct[~np.isnat(distinct)].astype("M8[ms]").view(np.int64)
    grain = np.gcd.reduce(np.append(ticks, 86_400_000))
    return ticks.size > 5 and grain < 900_000 and bool(np.median(np.diff(ticks)) > 10 * grain)
