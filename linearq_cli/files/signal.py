"""Reading a step function, as `segment` writes it."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from linearq_cli.files.series.messages import Warn
from linearq_cli.files.series.options import ReadOptions
from linearq_cli.files.series.reader import parse_table, series_in
from linearq_cli.files.series.source import load
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_real, parse_whole


class Step(NamedTuple):
    start: int | None  # the file's rows, 1-based and inclusive
    end: int
    value: float
    group: str | None


def read_signal(path: Path, warn: Warn) -> list[Step]:
    """A table or a JSON array with `end` and `value`, and maybe `start` and `group`."""
    try:
        data = load(path, None)
        if data[:64].to_pybytes().lstrip().startswith(b"["):
            records = json.loads(data.to_pybytes())
        else:
            records = _table_records(data, lambda text: warn(f"--signal: {text}"))
        if not all(isinstance(r, dict) and {"end", "value"} <= r.keys() for r in records or [{}]):
            raise InputError("each step needs an end and a value")
        return [
            Step(
                parse_whole(record["start"], "each start") if "start" in record else None,
                parse_whole(record["end"], "each end"),
                parse_real(record["value"], "each value"),
                str(record["group"]) if "group" in record else None,
            )
            for record in records
        ]
    except ValueError as error:
        cause = str(error).rsplit("; ", 1)[0]  # the reader's advice is about the series' options
        fix = "give the steps as `linearq segment` writes them"
        raise InputError(f"--signal {path}: {cause}; {fix}") from error


def _table_records(data: pa.Buffer, warn: Warn) -> list[dict[str, Any]]:
    table = parse_table(data, ReadOptions(), warn)
    names = {(column.title or "").lower() for column in table.columns}
    by = "group" if "group" in names else None
    records: dict[int, dict[str, Any]] = {}
    for name in sorted(names & {"start", "end", "value"}):
        for series in series_in(table, ReadOptions(name, by), warn):
            rows = series.rows(np.arange(series.values.size)).tolist()
            for row, number in zip(rows, series.values.tolist(), strict=True):
                records.setdefault(row, {"group": series.group} if by else {})[name] = number
    return [records[row] for row in sorted(records)]
