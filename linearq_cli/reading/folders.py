"""Several files, folders or patterns as one input: a history of reports, or a table in parts."""

import glob
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import filterfalse
from pathlib import Path
from typing import Any

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.formats.detect import json_documents, parse_table
from linearq_cli.reading.history.order import Filed
from linearq_cli.reading.history.table import filed, history_table
from linearq_cli.reading.messages import NoRows, Warn, counted, listing, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.source import load

_PACKED = r"(\.(gz|bz2|xz|zst|lz4|zip|\d+))*$"  # or numbered, as a rotated log is
_JSON = re.compile(rf"\.json{_PACKED}", re.IGNORECASE)
_TABLE = re.compile(
    rf"\.(csv|tsv|txt|dat|log|jsonl?|ndjson|parquet|feather|arrow|npy|xls.?|ods){_PACKED}",
    re.IGNORECASE,
)


def read_files(names: Sequence[Path], options: ReadOptions, warn: Warn) -> InputTable:
    """If any file is a report, read the reports. Otherwise join the tables."""
    named = [path for name in names for path in _matches(name)]
    found = {path for name in named for path in (_within(name) if name.is_dir() else [name])}
    if not found:
        raise InputError(f"found no file in {listing(list(map(str, names)))}; name another folder")
    paths = list({os.path.abspath(path): path for path in sorted(found, key=_natural)}.values())
    listed = set(named) == found == set(names) and list(names) != sorted(names)
    if listed and all(re.match("[0-9a-f]{7}", path.name) for path in paths) and _lettered(paths):
        paths = list(dict.fromkeys(names))  # commits, whose names have no order
    reports: list[Filed] = []
    others = []
    for path in paths:
        own = _reports_in(path, options)
        reports += own or []
        others += [path] * (own is None)
    if not reports:
        kinds = {path: (m := _TABLE.search(path.name)) and m[1].lower() for path in others}
        usual = Counter(filter(None, kinds.values())).most_common(1) or [(None, 0)]
        others = [path for path in others if kinds[path] != usual[0][0] and path not in names]
    if others:
        kind = "report" if reports else "table like the others"
        skipped = listing([os.path.basename(path) for path in others])
        warn(f"skipped {counted(len(others), 'file')} with no {kind}: {skipped}")
    if reports:
        return history_table(reports, options, warn, listed)
    return _joined(list(filterfalse(set(others).__contains__, paths)), options, warn)


def _lettered(paths: list[Path]) -> bool:
    return 2 * sum(path.name[:7].isdigit() for path in paths) < len(paths)


def _matches(name: Path) -> list[Path]:
    if str(name) == "-":
        raise InputError("standard input cannot be one of several files; save it in a file first")
    if os.path.lexists(name) or not glob.has_magic(str(name)):
        return [name]
    if not (found := glob.glob(str(name), recursive=True)):
        raise InputError(f"no file matches {quote(str(name), 200)}; check the pattern")
    return list(map(Path, found))


def _within(folder: Path) -> Iterator[Path]:
    """Yield the files in a folder and below it, but for hidden ones."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {quote(error.filename, 200)}: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        paths = (Path(parent, name) for name in files if not name.startswith("."))
        yield from filter(os.path.isfile, paths)


def _natural(path: Path) -> list[Any]:
    """Order names so that `run9` comes before `run10`."""
    parts = re.split("([0-9]+)", str(path))
    return [(int(part), part) if place % 2 else part for place, part in enumerate(parts)]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = quote(str(path), 200)
        raise (error if name in error.marked else InputError(f"{name}: {error.marked}")) from None


def _reports_in(path: Path, options: ReadOptions) -> list[Filed] | None:
    """Return None for a file that is no report. One that is named as JSON must be sound JSON."""
    is_json = _JSON.search(path.name) or path.name == "data.js"
    if not is_json and (_TABLE.search(path.name) or not path.is_file()):
        return None
    with _naming(path):
        try:
            documents = _plain_json(path) if is_json else None
            documents = documents or json_documents(load(path, options.encoding), options)
        except InputError:
            if is_json:
                raise
            return None
        if documents is None and is_json:
            raise InputError("this is no JSON; if it is damaged, run its tool again or remove it")
        return None if documents is None else filed(documents, path, options)


def _plain_json(path: Path) -> list[Any] | None:
    """Parse a file that is one sound document, which spares the usual checks of an input."""
    with suppress(OSError, ValueError, RecursionError), open(path, "rb") as file:
        return [json.loads(file.read())]
    return None


def _table_in(path: Path, options: ReadOptions, warn: Warn) -> InputTable | None:
    with _naming(path), suppress(NoRows):
        data = load(path, options.encoding, options.skip)
        table = parse_table(data, options, lambda text: warn(f"{quote(path.name)}: {text}"))
        if table.columns and len(table.columns[0]):
            return table
    warn(f"skipped {quote(path.name)}, which has no data rows")
    return None


def _joined(paths: list[Path], options: ReadOptions, warn: Warn) -> InputTable:
    """Put tables end to end, column by column. A column `file` says where each row is from."""
    tables = [(path, table) for path in paths if (table := _table_in(path, options, warn))]
    if len(tables) < 2:
        return tables[0][1] if tables else InputTable([])
    (first_path, first), parts = tables[0], dict[tuple[str, int], dict[int, Column]]()
    for number, (path, table) in enumerate(tables):
        seen = Counter[str]()
        for column in table.columns:
            seen[column.name] += 1
            parts.setdefault((column.name, seen[column.name]), {})[number] = column
        shared = sum(0 in parts[name, 1] for name in seen)
        if table.delimiter != first.delimiter or 2 * shared <= min(len(seen), len(first.columns)):
            raise InputError(
                f"{quote(str(path), 200)} has other columns or separators than "
                f"{quote(str(first_path), 200)}; name only files of one form"
            )
    lengths = [len(table.columns[0]) for _, table in tables]
    columns = [_stacked(place, own, lengths) for place, own in enumerate(parts.values(), 1)]
    files = [arrays.from_strings([path.stem]) for path, _ in tables]
    cells = pa.chunked_array(map(pa.repeat, (file[0] for file in files), lengths))
    text = all(table.text for _, table in tables)
    file = Column(len(columns) + 1, "file", cells, describes=True)
    named = [file] * all(column.words != "file" for column in columns)
    return replace(first, columns=columns + named, text=text, file=file)


def _stacked(place: int, parts: dict[int, Column], lengths: list[int]) -> Column:
    """Join the parts of a column. If their types differ, or a file lacks it, it becomes text."""
    first = next(iter(parts.values()))
    kinds = {(part.array.type, part.zone) for part in parts.values()}
    kind = first.array.type if len(kinds) == 1 else pa.string()
    chunks = []
    for number, length in enumerate(lengths):
        if part := parts.get(number):
            cells = part.array.cast(kind)
        else:
            cells = pa.chunked_array([pa.nulls(length, kind)])
        is_blank = kind == pa.string() and cells.null_count
        chunks += (cells.fill_null(arrays.from_strings([""])[0]) if is_blank else cells).chunks
    return replace(first, place=place, array=pa.chunked_array(chunks, kind), floats={})
