"""The scale stage: the data or their logarithms, from a centre and in a unit that keep them near 0.

Growth or decay by a steady share per row is a straight line in the logarithms. On the plain scale
it takes bends, or is left to the noise, where it hides steps.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.medians import middle, running_median

_ZERO = 1e-4  # in logarithms, a zero is taken as this much of the least value above it
_FARTHEST = 1e9  # in ranges of the running median; a wilder outlier would cost precision


class Rescaling(NamedTuple):
    centre: float
    unit: float
    log_floor: float  # if not 0, logarithms are taken, with this in place of a zero
    lowest: float  # of the data; no level is reported beyond them
    highest: float

    @property
    def zero(self) -> float:
        """Where the data's zero lies, for a season that scales with the level."""
        return math.inf if self.log_floor else -self.centre / self.unit

    def accuracy(self, n: int) -> float:
        """Return the least sd that is not rounding error: of the data, or of sums of n values."""
        return 1e-13 * n + 1e-15 * abs(self.centre) / self.unit

    def of(self, y: Floats) -> Floats:
        y = np.log(np.maximum(y, self.log_floor)) if self.log_floor else y
        bound = _FARTHEST * self.unit
        return np.minimum(np.maximum(y - self.centre, -bound), bound) / self.unit

    def to_data(self, levels: Floats) -> Floats:
        levels = self.centre + self.unit * levels
        if not self.log_floor:
            return levels
        levels = np.exp(np.minimum(levels, 700))
        return levels * (levels > self.log_floor / math.sqrt(_ZERO))

    def derivative(self, levels: Floats) -> Floats:
        """Return what one unit of this scale is in the data's, at each level."""
        return self.unit * (self.to_data(levels) if self.log_floor else np.ones_like(levels))


def on_plain_scale(y: Floats, shortest: int) -> tuple[Rescaling, Floats]:
    scale = Rescaling(*_centre_and_unit(y, shortest), 0.0, float(y.min()), float(y.max()))
    return scale, scale.of(y)


def on_log_scale(y: Floats, shortest: int) -> tuple[Rescaling, Floats]:
    floor = max(_ZERO * float(y[y > 0].min()), math.ulp(0.0))  # the product can underflow
    logs = np.log(np.maximum(y, floor))
    scale = Rescaling(*_centre_and_unit(logs, shortest), floor, float(y.min()), float(y.max()))
    return scale, scale.of(y)


def may_compound(y: Floats) -> bool:
    """Tell cheaply whether a series is positive, but for an outage, and keeps rising or falling."""
    if y.size < 16 or y.min() < 0 or np.count_nonzero(y) < 0.9 * y.size:
        return False
    levels = np.array(list(map(middle, np.array_split(y, 8))))
    # Over a smaller range, the logarithm is as good as straight.
    return bool(abs(np.sign(np.diff(levels)).sum()) >= 3 and levels.max() > 1.15 * levels.min())


def _centre_and_unit(y: Floats, shortest: int) -> tuple[float, float]:
    centre = middle(y)
    y = y - centre
    unit = max(float(np.abs(running_median(y, 3 + 2 * (shortest > 2))).max()), middle(np.abs(y)))
    return centre, unit or float(np.abs(y).max()) or abs(centre) or 1.0
