"""The sd of the noise at each row, as a step function, and the weights that follow from it.

It is estimated from the differences of neighbouring values, so every candidate fit of a series
shares it, and their likelihoods can be compared.

A smooth series is never quite made of straight pieces, and with little noise every kink would be
significant. So where a series drifts, a floor under the sd hides the moves that are small beside
its wandering. Rounded values get a floor too.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.learning.sd_steps import middle, sd_steps
from linearq_cli.learning.taming import Tamed

_BLOCK = 8  # differences whose mean size is one estimate of the sd
_BLOCK_VARIANCE = 0.11  # of the logarithm of that estimate, in Gaussian noise
_FAINTEST = 0.06  # the floor of a drifting series, as a share of the sd of its wandering
_STEADY, _DRIFTING = -0.3, -0.05  # correlations of differences: those of AR 0.4 and of AR 0.9


class Scales(NamedTuple):
    weights: Floats  # one over each row's variance
    floor: float  # the share of those variances that was added, and that no residual will show
    drift: float  # from 0 where neighbours are nearly independent, to 1 where the series wanders
    cost: float  # what the sds add to a negative log likelihood, with the price of their changes
    sds: Floats  # of each stretch of one sd, without the floor


def scales_of(tamed: Tamed, may_drift: bool, restless: int = 0) -> Scales:
    """Weight the rows. A series that has proved `restless` gets so many times the floor."""
    n, moves = tamed.values.size, tamed.moves
    reach = 4 * tamed.sds[1:]
    clipped, block = np.minimum(np.maximum(moves, -reach), reach), min(_BLOCK, n - 1)
    sizes = np.abs(clipped[: (n - 1) // block * block]).reshape(-1, block).sum(axis=1)
    sizes *= math.sqrt(math.pi) / 2 / block
    sds, lengths = sd_steps(sizes, block, _BLOCK_VARIANCE, tamed.resolution, n)
    seen = sds * sds
    variances = np.maximum(seen, tamed.resolution**2)
    if sds.size > 1:  # a sensor that sticks must not outweigh all the rest
        usual = middle(seen.repeat(1 + lengths // 8))
        variances = np.maximum(variances, max(usual / 16, float(seen @ lengths) / n / 2500))
    drift = 1.0 if restless else _drift(clipped / reach) if may_drift else 0.0
    if restless:
        variances += (_FAINTEST * restless) ** 2 * float(np.var(tamed.values))
    elif drift:
        small = np.where(np.abs(moves) > 3 * reach, 0.0, moves)
        variances += (_FAINTEST * drift) ** 2 * float(np.var((small - small.mean()).cumsum()))
    floor = max(1 - float((seen / variances) @ lengths) / n, 1e-6)
    cost = float(np.log(variances) @ lengths) / 2 + (sds.size - 1) * 1.5 * math.log(n)
    return Scales((1 / variances).repeat(lengths), floor, drift, cost, sds)


def _drift(moves: Floats) -> float:
    """Judge by the correlation of neighbouring differences, which independent noise makes -0.5.

    They are clipped, so that steps count for little.
    """
    bound = 2 * middle(np.abs(moves))
    moves = np.minimum(np.maximum(moves, -bound), bound)
    moves -= moves.sum() / moves.size
    if not (squares := float(moves @ moves)) > 1e-3:
        return 0.0
    correlation = float(moves[1:] @ moves[:-1]) / squares
    return min(max((correlation - _STEADY) / (_DRIFTING - _STEADY), 0.0), 1.0)
