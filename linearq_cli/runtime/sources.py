"""A digest of linearq's own source files, to tell one state of the code from another."""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"\nfrom linearq_cli\.([\w.]+) import (\([^)]*|.*)")

_Source = tuple[bytes, list[str]]  # a file's hash, and the files that it imports at its top


def package_digest() -> str:
    """Hash all the source as it is on the disk now, wherever it is installed."""
    files = sorted(_PACKAGE.rglob("[!.]*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


@cache
def loaded_digest(file: str) -> str:
    """Hash a module and all that it imports, as each was when this process first asked."""
    return _digest(file, _read_once)


@cache
def loaded_text(file: str) -> bytes:
    """Return a module's source, as it was when this process first asked."""
    return Path(file).read_bytes()


def present_digest(file: str) -> str:
    """Hash a module and all that it imports, as they are on the disk now."""
    return _digest(file, lambda file: _parse(Path(file).read_bytes()))


def _digest(file: str, read: Callable[[str], _Source]) -> str:
    hashes, waiting = {}, [file]
    while waiting:
        if (file := waiting.pop()) not in hashes:
            hashes[file], imported = read(file)
            waiting += imported
    return hashlib.sha256(b"".join(hashes.values())).hexdigest()


@cache
def _read_once(file: str) -> _Source:
    return _parse(loaded_text(file))


def _parse(text: bytes) -> _Source:
    imported = [
        file for statement in _IMPORT.findall(b"\n" + text) for file in _files_of(*statement)
    ]
    return hashlib.sha256(text).digest(), imported


@cache
def _files_of(module: bytes, names: bytes) -> list[str]:
    """List the files that `from linearq_cli.module import names` runs."""
    path = os.path.join(_PACKAGE, *module.decode().split("."))
    named = [os.path.join(path, name) for name in re.findall(r"\w+", names.decode())]
    files = (f"{each}.py" for each in (named if os.path.isdir(path) else [path]))
    return list(filter(os.path.isfile, files))
