"""What is left of a series once each segment's mean is taken out."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.core.arrays import Floats, Ints


def segment_means(y: Floats, ends: Ints) -> Floats:
    """Return the mean of each segment, where `ends` count the values from 1."""
    lengths = np.diff(ends, prepend=0)
    return np.add.reduceat(y, ends - lengths) / lengths


def each_value(levels: NDArray[Any], ends: Ints) -> NDArray[Any]:
    """Repeat each segment's level for every value in that segment."""
    return np.repeat(levels, np.diff(ends, prepend=0))


def window_means(x: Floats, shortest: int, longest: int) -> Iterator[tuple[int, Floats]]:
    """Yield widths that double, each with the means of windows that overlap by three quarters."""
    sums, width = np.zeros((*x.shape[:-1], x.shape[-1] + 1)), shortest
    np.cumsum(x, axis=-1, out=sums[..., 1:])
    while width <= longest:
        starts = np.append(np.arange(0, sums.shape[-1] - width, max(width // 4, 1)), -1 - width)
        yield width, (sums[..., starts + width] - sums[..., starts]) / width
        width *= 2
