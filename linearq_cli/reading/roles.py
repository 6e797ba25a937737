"""Telling columns of measurements from those that only number or date the rows."""

import re
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from linearq_cli.reading.column import Column
from linearq_cli.reading.values.numbers import likely_floats

_CALENDAR = "year|yr|month|quarter|week|day|date|jahr|monat|datum|année|annee|año|ano|anno|fecha"
_TIME = re.compile(
    rf"({_CALENDAR}|t|ts|time|timestamp|date ?time|time stamp|epoch|hour|minute|second|zeit"
    r"|pos|position)( (s|ms|us|ns|sec|min|h|utc|bp|kb|m))?"
)
_COUNTER = re.compile(
    r"|i|idx|index|row|rownames|obs|observation|no|nr|#|step|sample|unnamed 0|index level 0"
    r"|(row|sample|obs|line) (number|num|no|nr)"
)
_STAMP = re.compile(
    r"(.* )?(t|ts|time|timestamp|date|datetime|dt|epoch|unix|unixtime|at|created)( \w{1,3})?"
)
_KEY = re.compile(r"(\w+ )?id|chr|chrom|chromosome")
_CYCLIC = re.compile(_CALENDAR)


class Role(Enum):
    """What a column is for."""

    DATA = auto()
    TIME = auto()  # Says when or where a row was observed.
    COUNTER = auto()  # Numbers or identifies the rows.
    EVEN = auto()  # Evenly spaced like an index, under a name that could be that of data.


def role(column: Column) -> Role:
    """Judge a column's role from its name, type and values.

    Order alone never makes an index, since sorted values and trends are data too.
    """
    words, timed = column.words, named_like_time(column)
    if column.timed or (column.textual and column.sample and named_like_date(column)):
        return Role.TIME
    if column.measured:
        return Role.DATA
    if not column.quantitative:
        return Role.TIME if column.dated or (timed and column.sample) else Role.DATA
    counter = column.title is not None and _COUNTER.fullmatch(words)
    key = _KEY.fullmatch(words)
    stamp = _STAMP.fullmatch(words)
    if not (timed or counter or key or stamp or column.index or column.place == 1):
        return Role.DATA
    values = likely_floats(column)
    finite = np.isfinite(values)
    values = values if finite.all() else values[finite]
    if timed and (_ordered(values) or (_CYCLIC.fullmatch(words) and _whole(values))):
        return Role.TIME
    if _since_1970(values) and (stamp or column.index or (not words and _ordered(values))):
        return Role.TIME
    if timed and _shuffled_steps(values):
        return Role.TIME
    if column.index and not key:
        return _index_role(values, named=not counter)
    unnamed = counter and not words
    if (key or (unnamed and column.place == 1)) and _whole(values):
        years = not key and _evenly_spaced(values) and values[0] > 1000
        return Role.TIME if years else Role.COUNTER
    if counter and words and _whole(values) and (_counts(values) or _evenly_spaced(values)):
        return Role.COUNTER
    if not (unnamed or column.place == 1) or not _evenly_spaced(values):
        return Role.DATA
    if words in ("", "x") and values[1] - values[0] == 1:
        return Role.COUNTER if values[0] in (0, 1) else Role.TIME
    return Role.EVEN


def named_like_date(column: Column) -> bool:
    return column.words.split()[-1:] == ["date"]


def named_like_time(column: Column) -> bool:
    return _TIME.fullmatch(column.words) is not None


def could_be_measured(column: Column) -> bool:
    """Tell whether a column of times or positions could be the outcome of an experiment."""
    if column.timed or column.index or _CYCLIC.fullmatch(column.words):
        return False
    return not (_since_1970(likely_floats(column)[:100]) and _ordered(likely_floats(column)))


def epoch_scale(low: float, high: float) -> float | None:
    """Return the ticks in a second, if these could be Unix times between 1989 and 2096."""
    return next((s for s in (1, 1e3, 1e6, 1e9) if 6e8 * s <= low <= high <= 4e9 * s), None)


def _since_1970(values: NDArray[np.float64]) -> bool:
    """Tell whether the values could be Unix times."""
    if not len(values) or not epoch_scale(values[0], values[0]):
        return False
    return epoch_scale(values.min(), values.max()) is not None


def _index_role(values: NDArray[np.float64], named: bool) -> Role:
    """Judge a column that pandas marked as its index.

    Its default row numbers say nothing, in whatever order filtering and shuffling left them.
    """
    if not len(values) or not _ordered(values):
        return Role.COUNTER
    years = _evenly_spaced(values) and 1000 < values.min() < values.max() < 2200
    labels = years or named or not _whole(values) or np.abs(values).max() > 1e10
    return Role.TIME if labels else Role.COUNTER


def _shuffled_steps(values: NDArray[np.float64]) -> bool:
    """Tell whether the values are even steps, each as frequent as the others, in any order."""
    steps, counts = np.unique(values, return_counts=True)
    return len(steps) >= 5 and np.ptp(counts) == 0 and _evenly_spaced(steps)


def _whole(values: NDArray[np.float64]) -> bool:
    blocks = np.array_split(values, len(values) // 65536 + 1)
    return all(np.array_equal(block, np.rint(block)) for block in blocks)


def _ordered(values: NDArray[np.float64]) -> bool:
    """Tell whether the values rise or fall throughout, but for the restarts of a few groups."""
    allowed = len(values) // 8
    later, earlier = values[1:], values[:-1]
    return bool(
        np.count_nonzero(later < earlier) <= allowed or np.count_nonzero(later > earlier) <= allowed
    )


def _counts(values: NDArray[np.float64]) -> bool:
    return len(values) > 0 and values[0] in (0, 1) and _ordered(values)


def _evenly_spaced(values: NDArray[np.float64]) -> bool:
    if len(values) < 3:
        return False
    with np.errstate(all="ignore"):
        step = values[1] - values[0]
        blocks = (values[start : start + 65537] for start in range(0, len(values) - 1, 65536))
        return all(np.abs(np.diff(block) - step).max() < 1e-6 * abs(step) for block in blocks)
