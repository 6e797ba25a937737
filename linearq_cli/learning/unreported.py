"""Changes that are no step, slope or spread, but that anyone would see: hints name them."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.options import Option
from linearq_cli.learning.learner import Learnt
from linearq_cli.learning.sd_steps import middle

_FEWEST_CYCLES, _MOST_CYCLES = 3, 2000  # on each side of a change; in all, or they are grouped
_LEAST_GAIN, _CLEAR = 0.4, 6.0  # a change of the season's strength, and its score
_FEWEST_OUTLIERS, _UNEVEN = 10, 12.0  # the last is a log likelihood ratio


def season_hints(learnt: Learnt, signal: Floats) -> list[str]:
    """Measure the season's strength and timing about `signal` in each cycle. Look for steps."""
    season = learnt.best.season
    assert season is not None
    wave, residuals = season.added(signal) - signal, learnt.best.tamed.values - signal
    if 2 * wave.var() < np.diff(residuals).var():  # fainter than the noise
        return []
    period = max(season.periods)
    length = period * math.ceil(learnt.timing.span / period / _MOST_CYCLES)
    starts = np.flatnonzero(np.diff(learnt.timing.times // length, prepend=-1))
    rest = learnt.values - learnt.best.raw + residuals  # tamed, with the season
    rises = np.gradient(wave)  # what a shift in time adds a multiple of
    rises *= wave.std() / (rises.std() or 1.0)
    if not any(_has_step(_gains(rest, shape, starts)) for shape in (wave, rises)):
        return []
    return ["the season itself changes, in strength or in timing; that is not reported as a change"]


def _gains(y: Floats, shape: Floats, starts: Ints) -> Floats:
    """Regress `y` on `shape` within each whole cycle."""
    counts = np.diff(starts, append=y.size)
    shape = shape - (np.add.reduceat(shape, starts) / counts).repeat(counts)
    weights = np.add.reduceat(shape * shape, starts)
    whole = (counts > 0.7 * np.median(counts)) & (weights > 0.1 * np.median(weights))
    return np.add.reduceat(y * shape, starts)[whole] / weights[whole]


def _has_step(gains: Floats) -> bool:
    """Compare neighbouring stretches of 3, 6, 12, ... cycles by their means."""
    width, sums = _FEWEST_CYCLES, np.append(0.0, gains.cumsum())
    while 2 * width <= gains.size:
        sd = middle(np.abs(np.diff(gains))) / 0.954 * (1 + 6 / gains.size)
        steps = (sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]) / width
        if np.abs(steps).max() > max(_LEAST_GAIN, _CLEAR * sd * math.sqrt(2 / width)):
            return True
        width *= 2
    return False


def outlier_hints(learnt: Learnt) -> list[str]:
    """Compare the rates of outliers on one side of the level, before and after each of them."""
    n, outliers = learnt.values.size, learnt.outliers
    is_high = learnt.best.tamed.deviations[outliers] > 0
    for rows, share in (outliers[is_high], 0.99), (outliers[~is_high], 0.01):
        rows = rows[np.diff(rows, prepend=-n) > 3]  # a burst counts once
        if (count := rows.size) < _FEWEST_OUTLIERS:
            continue
        for lengths in rows + 1.0, n - rows[::-1]:
            seen, expected = np.arange(1, count + 1), count * lengths / n
            others = (count - seen) * np.log((count - seen + 1e-9) / (count - expected + 1e-9))
            if (seen * np.log(seen / expected) + others).max() > _UNEVEN:
                return [f"the rate of outliers changes; {Option.quantile(share)} follows the tail"]
    return []
