"""The penalty of a fit: the nats that it takes to describe its knots and its first slope."""

import math
from itertools import pairwise

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.least_squares import BEND, STEP
from linearq_cli.learning.tuning import TUNING


def penalty_of(knots: Ints, sloped: bool) -> float:
    """Return the penalty under independent noise."""
    n, count = int(knots[-1, 0]), len(knots) - 1
    places = math.lgamma(n) - math.lgamma(count + 1) - math.lgamma(n - count)
    shared = places + TUNING.first_sizes * math.log1p(count) + sloped * TUNING.trend
    lengths = _lengths(knots)
    pieces = TUNING.brief * (sum(length**-0.5 for length in lengths) - n**-0.5)
    return shared + pieces + sum(_of_sizes(knots, sloped, lengths))


def misfit_of(correlation: float) -> float:
    """Return the further penalty on each knot of a fit whose residuals have this correlation."""
    return TUNING.misfit * max(correlation, 0.0)


def lone_penalties(knots: Ints, sloped: bool, correlation: float) -> Floats:
    """Return the penalty that each knot would have as the only one, between its neighbours."""
    lengths = _lengths(knots)
    left, right = np.array(lengths[:-1]), np.array(lengths[1:])
    pieces = TUNING.brief * (left**-0.5 + right**-0.5 - (left + right) ** -0.5)
    shared = math.log(sum(lengths) - 1) + TUNING.first_sizes * math.log(2) + misfit_of(correlation)
    return shared + pieces + _of_sizes(knots, sloped, lengths)


def _lengths(knots: Ints) -> list[int]:
    return [stop - start for start, stop in pairwise([0, *knots[:, 0].tolist()])]


def _of_sizes(knots: Ints, sloped: bool, lengths: list[int]) -> list[float]:
    if not sloped:
        return [TUNING.step] * (len(lengths) - 1)
    step = TUNING.step + TUNING.on_slope
    return [
        TUNING.bend - TUNING.vague_bend * math.log(min(sides))
        if kind == BEND
        else step + TUNING.bend * (kind != STEP)
        for kind, sides in zip(knots[:-1, 1].tolist(), pairwise(lengths), strict=True)
    ]
