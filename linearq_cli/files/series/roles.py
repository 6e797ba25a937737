"""Which columns only number or date the rows."""

import re
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from linearq_cli.files.series.column import Column
from linearq_cli.files.series.values.decimal_mark import likely_mark
from linearq_cli.files.series.values.numbers import to_floats

_CALENDAR = "year|yr|month|quarter|week|day|date|jahr|monat|datum|année|annee|año|ano|anno|fecha"
_TIME = re.compile(
    rf"({_CALENDAR}|t|ts|time|timestamp|date ?time|time stamp|epoch|hour|minute|second|zeit"
    r"|pos|position)( (s|ms|us|ns|sec|min|h|utc|bp|kb|m))?"
)
_COUNTER = re.compile(
    r"|i|idx|index|row|rownames|obs|observation|no|nr|#|step|sample|unnamed 0|index level 0"
    r"|(row|sample|obs|line) (number|num|no|nr)"
)
_KEY = re.compile(r"(\w+ )?id|chr|chrom|chromosome")
_CYCLIC = re.compile(_CALENDAR)


class Role(Enum):
    DATA = auto()
    TIME = auto()  # Says when or where a row was observed.
    COUNTER = auto()  # Numbers or identifies the rows.
    EVEN = auto()  # Evenly spaced like an index, under a name that could be that of data.


def role(column: Column) -> Role:
    """Order alone never makes an index, since sorted values and trends are data too."""
    words = _words(column.title or "")
    timed = _TIME.fullmatch(words)
    if not column.numeric:
        return Role.TIME if column.dated or (timed and column.sample) else Role.DATA
    counter = column.title is not None and _COUNTER.fullmatch(words)
    key = _KEY.fullmatch(words)
    if not (timed or counter or key or column.place == 1):
        return Role.DATA
    values = to_floats(column, likely_mark(column))
    finite = np.isfinite(values)
    values = values if finite.all() else values[finite]
    if timed and (_ordered(values) or (_CYCLIC.fullmatch(words) and _whole(values))):
        return Role.TIME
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


def could_be_measured(column: Column) -> bool:
    """A time or a position can be the outcome of an experiment, unlike a date."""
    return not _CYCLIC.fullmatch(_words(column.title or ""))


def _words(title: str) -> str:
    """`Time (s)` gives `time`, and `sensorID` gives `sensor id`."""
    title = re.sub(r"(?<=\S) ?[(\[].*", "", title)
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).lower()))


def _whole(values: NDArray[np.float64]) -> bool:
    blocks = np.array_split(values, len(values) // 65536 + 1)
    return all(np.array_equal(block, np.rint(block)) for block in blocks)


def _ordered(values: NDArray[np.float64]) -> bool:
    """Rising or falling throughout, but for the restarts of a few groups."""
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
