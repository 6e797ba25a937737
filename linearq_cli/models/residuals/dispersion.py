"""Whether rows of unequal size vary more than their sizes explain.

Given the total of two neighbours, the variance of the first one's share is free of the level, and
only the pairs across a step are spoilt.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.families import BINOMIAL, NORMAL, Law
from linearq_cli.models.residuals.checks import BY_DETECT, LEVEL, Misfit, z_score

_LEAST_PAIRS = 10
_MOST = 12.0  # that one pair's squared score counts for, as it may span a step
_MATTERS = 1.1  # the least ratio of variances that brings false changes


def check_dispersion(
    law: Law, totals: Floats, weights: Floats, ends: Ints, count: int
) -> list[Misfit]:
    """Check rows whose mean is proportional to their weight, in a run of `count` series."""
    both, size = totals[1:] + totals[:-1], weights[1:] + weights[:-1]
    shares = weights[1:] / size
    variances = shares * (weights[:-1] / size) * (size if law.curve == NORMAL else both)
    if law.curve == BINOMIAL:
        variances *= (size - both) / (size - 1)
    if size.size < _LEAST_PAIRS:
        return []
    # Large rows show it best, but a few of them must not decide. Nor can counts near zero.
    large = float(np.quantile(variances[:: 1 + size.size // 1000], 0.8))
    trust = np.minimum(variances / (large if law.curve == NORMAL else max(large, 1.0)), 1.0)
    lengths = np.diff(ends, prepend=0)
    trust[ends[:-1][np.minimum(lengths[1:], lengths[:-1]) >= 10] - 1] = 0  # the real steps
    if (whole := float(trust.sum())) < _LEAST_PAIRS / 2:
        return []
    squares = (totals[1:] - both * shares) ** 2 / np.maximum(variances, 1e-300)
    ratio = float(np.sum(trust * np.minimum(squares, _MOST))) / whole
    error = math.sqrt(3 * float(np.sum(trust * trust))) / whole
    if not ratio > max(math.exp(z_score(LEVEL / count) * error), _MATTERS):
        return []
    what = "more noise than their errors" if law.curve == NORMAL else "overdispersion"
    return [Misfit(f"{what} (at least {ratio:.2g} times the variance)", BY_DETECT)]
