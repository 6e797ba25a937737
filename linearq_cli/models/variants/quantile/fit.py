"""Multiscale quantile segmentation, by Jula Vanegas, Behr and Munk (2022).

Of the step functions that pass the binomial test of their indicators, it takes those with the
fewest changes, and of those one with a small check loss.
"""

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.setting import Setting
from linearq_cli.models.steps import Steps
from linearq_cli.models.variants.constraints.fit import fit_candidates, longest_within
from linearq_cli.models.variants.constraints.violations import build_scan
from linearq_cli.models.variants.quantile import kernels
from linearq_cli.scan.penalty_table import build_objective, llr_limits


def fit_quantile(y: Floats, share: float, setting: Setting, threshold: float) -> Steps:
    """Fit the quantile that has this `share` of the values below it."""
    n, objective = y.size, build_objective(setting, y.size)
    llr_limits(setting, n, np.array([threshold]), [objective.shortest, objective.longest])
    bounds = np.empty((2, n + 1))
    for side, chance in zip(bounds, (share, 1 - share), strict=True):
        kernels.fill_bounds(objective, threshold, chance, side)
    scan, model = build_scan(*bounds), kernels.QuantileData(y, share, np.empty(n))
    placed = fit_candidates(kernels, model, model._replace(values=y[::-1].copy()), scan)

    starts, stops = placed.cores
    ranges = np.empty(2 * starts.size)
    stops = starts + longest_within(stops - starts, setting.intervals)
    kernels.fill_ranges(model, scan, starts, stops, ranges)
    (first, last), low, high = placed.sides(), ranges[::2], ranges[1::2]
    band = np.minimum(low[first], low[last]), np.maximum(high[first], high[last])
    levels = placed.candidates[:, 0] + 0.0
    return Steps(placed.ends[1:], levels, placed.lows[1:], placed.highs[1:], *band)
