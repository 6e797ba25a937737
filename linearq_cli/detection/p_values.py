"""The p-values of a quantile's steps, from the shipped null of the multiscale statistic."""

import math
from functools import cache

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.errors import LinearqError
from linearq_cli.models.registry import parse_model
from linearq_cli.null.curve import Curve
from linearq_cli.thresholds.tables.query import Quantiles

_LONGEST = 10**7  # where the shipped tables end; the null distribution hardly moves beyond it


def multiscale_p_values(scores: Floats, lengths: Ints, stretches: Ints) -> Floats:
    """Give each score the p-value that an interval of its length would have in its stretch."""
    statistics = scores - np.sqrt(2 + 2 * np.log(stretches / lengths))
    pairs = zip(statistics.tolist(), stretches.tolist(), strict=True)
    return np.array([_null(math.ceil(2 * math.log2(n))).p_value(t)[0] for t, n in pairs])


@cache
def _null(half_octaves: int) -> Curve:
    """Sizes are rounded up to a power of √2, which errs on the safe side, so few nulls serve."""
    curve = _quantiles().curve(min(round(2 ** (half_octaves / 2)), _LONGEST), 0.0)
    if curve is None:
        raise LinearqError("the shipped tables are missing; reinstall linearq")
    return curve


@cache
def _quantiles() -> Quantiles:
    return Quantiles(None, parse_model())
