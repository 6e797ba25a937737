"""Results on standard output, in each format."""

import csv
import json
import math
import sys
from collections.abc import Mapping, Sequence
from enum import StrEnum

from linearq_cli.files.columns import csv_cell
from linearq_cli.model.errors import LinearqError
from linearq_cli.model.listener import printable

Record = Mapping[str, object]

# In a table for people, these go into the caption when every row has the same value.
_CONTEXT = {"n", "family", "penalty", "intervals", "min_length", "max_length", "nq", "reps", "seed"}
_PARAMETERS = {"mean", "sd", "size", "prob", "shape", "source", "phi"}  # dropped if space is short
_CONTEXT |= {"column", "noise", *_PARAMETERS}
_CONTEXT_OF = {"stat": ["alpha"], "segment": ["threshold", "alpha"]}


class Format(StrEnum):
    auto = "auto"
    table = "table"
    csv = "csv"
    json = "json"
    value = "value"


def emit(records: Sequence[Record], style: Format, command: str) -> None:
    """Each record's first field is its main number."""
    if sys.stdout is None:
        raise LinearqError("standard output is closed; redirect it to a file or /dev/null")
    if not records:
        return
    if style == Format.table or (style == Format.auto and sys.stdout.isatty()):
        _table(records, _CONTEXT.union(_CONTEXT_OF.get(command, ())))
    elif style == Format.json:
        objects = (json.dumps({key: _json(value) for key, value in r.items()}) for r in records)
        print("[\n  " + ",\n  ".join(objects) + "\n]")
    elif style == Format.value:
        print("\n".join(str(next(iter(record.values()))) for record in records))
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(records[0])
        writer.writerows(map(csv_cell, record.values()) for record in records)
    sys.stdout.flush()


def _json(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _readable(key: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        digits = 6 if key in ("value", "mean") else 3 if key == "p_value" else 5
        return f"{value:.3f}" if 1e4 <= abs(value) < 1e15 else f"{value:.{digits}g}"
    return "" if value is None else printable(str(value))


def _cell(key: str, record: Record) -> str:
    if key == "outliers":
        rows = str(record[key]).split()
        return " ".join(rows[:5]) + " ..." * (len(rows) > 5)
    label = record.get(f"{key}_label")
    return _readable(key, record[key]) + (f" ({printable(str(label))})" if label else "")


def _table(records: Sequence[Record], context: set[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text  # as Text, a label is never read as markup

    first = records[0]
    shared = [key for key in first if key in context and all(r[key] == first[key] for r in records)]
    keys = [key for key in first if key not in shared and not key.endswith("_label")]
    if not any(r.get("n_outliers", 1) for r in records):
        keys.remove("outliers")
    if not any(len(str(r.get("outliers")).split()) > 5 for r in records) and "outliers" in keys:
        keys.remove("n_outliers")
    keys.sort(key=lambda key: {"group": 0, "n": 1, "start": 2, "end": 3}.get(key, 4))
    cells = {key: [_cell(key, record) for record in records] for key in keys}
    caption = [f"{key}={_readable(key, first[key])}" for key in shared if first[key] is not None]

    console = Console(width=None if sys.stdout.isatty() else 1000)
    if sum(max(map(len, [key, *cells[key]])) + 2 for key in keys) - 2 > console.width:
        hidden = [key for key in keys if key in _PARAMETERS]
        keys = [key for key in keys if key not in hidden]
        caption += [f"(--format csv shows {', '.join(hidden)})"] * bool(hidden)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for key in keys:
        table.add_column(
            key, justify="left" if isinstance(first[key], str) else "right", overflow="fold"
        )
    for row in zip(*(cells[key] for key in keys), strict=True):
        table.add_row(*map(Text, row))
    with console.capture() as captured:  # Rich would handle a closed pipe in its own way
        console.print(table, Text("  ".join(caption), style="dim"))
    sys.stdout.write(captured.get())
