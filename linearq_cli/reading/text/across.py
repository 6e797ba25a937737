"""A series written across the page: one row of values, perhaps below a row of their times."""

import re
from itertools import pairwise
from typing import NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import cells
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.plain import plain_records
from linearq_cli.reading.text.records import Record

_FEWEST = 5  # times in a header, before they are taken for such


class Across(NamedTuple):
    """A series that was written along a row: its values, after its times if it has any."""

    names: list[str] | None
    rows: list[list[str]]


def series_across(records: list[Record], options: ReadOptions, warn: Warn) -> Across | None:
    """Return the series if the file runs across the page, and None if it runs down."""
    if len(records) == 1:
        return _lone_row(records[0], options)
    at = next(at for at, row in enumerate(records) if 2 * row.filled > records[-1].filled)
    head, rows = records[at], records[at + 1 :]
    span = _times(head) if rows and options.header is not False else None
    if span is None or len(rows) >= len(span) or options.time:
        return None
    name = next((cell for cell in rows[0].fields[: span.start] if cells.is_text(cell)), "value")
    if options.columns not in ((), (name,)):
        return None
    if len(rows) > 1:
        raise InputError(
            f"each series runs along a row, from {quote(head.get(span[0]))} to "
            f"{quote(head.get(span[-1]))}; keep the header and one row, or transpose the table "
            f"({Option.header(True)} with {Option.column} reads down a column instead)"
        )
    if options.by:
        return None
    if at:
        title = quote(records[0].get(0))
        warn(f"skipped {counted(at, 'line')} above the header, starting with {title}")
    return Across(["time", name], [[row.get(place) for place in span] for row in (head, rows[0])])


def _lone_row(record: Record, options: ReadOptions) -> Across | None:
    """Read a file's only row as values side by side, perhaps after their name."""
    fields = record.fields[: record.filled]
    sample = [Record(0, [cell]) for cell in fields[:200]]
    plain = [row.get(0) for row in plain_records(sample, options.na)]
    named = cells.is_text(plain[0]) if options.header is None else options.header
    values = plain[named:] + fields[len(plain) :]
    if len(values) < 2 or 2 * sum(map(cells.is_number, values)) < len(values):
        return None
    return Across(fields[:1] if named else None, [fields[named:]])


def _times(head: Record) -> range | None:
    """Return the places of the dates, or evenly spaced years, with which a header ends."""
    end = start = head.filled
    while start and (cells.is_date(cell := head.get(start - 1)) or _is_year(cell)):
        start -= 1
    times = head.fields[start:end]
    if len(times) < _FEWEST or any(map(cells.is_value, head.fields[:start])):
        return None
    if all(map(_is_year, times)):
        steps = {int(later) - int(earlier) for earlier, later in pairwise(times)}
        return range(start, end) if len(steps) == 1 and 0 < abs(steps.pop()) <= 10 else None
    return range(start, end) if all(map(cells.is_date, times)) else None


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"1[5-9]\d\d|2[01]\d\d", cell, re.ASCII) is not None
