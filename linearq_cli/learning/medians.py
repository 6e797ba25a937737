"""Running medians, which follow steps and ignore spikes; and quick quantiles and window sums."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.runtime.compile.entry import entry
from linearq_cli.runtime.compile.inner import inline
from linearq_cli.runtime.compile.simd import at, put


@inline
def _middle(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@entry
def fill_medians(values: Floats, window: Floats, medians: Floats) -> None:
    """Store the median of the window around each value. `window` is the first one, sorted.

    Near each end, a value counts as its own median if it lies between the last full window's and
    the line through the last two that do not overlap. That is Tukey's rule for the ends.
    """
    n, width = values.size, window.size
    half = width // 2
    put(medians, half, at(window, half))
    for i in range(half + 1, n - half):
        leaving, entering = at(values, i - half - 1), at(values, i + half)
        below = -math.inf  # the entry before this one, once `leaving` is out
        for j in range(width - 1):  # without branches, which noise would defeat
            kept = at(window, j) if at(window, j) < leaving else at(window, j + 1)
            put(window, j, _middle(below, entering, kept))
            below = kept
        put(window, width - 1, max(below, entering))
        put(medians, i, at(window, half))
    reach = min(width, n - width)
    for way in range(-1, 2, 2):
        last = half if way < 0 else n - 1 - half
        slope = (at(medians, last) - at(medians, last - way * reach)) / max(reach, 1)
        for step in range(1, half + 1):
            i, level = last + way * step, at(medians, last)
            put(medians, i, _middle(at(values, i), level, level + slope * step))


def running_median(y: Floats, width: int) -> Floats:
    medians = np.empty(y.size)
    fill_medians(y, np.sort(y[:width]), medians)
    return medians


def middle(x: Floats, share: float = 0.5) -> float:
    """Return the upper median or a quantile, at a tenth of NumPy's fixed cost, from a sample."""
    x = x[:: (1 + x.size // 20_000) | 1].copy()
    x.sort()
    return float(x[int(x.size * share)])


def window_sums(x: np.ndarray, width: int) -> Floats:
    """Return the sum of `width` values around each. Near an end, the window stays within it."""
    width, sums = min(width, x.size), np.concatenate(((0.0,), x.cumsum()))
    return (sums[width:] - sums[:-width]).take(np.arange(x.size) - width // 2, mode="clip")
