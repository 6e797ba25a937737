"""Deciding whether a column's decimal mark is the point or the comma."""

import re
from collections import Counter
from collections.abc import Iterable

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import cells
from linearq_cli.reading.column import NEARBY, Column, InputTable
from linearq_cli.reading.messages import Warn, quote

OTHER = {".": ",", ",": "."}


def decimal_mark(column: Column, table: InputTable, warn: Warn) -> str:
    """Find a column's decimal mark, or refuse if it is ambiguous.

    Any cell that is a number under only one mark settles it. `1,234` and `1.234` do not.
    """
    if not column.textual:
        return "."
    mark = _vote(column.sample)
    if mark and not column.count(OTHER[mark]):
        return mark
    points, commas = column.count("."), column.count(",")
    if not commas and (not points or table.stored):
        if grouped_text := _typed_thousands(column.sample):
            raise _ambiguous(column, grouped_text)
        return "."
    others = (c for c in table.columns[:NEARBY] if c is not column and c.textual and c.numeric)
    elsewhere = _vote(cell for other in others for cell in other.sample)
    point_is_usual = table.delimiter != ";" and elsewhere != ","
    if point_is_usual and not commas and points == len(column):
        return "."

    texts = column.distinct()[0]
    if mark := mark or _vote(texts):
        _check_thousands(column, texts, mark)
        return mark
    texts = [text for text in texts if cells.is_number(text)]
    marked = [text for text in texts if "." in text or "," in text]
    if not marked:
        return "."
    mark = "," if "," in marked[0] else "."
    if not all(mark in text for text in marked):
        raise _ambiguous(column, marked[0])
    hundreds = 100 <= _largest([text for text in texts if mark not in text], ".") < 1000
    # Neither fixed nor trimmed decimals would give both 963 and 1.120.
    grouped = hundreds and any(text.endswith("0") for text in marked)
    if grouped and (mark, table.delimiter) != (".", ","):
        if elsewhere != OTHER[mark] and table.delimiter != ",":
            warn(
                f"column {quote(column.name)}: took the {mark!r} in {quote(marked[0])} to separate "
                f"thousands; {Option.decimal.quoted(mark)} makes it the decimal mark"
            )
        return OTHER[mark]
    if elsewhere:
        return elsewhere
    if mark == "." and point_is_usual and (not hundreds or table.delimiter == ","):
        return "."
    raise _ambiguous(column, marked[0])


def likely_mark(column: Column) -> str:
    """Guess the decimal mark quickly, for a column whose values are not the series."""
    return _vote(column.sample) or "."


def _check_thousands(column: Column, texts: list[str], mark: str) -> None:
    """Refuse `1,234` among small values, where it is more likely a slip than a thousand."""
    grouped = [text for text in texts if OTHER[mark] in text and cells.number(text, mark)]
    if not grouped or any(cells.number(text, OTHER[mark]) is None for text in grouped):
        return
    if _largest([text for text in texts if OTHER[mark] not in text], mark) < 100:
        raise _ambiguous(column, grouped[0])


def _typed_thousands(texts: list[str]) -> str | None:
    """Find a cell like `1.120` beside `963` in a sheet. It is text, as a number drops that 0."""
    marked = [text for text in texts if "." in text]
    if not marked or not all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) for text in marked):
        return None
    hundreds = 100 <= _largest([text for text in texts if "." not in text], ".") < 1000
    return next((text for text in marked if text.endswith("0")), None) if hundreds else None


def _largest(texts: list[str], mark: str) -> float:
    values = (cells.number(text, mark) for text in texts if not cells.is_missing(text))
    return max((abs(value) for value in values if value), default=0)


def _ambiguous(column: Column, text: str) -> InputError:
    texts, codes = column.distinct()
    row = int((codes == texts.index(text)).argmax()) + 1
    mark = "," if "," in text else "."
    return InputError(
        f"row {row} of column {quote(column.name)}: {quote(text)} is ambiguous; give "
        f"{Option.decimal.quoted(mark)} if that is its decimal mark, or "
        f"{Option.decimal.quoted(OTHER[mark])} if it separates thousands"
    )


def _vote(texts: Iterable[str]) -> str | None:
    """Return the mark that most of the unambiguous cells use, if there are any."""
    votes: Counter[str] = Counter()
    for text in texts:
        marks = [mark for mark in OTHER if cells.number(text, mark) is not None]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return max(votes, key=votes.__getitem__, default=None)
