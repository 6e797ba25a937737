"""The types of the arrays that linearq computes with, and their runs of equal values."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def starts_of(keys: NDArray[np.generic]) -> Ints:
    """Return where each run of equal keys starts."""
    return np.append(0, np.flatnonzero(keys[1:] != keys[:-1]) + 1)
