"""The part of the cache that belongs to kernels, and the names of its files."""

import hashlib
import sys
from collections.abc import Sequence

from linearq_cli.runtime.cache_store import CacheStore

_OUR_FILE = r"[\w.]+-[0-9a-f]{16}\.(nbc|pyc|time)"
_NUMBAS_FILE = r"(\w+/)?\w+_[0-9a-f]{40}/[\w.]+-\d+\.py\w+(\.\d+\.nbc|\.nbi)"  # from linearq 0.1.0
STORE = CacheStore(
    "kernels", limit=100_000_000, pattern=f"[0-9a-f]{{16}}/({_OUR_FILE}|{_NUMBAS_FILE})"
)


def path(label: str, tools: Sequence[object], inputs: Sequence[object], suffix: str) -> str:
    """Name a file after all that it depends on: a folder for the tools, a file for their inputs."""
    return f"{short(sys.implementation.cache_tag, *tools)}/{label}-{short(*inputs)}.{suffix}"


def short(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
