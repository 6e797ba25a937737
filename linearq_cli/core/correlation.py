"""What known correlations imply: the variance of a sum, and a filter that produces them."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.errors import InputError
from linearq_cli.core.noise import Noise
from linearq_cli.core.options import Option


def correlations(noise: Noise, count: int) -> Floats:
    """Return the noise's correlations at the lags 1 .. count."""
    if noise.phi:
        return noise.phi ** np.arange(1.0, count + 1)
    return np.append(noise.correlations, np.zeros(count))[:count]


def sum_variances(noise: Noise, longest: int) -> Floats:
    """Return the variance of a sum of l values, V(l) = l + 2 sum max(l - k, 0) r_k, from l = 0.

    The list ends at `longest`, or where V turns linear. From there it grows by `noise.long_run`.
    """
    last, phi = min(longest, noise.memory + 1), noise.phi
    if phi < 0:  # the terms below alternate, and would cancel
        lengths = np.arange(last + 1.0)
        size = np.expm1(lengths * np.log(-phi))  # |phi|**l - 1
        rest = np.where(lengths % 2, 2 + size, -size)  # 1 - phi**l
        return lengths * noise.long_run - 2 * phi * rest / (1 - phi) ** 2
    r = correlations(noise, max(last - 1, 0)).astype(np.longdouble)
    growth = np.cumsum(np.append(1, 2 * r))
    return np.append(0, np.cumsum(growth)[:last]).astype(np.float64)


@lru_cache(maxsize=8)
def moving_average(noise: Noise) -> tuple[float, ...]:
    """Find weights whose moving average of independent values has the listed correlations.

    Where the spectrum lies flat on zero, a trace of independent noise makes them computable.
    """
    if not noise.correlations:
        return ()
    for trace in 0.0, 1e-12, 1e-10, 1e-8:
        target = np.array([1.0 + noise.shortfall + trace, *noise.correlations])
        weights, error = _factorise(target / target[0])
        if error < 1e-11:
            return tuple(weights.tolist())
    raise InputError(
        f"the correlations in {Option.noise('acf')} are too near impossible ones to draw from; "
        "multiply them by 0.9999"
    )


def _factorise(target: Floats) -> tuple[Floats, float]:
    """Run Wilson's (1969) Newton iteration, and return its best weights and their error."""
    lag, place = np.ogrid[: target.size, : target.size]
    weights = best = np.eye(1, target.size)[0]
    least = np.inf
    with suppress(np.linalg.LinAlgError):
        for _ in range(60):
            padded = np.append(weights, np.zeros(target.size))
            slopes = padded[place + lag] + padded[place - lag]
            reached = slopes @ weights / 2
            if (error := np.abs(reached - target).max()) < least:
                best, least = weights, error
            if least < 1e-15 or (least < 1e-12 and error > least):
                break
            weights = np.linalg.solve(slopes, target + reached)
    return best, least
