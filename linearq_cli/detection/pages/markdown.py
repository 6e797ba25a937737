"""A report in Markdown, short enough for a comment on a pull request or a CI summary."""

import re

from linearq_cli.detection.pages.content import HEADINGS, Entry, Report, cells_of

_MOST_ROWS, _MOST_CHARACTERS = 100, 60_000  # GitHub refuses a comment of more than 65,536
_TEXTS = {"Series", "Since", "Kind", "Began"}


def as_markdown(report: Report) -> str:
    title, *notes = report.summary
    headline, _, rest = title.partition("; ")
    lines = [f"### {headline[0].upper()}{headline[1:]}", ""]
    if len(report.panels) == 1:
        notes.append(f"learnt: {report.panels[0].learnt}")
    for note in filter(None, [rest, *notes]):
        harmless = not re.search(r"[^\w ,.;:%()+-]|_|www\.|:\w", note)
        lines += [f"{note[0].upper()}{note[1:]}." if harmless else _code(note), ""]
    changes, names = report.changes, report.names
    if changes:
        lines += [_row(HEADINGS), _row(["---" if name in _TEXTS else "---:" for name in HEADINGS])]
        size = shown = 0
        while shown < min(len(changes), _MOST_ROWS) and size < _MOST_CHARACTERS:
            series, change = changes[shown]
            lines.append(_row(list(map(_cell, cells_of(names[series], change)))))
            size, shown = size + len(lines[-1]), shown + 1
        if shown < len(changes):
            lines += ["", f"These are the first {shown} of {len(changes):,} changes."]
    return "\n".join(lines).rstrip() + "\n"


def _row(cells: list[str] | tuple[str, ...]) -> str:
    return "| " + " | ".join(cells) + " |"


def _cell(cell: Entry) -> str:
    return _code(cell.text).replace("|", r"\|") if cell.from_data else cell.text


def _code(text: str) -> str:
    """Set text as code, in which no markup, link, mention or emoji takes effect."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " * (len(fence) > 1 or not text)
    return f"{fence}{space}{text}{space}{fence}"
