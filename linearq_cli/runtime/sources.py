"""A digest of linearq's own source files, to tell one state of the code from another."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from linearq_cli\.([\w.]+) import (\([^)]*|.*)", re.MULTILINE)

_Source = tuple[bytes, list[Path]]  # a file's hash, and the files that it imports at its top


def package_digest() -> str:
    """Hash all the source as it is on the disk now, wherever it is installed."""
    files = sorted(_PACKAGE.rglob("[!.]*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()


@cache
def loaded_digest(file: str) -> str:
    """Hash a module and all that it imports, as each was when this process first asked."""
    return _digest(Path(file), _read_once)


def present_digest(file: str) -> str:
    """Hash a module and all that it imports, as they are on the disk now."""
    return _digest(Path(file), _read)


def _digest(file: Path, read: Callable[[Path], _Source]) -> str:
    hashes, waiting = {}, [file]
    while waiting:
        if (file := waiting.pop()) not in hashes:
            hashes[file], imported = read(file)
            waiting += imported
    return hashlib.sha256(b"".join(hashes.values())).hexdigest()


def _read(file: Path) -> _Source:
    text, imported = file.read_bytes(), []
    for module, names in _IMPORT.findall(text):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        named = [path / name for name in re.findall(r"\w+", names.decode())]
        imported += [each.with_suffix(".py") for each in (named if path.is_dir() else [path])]
    return hashlib.sha256(text).digest(), [each for each in imported if each.is_file()]


_read_once = cache(_read)
