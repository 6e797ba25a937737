"""What a series' own past makes ordinary: the range of its values, and a margin beyond that.

Real metrics have bursts, daily rounds and heavy tails that no model of their noise covers. The
part of their range that the noise does not explain is the *excess*. The more excess a series has,
and the less of it has been seen, the farther its next ordinary extreme may lie beyond its record.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.correlation import Arma
from linearq_cli.learning.medians import middle
from linearq_cli.learning.tuning import TUNING

LONGEST_SPIKE = 12  # rows; a longer departure is a pair of steps


class Range(NamedTuple):
    low: float
    high: float
    excess: float

    @classmethod
    def of(cls, values: Floats, sd: float, length: int = 1) -> "Range":
        """Take the range of the means of `length` values, to which noise gives this sd."""
        sums = np.append(0.0, values.cumsum())
        means = values if length == 1 else (sums[length:] - sums[:-length]) / length
        low, high = float(means.min()), float(means.max())
        usual, centre = 2 * math.log(values.size / length), middle(means)
        reaches = np.array([centre - low, high - centre])
        if reaches.max() <= sd * math.sqrt(usual + TUNING.range_luck):
            return cls(low, high, 0.0)
        return cls(low, high, float((reaches - sd * math.sqrt(usual)).clip(0).sum()))

    def is_left_by(self, values: Floats | float, reach: Floats | float) -> np.ndarray:
        return np.logical_or(values > self.high + reach, values < self.low - reach)


def early_margin(seen: Ints | int) -> Floats | float:
    return (TUNING.early_rows / seen) ** 2


def is_new_level(residuals: Floats, place: int, noise: Arma, sd: float, margin: float) -> bool:
    """Tell whether the mean from `place` on leaves the range of as long stretches before it.

    `sd` is that of the noise's innovations. An excess at any length counts, as it shows that the
    series moves in ways that the noise does not.
    """
    past, since = residuals[:place], residuals[place:]
    longer, length = max(past, since, key=len), max(min(since.size, place // 8), 1)
    longest = max(1 - TUNING.memories / place, 0.0)
    if noise.phi > longest:
        noise = noise._replace(phi=longest, theta=min(noise.theta, longest))
    excess = 0.0
    for side in (past, longer)[: 1 + (longer is since)]:
        for each in [length, *(each for each in TUNING.excess_lengths if 3 * each <= side.size)]:
            own = Range.of(side, sd * math.sqrt(_variance_of_mean(noise, each)), each)
            excess = max(excess, own.excess)
    reach = margin * (1 + early_margin(place)) * excess
    since = np.sort(since)
    level = (since[:-2] if since.mean() > 0 else since[2:]).mean() if since.size > 2 else 0.0
    return bool(Range.of(past, sd, length).is_left_by(level, reach))


def _variance_of_mean(noise: Arma, length: int) -> float:
    lags = np.arange(1, length)
    correlations = noise.correlation * noise.phi ** (lags - 1)
    return noise.marginal * (1 + 2 * float(correlations @ (1 - lags / length))) / length
