"""What is left of a series once each segment's mean is taken out."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index


def segment_means(y: Floats, ends: Index) -> Floats:
    """Return the mean of each segment, where `ends` count the values from 1."""
    lengths = np.diff(ends, prepend=0)
    return np.add.reduceat(y, ends - lengths) / lengths


def each_value(levels: NDArray[Any], ends: Index) -> NDArray[Any]:
    """Repeat each segment's level for every value in that segment."""
    return np.repeat(levels, np.diff(ends, prepend=0))


def window_means(x: Floats, shortest: int, longest: int) -> Iterator[tuple[int, Floats]]:
    """Yield widths that double, each with the means of windows that overlap by three quarters."""
    sums, width = np.append(0.0, np.cumsum(x)), shortest
    while width <= longest:
        step = max(width // 4, 1)
        totals = np.append(sums[width::step] - sums[:-width:step], sums[-1] - sums[-1 - width])
        yield width, totals / width
        width *= 2
