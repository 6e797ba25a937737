"""The options for reading a file, declared once for every command that analyses series."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from linearq_cli.commands.options import COMMON, RAW_ROWS, READING, Number, option
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option

if TYPE_CHECKING:
    from linearq_cli.reading.read import Dataset

_FILES = (
    "Text, JSON, a workbook, Parquet, Feather or .npy, compressed or not; or several, a folder or "
    "a pattern, such as the reports of a benchmark tool."
)
_FILE, _OPTIONAL_FILE = (
    typer.Argument(
        metavar="FILE...", readable=False, help=f"{_FILES} {which} means standard input."
    )
    for which in ("Absent or -", "Only -")
)
_COLUMN = option(
    "--column", "NAME", COMMON, "The column, by name or number. Repeat it for several."
)
_BY = option("--by", "COLUMN", COMMON, "Give one result per group. Repeat it for several.")
_REPEATS = option(
    "--repeats",
    "pool|keep",
    RAW_ROWS,
    "Whether rows that share a commit, a report or a time are one observation.",
    "pool; keep for segment and stat",
)
_EVERY = option("--every", "SPAN", RAW_ROWS, "One observation for each 30s, 5min, 1h, 1d or 1w.")
_AGGREGATE = option(
    "--aggregate", "NAME", RAW_ROWS, "mean, median, sum, count, min, max, or such as p95.", "mean"
)
_COUNTER = option("--counter", None, RAW_ROWS, "Analyse the rate of a running total.", False)
_TIME = option("--time", "COLUMN", READING, "The column of labels.", "guessed")
_SORT = option("--sort", None, READING, "Put the rows in order of time first.", False)
_NA = option("--na", "TEXT", READING, "A further code for a missing value. Repeatable.")
_MISSING = option("--missing", "drop|error", READING, "What a missing value causes.")
_SKIP = option("--skip", "N", READING, "Pass over this many lines first.")
_SHEET = option("--sheet", "NAME", READING, "A workbook's sheet.")
_DELIMITER = option("--delimiter", "CHAR", READING, "A character, tab or space.", "guessed")
_DECIMAL = option("--decimal", "CHAR", READING, "Point or comma.", "guessed")
_ENCODING = option("--encoding", "NAME", READING, "Such as cp1252.", "guessed")
_HEADER = option(
    "--header/--no-header", None, READING, "Whether a header names the columns.", "guessed"
)


def _dataset(
    *,
    file: Annotated[list[Path] | None, _FILE] = None,
    column: Annotated[list[str] | None, _COLUMN] = None,
    by: Annotated[list[str] | None, _BY] = None,
    repeats: Annotated[str | None, _REPEATS] = None,
    every: Annotated[str | None, _EVERY] = None,
    aggregate: Annotated[str | None, _AGGREGATE] = None,
    counter: Annotated[bool, _COUNTER] = False,
    time: Annotated[str | None, _TIME] = None,
    sort: Annotated[bool, _SORT] = False,
    na: Annotated[list[str] | None, _NA] = None,
    missing: Annotated[str, _MISSING] = "drop",
    skip: Annotated[Number, _SKIP] = None,
    sheet: Annotated[str | None, _SHEET] = None,
    delimiter: Annotated[str | None, _DELIMITER] = None,
    decimal: Annotated[str | None, _DECIMAL] = None,
    encoding: Annotated[str | None, _ENCODING] = None,
    header: Annotated[bool | None, _HEADER] = None,
) -> "Dataset":
    """Describe the input. It is read on first use, so that bad options are refused first."""
    given = locals() | {"file": file or None}
    from linearq_cli.reading.read import unread

    return unread(**given)


def reads_series(command: Callable[..., None]) -> Callable[..., None]:
    """Let the command's keyword `data` stand for FILE and all the options above.

    Typer finds a command's options in its signature, so they take the place of `data` there. The
    command then receives the `Dataset` that they describe. If `data` defaults to None, it stays
    None without a FILE.
    """
    reading = dict(inspect.signature(_dataset).parameters)
    if optional := inspect.signature(command).parameters["data"].default is None:
        annotation = Annotated[list[Path] | None, _OPTIONAL_FILE]
        reading["file"] = reading["file"].replace(annotation=annotation)

    @functools.wraps(command)
    def run(**options: Any) -> None:
        given = {name: options.pop(name) for name in reading}
        if given["file"] or not optional:
            return command(data=_dataset(**given), **options)
        for name, value in given.items():
            if value not in (reading[name].default, []):
                raise InputError(f"{Option[name]} is for data; give a file, or leave it out")
        return command(**options)

    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command).parameters.values():
        parameters += reading.values() if parameter.name == "data" else [parameter]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
