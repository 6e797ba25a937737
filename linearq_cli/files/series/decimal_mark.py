"""Whether a column's decimal mark is the point or the comma."""

from collections import Counter
from collections.abc import Iterable

from linearq_cli.files.series import cells
from linearq_cli.files.series.column import Column, Table
from linearq_cli.files.series.messages import Warn, quote
from linearq_cli.model.errors import InputError

OTHER = {".": ",", ",": "."}


def decimal_mark(column: Column, table: Table, warn: Warn) -> str:
    """Any cell that is a number under only one mark settles it. `1,234` and `1.234` do not."""
    if not column.textual:
        return "."
    if mark := _vote(column.sample):
        return mark
    points, commas = column.count("."), column.count(",")
    if not points and not commas:
        return "."
    others = (other for other in table.columns if other is not column and other.textual)
    elsewhere = _vote(cell for other in others if other.numeric for cell in other.sample)
    point_is_usual = table.delimiter != ";" and elsewhere != ","
    if point_is_usual and not commas and points == len(column):
        return "."

    texts = [text for text in column.distinct()[0] if cells.is_number(text)]
    if mark := _vote(texts):
        return mark
    marked = [text for text in texts if "." in text or "," in text]
    if not marked:
        return "."
    mark = "," if "," in marked[0] else "."
    if not (points and commas):
        whole = [abs(cells.number(text, ".") or 0) for text in texts if mark not in text]
        hundreds = 100 <= max(whole, default=0) < 1000
        # Neither fixed nor trimmed decimals would give both 963 and 1.120.
        grouped = hundreds and any(text.endswith("0") for text in marked)
        if grouped and mark == "," and table.delimiter == ",":
            return "."
        if grouped and table.delimiter != ",":
            if elsewhere != OTHER[mark]:
                warn(
                    f"column {quote(column.name)}: took the {mark!r} in {quote(marked[0])} to "
                    f"separate thousands; --decimal {mark!r} makes it the decimal mark"
                )
            return OTHER[mark]
        if elsewhere:
            return elsewhere
        if mark == "." and point_is_usual and (not hundreds or table.delimiter == ","):
            return "."
    names, codes = column.distinct()
    row = int((codes == names.index(marked[0])).argmax()) + 1
    raise InputError(
        f"row {row} of column {quote(column.name)}: {quote(marked[0])} is ambiguous; give "
        f"--decimal {mark!r} if that is its decimal mark, or --decimal {OTHER[mark]!r} if it "
        "separates thousands"
    )


def likely_mark(column: Column) -> str:
    """A quick guess, for a column whose values are not the series."""
    return _vote(column.sample) or "."


def _vote(texts: Iterable[str]) -> str | None:
    votes: Counter[str] = Counter()
    for text in texts:
        marks = [mark for mark in OTHER if cells.number(text, mark) is not None]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return max(votes, key=votes.__getitem__, default=None)
