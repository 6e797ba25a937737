"""The file in which `watch` keeps its state between runs. docs/watch.md describes the format."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.runtime.files.atomic import replacing

STATE_VERSION = 2
AFRESH = f"to start afresh, remove it or name another {Option.state}"


def write_state(path: Path, state: dict[str, Any]) -> None:
    """Replace the state, whose lock the caller holds. It is plain data, with arrays of doubles."""
    arrays, size = [], 0

    def reference(item: Any) -> Any:
        nonlocal size
        if not isinstance(item, np.ndarray):
            return str(item)  # a label
        arrays.append(item.astype("<f8").tobytes())
        size += item.size
        return {"doubles": [size - item.size, size]}

    text = json.dumps({"linearq.state_version": STATE_VERSION, **state}, default=reference)
    with replacing(path, locked=True) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("state.json"), text, zipfile.ZIP_DEFLATED, 1)
        archive.writestr(zipfile.ZipInfo("doubles"), b"".join(arrays))


def read_state(path: Path) -> dict[str, Any] | None:
    """Return the state as it was written, or None if there is none yet."""

    def resolved(item: dict[str, Any]) -> Any:
        is_array = item.keys() == {"doubles"} and isinstance(item["doubles"], list)
        return doubles[slice(*item["doubles"])] if is_array else item

    if not path.exists():
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            doubles = np.frombuffer(archive.read("doubles"), "<f8")
            state = json.loads(archive.read("state.json"), object_hook=resolved)
        newer = (version := state["linearq.state_version"]) > STATE_VERSION
    except PermissionError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; fix its permissions") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        LookupError,
        ValueError,
        TypeError,
        RuntimeError,
    ) as error:
        raise damaged(path) from error
    if newer:
        raise InputError(
            f"{path} has state format {version}, and this linearq reads up to {STATE_VERSION}; "
            "upgrade linearq"
        )
    return state


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is not a state of watch, or is damaged; {AFRESH}")
