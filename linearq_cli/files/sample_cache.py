"""Null samples kept per user. A damaged or unwritable cache only costs a simulation.

A file is the samples as little-endian doubles, followed by their CRC-32 in four bytes.
"""

import zlib
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from linearq_cli.cache_folder import cache_folder
from linearq_cli.files.atomic import replacing
from linearq_cli.model.errors import LinearqError

_FOLDER = "samples-1"  # the number is the version of the format


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def load_samples(fingerprint: str) -> NDArray[np.float64]:
    """The replications kept under this name, from the first on; there may be none."""
    if root := cache_folder():
        with suppress(OSError, ValueError):
            content = (root / _FOLDER / fingerprint).read_bytes()
            if content[-4:] == _checksum(content[:-4]):
                return np.frombuffer(content[:-4], "<f8")
    return np.empty(0)


def save_samples(fingerprint: str, samples: NDArray[np.float64]) -> None:
    if root := cache_folder():
        content = samples.astype("<f8").tobytes()
        with suppress(OSError, LinearqError):
            (root / _FOLDER).mkdir(exist_ok=True)
            with replacing(root / _FOLDER / fingerprint) as file:
                file.write(content + _checksum(content))
