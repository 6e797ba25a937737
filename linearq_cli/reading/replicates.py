"""`--replicates`: allowing for errors that were themselves estimated from a few values.

Such an error is now and then far too small, and its row then passes for a change. So the errors
are pulled together as far as their scatter is only chance (Smyth 2004). What doubt remains makes
each row Student's t, and they are all widened until that seldom reaches a Gaussian threshold.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats

_CHANCE = 0.005  # that some row then lies beyond the threshold
_THRESHOLD = 1.4  # about that of the usual test


def moderated(errors: Floats, replicates: Floats) -> Floats:
    """Return errors that can be taken as known."""
    n, freedom = errors.size, replicates - 1
    logs = 2 * np.log(errors) - _log_bias(freedom / 2)
    scatter = float(logs.var()) * (1 + math.sqrt(4 / n)) - float(_trigamma(freedom / 2).mean())
    # The rows' true variances are as if each were estimated with so many degrees of freedom.
    prior = min(1 + 2 / max(scatter, 1e-9), float(freedom.sum()))
    usual = math.exp((logs.mean() + float(_log_bias(np.array(prior / 2)))) / 2)
    total = prior + freedom
    errors = usual * np.sqrt((prior + freedom * (errors / usual) ** 2) / total)
    rare = 2 * math.log(n / _CHANCE) - math.log(math.pi * math.log(n / _CHANCE))  # a normal square
    reach = np.sqrt(total * np.expm1(rare / (total - 0.5)))  # the t that is as rare (Wallace 1959)
    bound = _THRESHOLD + math.sqrt(2 + 2 * math.log(n))
    return errors * np.maximum(reach / bound, np.sqrt(total / np.maximum(total - 2, 1)))


def _log_bias(x: Floats) -> Floats:
    """Return the mean logarithm of a gamma variable of mean 1 and shape x: digamma less log."""
    y = x + 2
    return np.log(y / x) - 1 / x - 1 / (x + 1) - 1 / (2 * y) - 1 / (12 * y**2)


def _trigamma(x: Floats) -> Floats:
    """Return the variance of that logarithm."""
    y = x + 2
    return 1 / x**2 + 1 / (x + 1) ** 2 + 1 / y + 1 / (2 * y**2) + 1 / (6 * y**3)
