"""Telling an input's format from its content, and reading it as a table."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading.column import InputTable
from linearq_cli.reading.formats.json_text import is_json, parse_json
from linearq_cli.reading.formats.typed import read_typed, typed_format
from linearq_cli.reading.messages import Warn
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.boxes import unboxed
from linearq_cli.reading.text.delimited import read_delimited
from linearq_cli.reading.text.encoding import to_utf8
from linearq_cli.reading.text.idle import refuse_idle_lines
from linearq_cli.reading.text.records import skip_lines

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # Any other zip has been unpacked.


def is_binary_table(head: bytes) -> bool:
    return head.startswith(_WORKBOOKS) or typed_format(head) is not None


def parse_table(data: pa.Buffer, options: ReadOptions, warn: Warn) -> InputTable:
    """Read the unpacked input as a workbook, typed columns, JSON or delimited text."""
    head = data[:8].to_pybytes()
    if head.startswith(_WORKBOOKS):
        from linearq_cli.reading.formats.sheets.workbook import read_workbook

        return read_workbook(data, options, warn)
    if kind := typed_format(head):
        refuse_layout(options, f"{kind} data")
        return read_typed(data, kind)
    data = skip_lines(to_utf8(data, options.encoding, warn), options.skip)
    refuse_idle_lines(data)
    if options.delimiter is None and is_json(data, options.skip):
        from linearq_cli.reading.formats.json_table import read_json

        return read_json(parse_json(data, options.skip), options, warn)
    if options.sheet is not None:
        raise InputError(
            f"{Option.sheet} is for workbooks and JSON, but the input is a table of text"
        )
    if (
        options.delimiter in (None, "|")
        and (rows := unboxed(data, options.na, options.groupings, warn)) is not None
    ):
        data, options = rows, replace(options, delimiter="|")
    return read_delimited(data, options, warn)


def json_documents(data: pa.Buffer, options: ReadOptions) -> list[Any] | None:
    """Parse a file that a program wrote, if it is JSON."""
    if is_binary_table(data[:8].to_pybytes()):
        return None
    data = skip_lines(to_utf8(data, options.encoding, lambda _: None), options.skip)
    return parse_json(data, options.skip, by_hand=False) if is_json(data, options.skip) else None


def refuse_layout(options: ReadOptions, what: str) -> None:
    """Refuse --sheet and --skip where they cannot apply, since the user means other rows."""
    if options.sheet is not None:
        raise InputError(f"{Option.sheet} is for workbooks and JSON, not {what}; leave it out")
    if options.skip:
        raise InputError(f"{Option.skip} is for text and workbooks, not {what}; leave it out")
