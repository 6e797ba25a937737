"""Saving numeric columns, such as replications or a confidence band, as CSV or Parquet."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from linearq_cli.core.listener import printable
from linearq_cli.runtime.files.atomic import replacing

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")


def csv_cell(value: object) -> object:
    """Prepare a value for CSV. A label that a spreadsheet would run gets an apostrophe in front."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return value
    text = printable(value)
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _PLAIN_NUMBER.fullmatch(text)
    return f"'{text}" if formula else text


def write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    """Write Parquet if the name ends in .parquet or .pq, and else CSV. Both keep every digit."""
    import pyarrow as pa

    table = pa.table(dict(columns))
    with replacing(path) as file:
        if is_parquet(path):
            import pyarrow.parquet as pq

            pq.write_table(table, file)
        else:
            from pyarrow import csv

            file.write(",".join(columns).encode() + b"\n")
            csv.write_csv(table, file, csv.WriteOptions(include_header=False))


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() in (".parquet", ".pq")
