"""A quick proof that a long, clean column of times is in order, which spares parsing it.

Padded ISO times sort as text. So do other times while the date stays the same, which leaves
only the rows around each change of date to be parsed.
"""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.reading import arrays
from linearq_cli.reading.column import SMALL, Column
from linearq_cli.reading.times.dates import read_dates
from linearq_cli.reading.values.numbers import likely_floats

_CLOCK = r"\d\d:\d\d(:\d\d(\.\d+)?)?"
_ISO = re.compile(rf"\d{{4}}-\d\d-\d\d([T ]{_CLOCK})?(?P<zone>Z|[+-]\d\d:?\d*)?")
_OTHER = re.compile(rf"(?P<date>[ -~]{{7,15}} ){_CLOCK}")
_RISE, _TIE, _DOUBT = 1, 0, -1  # from one row to the next


def surely_rises(column: Column, parts: Collection[Ints]) -> bool:
    """Prove that time rises through each part, or all rows. False only calls for a closer look."""
    if column.numeric:
        values = likely_floats(column)
        if 1e4 <= values[-1] < 1e8 and re.search("date|datum|fecha", column.words):
            return False  # These digits may be a day, a month and a year.
        return _rises(values, ()) or (len(parts) > 1 and _rises(values, parts))
    steps = _steps(column, len(parts) > 1) if len(column) > SMALL and column.textual else None
    if steps is None:
        return False
    if (rising := bool(steps.min() == _RISE)) or len(parts) < 2:
        return rising
    # A row outranks an earlier one if some step between them rises and none is in doubt.
    ranks = steps.astype(np.int64)
    ranks[steps == _DOUBT] = -len(steps)
    return _rises(np.cumsum(ranks, out=ranks), parts)


def _rises(values: NDArray[np.generic], parts: Collection[Ints]) -> bool:
    runs = (values[part] for part in parts) if parts else [values]
    return all(np.greater(run[1:], run[:-1]).all() for run in runs)


def _steps(column: Column, ties: bool) -> NDArray[np.int8] | None:
    """Compare each row with the one above it, or return None if the text does not tell."""
    iso = {match and (match["zone"] or "") for match in map(_ISO.fullmatch, column.sample)}
    dates = {match and match.end("date") for match in map(_OTHER.fullmatch, column.sample)}
    if len(iso) == 1 and None not in iso:
        date = 0
    elif len(dates) != 1 or not (date := dates.pop() or 0):
        return None
    chunks = [chunk for chunk in column.array.chunks if len(chunk)]
    steps = np.concatenate(arrays.in_threads(lambda chunk: _of_chunk(chunk, date, ties), chunks))
    steps[0] = _RISE
    doubts = np.flatnonzero(steps == _DOUBT)
    if len(doubts) > SMALL:
        return steps
    pairs = column.picked(np.stack([doubts - 1, doubts], axis=1).ravel().tolist())
    if pairs and (parsed := read_dates(pa.chunked_array([arrays.from_strings(pairs)]))):
        before, after = parsed.readings[0].reshape(-1, 2).T
        steps[doubts] = np.select([before < after, before == after], [_RISE, _TIE], _DOUBT)
    return steps


def _of_chunk(chunk: pa.Array, date: int, ties: bool) -> NDArray[np.int8]:
    """Compare each row of a chunk with the one above it, as text.

    `date` is the number of leading bytes that do not sort as text, and so must be equal.
    """
    import pyarrow.compute as pc

    steps = np.full(len(chunk), _DOUBT, np.int8)
    text = arrays.matrix(chunk) if date else None
    if len(chunk) < 2 or (date and (text is None or text.shape[1] < date)):
        return steps
    sure = 2 * arrays.flags(pc.less(chunk[:-1], chunk[1:])).view(np.int8)
    if ties:
        sure += arrays.flags(pc.equal(chunk[:-1], chunk[1:]))
    if text is not None:
        for start in 0, date - 8:
            words = text[:, start : start + 8].view(np.uint64)[:, 0]
            sure *= words[1:] == words[:-1]
    steps[1:] += sure
    return steps
