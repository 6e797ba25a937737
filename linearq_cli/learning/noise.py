"""The noise that a fit's residuals call for, and the cost of the residuals under it.

The noise is independent, AR(1) or ARMA(1, 1), whichever is cheapest with the price of its
coefficients. A cost is a negative log likelihood, less a constant that all fits of a series share.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.arma import THETAS, fill_innovations, fit_arma, student_cost
from linearq_cli.learning.scales import Scales

# What a coefficient costs, in nats beyond the usual half of log n. They were set by simulation.
_PHI_PRICE, _THETA_PRICE, _TAILS_PRICE = -0.5, -2.0, 3.0
_SLOWNESS_PRICE = 1.5  # in -log(1 - theta); the slower a drift, the more it is like a signal
_FREEDOMS = 2.0, 5.0  # of Student's t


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
    def memory(self) -> float:
        """The number of rows that are worth one independent value."""
        return self.long_run / self.marginal

    @property
    def correlated(self) -> bool:
        """Whether it is so to speak of. Taming makes a little, which long series show."""
        return abs(self.correlation) > 0.04 or self.memory > 1.5


class NoiseFit(NamedTuple):
    noise: Arma
    cost: float
    variance_if_independent: float


class NoiseFitter:
    """Fits the noise of one series, about any signal."""

    def __init__(self, values: Floats, scales: Scales, correlated: bool) -> None:
        self._values, self._scales, self._correlated = values, scales, correlated
        self._squares, self._grid = np.empty(values.size), _grid(values.size).copy()

    def fit(self, signal: Floats) -> NoiseFit:
        n, scales = signal.size, self._scales
        found = fit_arma(self._values, signal, scales.weights, scales.floor, self._grid)
        phi, theta, price, independent = found
        noise, cost = Arma(0.0, 0.0, independent), n / 2 * math.log(independent)
        if self._correlated and (phi or theta):
            variance, correlated = self._cost(signal, phi, theta)
            if scales.drift > 0.5 and 0.3 < phi < 0.97:  # least squares misjudges a walk that leaps
                correlated = min(correlated, self._cost(signal, 1 - 0.5 / n, 0.0)[1])
            if correlated + price < cost:
                noise, cost = Arma(phi, theta, variance), correlated + price
        return NoiseFit(noise, cost, independent)

    def _cost(self, signal: Floats, phi: float, theta: float) -> tuple[float, float]:
        """Return the innovations' variance, and their cost as Gaussian or as Student's t.

        Strongly correlated noise may move by leaps, which no running median tames.
        """
        n, floor, squares = signal.size, self._scales.floor, self._squares
        weights = self._scales.weights
        total, log_determinant = fill_innovations(
            self._values, signal, weights, phi, theta, squares
        )
        variance = total / n + floor
        cost = n / 2 * math.log(variance)
        if phi - theta > 0.3 and squares @ squares > 4 * n * variance**2:
            for freedom in _FREEDOMS:
                constant = math.lgamma(freedom / 2) - math.lgamma((freedom + 1) / 2)
                constant += (math.log(freedom / 2) - 1) / 2
                tailed = student_cost(squares, floor, freedom, min(variance, 1.5)) + n * constant
                cost = min(cost, tailed + math.log(n) / 2 + _TAILS_PRICE)
        return variance, cost + log_determinant / 2


@lru_cache(maxsize=64)
def _grid(n: int) -> Floats:
    """Lay out the values of theta and their prices for `fit_arma`. Long series can drift slowly."""
    drifting = 1 - 0.8 * (min(10 / n, 0.2) / 0.8) ** np.linspace(0, 1, THETAS - 4) ** 1.3
    thetas = np.append([0.0, -0.3, -0.6, -0.85], drifting)
    prices = math.log(n) / 2 + _PHI_PRICE + (thetas != 0) * (math.log(n) / 2 + _THETA_PRICE)
    prices[4:] -= _SLOWNESS_PRICE * np.log(1 - drifting)
    return np.concatenate([thetas, prices, np.zeros(3 * THETAS)])
