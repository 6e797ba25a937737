"""Where the size of a series' differences changes, which is where the sd of its noise does."""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.pieces import Observed, Pieces, no_knots


def middle(x: Floats) -> float:
    """Return the upper median, at a tenth of the fixed cost of NumPy's. Long series are sampled."""
    x = np.sort(x[:: (1 + x.size // 20_000) | 1])
    return float(x[x.size // 2])


def sd_steps(sds: Floats, block: int, variance: float, least: float, n: int) -> tuple[Floats, Ints]:
    """Fit steps to estimates of the sd from each block of rows. Return their levels and lengths.

    `variance` is that of an estimate's logarithm, in Gaussian noise, and sds below `least` count as
    equal. The lengths add up to n.
    """
    count = sds.size
    if count >= 4:
        logs = np.log(np.maximum(sds, least))
        variance = max(variance, middle(np.abs(logs[1:] - logs[:-1])) ** 2)
        price = 2 * (math.log(count) + 3) * variance
        if float(logs @ logs) - float(logs.sum()) ** 2 / count > price:
            pieces = Pieces(Observed(logs, logs, np.ones(count)), False, 0.0, 2)
            knots, _ = pieces.search(price, no_knots(count), narrowest=2)
            if len(knots) > 1:
                starts = np.append(0, knots[:-1, 0])
                levels = np.add.reduceat(sds, starts) / (knots[:, 0] - starts)
                starts *= block
                # A row near a change counts as loud, which errs on the safe side.
                starts[1:] += np.where(levels[1:] > levels[:-1], 1 - block, block - 1)
                return levels, np.diff(starts, append=n)
    return np.array([sds.sum() / count]), np.array([n])
