"""Noise with two modes, as when a benchmark takes a fast path or a slow one at random.

The gap between the modes would pass for a large sd, and hide steps that are plain within each
mode. So the modes are moved together, keeping the mean.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.medians import window_sums
from linearq_cli.learning.tuning import TUNING

_WINDOW = 48  # rows whose mean is the level that the modes lie about


def merged_modes(y: Floats, resolution: float) -> tuple[Floats, float, float]:
    """Merge two modes that rows take at random, found by Otsu's (1979) threshold.

    Return the values, the gap that was closed, and the cost in nats of naming each row's mode.
    """
    if y.size < 30:
        return y, 0.0, 0.0
    residuals = y - window_sums(y, _WINDOW) / min(_WINDOW, y.size)
    ordered = np.sort(residuals[:: (1 + y.size // 20_000) | 1])
    n = ordered.size
    ordered = ordered.clip(ordered[n // 50], ordered[-1 - n // 50])
    ordered, lower = ordered - (centre := ordered.sum() / n), np.arange(1, n)
    between = ordered.cumsum()[:-1] ** 2 / (lower * (n - lower))
    k, total = int(between.argmax()), float(ordered @ ordered) / n
    if not between[k] > TUNING.separation * total or min(k, n - k) < n / 10:
        return y, 0.0, 0.0  # a rarer mode is winsorized
    upper = y - _local_means(y) > centre + (ordered[k] + ordered[k + 1]) / 2
    switches, moves = upper[1:] != upper[:-1], np.abs(y[1:] - y[:-1])
    share = float(upper.mean())
    if switches.mean() <= share * (1 - share) or switches.all():  # levels or a season, not chance
        return y, 0.0, 0.0
    gap, within = float(np.median(moves[switches])), float(np.median(moves[~switches]))
    if within < resolution:
        return y, 0.0, 0.0
    entropy = -share * math.log(share) - (1 - share) * math.log(1 - share)
    return y - (gap - TUNING.modes_apart * within) * (upper - share), gap, y.size * entropy


def _local_means(y: Floats) -> Floats:
    """Near a step, take the window that ends or starts at the row, as that varies far less."""
    width, rows = min(_WINDOW, y.size), np.arange(y.size)
    means = window_sums(y, width) / width
    variances = window_sums(y * y, width) / width - means**2
    centres = (rows + np.array([[0], [1 - (width + 1) // 2], [width // 2]])).clip(0, y.size - 1)
    best = (variances[centres] * [[1], [2], [2]]).argmin(axis=0)
    return means[centres[best, rows]]
