"""Noise with two modes, as when a benchmark takes a fast path or a slow one at random.

The gap between the modes would pass for a large sd, and hide steps that are plain within each
mode. So the modes are moved together, keeping the mean. They stay a little apart, so that a change
in their shares still shows.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints

_SEPARATED = 0.84  # the share of the variance that lies between the modes; a uniform has 0.75
_LEAST_SHARE, _LEAST_N = 0.1, 30  # taming deals with a rarer mode
_APART = 1.5  # in sds of one mode


class Modes(NamedTuple):
    shifts: Floats  # to subtract from the values
    gap: float


def two_modes(residuals: Floats, ends: Ints, resolution: float) -> Modes | None:
    """Find two modes in a fit's residuals by Otsu's (1979) threshold, if rows take them at random.

    `ends` are those of the fit's pieces. If they differ in their shares of the modes, that is
    the change, and the modes must stay as they are.
    """
    ordered = np.sort(residuals[:: (1 + residuals.size // 20_000) | 1])
    if (n := ordered.size) < _LEAST_N:
        return None
    ordered = ordered.clip(ordered[n // 50], ordered[-1 - n // 50])
    centre, lower = float(ordered.mean()), np.arange(1, n)
    sums = np.cumsum(ordered - centre)[:-1]
    between, total = sums * sums / (lower * (n - lower)), float(ordered.var())
    k = int(between.argmax())
    within = math.sqrt(max(total - between[k], 0.0))
    if between[k] < _SEPARATED * total or min(k, n - k) < _LEAST_SHARE * n or within < resolution:
        return None
    upper = residuals > (ordered[k] + ordered[k + 1]) / 2
    share, lengths = float(upper.mean()), np.diff(ends, prepend=0)
    marks = (upper - share) / math.sqrt(share * (1 - share))
    uneven = float((np.add.reduceat(marks, ends - lengths) ** 2 / lengths).max())
    if float(marks[1:] @ marks[:-1]) / marks.size > 0.5 or uneven > 9 + 2 * math.log(ends.size):
        return None
    gap = -float(sums[k]) * n / ((k + 1) * (n - k - 1))
    return Modes((gap - _APART * within) * (upper - share), gap)
