"""Saving a page, as --report does."""

from pathlib import Path

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.detection.pages.content import Report
from linearq_cli.runtime.files.atomic import check_writable, replacing

_ENDINGS = ".html", ".htm", ".md"


def check_report(path: Path, source: Path | None) -> None:
    """Refuse, before the work starts, a page that could not be made."""
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"{Option.report(path)}: the name must end in .html or .md")
    check_writable(path, Option.report, source)


def save_report(path: Path, report: Report) -> None:
    from linearq_cli.detection.pages.html import as_html
    from linearq_cli.detection.pages.markdown import as_markdown

    text = as_markdown(report) if path.suffix.lower() == ".md" else as_html(report)
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))
