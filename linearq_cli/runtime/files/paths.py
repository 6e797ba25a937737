"""The names of files, as a Python caller gives them."""

from os import PathLike
from pathlib import Path

from linearq_cli.core.errors import InputError

FileName = str | PathLike[str]


def as_path(name: object, option: str) -> Path | None:
    if name is not None and not isinstance(name, str | PathLike):
        raise InputError(f"{option} must be a file's name, not {type(name).__name__}")
    return None if name is None else Path(name)
