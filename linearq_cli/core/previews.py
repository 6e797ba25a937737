"""A result's first and last rows, as text for a prompt and as a table for a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

from linearq_cli.core.listener import printable

_ENDS = 5  # rows shown from each end of a long result
_FIELDS = 9  # shown as text


class Previewed:
    """A result that shows a few of its rows at a prompt, and a table of them in a notebook."""

    def records(self) -> list[dict[str, Any]]:
        raise NotImplementedError

    def _title(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        return _as_text(self._title(), self.records())

    def _repr_html_(self) -> str:
        return _as_html(self._title(), self.records())


def _as_text(title: str, rows: Sequence[dict[str, Any]]) -> str:
    """Show the fields that come first, after any group. A notebook's table has them all."""
    if not rows:
        return title
    table = _cells(rows)
    columns = sorted(zip(*table, strict=True), key=lambda column: column[0] != "group")
    columns = [column for column in columns if set(column[1:]) - {"", "..."}][:_FIELDS]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join([title, *map("  ".join, zip(*padded, strict=True))])


def _as_html(title: str, rows: Sequence[dict[str, Any]]) -> str:
    lines = "<br>".join(map(escape, title.split("\n")))
    if not rows:
        return f"<p>{lines}</p>"
    head, *body = ([escape(cell) for cell in row] for row in _cells(rows))
    cells = "".join("<tr><td>" + "</td><td>".join(row) + "</td></tr>" for row in body)
    heading = "<tr><th>" + "</th><th>".join(head) + "</th></tr>"
    # The class keeps Jupyter from reading dollar signs in a label as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{lines}</p>'
        f"<table><thead>{heading}</thead><tbody>{cells}</tbody></table></div>"
    )


def _cells(rows: Sequence[dict[str, Any]]) -> list[list[str]]:
    """Return the fields' names and then the rows, with dots for those in the middle of many."""
    names = list(rows[0])
    shown = [*rows[:_ENDS], None, *rows[-_ENDS:]] if len(rows) > 2 * _ENDS + 1 else rows
    records = (dict.fromkeys(names, "...") if row is None else row for row in shown)
    return [names, *([_brief(fields.get(name)) for name in names] for fields in records)]


def _brief(value: object) -> str:
    if value is None:
        return ""
    text = f"{value:.5g}" if isinstance(value, float) else printable(str(value))
    return text if len(text) <= 30 else text[:27] + "..."
