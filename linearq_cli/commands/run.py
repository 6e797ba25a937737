"""All that a command does: hand its options to the function of the same name, and print the rows.

An option with no keyword in that function fails here, so the two cannot drift apart.
"""

import inspect
from pathlib import Path
from typing import Any

import linearq_cli
from linearq_cli.commands.output import Format, emit
from linearq_cli.commands.terminal import Messages
from linearq_cli.methods.parallel.meanwhile import helpers_allowed
from linearq_cli.model.listener import heard_by


def run(
    name: str, style: Format | None, quiet: bool, verbose: bool = False, **options: Any
) -> None:
    """An option that was left out keeps the function's default; but the shell uses all cores."""
    data = [_take_input(options.pop("file"), options)] if "file" in options else []
    given = {key: value for key, value in options.items() if value is not None or key == "jobs"}
    with heard_by(Messages(quiet, verbose)), helpers_allowed(options.get("jobs") != "1"):
        result = getattr(linearq_cli, name)(*data, **given)
    if style is not None:
        emit(result.to_pylist() if name == "table" else result.records(), style, name)


def _take_input(file: Path | None, options: dict[str, Any]) -> Any:
    """Move the options that belong to `read` into the data set."""
    from linearq_cli.workflows.read import read, unread

    _, *reading = inspect.signature(read).parameters
    return unread(file, **{key: options.pop(key) for key in reading})
