"""Multiscale quantile segmentation, by Jula Vanegas, Behr and Munk (2022).

Of the step functions that pass the binomial test of their marks, it takes those with the fewest
changes, and of those one with a small check loss.
"""

import numpy as np

from linearq_cli.kernels.gates import quantiles
from linearq_cli.kernels.gates.violations import build_scan
from linearq_cli.methods.gates.fit import fit_gates, longest_within
from linearq_cli.methods.observations import Floats
from linearq_cli.methods.search.penalty_table import build_objective, llr_limits
from linearq_cli.methods.segmentation import Steps
from linearq_cli.model.setting import Setting


def fit_quantile(y: Floats, share: float, setting: Setting, threshold: float) -> Steps:
    """Fit the quantile that has this `share` of the values below it."""
    n, objective = y.size, build_objective(setting, y.size)
    llr_limits(setting, n, np.array([threshold]), [objective.shortest, objective.longest])
    bars = np.empty((2, n + 1))
    for side, chance in zip(bars, (share, 1 - share), strict=True):
        quantiles.fill_bars(objective, threshold, chance, side)
    scan, model = build_scan(*bars), quantiles.Quantile(y, share, np.empty(n))
    placed = fit_gates(quantiles, model, model._replace(values=y[::-1].copy()), scan)

    starts, stops = placed.cores
    ranges = np.empty(2 * starts.size)
    stops = starts + longest_within(stops - starts, setting.intervals)
    quantiles.fill_ranges(model, scan, starts, stops, ranges)
    (first, last), low, high = placed.sides(), ranges[::2], ranges[1::2]
    band = np.minimum(low[first], low[last]), np.maximum(high[first], high[last])
    levels = placed.candidates[:, 0] + 0.0
    return Steps(placed.ends[1:], levels, placed.lows[1:], placed.highs[1:], *band)
