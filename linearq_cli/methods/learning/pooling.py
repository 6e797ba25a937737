"""Pooling rows of unequal size, so that the learner gets values of about equal precision.

A row that says little joins its neighbours. Precision allows for overdispersion, a variance beyond
that of sampling, which all rows share whatever their size (Williams 1982).
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.methods.learning.timing import Timing
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.series import Index, Sizes
from linearq_cli.model.options import Option

_AROUND = 80  # rows on each side, whose precision a pool must match
_SHARE = 0.8  # of that precision
_COUNT = 4.0  # that a pool must expect, for its rate to be roughly Gaussian
_FEWEST = 16  # pools, which come before both


class Pools(NamedTuple):
    rates: Floats  # of each row
    weights: Floats  # of each row: one over its variance, in any unit
    starts: Index  # of each pool
    dispersion: float  # the variance of a typical row, over that which its size explains

    def means(self, x: Floats) -> Floats:
        totals = np.add.reduceat(x * self.weights, self.starts)
        return totals / np.add.reduceat(self.weights, self.starts)

    def timing(self, rows: Timing) -> Timing:
        """Put each pool at its mean time, on the rows' own grid if they have one."""
        if self.starts.size == rows.times.size:
            return rows
        times = self.means(rows.times)
        times = times if (rows.times[:1000] % 1).any() else np.rint(times)
        return Timing(times - times[0], rows.seconds)


def pool(y: Floats, sizes: Sizes) -> Pools:
    rates, needed = y, np.zeros(y.size)
    if sizes.option is Option.errors:
        variances = sizes.values**2
    else:
        rates, mean = y / sizes.values, float(y.sum() / sizes.values.sum())
        rare = y if sizes.option is Option.exposure or mean < 0.5 else sizes.values - y
        variance = mean if sizes.option is Option.exposure else mean * (1 - mean)
        variances, expected = (variance or 1.0) / sizes.values, rare.sum() / sizes.values.sum()
        # A burst needs no help from its neighbours.
        counts = np.maximum(expected * sizes.values, np.where(rare > _COUNT, _COUNT, 0.0))
        needed = np.maximum(counts / _COUNT, _FEWEST * sizes.values / sizes.values.sum())
    extra = _extra_variance(rates, variances)
    weights = (variances.min() + extra) / (variances + extra)
    window = np.ones(2 * _AROUND + 1)
    squares, sums = (np.convolve(x, window)[_AROUND:-_AROUND] for x in (weights**2, weights))
    shares = np.minimum(weights * sums / np.maximum(_SHARE * squares, 1e-300), 1.0)
    shares = np.minimum(shares, needed) if needed.any() else shares
    shares = np.maximum(shares, min(_FEWEST / y.size, 1.0))
    return Pools(rates, weights, _starts(shares), 1 + extra / float(np.median(variances)))


def _extra_variance(rates: Floats, variances: Floats) -> float:
    """Return the least variance to add for the differences of neighbours to be unremarkable."""
    step = 1 + rates.size // 20_000
    squares, known = np.diff(rates)[::step] ** 2, (variances[1:] + variances[:-1])[::step]

    def too_little(extra: float) -> bool:
        scores = np.minimum(squares / (known + 2 * extra), 9.0)
        return bool(scores.sum() > squares.size + 2 * math.sqrt(3 * squares.size))

    if not too_little(0.0):
        return 0.0
    low, high = 1e-3 * float(known.min()), float(squares.max())
    while high > 1.05 * low:
        middle = math.sqrt(low) * math.sqrt(high)
        low, high = (middle, high) if too_little(middle) else (low, middle)
    return high


def _starts(shares: Floats) -> Index:
    """Close a pool as soon as its rows' shares add up to 1. What is left joins the last pool."""
    sums = np.append(0.0, shares.cumsum())
    stops, starts, start = sums.searchsorted(sums[:-1] + (1 - 1e-6)).tolist(), [], 0
    while start < shares.size and stops[start] <= shares.size:
        starts.append(start)
        start = stops[start]
    return np.array(starts or [0])
