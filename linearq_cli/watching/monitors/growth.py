"""Noise that grows with a step, as when counts leave zero or a latency multiplies.

The rows since the step are too few to learn from, and the older ones are too quiet. So the older
ones are made as loud as the new, and lend only their shape and their correlation.
"""

import math
from functools import cache

import numpy as np

from linearq_cli.core.arrays import Floats

_FEWEST_OLD = 10


def grown_sd(residuals: Floats, age: int) -> float:
    """Return a generous sd for the last `age` residuals if they are clearly louder, and else 0."""
    if age < 3 or residuals.size - age < _FEWEST_OLD:
        return 0.0
    own = _roughness(residuals[-age:])
    is_louder = own > (1.2 + 2.5 / math.sqrt(age - 1)) * _roughness(residuals[:-age])
    return own * (1 + 2 / age) if is_louder else 0.0


def as_loud(old: Floats, sd: float) -> Floats:
    """Scale up old residuals. Where most are tied they have no shape to lend, so take Gaussians."""
    if np.count_nonzero(np.diff(old)) < old.size / 2 or not (size := _roughness(old)):
        return sd * np.resize(_gaussians(), old.size)
    return old / size * sd


def _roughness(values: Floats) -> float:
    """Estimate the sd from the differences, so that a step, a spike or a slope adds little."""
    moves = np.sort(np.diff(values))
    count = moves.size
    sizes = np.sort(np.abs(moves - (moves[count // 2] / 2 + moves[(count - 1) // 2] / 2)))
    kept = sizes[: count - min((count + 1) // 4, max(2, count // 50))]
    if not (largest := float(kept[-1])):
        return 0.0
    kept /= largest
    return largest * math.sqrt(float(kept @ kept) / (2 * kept.size - 1))


@cache
def _gaussians() -> Floats:
    return np.random.RandomState(0).standard_normal(4096)  # NumPy never changes this stream
