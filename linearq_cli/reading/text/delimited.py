"""Cutting a text file into columns of strings."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import pyarrow as pa
import pyarrow.csv

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import arrays, cells
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.limits import LONG_LINE, MAX_LINE
from linearq_cli.reading.messages import NoRows, Warn, counted, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.comments import could_be_label, is_comment, warn_of_comments
from linearq_cli.reading.text.layout import Layout, find_layout
from linearq_cli.reading.text.records import split
from linearq_cli.reading.text.repeats import telltale, without_repeats

_TAIL = 4096
_FOOTER = re.compile(rb"(?:[\r\n]```|[\r\n]\(\d+ rows?\)|\x1a)\s*\Z")
# pandas writes a missing value in a lone column as "", which must not pass for an empty row.
_QUOTED_EMPTY = re.compile(rb'""(?<![^\r\n]"")(?![^\r\n])')
_END = "\x04end"  # An extra last line, which only an unclosed quote can swallow.
_BLOCK = 1 << 20


def read_delimited(data: pa.Buffer, options: ReadOptions, warn: Warn) -> InputTable:
    """Find the layout of a text, and cut its data rows into columns."""
    tail = data[-_TAIL:].to_pybytes()
    if footer := _FOOTER.search(tail):
        data = data[: data.size - len(tail) + footer.start()]
    layout = find_layout(data, options, warn)
    if layout.rows is not None:
        rows = [[cell or "NA" for cell in row] for row in layout.rows]
        strings = [pa.chunked_array([arrays.from_strings(row)]) for row in rows]
    else:
        below_header = layout.top[layout.header.line if layout.header else 0 :]
        above = split(filter(is_comment, below_header), layout.delimiter)
        comments = [_joined(row, layout) for _, row in above if _could_be_row(row, layout)]
        strings = _strings(data[layout.offset :], layout, comments, warn)
        warn_of_comments(comments, warn)
    columns = [
        Column(place + 1, layout.names[place] if layout.names else None, array)
        for place, array in enumerate(strings)
    ]
    return InputTable(columns, layout.delimiter)


def _strings(
    body: pa.Buffer, layout: Layout, comments: list[str], warn: Warn
) -> list[pa.ChunkedArray]:
    """Cut the data rows into columns of strings.

    Arrow takes a regular file as it is. Any other is first rewritten row by row, and its comments
    that could be data are added to `comments`.
    """
    sign = telltale(body, layout)
    signs = arrays.held(body, '"#' + sign)  # Without the first two, no cell can need care.
    if not sign or sign in signs:
        body = without_repeats(body, layout, warn)
    signs &= {'"', "#"}
    if layout.width == 1 and '"' in signs:
        body = arrays.to_buffer(_QUOTED_EMPTY.sub(b"NA", body))
    with suppress(pa.ArrowInvalid):
        columns = _parse(body, layout.delimiter or "\x1f", layout.width, regular=True)
        chunks = [chunk for column in columns for chunk in column.chunks]
        if not signs or not any(arrays.in_threads(_needs_care, chunks)):
            return columns
    text = io.StringIO()
    csv.writer(text).writerows(_regular_rows(body, layout, comments, warn))
    if not text.tell():
        raise NoRows("the input has no data rows; expected a column of numbers")
    return _parse(arrays.to_buffer(text.getvalue().encode()), ",", layout.width, regular=False)


def _parse(body: pa.Buffer, delimiter: str, width: int, regular: bool) -> list[pa.ChunkedArray]:
    names = [str(place) for place in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(body),
        pyarrow.csv.ReadOptions(
            column_names=names,
            use_threads=body.size > _BLOCK,
            block_size=_BLOCK if regular else 4 * MAX_LINE,
        ),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=width > 1, newlines_in_values=not regular
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), check_utf8=False
        ),
    )
    return list(table.columns)


def _needs_care(strings: pa.Array) -> bool:
    """Tell whether cells show signs of an unclosed quote, a quote after a space, or a comment."""
    text = arrays.characters(strings).tobytes()
    return b"\n" in text or b"\r" in text or b'"' in text or (b"#" in text and b"# " in text)


def _regular_rows(
    body: pa.Buffer, layout: Layout, comments: list[str], warn: Warn
) -> Iterator[list[str]]:
    """Yield the rows at full width, without the comments among them."""
    width, row, doubtful = layout.width, 0, 0
    for _, fields in split(chain(_lines(body), [_END]), layout.delimiter):
        if fields == [_END]:
            break
        if fields and fields[-1].endswith(_END):
            raise InputError(f"row {row + 1}: a quote is opened and never closed")
        if not any(fields):
            if width == 1 or len(fields) > 1:
                yield [""] * width
            continue
        if is_comment(fields[0]) and not _is_labelled_row(fields, layout):
            if layout.shape.fits(fields):
                comments.append(_joined(fields, layout))
            continue
        row += 1
        if len(fields) != width:
            fields = _fitted(fields, layout, row)
        if not doubtful and any("\n" in cell and _hides_row(cell, layout) for cell in fields):
            doubtful = row
        yield fields
    if doubtful:
        warn(f"row {doubtful}: quoted text runs over lines that look like rows; check its quotes")


def _could_be_row(fields: list[str], layout: Layout) -> bool:
    """Tell whether a comment above the first row has a row's values, or its label and width."""
    as_wide = layout.header is not None and len(fields) == layout.width > 1
    return layout.shape.fits(fields) or (as_wide and could_be_label(fields[0]))


def _is_labelled_row(fields: list[str], layout: Layout) -> bool:
    """Tell whether a row that starts with `#` is data: it has the table's width, and no `# `."""
    padded = layout.width > 1 and len(fields) > layout.width and not any(fields[layout.width :])
    if padded:
        return could_be_label(fields[0]) and layout.shape.fits(fields)
    return len(fields) == layout.width and not fields[0].startswith("# ")


def _joined(fields: list[str], layout: Layout) -> str:
    return (layout.delimiter or "").join(fields)


def _lines(body: pa.Buffer) -> Iterator[str]:
    for line in io.TextIOWrapper(pa.BufferReader(body), "utf-8"):
        if len(line) > MAX_LINE:
            raise InputError(f"a line is {LONG_LINE}")
        yield line


def _fitted(fields: list[str], layout: Layout, row: int) -> list[str]:
    """Drop trailing separators and pad a short row, where no value can have changed column."""
    width = layout.width
    shifted = layout.delimiter == " " and 1 < len(fields) < width and cells.is_number(fields[-1])
    foreign = len(fields) == 1 and re.search(r"\d[,;|\t]-?\d", fields[0])
    if shifted or foreign or any(fields[width:]):
        raise InputError(
            f"row {row} has {counted(len(fields), 'field')} instead of {width}: "
            f"{quote(_joined(fields, layout))}; fix the row, or check "
            f"{Option.delimiter} and {Option.skip}"
        )
    return fields[:width] + [""] * (width - len(fields))


def _hides_row(cell: str, layout: Layout) -> bool:
    """Tell whether a quoted cell runs over a line that looks like a row of data."""
    rows = (line.split(layout.delimiter) for line in cell.split("\n")[1:])
    return any(len(row) == layout.width and any(map(cells.is_value, row)) for row in rows)
