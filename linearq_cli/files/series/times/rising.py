"""A quick proof that a clean column of times is in order, which spares parsing it."""

import re
from itertools import pairwise

import pyarrow as pa

from linearq_cli.files.series import arrays
from linearq_cli.files.series.column import SMALL, Column
from linearq_cli.files.series.values.numbers import likely_floats

_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?(?P<zone>Z|[+-]\d\d:?\d*)?")


def surely_rises(column: Column) -> bool:
    """True only if every row is later than the one above. False calls for a closer look."""
    if column.numeric:
        values = likely_floats(column)
        digits = len(values) > 0 and 1e4 <= values[-1] < 1e8 and "date" in column.words
        return not digits and bool((values[1:] > values[:-1]).all())
    if len(column) <= SMALL or not column.textual:
        return False
    forms = [_ISO.fullmatch(cell) for cell in column.sample]
    if not all(forms) or len({form["zone"] for form in forms if form}) != 1:
        return False
    chunks = [chunk for chunk in column.array.chunks if len(chunk)]
    joined = all(upper[-1].as_py() < lower[0].as_py() for upper, lower in pairwise(chunks))
    return joined and all(arrays.in_threads(_rises_as_text, chunks))


def _rises_as_text(chunk: pa.Array) -> bool:
    import pyarrow.compute as pc

    return not pc.less(chunk[:-1], chunk[1:]).false_count
