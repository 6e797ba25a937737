"""Pooling rows of unequal size, so that the learner gets values of about equal precision.

A row that says little joins its neighbours. Precision allows for overdispersion, a variance beyond
that of sampling, which all rows share whatever their size (Williams 1982). The rows of a
brief event that stands far out are kept apart, as in one pool they would pass for an outlier.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.options import Option
from linearq_cli.core.series import Sizes
from linearq_cli.learning.assumptions import SHORTEST
from linearq_cli.learning.medians import running_median
from linearq_cli.learning.timing import Timing

_AROUND = 80  # rows on each side, whose precision a pool must match
_SHARE = 0.8  # of that precision
_COUNT = 4.0  # that a pool must expect, for its rate to be roughly Gaussian
_FEWEST = 16  # pools, which come before both
_FAR, _LEANING = 3.5, 1.0  # in a row's own sds: one that stands out, and one that goes along
_UNUSUAL = 3.0  # an event leaps so many times as far as one pool in 20 strays from the level
_USUAL = 15  # pools, whose median is the level that an event stands out from


class Pools(NamedTuple):
    rates: Floats  # of each row
    weights: Floats  # of each row: one over its variance, in any unit
    starts: Ints  # of each pool
    dispersion: float  # the variance of a typical row, over that which its size explains
    outliers: Ints  # the rows of events that were too brief; their rates are now the usual ones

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


def pool(y: Floats, sizes: Sizes, shortest: int) -> Pools:
    """Pool the rows. An event of fewer than `shortest` is set aside as outliers."""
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
    dispersion = 1 + extra / float(np.median(variances))
    pools = Pools(rates, weights, _starts(shares), dispersion, np.empty(0, np.int64))
    if not _USUAL <= pools.starts.size < y.size:
        return pools
    levels = running_median(pools.means(rates), _USUAL).repeat(np.diff(pools.starts, append=y.size))
    if sizes.option is not Option.errors:
        own = levels if sizes.option is Option.exposure else levels * (1 - levels)
        variances = np.maximum(variances, own / sizes.values) + 0.5 / sizes.values**2  # for skew
    return _with_events(pools, levels, variances + extra, shortest)


def _with_events(pools: Pools, levels: Floats, variances: Floats, shortest: int) -> Pools:
    """Give each event pools of its own, or set it aside if it is too brief."""
    rates, starts, n = pools.rates.copy(), pools.starts, levels.size
    keep, is_brief, added = np.ones(starts.size, bool), np.zeros(n, bool), []
    strays = np.sort(np.abs(pools.means(rates - levels)))
    for far in _events((rates - levels) / np.sqrt(variances)):
        rows = slice(far[0], far[-1] + 1)
        first, last = starts.searchsorted([rows.start, rows.stop], "right") - 1
        height = float(np.median(pools.rates[far] - levels[far]))
        beside = np.r_[max(rows.start - 2, 0) : rows.start, rows.stop : min(rows.stop + 2, n)]
        foot = np.average(pools.rates[beside] - levels[beside], weights=pools.weights[beside])
        others = max(strays.size - (last - first + 1), 0)  # the event's own pools stray most
        if abs(height - foot) < _UNUSUAL * strays[int(0.95 * others)]:
            continue
        if rows.stop - rows.start < shortest:
            is_brief[rows], rates[rows] = True, levels[rows]
        elif last - first > 2 * SHORTEST:  # no pool may straddle an end
            keep[max(first, 1) : first + 1] = keep[last + 1 : last + 2] = False
            added += [rows.start, rows.stop]
        else:
            keep[max(first, 1) : last + 2] = False  # so that no small remnant is a pool
            added += [*far[:: 1 + far.size // (4 * SHORTEST)], rows.stop]
    starts = np.union1d(starts[keep], [row for row in added if row < n]).astype(np.int64)
    outliers = np.flatnonzero(is_brief)
    return pools._replace(rates=rates, starts=starts, outliers=outliers)


def _events(scores: Floats) -> Iterator[Ints]:
    """Yield the rows that stand out in each run that leans one way, if there are enough."""
    for side in scores, -scores:
        far = np.flatnonzero(side > _FAR)
        runs = np.cumsum(side < _LEANING)[far]
        _, firsts, counts = np.unique(runs, return_index=True, return_counts=True)
        for k in np.flatnonzero(counts >= SHORTEST):
            yield far[firsts[k] : firsts[k] + counts[k]]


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


def _starts(shares: Floats) -> Ints:
    """Close a pool as soon as its rows' shares add up to 1. What is left joins the last pool."""
    sums = np.append(0.0, shares.cumsum())
    stops, starts, start = sums.searchsorted(sums[:-1] + (1 - 1e-6)).tolist(), [], 0
    while start < shares.size and stops[start] <= shares.size:
        starts.append(start)
        start = stops[start]
    return np.array(starts or [0])
