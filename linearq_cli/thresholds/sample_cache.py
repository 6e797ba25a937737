"""Null samples kept per user, as little-endian doubles. Losing them only costs a simulation."""

import numpy as np
from numpy.typing import NDArray

from linearq_cli.runtime.cache_store import CacheStore

# The folder's number is the version of the format.
_STORE = CacheStore("samples-1", limit=400_000_000, pattern="[0-9a-f]{32}")


def load_samples(fingerprint: str, width: int = 1) -> NDArray[np.float64]:
    """Return the cached replications of a null, one in each row. There may be none."""
    content = _STORE.read(fingerprint) or b""
    return np.frombuffer(b"" if len(content) % (8 * width) else content, "<f8").reshape(-1, width)


def save_samples(fingerprint: str, samples: NDArray[np.float64]) -> None:
    """Cache the replications of a null, in place of any earlier ones."""
    _STORE.write(fingerprint, samples.astype("<f8").tobytes())
