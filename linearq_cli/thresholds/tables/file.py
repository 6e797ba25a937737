"""The Parquet table of quantiles. docs/tables.md describes the format."""

import math
from collections.abc import Iterable, Mapping
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from linearq_cli.core.errors import InputError
from linearq_cli.core.null_key import OPTIONAL
from linearq_cli.core.rows import Row, with_options
from linearq_cli.runtime.files.atomic import replacing
from linearq_cli.version import STREAM_VERSION, __version__

FORMAT_VERSION = 2  # a table that needs no optional column is written in format 1

_TYPES = {float: pa.float64(), int: pa.int64(), str: pa.string(), int | None: pa.int64()}
_NULLABLE = {"max_length", "length"}
SCHEMA = pa.schema((name, _TYPES[kind]) for name, kind in Row.__annotations__.items())


class Table(NamedTuple):
    """A table of quantiles as it was read from its file."""

    rows: list[Row]
    stream_version: int
    extra_columns: list[str]  # added by another program
    metadata: Mapping[bytes, bytes]


def read_table(path: Path, remedy: str, penalty: str | None = None) -> Table:
    """Read all rows, or one penalty's. An error ends with `remedy`, unless it needs an upgrade."""
    try:
        content = path.read_bytes()  # one read, so that a table replaced meanwhile stays whole
    except OSError as error:
        raise InputError(f"cannot read the table {path}: {error.strerror}; {remedy}") from error
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        metadata = file.schema_arrow.metadata or {}
        version = int(metadata[b"linearq.format_version"])
        if version <= FORMAT_VERSION:
            data = file.read(use_threads=False)
            optional = [name for name in OPTIONAL if name in data.column_names and version > 1]
            if version > 1 and not optional:
                raise ValueError("a column is gone")
            names = SCHEMA.names + optional
            columns = [data[name].to_pylist() for name in names]
            if penalty:
                wanted = [each == penalty for each in columns[names.index("penalty")]]
                columns = [list(compress(column, wanted)) for column in columns]
            rows = list(map(Row, *columns[: len(SCHEMA)]))
            if optional:
                values = zip(*columns[len(SCHEMA) :], strict=True)
                options = (dict(zip(optional, each, strict=True)) for each in values)
                rows = list(map(with_options, rows, options))
            typed = all(
                data[field.name].type == field.type for field in SCHEMA if field.type != pa.string()
            )
            complete = all(data[name].null_count == 0 for name in names if name not in _NULLABLE)
            if not (typed and complete and all(math.isfinite(row.quantile) for row in rows)):
                raise ValueError("bad values")
            extra = [name for name in data.column_names if name not in names]
            return Table(rows, int(metadata[b"linearq.stream_version"]), extra, metadata)
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise InputError(f"{path} is not a linearq table, or is damaged; {remedy}") from error
    raise InputError(
        f"{path} has table format {version}, and this linearq reads up to {FORMAT_VERSION}; "
        f"upgrade linearq, or {remedy}"
    )


def to_arrow(rows: Iterable[Row], notes: Mapping[str, str] | None = None) -> pa.Table:
    """Sort the rows into an Arrow table, with the columns and metadata that the file has."""
    ordered = sorted(rows, key=lambda row: row.key)
    used = {name for row in ordered for name in row.options}
    optional = {name: default for name, default in OPTIONAL.items() if name in used}
    schema = pa.schema(
        [*SCHEMA, *((name, _TYPES[int if name in _NULLABLE else str]) for name in optional)]
    )
    metadata = {
        "linearq.format_version": str(FORMAT_VERSION if optional else 1),
        "linearq.stream_version": str(STREAM_VERSION),
        "linearq.version": __version__,
        **(notes or {}),
    }
    records = [optional | row._asdict() for row in ordered]
    return pa.Table.from_pylist(records, schema.with_metadata(metadata))


def write_table(path: Path, rows: Iterable[Row], notes: Mapping[str, str] | None = None) -> None:
    """Replace the table at `path`, whose lock the caller holds."""
    with replacing(path, locked=True) as file:
        pq.write_table(to_arrow(rows, notes), file, write_page_checksum=True)


def shipped_tables() -> list[Path]:
    """List the tables that come with linearq, in an installed package or beside a checkout's."""
    package = Path(__file__).parents[2]
    folder = package / "tables" if (package / "tables").is_dir() else package.parent / "tables"
    return sorted(folder.glob("*.parquet"))
