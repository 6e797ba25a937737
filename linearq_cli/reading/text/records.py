"""Splitting lines of text into fields with the `csv` module."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import cells

_BLOCK = 1 << 16


class Record(NamedTuple):
    """The fields of one row of text."""

    line: int  # Where it starts among the lines given, from 0.
    fields: list[str]

    @property
    def filled(self) -> int:
        """Return the width without trailing empty fields."""
        return max((place for place, cell in enumerate(self.fields, 1) if cell), default=0)

    def get(self, place: int) -> str:
        return self.fields[place] if place < len(self.fields) else ""


def skip_lines(data: pa.Buffer, count: int) -> pa.Buffer:
    """Return what lies below the first `count` lines, whatever those hold."""
    if not count:
        return data
    left = count
    while left > _BLOCK and data.size > _BLOCK:  # So many lines cannot all end in the next block.
        block = data[:_BLOCK].to_pybytes().removesuffix(b"\r")
        left -= block.count(b"\n") + block.count(b"\r") - block.count(b"\r\n")
        data = data[len(block) :]
    end = next(islice(re.finditer(rb"\r\n?|\n", memoryview(data)), left - 1, None), None)
    if end is None or end.end() == data.size:
        raise InputError(
            f"{Option.skip(count)} leaves nothing; give the number of lines above the table"
        )
    return data[end.end() :]


def split(lines: Iterable[str], delimiter: str | None) -> Iterator[Record]:
    """Split lines into records. A space stands for any run of blanks, and None for no delimiter."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True)
    start = 0
    try:
        for fields in reader:
            yield Record(start, [cell.strip() for cell in fields])
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f"a field is longer than the limit of {csv.field_size_limit()} characters; look for an "
            f"unclosed quote, or give {Option.delimiter}"
        ) from None


def usual_width(records: list[Record]) -> int:
    """Return the commonest number of fields. Ties go to the later rows, as titles come first."""
    rows = [record for record in records if any(map(cells.is_value, record.fields))] or records
    widths = Counter(len(record.fields) for record in reversed(rows))
    return max(widths, key=widths.__getitem__, default=0)
