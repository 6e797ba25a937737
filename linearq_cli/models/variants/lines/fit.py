"""The fit with the fewest straight pieces whose residuals pass the multiscale test.

A stretch that no line passes holds a change, as in Fryzlewicz's (2024) Narrowest Significance
Pursuit. That gives the limits of each end.
"""

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.intervals import ALL, Intervals
from linearq_cli.core.setting import Setting
from linearq_cli.learning.medians import middle
from linearq_cli.models.steps import Slopes, Steps
from linearq_cli.models.variants.constraints.fit import Placed, fit_candidates, longest_within
from linearq_cli.models.variants.constraints.violations import build_scan
from linearq_cli.models.variants.lines import kernels
from linearq_cli.scan.penalty_table import llr_limits


def fit_lines(y: Floats, times: Floats, setting: Setting, threshold: float) -> Steps:
    """Fit `y`, at rising `times`, under a setting with a known sd."""
    n, intervals, sd = y.size, setting.intervals, setting.family.parameters["sd"]
    lengths = np.arange(1, intervals.longest(n) + 1)
    lengths = lengths if intervals.system == ALL else np.array(intervals.lengths(n))
    bounds, centre = np.full(n + 1, np.inf), middle(y)
    bounds[lengths] = np.sqrt(2 * lengths * llr_limits(setting, n, np.array([threshold]), lengths))
    model = kernels.LineData((y - centre) / sd, times, np.empty(4 * kernels.MOST_CUTS + 32))
    mirrored = model._replace(values=model.values[::-1].copy(), times=times[-1] - times[::-1])
    placed = fit_candidates(kernels, model, mirrored, build_scan(bounds, bounds))

    levels, slopes, origins = placed.candidates.T
    levels = centre + sd * (levels + slopes * (times[placed.ends[:-1]] - origins))
    low, high = (centre + sd * side for side in _band(model, placed, bounds, intervals))
    limits = placed.lows[1:], placed.highs[1:]
    return Steps(placed.ends[1:], levels, *limits, low, high, slopes=Slopes(sd * slopes, times))


def _band(
    model: kernels.LineData, placed: Placed, bounds: Floats, intervals: Intervals
) -> tuple[Floats, Floats]:
    """Bound every fit that passes, by the constraints at both ends of each core and at the row."""
    (values, times, _), (starts, stops) = model, placed.cores
    lengths = longest_within((stops - starts) // 3, intervals)
    edges = np.column_stack([starts, starts + lengths, stops - lengths, stops]).ravel()
    (early, late), (left, right) = (
        (np.add.reduceat(np.append(x, 0.0), edges)[::2].reshape(-1, 2) / lengths[:, None]).T
        for x in (times, values)
    )
    reaches = np.where(late > early, bounds[lengths] / lengths, np.inf)
    spans, lows, highs = np.where(late > early, late - early, 1.0), [], []
    for k in placed.sides():
        share = (times - early[k]) / spans[k]
        line = left[k] + share * (right - left)[k]
        reach = reaches[k] * (np.abs(share) + np.abs(1 - share))
        lows.append(line - reach)
        highs.append(line + reach)
    low, high = np.minimum(*lows), np.maximum(*highs)
    return np.maximum(low, values - bounds[1]), np.minimum(high, values + bounds[1])
