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
from linearq_cli.learning.medians import middle, running_median
from linearq_cli.learning.tuning import TUNING

LONGEST_SPIKE = 12  # rows; a longer departure is a pair of steps


class Range(NamedTuple):
    low: float
    high: float
    excess: float

    @classmethod
    def of(cls, values: Floats, sd: float, length: int = 1) -> "Range":
        """Take the range of the means of `length` values, to which noise gives this sd."""
        means = _moving_means(values, length)
        low, high = float(means.min()), float(means.max())
        usual, centre = 2 * math.log(values.size / length), middle(means)
        reaches = np.array([centre - low, high - centre])
        if reaches.max() <= sd * math.sqrt(usual + TUNING.range_luck):
            return cls(low, high, 0.0)
        return cls(low, high, float((reaches - sd * math.sqrt(usual)).clip(0).sum()))

    def is_left_by(self, values: Floats, reach: Floats | float) -> np.ndarray:
        return np.logical_or(values > self.high + reach, values < self.low - reach)


def early_margin(seen: Ints | int) -> Floats | float:
    return (TUNING.early_rows / seen) ** 4


def is_new_level(
    residuals: Floats, raw: Floats, place: int, noise: Arma, sd: float, margin: float
) -> bool:
    """Tell whether the mean from `place` on leaves the range of as long stretches before it.

    `raw` has the residuals before they were winsorized, and `sd` is that of the innovations. What
    may yet be a spike must outdo the spikes of the past. For a longer departure they are no
    precedent, but show that the series moves in ways that the noise does not. That counts for
    about an sd of the noise at most, and for less the longer the new level lasts.
    """
    length, spread = max(min(raw.size - place, place // 8), 1), sd * math.sqrt(noise.marginal)

    def excess(values: Floats) -> float:
        return _excess(values[:place], values[place:], length, noise, sd) if margin else 0.0

    def is_beyond(values: Floats, least: float = 0.0) -> bool:
        reach = margin * (1 + early_margin(place)) * max(excess(values), least)
        since, means = np.sort(values[place:]), _moving_means(values[:place], length)
        level = (since[:-2] if since.mean() > 0 else since[2:]).mean() if since.size > 2 else 0.0
        return bool(level > means.max() + reach or level < means.min() - reach)

    if raw.size - place <= LONGEST_SPIKE:
        return is_beyond(raw) and is_beyond(residuals)
    past = residuals[:place]
    medians = running_median(past, min(2 * LONGEST_SPIKE + 1, place - 1 + place % 2))
    past = medians + (past - medians).clip(-TUNING.reach * spread, TUNING.reach * spread)
    bursts = spread * (2 * LONGEST_SPIKE / (raw.size - place)) ** TUNING.burst_fading
    return is_beyond(np.append(past, residuals[place:]), min(excess(raw), bursts))


def _excess(past: Floats, since: Floats, length: int, noise: Arma, sd: float) -> float:
    """Return the largest excess in the past, and in the rows since if they are more."""
    longest = max(1 - TUNING.memories / past.size, 0.0)
    if noise.phi > longest:
        noise = noise._replace(phi=longest, theta=min(noise.theta, longest))
    return max(
        Range.of(side, sd * math.sqrt(_variance_of_mean(noise, each)), each).excess
        for side in ([past, since] if since.size > past.size else [past])
        for each in [length, *(each for each in TUNING.excess_lengths if 3 * each <= side.size)]
    )


def _moving_means(values: Floats, length: int) -> Floats:
    if length == 1:
        return values
    sums = np.append(0.0, values.cumsum())
    return (sums[length:] - sums[:-length]) / length


def _variance_of_mean(noise: Arma, length: int) -> float:
    lags = np.arange(1, length)
    correlations = noise.correlation * noise.phi ** (lags - 1)
    return noise.marginal * (1 + 2 * float(correlations @ (1 - lags / length))) / length
