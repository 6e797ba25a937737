"""Taming outliers: each value is pulled to within a few local sds of a running median.

The median's window is as narrow as the noise allows. Where the noise has no spikes, three rows in
a row survive it, whatever their size. Where it has spikes, bursts or a second mode, the window
widens until they would seldom fill half of it. A run that is too long for the spikes of its size
is then put back. The pulling is Huber's (1964) winsorising.
"""

import math
from typing import NamedTuple

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.assumptions import SHORTEST
from linearq_cli.learning.medians import fill_medians
from linearq_cli.learning.sd_steps import middle, sd_steps

_BLOCK = 16  # rows that give one estimate of the local sd
REACH = 2.3  # in local sds
FAR = 2.8  # a value this many local sds from the median is a spike
_LEAP = 8.0  # a move of so many local sds is none of the noise's own
_MOST_PULLED = 0.2  # a larger share of the rows is the noise itself
_WIDEST = 95
_CHANCE = 0.03  # that the noise's spikes make a run which survives
_LEAST_FLICKERS = 5
NO_NOISE = 1e-8  # the sd that stands for none, so that nothing is divided by zero


class Tamed(NamedTuple):
    raw: Floats
    values: Floats
    moves: Floats  # from each value to the next, less what a steep trend adds
    sds: Floats  # the local sd at each row
    deviations: Floats  # of the raw values from the median, in local sds
    rounding: float  # the unit that the values are rounded to, or else 0
    resolution: float  # the least sd that can be told

    @property
    def outliers(self) -> Ints:
        """The indices of the values that lie farther out than Gaussian noise would ever be."""
        return np.flatnonzero(
            np.abs(self.deviations) > math.sqrt(2 * math.log(self.raw.size)) + 1.2
        )


def tame(y: Floats, times: Floats, shortest: int, accuracy: float) -> Tamed:
    """Tame a series whose range is about 1, and whose values may be off by `accuracy`.

    Runs of fewer than `shortest` rows never survive.
    """
    n, moves, lag = y.size, y[1:] - y[:-1], max(y.size // 10, 1)
    slope = middle(y[lag:] - y[:-lag]) / max(middle(times[lag:] - times[:-lag]), 1.0)
    raw = y
    line: Floats | float = 0.0
    if slope and abs(slope) > 0.1 * middle(np.abs(moves)):
        # On a steep line, every value is its own median. But steps alone make no line.
        less = moves - slope * (times[1:] - times[:-1])
        if middle(np.abs(less)) < 1.1 * middle(np.abs(moves)):
            line, moves = slope * times, less
            y = y - line
    widest = n - 1 + n % 2
    width = min(2 * max(shortest, 2) - 1, widest)
    medians = running_median(y, width)
    residuals = y - medians
    rounding = _rounding(residuals, moves)
    resolution = max(rounding / 2, accuracy, NO_NOISE, 1e-12 * n)  # long sums lose precision
    sds = least = _local_sds(_without_holds(np.abs(moves)) / math.sqrt(2), resolution, n)
    if shortest >= SHORTEST and (shifts := _to_either_side(moves, sds)) is not None:
        y, raw = y + shifts, raw + shifts
        medians = running_median(y, width)
        residuals = y - medians
    first = width
    while True:
        deviations = residuals / sds
        far = np.abs(deviations) > FAR
        if (count := np.count_nonzero(far)) > _MOST_PULLED * n:
            sds = sds * np.quantile(np.abs(deviations), 1 - _MOST_PULLED / 2) / REACH
            deviations = residuals / sds
            break
        if count < 2:
            break
        share, persistence = _spikes(deviations)
        needed = min(_width_for(n, share, persistence), _WIDEST, (n // 3) | 1)
        if needed <= width:
            break
        width = max(min(needed, 2 * width + 1), width + 2)
        medians = running_median(y, width)
        residuals = y - medians
        sds = np.maximum(least, _local_sds(np.abs(residuals), resolution, n))
    if width > first:
        deviations[_events(deviations, shortest)] = 0.0
    tamed = y - (deviations - deviations.clip(-REACH, REACH)) * sds
    if shortest > SHORTEST:  # even pulled in, a brief event would add up to a change
        tamed = np.where(np.abs(deviations) > FAR, medians, tamed)
    if shortest < 2:
        tamed, deviations = y, np.zeros(n)
    return Tamed(raw, tamed + line, tamed[1:] - tamed[:-1], sds, deviations, rounding, resolution)


def running_median(y: Floats, width: int) -> Floats:
    medians = np.empty(y.size)
    fill_medians(y, np.sort(y[:width]), medians)
    return medians


def _to_either_side(moves: Floats, sds: Floats) -> Floats | None:
    """Return the shifts that take the one or two rows within a leap to its nearer side, if any.

    A row that a change only partly filled is its own median, but is far from both levels.
    """
    rows = np.flatnonzero(np.abs(moves) > _LEAP * sds[1:])
    goes_on = (np.diff(rows) == 1) & (np.diff(np.sign(moves[rows])) == 0)
    edges = np.flatnonzero(np.diff(goes_on, prepend=False, append=False)).reshape(-1, 2)
    if not edges.size:
        return None
    shifts = np.zeros(sds.size)
    for within in range(1, SHORTEST):
        spans = rows[edges[edges[:, 1] - edges[:, 0] == within, :1]] + np.arange(within + 1)
        done = moves[spans].cumsum(axis=1)
        done, left = done[:, :-1], done[:, -1:] - done[:, :-1]
        shifts[spans[:, 1:]] = np.where(np.abs(done) < np.abs(left), -done, left)
    return shifts


def _local_sds(sizes: Floats, resolution: float, n: int) -> Floats:
    """Estimate the sd at each of n rows from the smaller half of each block's absolute values."""
    block = min(_BLOCK, sizes.size)
    ordered = np.sort(sizes[: sizes.size // block * block].reshape(-1, block))
    middles = ordered[:, block // 4 : block // 2 + 1]
    sds = middles.sum(axis=1) / (middles.shape[1] * 0.55)
    sds, lengths = sd_steps(sds, block, 0.16, resolution, n)
    return np.repeat(np.maximum(sds, resolution), lengths)


def _without_holds(sizes: Floats) -> Floats:
    """Where unrounded values are often repeated, as by a slow sensor, fill in the last move."""
    if not 0.25 * sizes.size < np.count_nonzero(sizes) < 0.8 * sizes.size:
        return sizes
    moved = sizes[sizes > 0][:1000]
    if np.unique(moved.round(9)).size < moved.size / 2:
        return sizes
    return sizes[np.maximum.accumulate(np.where(sizes > 0, np.arange(sizes.size), 0))]


def _rounding(residuals: Floats, moves: Floats) -> float:
    """Return the unit in which tied values flicker, or 0 if they do not."""
    if np.count_nonzero(moves) < 0.9 * moves.size:
        flickers = np.abs(residuals[np.abs(residuals) > 1e-9])
        if flickers.size >= _LEAST_FLICKERS:
            return float(np.quantile(flickers, 0.1, method="lower"))
    return 0.0


def _spikes(deviations: Floats) -> tuple[float, float]:
    """Return the share of spikes on the worse side, and the chance that another follows one."""
    share = persistence = 0.0
    for far in deviations > FAR, deviations < -FAR:
        count, pairs = np.count_nonzero(far), np.count_nonzero(far[1:] & far[:-1])
        share = max(share, count / far.size)
        persistence = max(persistence, share, (pairs - 1) / (count + 5))
    return share, persistence


def _width_for(n: int, share: float, persistence: float) -> int:
    """Return the width of a window that spikes seldom half fill, by chance or in one run."""
    scattered = math.log(n / _CHANCE / 3) / (-0.5 * math.log(4 * share * (1 - share)))
    run = 1 + math.log(_CHANCE / (n * share)) / math.log(persistence)
    return int(max(scattered, 2 * run - 1)) | 1


def _events(deviations: Floats, shortest: int) -> Ints:
    """List the rows of the runs that last too long to be put down to the spikes of their size."""
    rows = [np.empty(0, np.int64)]
    for side in deviations, -deviations:
        edges = np.flatnonzero(np.diff(side > FAR, prepend=False, append=False))
        starts, lengths = edges[::2], edges[1::2] - edges[::2]
        if not (lengths >= shortest).any():
            continue
        padded = np.append(side, 0.0)
        peaks = np.sort(np.maximum.reduceat(padded, edges)[::2])
        rivals = (
            peaks.size - 1 - np.searchsorted(peaks, np.minimum.reduceat(padded, edges)[::2] / 2)
        )
        persistence = np.maximum(1 - (lengths.size + 5) / (lengths.sum() - lengths + 6), 0.05)
        kept = (lengths >= shortest) & (rivals * persistence ** (lengths - 1.0) < _CHANCE / 3)
        rows += map(np.arange, starts[kept], (starts + lengths)[kept])
    return np.concatenate(rows)
