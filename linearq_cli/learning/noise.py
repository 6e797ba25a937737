"""The noise stage: from values of any distribution to weighted ones that are about Gaussian.

It works from the moves between neighbouring rows, which steps hardly touch. So it needs no fit,
and all the candidate fits of a series share its result.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.medians import middle, running_median, window_sums
from linearq_cli.learning.modes import merged_modes
from linearq_cli.learning.pieces import Observed, step_ends
from linearq_cli.learning.timing import Timing
from linearq_cli.learning.tuning import TUNING
from linearq_cli.learning.winsorizing import winsorized

_FLICKER_ROWS = 200  # that give one estimate of the flickers' size
_BLOCK = 8  # moves that give one estimate of the sd
_BLOCK_VARIANCE = 0.2  # of that estimate's logarithm, in Gaussian noise


class Cleaned(NamedTuple):
    """A series that is ready for Gaussian fits, and what was learnt in making it so."""

    observed: Observed
    floor: float  # a variance that no residual shows, in the unit of the weights
    phi: float  # the AR(1) coefficient that the moves suggest
    variance: float  # of that noise's innovations, in the unit of the weights
    cost: float  # what the weights, modes and outliers add to a negative log likelihood
    deviations: Floats  # of the raw values from their running median, in local sds
    resolution: float  # the least sd that can be told
    rounding: float  # the usual flicker of values that are often tied, or else 0
    gap: float  # between two modes that were merged, or else 0
    sd_steps: int  # how often the sd steps

    @property
    def outliers(self) -> Ints:
        """The indices of the values that lie farther out than Gaussian noise would ever be."""
        bound = math.sqrt(2 * math.log(self.deviations.size)) + 1.2
        return np.flatnonzero(np.abs(self.deviations) > bound)


def clean(
    y: Floats, raw: Floats, timing: Timing, assumptions: Assumptions, accuracy: float
) -> Cleaned:
    """Clean `y`, which is `raw` less any season, and may be off by `accuracy`."""
    n, times = y.size, timing.times - timing.times[-1] / 2
    y = y - (line := _steep_line(y, times))
    flickers = _flickers(y, raw, accuracy)
    rounding = middle(flickers)
    resolution = max(rounding / 2, accuracy)
    y, gap, cost = merged_modes(y, resolution)
    sds, steps = _local_sds(y, resolution)
    sds = np.maximum(sds, flickers / 2) if rounding else sds
    values, deviations = winsorized(y, sds, assumptions.shortest)
    cost += steps * math.log(n) + float(
        np.log(sds).sum() + 2 * np.log1p(np.abs(y - values) / sds).sum()
    )

    phi, variance = _short_range(values, sds)
    weights, unseen = sds**-2, rounding**2 / 24 + accuracy**2
    if assumptions.correlated and phi > 0.6:
        unseen += (TUNING.drift_floor * min((phi - 0.6) / 0.3, 1.0)) ** 2 * _wander(values, sds)
        weights = 1 / (sds**2 + unseen)
        cost -= float(np.log(weights * sds**2).sum()) / 2
        deviations *= sds * np.sqrt(weights)
        variance *= float(weights @ sds**2) / n
    floor = unseen * float(weights.sum()) / n
    observed = Observed(values + line, times, weights)
    return Cleaned(
        observed, floor, phi, variance + floor, cost, deviations, resolution, rounding, gap, steps
    )


def _steep_line(y: Floats, times: Floats) -> Floats | float:
    """Return the line that most moves follow, if any. On it, each value would be its own median."""
    rises = (y[1:] - y[:-1]) / np.maximum(times[1:] - times[:-1], 1.0)
    slope = middle(rises)
    return slope * times if abs(slope) > middle(np.abs(rises - slope)) else 0.0


def _flickers(y: Floats, raw: Floats, accuracy: float) -> Floats:
    """Return the size of the flickers about each row, if values are often tied; or else one 0."""
    if np.count_nonzero(raw[1:] == raw[:-1]) < TUNING.ties * y.size:
        return np.zeros(1)
    sizes = np.abs(y - running_median(y, 5))
    flickers = (sizes > accuracy) & (raw != running_median(raw, 5))
    if np.count_nonzero(flickers) < 5:
        return np.zeros(1)
    squares = np.minimum(sizes, middle(sizes[flickers], 0.98)) ** 2 * flickers
    sums, counts = (window_sums(x, _FLICKER_ROWS) for x in (squares, flickers))
    return np.sqrt((sums + middle(squares[flickers])) / (counts + 1))


def _local_sds(y: Floats, resolution: float) -> tuple[Floats, int]:
    """Estimate each row's sd from the moves, as steps and loud bursts. Count the steps."""
    moves = y[1:] - y[:-1]
    sizes = np.abs(moves)
    sizes[1:] = np.minimum(sizes[1:], np.abs(moves[1:] - moves[:-1]))  # a slope is no noise
    n, block = sizes.size + 1, min(_BLOCK, sizes.size)
    middles = np.sort(sizes[: sizes.size // block * block].reshape(-1, block))[:, 1 : block - 2]
    each = np.maximum(middles.sum(axis=1) / (0.785 * middles.shape[1]), resolution)
    each[each == resolution] = middle(each)  # a sensor that sticks has not become exact
    logs = np.log(each)
    variance = max(
        _BLOCK_VARIANCE, float(np.minimum((logs[1:] - logs[:-1]) ** 2, 9.0).sum()) / 2 / logs.size
    )
    ends = step_ends(logs, np.full(logs.size, 1 / variance), 2)
    starts = np.concatenate(((0,), ends[:-1]))
    levels = np.add.reduceat(each, starts) / (ends - starts)
    levels = np.minimum(levels * np.exp(TUNING.calm_spell / (ends - starts) ** 2), levels.max())
    starts *= block
    if starts.size > 1:
        starts[1:] = _loud_edges(sizes, starts, levels)
    sds = levels.repeat(np.concatenate((starts[1:], (n,))) - starts)

    far = np.flatnonzero(sizes > TUNING.loud * sds[1:])
    if n > 9 and (far[4:] - far[:-4] < 9).any():  # only then is a running median of 9 far too
        local = running_median(sizes, 9)
        rows = np.flatnonzero(local > TUNING.loud * sds[1:])
        np.maximum.at(sds, (rows[:, None] + np.arange(-2, 4)).clip(0, n - 1), 2 * local[rows, None])
    # Prefix sums of weights that differ more than this would lose the lighter rows.
    return np.maximum(sds, math.sqrt(sds @ sds / n) / 100), ends.size - 1


def _loud_edges(sizes: Floats, starts: Ints, sds: Floats) -> Ints:
    """Move each step of the sd as far into its quiet side as the moves allow.

    A loud row that is taken for quiet makes a change, and the reverse costs only a little power.
    """
    quiet, loud = np.minimum(sds[1:], sds[:-1])[:, None], np.maximum(sds[1:], sds[:-1])[:, None]
    inwards = np.where(sds[1:] > sds[:-1], -1, 1)[:, None]
    rows = starts[1:, None] + inwards * np.arange(-_BLOCK, 4 * _BLOCK)  # from the loud side on
    edges = np.append(starts, sizes.size)
    rows = rows.clip(
        (edges[:-2] + edges[1:-1])[:, None] // 2 + 1, (edges[1:-1] + edges[2:])[:, None] // 2
    )
    squares = np.minimum(sizes[rows.clip(0, sizes.size - 1)] / quiet, 5.0) ** 2 / 3
    ratios = (squares * (1 - (quiet / loud) ** 2) - np.log(loud / quiet)).cumsum(axis=1)
    likely = ratios > ratios.max(axis=1, keepdims=True) - TUNING.as_good
    return rows[np.arange(len(rows)), -1 - likely[:, ::-1].argmax(axis=1)]


def _short_range(values: Floats, sds: Floats) -> tuple[float, float]:
    """Fit AR(1) noise to the moves, whose own correlation is (phi - 1) / 2 in such noise.

    Return phi, less its standard error, and the innovations' variance. Moves are capped, so that
    steps count for little.
    """
    values, sds, n = values[:50_000], sds[1:50_000], values.size
    moves = (values[1:] - values[:-1]) / sds
    cap = 3 * max(middle(np.abs(moves)), 1.0)
    moves = np.minimum(np.maximum(moves, -cap), cap)
    squares = float(moves @ moves) or 1.0
    phi = 1 + 2 * float(moves[1:] @ moves[:-1]) / squares - 2 / math.sqrt(moves.size)
    phi = min(max(phi, 0.0), 1 - 1 / n)
    return phi, squares / moves.size * (1 + phi) / 2


def _wander(values: Floats, sds: Floats) -> float:
    """Return the variance of a series without its leaps, about the line through its ends."""
    moves = values[1:] - values[:-1]
    moves[1:][np.abs(moves[1:]) > 12 * sds[2:] + 2 * np.abs(moves[:-1])] = 0.0
    return float(np.var((moves - moves.mean()).cumsum()))
