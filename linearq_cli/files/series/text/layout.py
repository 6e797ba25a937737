"""How a text file is laid out, judged from its first lines."""

import io
import re
from dataclasses import dataclass

import pyarrow as pa

from linearq_cli.files.series import cells
from linearq_cli.files.series.formats.typed import check_width
from linearq_cli.files.series.messages import Warn
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.source import LONG_LINE, MAX_LINE
from linearq_cli.files.series.text.delimiter import guess_delimiter
from linearq_cli.files.series.text.header import column_names, find_top
from linearq_cli.files.series.text.records import Record, is_comment, split, usual_width
from linearq_cli.model.errors import InputError

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 100_000
_SEP_LINE = re.compile(r'"?sep=([\t !#-/:-@^|~])"?[,;\t]*\s*', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    names: list[str] | None
    width: int
    offset: int  # The byte at which the data rows start.
    row: list[str] | None = None  # The values, if they lie side by side in a single row.


def find_layout(data: pa.Buffer, options: ReadOptions, warn: Warn) -> Layout:
    lines = _first_lines(data)
    # Blanking a line, instead of removing it, keeps the others' numbers.
    shown = ["\n" if is_comment(line) else line for line in lines]
    delimiter = options.delimiter
    if lines and (declared := _SEP_LINE.fullmatch(lines[0])):
        delimiter, shown[0] = delimiter or declared[1], "\n"
    if delimiter is None:
        delimiter = guess_delimiter(shown, options, warn)
    records = [record for record in split(shown, delimiter) if record.filled]
    if not records:
        raise InputError("the input is empty; expected a column of numbers")
    if len(records) == 1 and (layout := _single_row(records[0], delimiter, options)):
        return layout
    check_width(max(len(record.fields) for record in records))

    top = find_top(records, options.header, delimiter == " ", warn)
    rows = records[top.first :]
    if not rows:
        raise InputError(
            "the input has a header but no data rows; give --no-header if its one line is data"
        )
    start, width, names = rows[0].line, usual_width(rows), None
    if top.names:
        quoted = lines[start].lstrip().startswith('"') and not lines[start].rstrip().endswith('"')
        names = column_names(top.names, rows, quoted, delimiter == ",")
        width = len(names)
    elif options.header is None and start:
        names = _commented_names(lines[start - 1], delimiter, width)
    while width == 1 and start and lines[start - 1].strip() in ("", '""'):
        start -= 1  # These could be missing values.
    return Layout(delimiter, names, width, len("".join(lines[:start]).encode()))


def _first_lines(data: pa.Buffer) -> list[str]:
    """Enough lines to judge by, not counting comments and empty lines."""
    lines: list[str] = []
    count = size = 0
    stream = io.TextIOWrapper(pa.BufferReader(data), "utf-8", newline="")
    while count < _SAMPLE_LINES and (size < _SAMPLE_CHARACTERS or count < 5):
        line = stream.readline(MAX_LINE + 1)
        if not line:
            break
        if len(line) > MAX_LINE:
            raise InputError(f"line {len(lines) + 1} is {LONG_LINE}")
        lines.append(line)
        if line.strip(' \t\r\n,;"') and not is_comment(line):
            count, size = count + 1, size + len(line)
    return lines


def _single_row(record: Record, delimiter: str | None, options: ReadOptions) -> Layout | None:
    """A series written across the page, perhaps after its name."""
    fields = record.fields[: record.filled]
    named = cells.is_text(fields[0]) if options.header is None else options.header
    values = fields[named:]
    if len(values) < 2 or 2 * sum(map(cells.is_number, values)) < len(values):
        return None
    return Layout(delimiter, fields[:1] if named else None, 1, 0, values)


def _commented_names(line: str, delimiter: str | None, width: int) -> list[str] | None:
    """The header that `numpy.savetxt` writes, such as `# time flow`."""
    if not line.startswith("#") or ":" in line:
        return None
    names = next(split([line.lstrip("# ")], delimiter or " "), Record(0, [])).fields
    return (
        names
        if len(names) == width and any(names) and not any(map(cells.is_value, names))
        else None
    )
