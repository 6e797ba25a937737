"""The result of `detect` on a terminal: its summary, around tables of events and of changes."""

import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.text import Text

from linearq_cli.commands.screen import Columns, readable, rich_table, split_to_fit, width_of
from linearq_cli.core.listener import printable
from linearq_cli.detection.pages.content import (
    EVENT_HEADINGS,
    HEADINGS,
    TEXT_HEADINGS,
    Entry,
    cells_of,
    event_cells,
    names_of,
)
from linearq_cli.detection.result import Changes
from linearq_cli.reading.messages import abridged

_MOST_CHANGES = 12  # that are listed below their events unasked


def show_changes(changes: Changes, rows: str | None) -> None:
    """Many series lead with their events, unless `rows` chooses."""
    console = Console(width=None if sys.stdout.isatty() else 1000)
    title, *notes = changes.summary.split("\n")
    is_many, tables = " series " in title, []
    is_brief = len(changes) == len(changes.events) <= _MOST_CHANGES  # each event is one change
    if rows == "events" or (is_many and rows is None and not is_brief):
        events = _columns(EVENT_HEADINGS, map(event_cells, changes.events))
        if not any(events["until"]):
            del events["until"]
        tables.append(_narrowed(events, ["began", "p"], console.width))
    if rows == "changes" or (rows is None and (len(changes) <= _MOST_CHANGES or not is_many)):
        listed = sorted(changes, key=lambda change: change.event) if tables else changes
        names = names_of([(getattr(change, "group", None), change.column) for change in listed])
        cells = _columns(HEADINGS, map(cells_of, names, listed))
        if not is_many:
            del cells["series"]
        spare = ["began", "90% limits", "change"] + ["kind"] * (set(cells["kind"]) == {"step"})
        tables.append(_narrowed(cells, spare, console.width))
    elif rows is None:
        notes.append(f"--rows changes lists the {len(changes):,} changes in them")
    with console.capture() as captured:
        console.print(Text(printable(title), style="bold"))
        for number, table in enumerate(tables if changes else []):
            texts = {name: "" if name.capitalize() in TEXT_HEADINGS else 0 for name in table}
            console.print("\n" * number, end="")
            for part in split_to_fit(table, console.width):
                console.print(rich_table(part, texts), crop=False)
        for line in notes:
            console.print(Text(printable(line), style="dim"))
    sys.stdout.write(captured.get())


def _columns(headings: Sequence[str], rows: Iterable[list[Entry]]) -> Columns:
    columns = zip(headings, *rows, strict=True)
    return {name.lower(): [_cell(name, cell.text) for cell in own] for name, *own in columns}


def _cell(heading: str, text: str) -> str:
    return abridged(text, 44) if heading in ("Series", "Largest") else readable("", text)


def _narrowed(columns: Columns, spare: list[str], width: int) -> Columns:
    """Leave out as many of the spare columns as it takes to fit, in their order."""
    for name in spare:
        if width_of(columns) > width:
            del columns[name]
    return columns
