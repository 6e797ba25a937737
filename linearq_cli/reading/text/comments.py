"""Telling comments from data rows whose label starts with `#`, such as `#b100` or a colour."""

import re
from typing import NamedTuple

from linearq_cli.reading import cells
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.text.plain import is_observation
from linearq_cli.reading.text.records import Record, split

# A comment starts with #, unless that is an identifier (#12) or a spreadsheet error (#N/A).
_COMMENT = re.compile(r"\s*(```|\"?#(?!\d|N/?A\b|[A-Z/0]+[!?]))")
_LABEL = re.compile(r'\s*"?#[^\s#]')
_SEPARATORS = re.compile(r'[\s,;|"]+')


class RowShape(NamedTuple):
    """What the data rows of a table have in common."""

    width: int
    typed: list[int]  # the places of the fields that hold values

    @classmethod
    def of(cls, rows: list[Record]) -> "RowShape":
        """Find the shape of the last rows that hold a value."""
        rows = [row for row in rows[-20:] if any(map(is_observation, row.fields[:50]))]
        widths = [len(row.fields) for row in reversed(rows)]
        width = max(widths, key=widths.count, default=0)
        places = range(min(width, 50))
        return cls(width, [p for p in places if any(is_observation(r.get(p)) for r in rows[-5:])])

    def has_words(self, row: Record) -> bool:
        """Tell whether a row has words where the data have values, as a header does."""
        found = map(row.get, self.typed)
        return any(not (cells.is_missing(cell) or is_observation(cell)) for cell in found)

    def fits(self, fields: list[str]) -> bool:
        """Tell whether a line that starts with `#` could be a data row, were it not for that."""
        first = fields[0].lstrip("# ")
        row = Record(0, [first, *fields[1:]] if first else fields[1:])
        if not 0 < row.filled <= self.width:
            return False
        found = map(row.get, self.typed)
        return any(cells.is_datum(cell) or is_observation(cell) for cell in found)


def is_comment(line: str) -> bool:
    """Tell whether a line starts as a comment does."""
    return _COMMENT.match(line) is not None


def could_be_label(line: str) -> bool:
    """Tell whether the `#` of a line is joined to a word, as it is in a label."""
    return _LABEL.match(line) is not None


def without_comments(lines: list[str]) -> list[str]:
    """Blank the comments, which keeps the others' numbers. If no value remains, keep the labels."""
    shown = ["\n" if is_comment(line) else line for line in lines]
    if shown == lines or any(map(holds_value, filter(str.strip, shown))):
        return shown
    labelled = (could_be_label(line) and holds_value(line) for line in lines)
    return [
        line if kept else other for line, other, kept in zip(lines, shown, labelled, strict=True)
    ]


def holds_value(line: str) -> bool:
    """Tell whether a line has a value among its fields, whatever separates them."""
    return any(map(is_observation, _SEPARATORS.split(line, 50)))


def labelled_rows(
    lines: list[str], records: list[Record], shape: RowShape, delimiter: str | None
) -> list[Record]:
    """Find the further data rows among the comments: those below the header, with its width.

    `records` are the rows that are known already. Where these start with a value, none is a label.
    """
    if shape.width < 2 or 0 in shape.typed:
        return []
    full = (row for row in records if len(row.fields) >= shape.width and all(row.fields[1:2]))
    first = next(full, None)
    header = first.line if first and shape.has_words(first) else -1
    known, found = {row.line for row in records}, []
    for at, line in enumerate(lines):
        if at > header and at not in known and is_comment(line) and could_be_label(line):
            row = next(split([line], delimiter))._replace(line=at)
            if row.filled <= shape.width <= len(row.fields):
                found.append(row)
    fitting = [row for row in found if shape.fits(row.fields)]
    # Where rows have such labels, one whose value is absent or mistyped is a row too.
    labelled = fitting or any(row.get(0).startswith("#") for row in records)
    return found if labelled and header >= 0 else fitting


def warn_of_comments(comments: list[str], warn: Warn) -> None:
    """Count the comments that could be data rows."""
    if comments:
        warn(
            f"took {counted(len(comments), 'line')} that could be data for comments, starting with "
            f"{quote(comments[0])}; remove the # from any that is data"
        )
