"""The fit of H-SMUCE, by Pein, Sieling and Munk (2017), with its confidence limits and band.

It is the most likely of the step functions with the fewest changes that pass the test, where each
segment has its own variance.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.core.intervals import DYALEN, Intervals
from linearq_cli.models.hsmuce.greedy import Data, greedy
from linearq_cli.models.hsmuce.programme import BOX, Workspace, solve
from linearq_cli.models.hsmuce.statistic import Scaled, scaled
from linearq_cli.models.smuce.fit import band_of, precompile_answer, showing_progress, trace_back
from linearq_cli.models.smuce.programme import Limits
from linearq_cli.models.smuce.starts import build_fit
from linearq_cli.models.steps import Steps
from linearq_cli.runtime.compile.precompile import precompiling

_SHORTFALL = 1 - 2.0**-40  # of a threshold, so that a level on its edge passes despite rounding


def fit_hsmuce(y: Floats, intervals: Intervals, thresholds: Floats) -> Steps:
    """Fit `y`, where `thresholds` bound the local statistic at each length of the `intervals`."""
    series, lengths = scaled(y), np.array(intervals.lengths(y.size), float)
    factors = np.full(int(lengths[-1]).bit_length(), np.inf)
    factors[-lengths.size :] = 2 * _SHORTFALL * thresholds / (lengths * (lengths - 1))
    data = Data(series.values, series.floors, factors, intervals.system == DYALEN)
    with showing_progress(y.size, passes=1) as progress, precompiling(precompile_answer):
        limits = _limits(data)
        ends, means = _most_likely(data, series, limits, progress)
    levels, low, high = (x * series.unit + series.centre for x in (means, *band_of(limits)))
    return Steps(ends[1:], levels, limits.lows[1:], limits.highs[1:], low, high)


def _limits(data: Data) -> Limits:
    n, top = data.values.size, data.factors.size
    rings = np.zeros(3 * (1 << top if data.sliding else top))
    cuts, (mirrored, forward) = np.zeros(n + 1, np.int64), np.empty((2, n + 1, 2))
    count = greedy(data, True, rings, cuts, mirrored.ravel())
    lows, highs = n - cuts[count::-1], np.zeros(count + 1, np.int64)
    greedy(data, False, rings, highs, forward.ravel())
    shifts = np.cumsum(highs - lows + 1) - 1 - highs
    ends = np.arange(n + shifts[-1] + 1) - np.repeat(shifts, highs - lows + 1)
    return Limits(lows, highs, shifts, forward[ends].ravel(), mirrored.ravel())


def _most_likely(data: Data, series: Scaled, limits: Limits, progress: Ints) -> tuple[Ints, Floats]:
    widths = limits.highs - limits.lows
    leaves = 1 << int(widths.max()).bit_length()
    fit = build_fit(int(widths.sum()) + widths.size, 0)._replace(blocks=np.empty(2 * BOX * leaves))
    dither = float(series.floors.min()) / 3 if series.tied else 0.0
    alone = -(1 + math.log(2 * math.pi)) - 2 * math.log(series.unit)
    workspace = Workspace(fit, np.empty(4 * leaves), np.empty(3 * leaves), dither, alone)
    solve(data, workspace, limits, progress)
    ends = trace_back(fit, limits)
    return ends, fit.means[ends[1:] + limits.shifts[1:]]
