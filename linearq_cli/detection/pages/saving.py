"""Saving a page, as --report does."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from linearq_cli.core.errors import InputError
from linearq_cli.core.numbers import parse_choice
from linearq_cli.core.options import Option
from linearq_cli.detection.pages.content import Report
from linearq_cli.runtime.files.atomic import check_writable, replacing
from linearq_cli.runtime.files.paths import as_path

_ENDINGS = {".html": "html", ".htm": "html", ".md": "md"}


class Destination(NamedTuple):
    path: Path | None  # None for standard output
    form: str


def check_report(name: object, form: object, sources: Sequence[Path]) -> Destination | None:
    """Refuse, before the work starts, a page that could not be made."""
    if (path := as_path(name, Option.report)) is None:
        if form is not None:
            raise InputError(f"{Option.report_format} needs a place, such as {Option.report('-')}")
        return None
    piped, chosen = str(path) == "-", _ENDINGS.get(path.suffix.lower())
    if form is not None:
        chosen = parse_choice(form, Option.report_format, ("html", "md"))
    if piped:
        return Destination(None, chosen or "md")
    if chosen is None:
        raise InputError(
            f"{Option.report(path)}: the name must end in .html or .md, or else give "
            f"{Option.report_format('md')}"
        )
    check_writable(path, Option.report, sources)
    return Destination(path, chosen)


def save_report(destination: Destination, report: Report) -> None:
    from linearq_cli.detection.pages.html import as_html
    from linearq_cli.detection.pages.markdown import as_markdown

    text = as_markdown(report) if destination.form == "md" else as_html(report)
    data = text.encode(errors="backslashreplace")
    if destination.path is not None:
        with replacing(destination.path) as file:
            file.write(data)
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.flush()
    else:
        print(text, end="")
