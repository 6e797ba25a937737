"""Saving a figure, as --plot does."""

import logging
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reports.canvas import require_matplotlib
from linearq_cli.runtime.files.atomic import check_writable, replacing


def check_picture(path: Path | None, sources: Sequence[Path]) -> Path | None:
    """Refuse, before the work starts, a picture that could not be made."""
    if path is not None:
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{Option.plot(path)}: the name must end in .png, .svg or .pdf")
        require_matplotlib()
        check_writable(path, Option.plot, sources)
    return path


def save_picture(path: Path | None, draw: Callable[[], Any]) -> None:
    """Draw a figure and save it, unless no path was given."""
    if path is None:
        return
    log = logging.getLogger("matplotlib")  # it would announce its cache of fonts
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        figure = draw()
        with replacing(path) as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a label may lack a glyph
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
    finally:
        log.setLevel(level)
