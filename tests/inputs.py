"""Small files, and a way to read them, for the tests of the reader."""

import io
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq

from linearq_cli.core.messages import Spelling
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import read_series

CLEAN = "year,flow\n1871,1120.5\n1872,-963.25\n1873,1210\n1874,8.5\n"
FLOW = [1120.5, -963.25, 1210.0, 8.5]
YEARS = ["1871", "1872", "1873", "1874"]


class Result(NamedTuple):
    values: list
    rows: list
    labels: list | None
    column: str
    group: str | None
    warnings: str


def read_groups(content, **options):
    warnings = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        groups = read_series(path, ReadOptions(**options), warnings.append)
    return [
        Result(
            series.values.tolist(),
            series.rows(np.arange(len(series.values))).tolist(),
            series.labels(np.arange(min(len(series.values), 10))),
            series.column,
            series.group,
            Spelling.SHELL.spell("\n".join(warnings)),
        )
        for series in groups
    ]


def read(content, **options):
    (result,) = read_groups(content, **options)
    return result


def table(template, cells, header="year,flow\n"):
    return header + "".join(template.format(*row) + "\n" for row in zip(YEARS, cells, strict=True))


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def written(write):
    """Return the bytes that a function writes to a file."""
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    def write(file):
        with zipfile.ZipFile(file, "w", method) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return written(write)


def xlsx(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    return written(book.save)
