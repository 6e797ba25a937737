"""A report in Markdown, short enough for a comment on a pull request or a CI summary."""

import re
from collections.abc import Sequence

from linearq_cli.detection.pages.content import (
    EVENT_HEADINGS,
    HEADINGS,
    TEXT_HEADINGS,
    Entry,
    Report,
    cells_of,
    event_cells,
    shortened,
)

_MOST_ROWS, _MOST_CHARACTERS = (
    100,
    28_000,
)  # in each table; GitHub refuses a comment of more than 65,536
_OPEN_ROWS = 12  # more changes than this are folded away below their events


def as_markdown(report: Report) -> str:
    title, *notes = report.summary
    headline, _, rest = title.partition("; ")
    lines = [f"### {headline[0].upper()}{headline[1:]}", ""]
    if len(report.panels) == 1:
        notes.append(f"learnt: {report.panels[0].learnt}")
    for note in filter(None, [rest, *notes]):
        harmless = not re.search(r"[^\w ,.;:%()+-]|_|www\.|:\w", note)
        lines += [f"{note[0].upper()}{note[1:]}." if harmless else _code(note), ""]
    if report.source:
        lines += [f"From {_code(shortened(report.source))}.", ""]
    lines += _table(
        EVENT_HEADINGS,
        list(map(event_cells, report.events[:_MOST_ROWS])),
        len(report.events),
        "events",
    )
    changes, names = report.changes, report.names
    if report.events:
        changes.sort(key=lambda pair: pair[1].event)
    rows = [cells_of(names[series], change) for series, change in changes[:_MOST_ROWS]]
    table = _table(HEADINGS, rows, len(changes), "changes")
    if report.events and len(changes) > _OPEN_ROWS:
        table = [
            f"<details><summary>All {len(changes):,} changes</summary>",
            "",
            *table,
            "</details>",
        ]
    return "\n".join(lines + table).rstrip() + "\n"


def _table(headings: Sequence[str], rows: list[list[Entry]], count: int, noun: str) -> list[str]:
    lines = [
        _row(headings),
        _row(["---" if name in TEXT_HEADINGS else "---:" for name in headings]),
    ]
    size = 0
    for cells in rows:
        lines.append(_row(list(map(_cell, cells))))
        if (size := size + len(lines[-1])) > _MOST_CHARACTERS:
            break
    if (shown := len(lines) - 2) < count:
        lines += ["", f"These are the first {shown} of {count:,} {noun}."]
    return [*lines, ""] * bool(rows)


def _row(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def _cell(cell: Entry) -> str:
    return _code(cell.text).replace("|", r"\|") if cell.from_data and cell.text else cell.text


def _code(text: str) -> str:
    """Set text as code, in which no markup, link, mention or emoji takes effect."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " * (len(fence) > 1 or not text)
    return f"{fence}{space}{text}{space}{fence}"
