"""The correlation that a fit's residuals call for, and the cost of the residuals under it.

The noise is independent, AR(1) or ARMA(1, 1), whichever is cheapest with the penalty on its
coefficients. A cost is a negative log likelihood, less a constant that all fits of a series share.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.arma import THETAS, fill_innovations, fit_arma, student_cost
from linearq_cli.learning.pieces import Observed
from linearq_cli.learning.tuning import TUNING


class Arma(NamedTuple):
    """ARMA(1, 1) noise. Its innovations have `variance` over the weight of their row."""

    phi: float
    theta: float
    variance: float

    @property
    def marginal(self) -> float:
        """The variance of one value, over that of an innovation."""
        return 1 + (self.phi - self.theta) ** 2 / (1 - self.phi**2)

    @property
    def long_run(self) -> float:
        """What each value adds to the variance of a long sum, over that of an innovation."""
        return ((1 - self.theta) / (1 - self.phi)) ** 2

    @property
    def correlation(self) -> float:
        """The correlation of neighbouring values."""
        return self.phi - self.theta / self.marginal

    @property
    def nearest_phi(self) -> float:
        """The coefficient of the AR(1) noise that knots are searched under."""
        return max(self.correlation, 0.0) if self.correlated else 0.0

    @property
    def as_ar(self) -> tuple[float, float]:
        """That noise's coefficient, and the variance of its innovations."""
        return self.nearest_phi, self.variance * self.marginal * (1 - self.nearest_phi**2)

    @property
    def memory(self) -> float:
        """The number of rows that are worth one independent value."""
        return self.long_run / self.marginal

    @property
    def correlated(self) -> bool:
        """Whether it is so to speak of. Winsorizing makes a little, which long series show."""
        return abs(self.correlation) > 0.04 or self.memory > 1.5

    def wanders(self, n: int) -> bool:
        """Tell whether n rows are worth so few independent values that they show no one level."""
        return self.memory > max(n / 40, 4)


class NoiseFit(NamedTuple):
    noise: Arma
    cost: float
    independent: Arma  # the noise if correlation is ruled out


class NoiseFitter:
    """Fits the noise of one series, about any signal. `floor` is added to its variance."""

    def __init__(self, observed: Observed, floor: float, correlated: bool) -> None:
        self._values, _, self._weights = observed
        self._floor, self._correlated = floor, correlated
        self._squares, self._grid = np.empty(self._values.size), _grid(self._values.size).copy()

    def fit(self, signal: Floats) -> NoiseFit:
        found = fit_arma(self._values, signal, self._weights, self._floor, self._grid)
        phi, theta, penalty, variance = found
        white = Arma(0.0, 0.0, variance)
        best = NoiseFit(white, signal.size / 2 * math.log(variance), white)
        if self._correlated and (phi or theta):
            variance, cost, leaps = self._cost(signal, phi, theta)
            if leaps and phi < 0.97:  # least squares misjudges a walk that leaps
                cost = min(cost, self._cost(signal, 1 - 0.5 / signal.size, 0.0)[1])
            if cost + penalty < best.cost:
                best = NoiseFit(Arma(phi, theta, variance), cost + penalty, white)
        return best

    def _cost(self, signal: Floats, phi: float, theta: float) -> tuple[float, float, bool]:
        """Return the innovations' variance, their cost, and whether Student's t was tried for it.

        Strongly correlated noise may move by leaps, which no running median removes.
        """
        n, squares = signal.size, self._squares
        total, log_determinant = fill_innovations(
            self._values, signal, self._weights, phi, theta, squares
        )
        variance = total / n + self._floor
        cost = n / 2 * math.log(variance)
        if leaps := bool(phi - theta > 0.3 and squares @ squares > 4 * n * variance**2):
            for freedom in TUNING.tails_freedom, 2 * TUNING.tails_freedom:
                constant = math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2)
                constant += (math.log(freedom / 2) - 1) / 2
                tailed = (
                    student_cost(squares, self._floor, freedom, min(variance, 1.5)) + n * constant
                )
                cost = min(cost, tailed + math.log(n))
        return variance, cost + log_determinant / 2, leaps


@lru_cache(maxsize=64)
def _grid(n: int) -> Floats:
    """Lay out the values of theta and their penalties. Long series can drift slowly."""
    drifting = 1 - 0.8 * (min(10 / n, 0.2) / 0.8) ** np.linspace(0, 1, THETAS - 4) ** 1.3
    thetas = np.append([0.0, -0.3, -0.6, -0.85], drifting)
    # Each coefficient costs about the usual half of log n. But a drift's theta pays only if slow.
    penalties = math.log(n) / 2 * (1 + (thetas < 0)) - 0.5
    penalties[4:] += TUNING.slowness * np.maximum(-np.log(1 - drifting) - 1.5, 0.0)
    return np.concatenate([thetas, penalties, np.zeros(3 * THETAS)])
