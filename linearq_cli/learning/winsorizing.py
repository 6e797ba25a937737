"""Winsorizing (Huber 1964): each value is pulled to within a few local sds of a running median.

The median's window is as narrow as the noise allows. Where the noise has no spikes, three rows in
a row survive it, whatever their size. Where it has spikes or bursts, the window widens until they
would seldom fill half of it. A run that is too long for the spikes of its size is then put back.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.assumptions import SHORTEST
from linearq_cli.learning.medians import middle, running_median
from linearq_cli.learning.tuning import TUNING

_WIDEST = 95  # the time that a running median takes grows with its width


def winsorized(y: Floats, sds: Floats, shortest: int) -> tuple[Floats, Floats]:
    """Return the values, and how many sds each was off. Runs under `shortest` never survive."""
    n = y.size
    if shortest < 2:
        return y, np.zeros(n)
    width = narrowest = min(2 * shortest - 1, n - 1 + n % 2)
    while True:
        medians = running_median(y, width)
        deviations = (y - medians) / sds
        spread = max(middle(np.abs(deviations), 0.8) / 1.28, 1.0)  # at most a fifth is far out
        deviations /= spread
        needed = min(_width_for(deviations), _WIDEST, (n // 3) | 1)
        if needed <= width:
            break
        width = min(needed, 2 * width + 1)
    if width > narrowest:
        deviations[_events(deviations, shortest)] = 0.0
    values = y - (deviations - deviations.clip(-TUNING.reach, TUNING.reach)) * (spread * sds)
    if shortest > SHORTEST:  # even pulled in, a brief event would add up to a change
        values = np.where(np.abs(deviations) > TUNING.spike, medians, values)
    return values, deviations


def _width_for(deviations: Floats) -> int:
    """Return the width of a window that spikes seldom half fill, by chance or in one run."""
    n, share, persistence = deviations.size, 0.0, 0.0  # the last is that another follows a spike
    for far in deviations > TUNING.spike, deviations < -TUNING.spike:
        count, pairs = np.count_nonzero(far), np.count_nonzero(far[1:] & far[:-1])
        share = max(share, count / n)
        persistence = max(persistence, share, (pairs - 1) / (count + 5))
    if share * n < 2:
        return 0
    scattered = math.log(n / TUNING.run_chance / 3) / (-0.5 * math.log(4 * share * (1 - share)))
    run = 1 + math.log(TUNING.run_chance / (n * share)) / math.log(persistence)
    return int(max(scattered, 2 * run - 1)) | 1


def _events(deviations: Floats, shortest: int) -> Ints:
    """List the rows of the runs that last too long to be put down to the spikes of their size."""
    rows = [np.empty(0, np.int64)]
    for side in deviations, -deviations:
        edges = np.flatnonzero(np.diff(side > TUNING.spike, prepend=False, append=False))
        starts, lengths = edges[::2], edges[1::2] - edges[::2]
        if not (lengths >= shortest).any():
            continue
        padded = np.append(side, 0.0)
        peaks = np.sort(np.maximum.reduceat(padded, edges)[::2])
        rivals = (
            peaks.size - 1 - np.searchsorted(peaks, np.minimum.reduceat(padded, edges)[::2] / 2)
        )
        persistence = np.maximum(1 - (lengths.size + 5) / (lengths.sum() - lengths + 6), 0.05)
        kept = (lengths >= shortest) & (
            rivals * persistence ** (lengths - 1.0) < TUNING.run_chance / 3
        )
        rows += map(np.arange, starts[kept], (starts + lengths)[kept])
    return np.concatenate(rows)
