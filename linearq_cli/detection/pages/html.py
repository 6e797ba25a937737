"""A report as one web page, which needs no network and no other file."""

import base64
import hashlib
from html import escape
from importlib.resources import files

from linearq_cli.detection.pages.chart import chart
from linearq_cli.detection.pages.content import HEADINGS, Entry, Report, cells_of
from linearq_cli.version import __version__

_MOST_ROWS, _MOST_CHARTS = 2000, 1000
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
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{title}</title><style>{style}</style>\n<h1>{title}</h1>"
        + "".join(f"<p>{note}.</p>" for note in notes)
        + f"\n{_table(report)}\n{_charts(report)}\n<footer>Made by linearq {__version__}. "
        "A change is dated by the first row after it, and p allows for the search over rows and "
        f"series.</footer><script>{script}</script></html>\n"
    )


def _table(report: Report) -> str:
    if not (changes := report.changes):
        return ""
    names, rows = report.names, []
    for series, change in changes[:_MOST_ROWS]:
        name, *cells = cells_of(names[series], change)
        text = escape(name.text)
        link = f'<a href="#s{series}">{text}</a>' if series < _MOST_CHARTS else text
        rows.append(f"<tr><td>{link}{''.join(map(_cell, cells))}")
    head = "".join(f'<th scope="col"><button>{heading}</button>' for heading in HEADINGS)
    body = "\n".join(rows)
    return (
        f'<div class="scroll" tabindex="0"><table><thead><tr>{head}<tbody>\n{body}</table></div>'
        + _left_out(_MOST_ROWS, len(changes), "changes")
    )


def _cell(cell: Entry) -> str:
    return ("<td>" if cell.key is None else f'<td data-key="{cell.key:.10g}">') + escape(cell.text)


def _charts(report: Report) -> str:
    if not (panels := report.panels[:_MOST_CHARTS]):
        return ""
    points, names = min(max(_POINTS // len(panels), 60), 1000), report.names
    sections = (
        f'<section id="s{k}"><h2>{escape(names[k])}</h2>{chart(panel, points)}'
        f'<p class="learnt">Learnt: {escape(panel.learnt)}.</p></section>'
        for k, panel in enumerate(panels)
    )
    return _LEGEND + "\n".join(sections) + _left_out(_MOST_CHARTS, len(report.panels), "series")


def _left_out(most: int, count: int, noun: str) -> str:
    return f"<p>These are the first {most:,} of {count:,} {noun}.</p>" * (count > most)
