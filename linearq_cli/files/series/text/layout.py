"""How a text file is laid out, judged from its first lines."""

import io
import re
from dataclasses import dataclass

import pyarrow as pa

from linearq_cli.files.series import cells
from linearq_cli.files.series.limits import LONG_LINE, MAX_LINE, check_width
from linearq_cli.files.series.messages import Warn
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.text.across import series_across
from linearq_cli.files.series.text.delimiter import guess_delimiter
from linearq_cli.files.series.text.header import column_names, find_top
from linearq_cli.files.series.text.plain import plain_lines, plain_records
from linearq_cli.files.series.text.records import Record, is_comment, split, usual_width
from linearq_cli.model.errors import InputError
from linearq_cli.model.options import Option

_SAMPLE_LINES = 200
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


def find_layout(data: pa.Buffer, options: ReadOptions, warn: Warn) -> Layout:
    """Guess from the first lines whatever the options leave open about the layout."""
    lines = _first_lines(data)
    # Blanking a line, instead of removing it, keeps the others' numbers.
    shown = ["\n" if is_comment(line) else line for line in lines]
    delimiter = options.delimiter
    if lines and (declared := _SEP_LINE.fullmatch(lines[0])):
        delimiter, shown[0] = delimiter or declared[1], "\n"
    if delimiter is None:
        delimiter = guess_delimiter(plain_lines(shown, options), options, warn)
    records = [record for record in split(shown, delimiter) if record.filled]
    if not records:
        raise InputError("the input is empty; expected a column of numbers")
    if across := series_across(records, options, warn):
        return Layout(delimiter, across.names, len(across.rows), 0, across.rows)
    check_width(max(len(record.fields) for record in records))

    written = {record.line: record for record in records}
    records = plain_records(records, options.na)
    top = find_top(records, options, delimiter == " ", warn)
    rows = records[top.first :]
    if not rows:
        raise InputError(
            f"the input has a header but no data rows; give {Option.header(False)} if its one line "
            "is data"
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
    return Layout(delimiter, names, width, len("".join(lines[:start]).encode()))


def _first_lines(data: pa.Buffer) -> list[str]:
    """Return enough lines to judge by, not counting comments and empty lines."""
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


def _commented_names(line: str, delimiter: str | None, width: int) -> list[str] | None:
    """Read a header that is written as a comment, such as `# time flow` from `numpy.savetxt`."""
    if not line.startswith("#") or ":" in line:
        return None
    names = next(split([line.lstrip("# ")], delimiter or " "), Record(0, [])).fields
    fit = len(names) == width and any(names) and not any(map(cells.is_value, names))
    return names if fit else None
