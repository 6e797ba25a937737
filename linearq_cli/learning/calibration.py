"""The null distribution of the learner's score, which makes its p-values mean what they say.

`null_scores.csv` holds quantiles of the score, from runs of the whole learner on Gaussian AR(1)
noise, over a grid of n and phi. `make table-learner` writes it. Between its rows they are
interpolated, and beyond its last level the tail is taken to be exponential.
"""

import math
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.tuning import TUNING

TABLE = Path(__file__).with_name("null_scores.csv")
LEAST_P = 1e-10


class NullScores:
    """The distribution of the score in series of n rows with the correlation phi."""

    def __init__(self, n: int, phi: float) -> None:
        levels, phis, by_phi = _at_length(n)
        place = float(np.interp(phi, phis, range(phis.size)))
        low = min(int(place), phis.size - 2)
        quantiles = by_phi[low] + (place - low) * (by_phi[low + 1] - by_phi[low])
        quantiles = np.maximum(quantiles, by_phi[0])  # a learnt correlation earns no leniency
        logs = TUNING.caution * np.log(levels)
        nats = max((quantiles[-1] - quantiles[-4]) / (logs[-4] - logs[-1]), 1.0)  # for each e-fold
        last = quantiles[-1] + nats * (logs[-1] - math.log(LEAST_P))
        self._scores = np.array([quantiles[0] - 1, *quantiles, last]) - math.log(n)
        self._surprises = -np.array([0.0, *logs, math.log(LEAST_P)])

    def p_values(self, scores: Floats | float) -> Floats:
        return np.maximum(np.exp(-np.interp(scores, self._scores, self._surprises)), LEAST_P)

    def critical(self, alpha: float) -> float:
        """Return the score that has the p-value alpha."""
        return float(np.interp(-math.log(alpha), self._surprises, self._scores))


@lru_cache(maxsize=256)
def _at_length(n: int) -> tuple[Floats, Floats, Floats]:
    """Return the levels, the values of phi, and for each of these the quantiles at this length."""
    levels, rows = _table()
    lengths, phis = np.unique(rows[:, 0]), np.unique(rows[:, 1])
    columns = rows[:, 2:].reshape(lengths.size, -1).T
    at_n = [np.interp(math.log(n), np.log(lengths), column) for column in columns]
    return levels, phis, np.reshape(at_n, (phis.size, -1))


@cache
def _table() -> tuple[Floats, Floats]:
    """Return the levels, and rows of n, phi and the quantiles of the score plus log n."""
    header, *rows = (line.split(",") for line in TABLE.read_text().split())
    return np.array(header[2:], float), np.array(rows, float)


null_scores = lru_cache(maxsize=1024)(NullScores)
