"""The power of the usual Gaussian test, in milliseconds at any n and without compiled code.

A step is found by an interval that ends near it and near an end of the series, so the noise is
drawn only at a few dozen such points. Siegmund's (1985) correction stands for the points between
them, and the other intervals reject as they do under the null. The test accepts on a convex set,
so the one direction of the noise that mimics the step is integrated exactly.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.numbers import MAX_SPLIT_N
from linearq_cli.null.model import NullModel
from linearq_cli.planning.base import PowerFunction
from linearq_cli.thresholds.calibration import Calibration

_DRAWS = 400  # each is also used with its sign turned
_DISTANCES = np.geomspace(0.01, 6, 11)  # of the points from an edge, in lengths of the shorter side
_OVERSHOOT = 0.5826  # the sds of a step by which a Gaussian walk passes a high level, on average


@dataclass(frozen=True)
class GaussianPower(PowerFunction):
    """For a known sd, independent noise, all intervals and the penalty sqrt."""

    null: NullModel
    alpha: float
    level: float
    sd: float
    calibration: Calibration

    fewest, most = 3, MAX_SPLIT_N

    def power(self, n: int, length: int, step: float, reps: int) -> float:
        (threshold,) = self.calibration.for_test(n, self.null, [self.alpha]).levels[0].values
        lows, highs, norm = _accepted_steps(n, length, threshold, bool(self.null.estimated))

        def accepts(shift: float) -> float:
            return sum(map(math.erf, (highs - shift) / 2**0.5)) - sum(
                map(math.erf, (lows - shift) / 2**0.5)
            )

        return 1 - (1 - self.alpha) * accepts(norm * step / self.sd) / accepts(0.0)


@lru_cache(maxsize=16)
def _accepted_steps(
    n: int, length: int, threshold: float, centred: bool
) -> tuple[Floats, Floats, float]:
    """Return the range of steps that the test accepts in each draw, in their standard errors.

    Return also how many of those a step of one sd is.
    """
    points = _points(n, length)
    gaps, share = np.diff(points).astype(float), length / n * centred
    norm = math.sqrt(length * (1 - share))
    signal = ((points[:-1] >= n - length) - share) * gaps / norm
    noise = _normals()[: gaps.size] * np.sqrt(gaps)[:, None]
    noise -= np.outer(gaps / n * centred, noise.sum(axis=0))
    noise -= np.outer(signal, signal / gaps @ noise)
    walk, drift = np.vstack([np.zeros(_DRAWS), noise.cumsum(axis=0)]), np.append(0, signal.cumsum())

    unseen = _OVERSHOOT * (np.sqrt((gaps[1:] + gaps[:-1]) / 2) - 1)
    unseen = np.concatenate([[0], unseen, [0]])
    starts, stops = np.triu_indices(points.size, 1)
    sizes, slopes = points[stops] - points[starts], drift[stops] - drift[starts]
    limits = (threshold + np.sqrt(2 + 2 * np.log(n / sizes))) * np.sqrt(sizes)
    limits -= unseen[starts] + unseen[stops]
    slopes[slopes == 0] = 1e-30
    centres, reach = (walk[starts] - walk[stops]) / slopes[:, None], limits / np.abs(slopes)
    lows, highs = (centres - reach[:, None]).max(axis=0), (centres + reach[:, None]).min(axis=0)
    highs = np.maximum(highs, lows)
    return np.append(lows, -highs), np.append(highs, -lows), norm


def _points(n: int, length: int) -> Ints:
    """Choose the ends of the intervals, more closely the nearer they are to the step or an end."""
    distances = np.append(0, np.rint(_DISTANCES * min(length, n - length)).astype(np.int64))
    points = []
    for start, stop in (0, n - length), (n - length, n):
        near = distances[2 * distances <= stop - start]
        points += [start + near, stop - near, np.array([(start + stop) // 2])]
    return np.array(sorted(set(np.concatenate(points).tolist())))


@cache
def _normals() -> Floats:
    return np.random.default_rng(0).standard_normal((4 * _DISTANCES.size + 8, _DRAWS))
