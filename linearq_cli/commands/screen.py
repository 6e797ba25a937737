"""Rows laid out for a person. No cell ever wraps: a wide table gives up detail, then splits."""

import sys
from collections.abc import Mapping, Sequence, Set
from typing import Any

from linearq_cli.core.listener import printable

Record = Mapping[str, Any]
Columns = dict[str, list[str]]

_PARAMETERS = {"mean", "sd", "size", "prob", "shape", "source", "phi"}  # the first to be left out
# These go into the caption when every row has the same value.
_CONTEXT = {"n", "family", "penalty", "intervals", "min_length", "max_length", "nq", "reps", "seed"}
_CONTEXT |= {
    "column",
    "noise",
    "estimate",
    "sampling",
    "estimator",
    "weights",
    "season",
    "quantile",
    "exposure",
    "trials",
    "errors",
    *_PARAMETERS,
}
_FIRST = ["group", "column", "n", "length", "start", "end"]
# These are repeated in each part of a split table.
_NAMES = {"group", "column", "length", "end", "series", "since"}
_LONGEST_TEXT, _MOST_OUTLIERS = 36, 4


def show(records: Sequence[Record], caption_fields: Set[str]) -> None:
    """Print a table of the fields that tell the rows apart, and a caption of the others."""
    from rich.console import Console
    from rich.text import Text

    first, context = records[0], _CONTEXT | caption_fields
    shared = [key for key in first if key in context and all(r[key] == first[key] for r in records)]
    keys = [key for key in first if key not in shared and not key.endswith("_label")]
    keys.sort(key=lambda key: _FIRST.index(key) if key in _FIRST else len(_FIRST))
    most = max(record.get("n_outliers", 0) for record in records)
    idle = {"outliers"} if not most else {"n_outliers"} if most <= _MOST_OUTLIERS else set()
    idle |= {"p_bound", "thresholds"}
    idle |= {key for key in ("end_low", "end_high") if first.get(key, 0) is None}
    caption = [f"{key}={readable(key, first[key])}" for key in shared if first[key] is not None]

    console = Console(width=None if sys.stdout.isatty() else 1000)
    columns, hidden = _fitted(records, [key for key in keys if key not in idle], console.width)
    caption += [f"(--format csv shows {', '.join(hidden)})"] * bool(hidden)
    with console.capture() as captured:  # Rich would handle a closed pipe in its own way
        for number, part in enumerate(split_to_fit(columns, console.width)):
            console.print(*[""] * bool(number), rich_table(part, first), crop=False)
        console.print(Text("  ".join(caption), style="dim"))
    sys.stdout.write(captured.get())


def _fitted(records: Sequence[Record], keys: list[str], width: int) -> tuple[Columns, list[str]]:
    """Return the fullest columns that fit the width, or else the briefest, and what they omit."""
    brief = [key for key in keys if key not in _PARAMETERS]
    labels = [key for key in records[0] if key.endswith("_label")]
    main = [key for key in labels if key in ("start_label", "end_label")]
    for shown, labelled, gap in (
        (keys, labels, " "),
        (keys, labels, "\n"),
        (brief, labels, "\n"),
        (brief, main, " "),
        (brief, main, "\n"),
    ):
        columns = {key: [_cell(key, r, labelled, gap) for r in records] for key in shown}
        if width_of(columns) <= width:
            break
    return columns, [key for key in keys + labels if key not in shown + labelled]


def split_to_fit(columns: Columns, width: int) -> list[Columns]:
    """Split the columns into tables that each fit the width, repeating those that name a row."""
    parts: list[Columns] = [{}]
    for key, cells in columns.items():
        if width_of(parts[-1] | {key: cells}) > width and parts[-1].keys() - _NAMES:
            names = [name for part in parts for name in part if name in _NAMES]
            parts.append({name: [c.split("\n")[0] for c in columns[name]] for name in names})
        parts[-1][key] = cells
    return parts


def width_of(columns: Columns) -> int:
    return sum(_widest(key, cells) + 2 for key, cells in columns.items()) - 2


def _widest(key: str, cells: list[str]) -> int:
    from rich.cells import cell_len

    return max(cell_len(line) for cell in (key, *cells) for line in cell.split("\n"))


def rich_table(columns: Columns, first: Record) -> Any:
    from rich import box
    from rich.table import Table
    from rich.text import Text  # as Text, a label is never read as markup

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    table.width = width_of(columns)
    for key, cells in columns.items():
        side: Any = "left" if isinstance(first[key], str) else "right"
        table.add_column(key, justify=side, no_wrap=True, width=_widest(key, cells))
    for row in zip(*columns.values(), strict=True):
        table.add_row(*map(Text, row))
    return table


def _cell(key: str, record: Record, labelled: list[str], gap: str) -> str:
    """Write one field of a row, with its time label after `gap` if it is among the `labelled`."""
    if key == "outliers":
        rows = record[key].split()
        return " ".join(rows[:_MOST_OUTLIERS]) + " ..." * (len(rows) > _MOST_OUTLIERS)
    text = "<=" * (key in ("p_value", "p_adjusted") and record["p_bound"])
    text += readable(key, record[key])
    label = record[f"{key}_label"] if f"{key}_label" in labelled else None
    return f"{text}{gap}({readable('', label)})" if label else text


def readable(key: str, value: object) -> str:
    """Round a number, or shorten a text, for a person to read."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        digits = 6 if key in ("value", "mean") else 3 if key.startswith(("p_", "phi")) else 5
        return f"{value:.3f}" if 1e4 <= abs(value) < 1e15 else f"{value:.{digits}g}"
    text = "" if value is None else printable(str(value))
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
