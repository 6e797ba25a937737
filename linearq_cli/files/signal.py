"""Reading a step function, as `segment` writes it."""

import csv
import io
import json
from pathlib import Path
from typing import NamedTuple

from linearq_cli.files.series.encoding import to_utf8
from linearq_cli.files.series.messages import Warn, quote
from linearq_cli.files.series.source import load
from linearq_cli.model.errors import InputError
from linearq_cli.model.numbers import parse_real, parse_whole


class Step(NamedTuple):
    start: int | None  # the file's rows, 1-based and inclusive
    end: int
    value: float
    group: str | None


def read_signal(path: Path, warn: Warn) -> list[Step]:
    """The rows of a CSV or JSON file with `end` and `value`, and maybe `start` and `group`."""
    try:
        text = to_utf8(load(path, None), None, warn).to_pybytes().decode().strip()
        records, mark = (json.loads(text), ".") if text.startswith("[") else _csv_records(text)
        records = [{str(key).strip().lower(): v for key, v in r.items()} for r in records]
    except (ValueError, csv.Error, AttributeError) as error:
        raise InputError(f"--signal {path} cannot be read: {error}") from error
    if not records or not all({"end", "value"} <= record.keys() for record in records):
        raise InputError(
            f"--signal {path} needs a header with end and value, and a row for each step, "
            "as `linearq segment` writes it"
        )
    steps = []
    for number, record in enumerate(records, 1):
        place = f"in row {number} of --signal"
        if "none" in record:
            raise InputError(
                f"row {number} of --signal has more fields than its header "
                f"({quote(record['none'][0])}); use a point as the decimal mark"
            )
        start = parse_whole(record["start"], f"start {place}") if "start" in record else None
        end = parse_whole(record["end"], f"end {place}")
        value = parse_real(str(record["value"]).replace(mark, "."), f"value {place}")
        steps.append(Step(start, end, value, str(record["group"]) if "group" in record else None))
    return steps


def _csv_records(text: str) -> tuple[list[dict[str, str]], str]:
    """The rows, and their decimal mark."""
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    rows = csv.DictReader(io.StringIO(text, newline=None), delimiter=delimiter)
    return list(rows), "," if delimiter == ";" else "."
