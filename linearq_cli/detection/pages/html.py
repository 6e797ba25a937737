"""A report as one web page, which needs no network and no other file."""

import base64
import hashlib
from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from typing import Any

from linearq_cli.detection.pages.chart import chart, listed
from linearq_cli.detection.pages.content import (
    EVENT_HEADINGS,
    HEADINGS,
    Entry,
    Report,
    cells_of,
    event_cells,
    shortened,
)
from linearq_cli.detection.picture import ChangePanel
from linearq_cli.version import __version__

_MOST_ROWS, _MOST_CHARTS, _MOST_EVENTS = 2000, 1000, 200
_OPEN = 3  # series of each event, whose charts are not folded away
_POINTS = 100_000  # that the charts share, though each gets from 60 to 1,000

_LEGEND = (
    '<p class="legend"><i class="data"></i>values <i class="trend"></i>level and trend '
    '<i class="season"></i>with the season <i class="limits"></i>90% limits of a change '
    '<i class="outlier"></i>outlier</p>'
)


def as_html(report: Report) -> str:
    title, *notes = (escape(line[0].upper() + line[1:]) for line in report.summary)
    title, _, rest = title.partition("; ")
    notes = [rest.capitalize()] * bool(rest) + notes
    style, script = (
        files(__package__).joinpath(name).read_text() for name in ("page.css", "page.js")
    )
    source = f'<p class="source">{escape(shortened(report.source))}</p>' * bool(report.source)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{title}</title><style>{style}</style>\n<h1>{title}</h1>{source}"
        + "".join(f"<p>{note}.</p>" for note in notes)
        + f"\n{_by_event(report) if report.events else _by_series(report)}\n"
        f"<footer>Made by linearq {__version__}. A change is dated by the first row after it, and "
        f"p allows for the search over rows and series.</footer><script>{script}</script></html>\n"
    )


def _by_series(report: Report) -> str:
    names, changes, panels = report.names, report.changes, report.panels[:_MOST_CHARTS]
    rows = [cells_of(names[series], change) for series, change in changes[:_MOST_ROWS]]
    charts = (
        _series(names[k], panel, None, _points(len(panels))) for k, panel in enumerate(panels)
    )
    table = _table(HEADINGS, rows) + _left_out(len(rows), len(changes), "changes")
    return table + _LEGEND * bool(panels) + "\n".join(charts)


def _by_event(report: Report) -> str:
    """List the events, and then each one's changes and its series' charts, the largest first."""
    events, names, members = report.events[:_MOST_EVENTS], report.names, defaultdict(list)
    for k, change in sorted(report.changes, key=lambda pair: -abs(pair[1].percent or 0)):
        members[change.event].append((k, change))
    most_rows = _share([len(members[event.event]) for event in events], _MOST_ROWS)
    most_charts = _share([event.series for event in events], _MOST_CHARTS // 2)
    points = _points(2 * sum(min(event.series, most_charts) for event in events))
    parts = [_table(EVENT_HEADINGS, list(map(event_cells, events)), "#e")]
    parts += [_left_out(len(events), len(report.events), "events"), _LEGEND]
    for event in events:
        own = members[event.event]
        series = list(dict.fromkeys(k for k, _ in own))
        charts = [
            _series(names[k], report.panels[k], event.event, points) for k in series[:most_charts]
        ]
        rows = [cells_of(names[k], change) for k, change in own[:most_rows]]
        table = _table(HEADINGS, rows) + _left_out(len(rows), len(own), "changes")
        rest = "".join(charts[_OPEN:]) + _left_out(len(charts), len(series), "series")
        parts += [
            f'<h2 id="e{event.event}"><b>{event.event}</b> {_headline(event)}</h2>',
            _folded(f"All {len(own):,} changes", table) if len(own) > 2 * _OPEN else table,
            *charts[:_OPEN],
            _folded("The other series", rest) * bool(rest),
        ]
    return "\n".join(parts)


def _headline(event: Any) -> str:
    _, since, until, ways, percent, *_ = (escape(cell.text) for cell in event_cells(event))
    row = "row " * isinstance(event.label, int)
    when = f"From {row}{since} until {row}{until}" if until else f"Since {row}{since}"
    size = f", {'typically ' * (event.series > 1)}{percent}" * bool(percent)
    return f"{when}: {ways}{size}"


def _share(counts: list[int], total: int) -> int:
    """Return the most that each may have, for all of them to stay within a total."""
    return max(bisect(range(1, total + 1), total, key=lambda m: sum(min(n, m) for n in counts)), 1)


def _points(charts: int) -> int:
    return min(max(_POINTS // max(charts, 1), 60), 1000)


def _table(headings: Sequence[str], rows: list[list[Entry]], link: str = "") -> str:
    """With `link`, each row's first cell leads to the part of the page that has its number."""
    if not rows:
        return ""
    lines = []
    for first, *cells in rows:
        text = f'<a href="{link}{first.text}">{first.text}</a>' if link else escape(first.text)
        lines.append(f"<tr><td>{text}{''.join(map(_cell, cells))}")
    head = "".join(f'<th scope="col"><button>{heading}</button>' for heading in headings)
    body, kind = "\n".join(lines), "events" if link else "changes"
    return f'<table class="{kind}"><thead><tr>{head}<tbody>\n{body}</table>'


def _cell(cell: Entry) -> str:
    return ("<td>" if cell.key is None else f'<td data-key="{cell.key:.10g}">') + escape(cell.text)


def _series(name: str, panel: ChangePanel, event: int | None, points: int) -> str:
    """Show a series; if something was taken out of it, both as measured and without that."""
    figures = chart(panel, points, event)
    if panel.measured is not None:
        what = (
            "what covariates explain"
            if getattr(panel.series, "covariates", ())
            else "the shared noise"
        )
        figures = (
            f'<div class="pair"><figure><figcaption>As measured</figcaption>'
            f"{chart(panel, points, event, measured=True)}</figure>"
            f"<figure><figcaption>Without {what}</figcaption>{figures}</figure></div>"
        )
    return (
        f"<section><h3>{escape(name)}</h3>{figures}{listed(panel, event)}"
        f'<p class="learnt">Learnt: {escape(panel.learnt)}.</p></section>'
    )


def _folded(title: str, content: str) -> str:
    return f"<details><summary>{title}</summary>{content}</details>"


def _left_out(shown: int, count: int, noun: str) -> str:
    return f"<p>These are the first {shown:,} of {count:,} {noun}.</p>" * (count > shown)
