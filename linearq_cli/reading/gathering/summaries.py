"""Summaries of groups of values. A group runs from its entry in `starts` to the next one's.

Arrow's grouping has no exact percentiles, and on rows that are in order these are faster.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.options import Option
from linearq_cli.core.series import Series


def means(values: Floats, starts: Ints) -> Floats:
    return np.add.reduceat(values, starts) / np.diff(starts, append=values.size)


def quantiles(values: Floats, starts: Ints, share: float) -> Floats:
    """Return each group's quantile, interpolated as NumPy's is.

    Groups of about one size are padded to the rows of a matrix, and sorted in one call.
    """
    sizes, found = np.diff(starts, append=values.size), np.empty(starts.size)
    classes, padded = np.ceil(2 * np.log2(sizes)), np.append(values, np.empty(sizes.max()))
    for each in np.unique(classes):
        groups = np.flatnonzero(classes == each)
        own, rows = sizes[groups], np.arange(groups.size)
        matrix = sliding_window_view(padded, int(own.max()))[starts[groups]]
        spare = matrix[:, own.min() :]
        spare[np.arange(own.min(), own.max()) >= own[:, None]] = np.inf
        matrix.sort(axis=1)
        rank = share * (own - 1)
        low, high = (matrix[rows, edge(rank).astype(np.int64)] for edge in (np.floor, np.ceil))
        found[groups] = low + (high - low) * (rank % 1)
    return found


def joined(series: Series, starts: Ints, values: Floats) -> Series:
    """Give each group its value and its first row, and the mean of any numeric covariate."""
    covariates = (
        each._replace(values=each.values[starts] if each.is_name else means(each.values, starts))
        for each in series.covariates
    )
    return replace(series.only(starts), values=values, covariates=tuple(covariates))


def with_sizes_joined(series: Series, starts: Ints) -> Series:
    """Join rows of unequal size: counts and their sizes add up, and errors weigh a mean."""
    assert series.sizes is not None
    values, sizes = series.values, series.sizes.values
    if series.sizes.option is Option.errors:
        weights = (sizes.min() / sizes) ** 2
        total = np.add.reduceat(weights, starts)
        values, sizes = np.add.reduceat(values * weights, starts) / total, sizes.min() / total**0.5
    else:
        values, sizes = np.add.reduceat(values, starts), np.add.reduceat(sizes, starts)
    own = series.sizes.only(starts)._replace(values=sizes)
    return replace(joined(series, starts, values), sizes=own)
