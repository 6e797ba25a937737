"""How a text file is laid out, judged from its first lines."""

import io
import re
from dataclasses import dataclass, field
from itertools import takewhile

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading.limits import (
    LONG_LINE,
    MAX_IDLE_LINES,
    MAX_LINE,
    check_idle_lines,
    check_width,
)
from linearq_cli.reading.messages import NoRows, Warn
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text import comments
from linearq_cli.reading.text.across import series_across
from linearq_cli.reading.text.delimiter import guess_delimiter
from linearq_cli.reading.text.header import column_names, find_top
from linearq_cli.reading.text.plain import is_observation, plain_lines, plain_records
from linearq_cli.reading.text.records import Record, split, usual_width

_SAMPLE_LINES = 200
_SAMPLE_LABELS = 2000  # lines like #b100, which may be comments or rows
_SAMPLE_CHARACTERS = 100_000
_SEP_LINE = re.compile(r'"?sep=([\t !#-/:-@^|~])"?[,;\t]*\s*', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A text file's delimiter and column names, and where its data rows start."""

    delimiter: str | None
    names: list[str] | None
    width: int
    offset: int  # The byte at which the data rows start.
    rows: list[list[str]] | None = None  # The columns, if they are written across the page.
    header: Record | None = None
    top: list[str] = field(default_factory=list)  # The lines above the data rows.
    shape: comments.RowShape = comments.RowShape(0, [])  # noqa: RUF009


def find_layout(data: pa.Buffer, options: ReadOptions, warn: Warn) -> Layout:
    """Guess from the first lines whatever the options leave open about the layout."""
    lines = _first_lines(data)
    shown = comments.without_comments(lines)
    delimiter = options.delimiter
    if lines and (declared := _SEP_LINE.fullmatch(lines[0])):
        delimiter, shown[0] = delimiter or declared[1], "\n"
    if delimiter is None:
        delimiter = guess_delimiter(
            plain_lines(list(filter(str.strip, shown)), options), options, warn
        )
    records = [record for record in split(shown, delimiter) if any(record.fields)]
    if not records:
        raise NoRows("the input is empty; expected a column of numbers")
    shape = comments.RowShape.of(records)
    records = sorted(records + comments.labelled_rows(lines, records, shape, delimiter))
    records = _without_copies(records, shape)
    if across := series_across(records, options, warn):
        return Layout(delimiter, across.names, len(across.rows), 0, across.rows)
    check_width(max(len(record.fields) for record in records))

    written = {record.line: record for record in records}
    records = plain_records(records, options.na)
    top = find_top(records, options, delimiter == " ", warn)
    rows = records[top.first :]
    if not rows:
        hidden = any(comments.is_comment(line) for line in lines[records[-1].line + 1 :])
        raise NoRows(
            "the input has a header but no data rows; "
            + ("remove the # from any line that is data, or " if hidden else "")
            + f"give {Option.header(False)} if its one line is data"
        )
    start, width, names = rows[0].line, usual_width(rows), None
    if top.names:
        quoted = lines[start].lstrip().startswith('"') and not lines[start].rstrip().endswith('"')
        names = column_names(written[top.names.line], rows, quoted, delimiter == ",")
        width = len(names)
    elif options.header is None and start:
        names = _commented_names(lines[start - 1], delimiter, width)
    while width == 1 and start and lines[start - 1].strip() in ("", '""'):
        start -= 1  # These could be missing values.
    offset, header = len("".join(lines[:start]).encode()), top.names and written[top.names.line]
    return Layout(delimiter, names, width, offset, None, header, lines[:start], shape)


def _without_copies(records: list[Record], shape: comments.RowShape) -> list[Record]:
    """Leave out the copies of rows that may be the header or its units, which would mislead."""
    top = takewhile(lambda row: shape.has_words(row) or not all(row.fields), records[:20])
    wide = [row for row in top if row.filled == shape.width > 1]
    firsts = {tuple(row.fields): row.line for row in reversed(wide)}
    return [row for row in records if firsts.get(tuple(row.fields), row.line) == row.line]


def _first_lines(data: pa.Buffer) -> list[str]:
    """Return enough lines to judge by, not counting comments and empty lines."""
    lines: list[str] = []
    count = size = labels = 0
    stream = io.TextIOWrapper(pa.BufferReader(data), "utf-8", newline="")
    while (
        count < _SAMPLE_LINES
        and labels < _SAMPLE_LABELS
        and (size < _SAMPLE_CHARACTERS or count < 5)
    ):
        line = stream.readline(MAX_LINE + 1)
        if not line:
            break
        if len(line) > MAX_LINE:
            raise InputError(f"line {len(lines) + 1} is {LONG_LINE}")
        lines.append(line)
        if line.strip(' \t\r\n,;"') and not comments.is_comment(line):
            count, size = count + 1, size + len(line)
        elif comments.could_be_label(line) and re.search(r"[\s,;|]\S*\d", line):
            labels += comments.holds_value(line)
        if len(lines) > MAX_IDLE_LINES + count:
            check_idle_lines(len(lines) - count, count)
    return lines


def _commented_names(line: str, delimiter: str | None, width: int) -> list[str] | None:
    """Read a header that is written as a comment, such as `# time flow` from `numpy.savetxt`."""
    if not line.startswith("#") or ":" in line:
        return None
    names = next(split([line.lstrip("# ")], delimiter or " "), Record(0, [])).fields
    fit = len(names) == width and any(names) and not any(map(is_observation, names))
    return names if fit else None
