"""A digest of linearq's own source files, to tell one state of the code from another."""

import hashlib
from pathlib import Path


def source_digest(*layers: str) -> str:
    """Hash the source of these layers as it is on the disk now, wherever it is installed."""
    package, digest = Path(__file__).parent, hashlib.sha256()
    for layer in layers:
        for source in sorted((package / layer).rglob("[!.]*.py"), key=Path.as_posix):
            digest.update(source.read_bytes())
    return digest.hexdigest()
