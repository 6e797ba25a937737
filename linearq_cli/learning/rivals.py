"""What else a recent step could be: noise that has just grown louder.

The learner needs some tens of rows to see that noise has grown. A step that has only just begun
must be told apart from that before then.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.arma import fill_innovations
from linearq_cli.learning.contrasts import Fit
from linearq_cli.learning.medians import middle
from linearq_cli.learning.tuning import TUNING

_ONSET = 48  # rows before a step, within which louder noise may have begun


def beside_louder_noise(
    fit: Fit, residuals: Floats, place: int, statistic: float, threshold: float
) -> tuple[float, float]:
    """Return a step's statistic if the noise may have grown at it or shortly before, and by what.

    Both the fit and its rival without the step may have louder noise, at one penalty. That is
    such that a step passes the `threshold` only if it clearly beats louder noise alone.
    """
    rows, (phi, theta, variance) = slice(max(place - _ONSET, 0), None), fit.noise
    errors, age = residuals[rows], residuals.size - place
    squares = np.empty(errors.size)
    fill_innovations(errors, np.zeros(errors.size), fit.observed.weights[rows], phi, theta, squares)
    outlier = TUNING.loud**2 * max(middle(squares[-age:]) / 0.455, variance)
    sums = np.minimum(squares, outlier)[::-1].cumsum()[age - 1 :] / variance
    counts, penalty = np.arange(age, errors.size + 1), max(threshold - TUNING.louder_lead, 0.0)

    def gain(totals: Floats) -> float:
        ratios = np.maximum(totals / counts, 1.0)
        return max(float((counts * (ratios - 1 - np.log(ratios))).max()) / 2 - penalty, 0.0)

    louder = math.sqrt(max(float(sums[0]) / max(age - 1, 1), 1.0))
    return statistic - gain(sums + 2 * statistic) + gain(sums), louder
