"""Taming outliers: each value is pulled towards a running median, which steps do not disturb."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index

WINDOW = 11  # of the median: an event survives if it fills more than half
BLOCK = 32  # values that share a local sd
_REACH = 2.0  # in local sds; as in Huber's estimator, this costs normal data 1% of their efficiency
_SHARE, _NORMAL_QUANTILE = 0.8, 1.25  # 80% of normal values lie within about this many sds
_CHUNK = 8192  # windows sorted at once, to stay in the processor's cache


class Tamed(NamedTuple):
    values: Floats
    outliers: Index  # those farther out than normal noise would ever be; the median replaces them


def running_median(y: Floats) -> Floats:
    half = min(WINDOW // 2, y.size - 1)
    windows = sliding_window_view(np.pad(y, half, "reflect"), 2 * half + 1)
    medians = np.empty(y.size)
    for start in range(0, y.size, _CHUNK):
        medians[start : start + _CHUNK] = np.sort(windows[start : start + _CHUNK])[:, half]
    return medians


def _local_sd(sizes: Floats) -> Floats:
    """From absolute deviations. A block takes a louder neighbour's, as that may reach into it."""
    n, width = sizes.size, min(sizes.size, BLOCK)
    blocks = sliding_window_view(sizes, width)[np.minimum(np.arange(0, n, width), n - width)]
    own = np.pad(np.sort(blocks)[:, int(_SHARE * (width - 1))], 1, "edge") / _NORMAL_QUANTILE
    return np.repeat(sliding_window_view(own, 3).max(axis=1), width)[:n]


def tame(y: Floats) -> Tamed:
    median = running_median(y)
    sizes = np.abs(y - median)
    if not sizes.any():
        return Tamed(y, np.empty(0, np.int64))
    # Rounded data can sit on their median for long. Their least deviation is not an outlier.
    sd = np.maximum(_local_sd(sizes), sizes[sizes > 0].min() / _REACH)
    # Correlated noise hugs its median but for its turns; its moves show how far those can go.
    moves = _local_sd(np.abs(np.diff(y, prepend=y[1])))
    far = (math.sqrt(2 * math.log(y.size)) + 1) * np.maximum(sd, moves / math.sqrt(2))
    pulled = y.clip(median - _REACH * sd, median + _REACH * sd)
    half = WINDOW // 2  # at each end of a slope, the median falls behind
    far[:half] += half * abs(np.median(np.diff(y[:WINDOW])))
    far[-half:] += half * abs(np.median(np.diff(y[-WINDOW:])))
    outliers = np.flatnonzero(sizes > far)
    pulled[outliers] = median[outliers]
    return Tamed(pulled, outliers)
