"""Reading a step function, as `segment` writes it."""

import json
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.core.listener import warn
from linearq_cli.core.numbers import parse_positive, parse_real, parse_whole
from linearq_cli.core.options import Option
from linearq_cli.core.records import record
from linearq_cli.models.registry import parse_noise
from linearq_cli.reading.messages import Warn
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import parse_table, series_in
from linearq_cli.reading.source import load


class SignalStep(NamedTuple):
    """One step of the function that `stat --signal` tests against."""

    start: int | None  # the file's rows, 1-based and inclusive
    end: int
    value: float
    group: str | None
    column: str | None
    noise: dict[str, Any]  # those of `sd`, `noise`, `phi` and `quantile` that the fit records
    slope: float = 0.0


def as_steps(signal: Any) -> list[SignalStep]:
    """Read steps from a file, a fit, a frame or dicts. Each needs an `end` and a `value`."""
    is_file = isinstance(signal, str | PathLike)
    try:
        records = _file_records(Path(signal)) if is_file else _rows_records(signal)
        if not all(isinstance(r, dict) and {"end", "value"} <= r.keys() for r in records or [{}]):
            raise InputError("each step needs an end and a value")
        return [
            SignalStep(
                parse_whole(row["start"], "each start") if "start" in row else None,
                parse_whole(row["end"], "each end"),
                parse_real(row["value"], "each value"),
                str(row["group"]) if "group" in row else None,
                None if row.get("column") is None else str(row["column"]),
                _noise_of(row),
                parse_real(row.get("slope", 0.0), "each slope"),
            )
            for row in records
        ]
    except (ValueError, TypeError) as error:
        message = error.marked if isinstance(error, InputError) else str(error)
        cause = message.rsplit("; ", 1)[0]  # the reader's advice is about the series' options
        option = Option.signal(signal) if is_file else Option.signal
        raise InputError(f"{option}: {cause}; give the steps as segment gives them") from error


def _noise_of(row: dict[str, Any]) -> dict[str, Any]:
    """Parse what a step records about the noise of its fit."""
    parsers: dict[str, Any] = {
        "sd": parse_positive,
        "phi": parse_real,
        "quantile": parse_real,
        "noise": lambda spec, _: parse_noise(spec),
    }
    return {key: parse(row[key], key) for key, parse in parsers.items() if row.get(key) is not None}


def _rows_records(rows: Any) -> list[Any]:
    """Turn a fit, a pandas or Polars frame, or dicts into a list of dicts."""
    if hasattr(rows, "columns"):
        return rows.to_dicts() if hasattr(type(rows), "to_dicts") else rows.to_dict("records")
    return [record(row) if hasattr(row, "_asdict") else row for row in rows]


def _file_records(path: Path) -> list[Any]:
    data = load(path, None)
    if data[:64].to_pybytes().lstrip().startswith(b"["):
        return json.loads(data.to_pybytes())
    return _table_records(data, lambda text: warn(f"{Option.signal}: {text}"))


def _table_records(data: pa.Buffer, warn: Warn) -> list[dict[str, Any]]:
    """Read the columns that describe steps from any table, as a dict for each row."""
    table = parse_table(data, ReadOptions(), warn)
    names = {(column.title or "").lower() for column in table.columns}
    records: dict[int, dict[str, Any]] = {}
    readings: list[tuple[str, str | None]]
    numeric = {"start", "end", "value", "sd", "phi", "quantile", "slope"}
    readings = [(name, None) for name in sorted(names & numeric)]
    if "end" in names:  # text is read as the names of groups
        readings += [("end", name) for name in sorted(names & {"group", "column", "noise"})]
    for name, by in readings:
        found = series_in(table, ReadOptions(name, by), warn if by is None else lambda _: None)
        for series in found:
            rows = series.rows(np.arange(series.values.size)).tolist()
            for row, number in zip(rows, series.values.tolist(), strict=True):
                records.setdefault(row, {})[by or name] = series.group if by else number
    return [records[row] for row in sorted(records)]
