"""Spikes in a whole series: brief departures that stand apart from the tail of all its others.

The errors on one side of the fit are sorted. If their tail is exponential on some scale, then the
gap below the j-th largest, times j, is exponential too (Rényi 1953). The gaps further down tell
that scale, between their squares and their logarithms, and how wide a gap can be by chance.
All the departures above a gap that is too wide are spikes.
"""

import math

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.learning.changes import Found
from linearq_cli.learning.extremes import LONGEST_SPIKE
from linearq_cli.learning.medians import middle, running_median, window_sums

_NEAR = 200  # rows that give the local size of the errors
_COMMON = 0.01  # with a larger share of the rows, departures are the series' habit
_POWERS = np.linspace(0.01, 2, 11)[:, None]  # of the errors, from a Pareto tail to a Gaussian one


def spikes_of(y: Floats, fitted: Floats, alpha: float) -> list[Found]:
    """List the spikes about a fit. Only very heavy tails give one more often than `alpha`."""
    most = 2 + int(_COMMON * y.size)
    errors = y - fitted + _dither(y, most)
    errors -= running_median(errors, min(2 * LONGEST_SPIKE + 1, y.size - 1 + y.size % 2))
    errors /= (unit := float(np.abs(y).max()) or 1.0)
    sizes = np.minimum(np.abs(errors), 2 * middle(np.abs(errors), 0.95))
    sds = 1.25 * window_sums(sizes, _NEAR) / window_sums(np.ones(y.size), _NEAR) + 1e-11
    found = []
    for sign in (1, -1):
        scores = sign * errors / sds
        bar = math.sqrt(2 * math.log(y.size / alpha))  # Gaussian noise stays below it
        starts, peaks, stops = _runs_above(scores, bar)
        if not peaks.size:
            continue
        order = np.argsort(-scores[peaks])
        tail = np.append(scores[peaks[order]], np.sort(scores[scores <= bar])[::-1])
        p_values = 2 * _p_values(
            tail[: min(most + int(2 * math.sqrt(y.size)), y.size // 3 + 2)], most
        )
        for k, p_value in zip(order.tolist(), p_values.tolist(), strict=False):
            if p_value <= alpha:
                start, peak, stop = int(starts[k]), int(peaks[k]), int(stops[k])
                before, reach = float(fitted[peak]), 1.645 * unit * float(sds[peak])
                change, is_clear = float(y[peak]) - before, abs(before) > reach / 3
                about = p_value, float(scores[peak]), is_clear, change
                spike = Found(start, "spike", before, change, reach, start, start, *about, before)
                until = stop if stop < y.size else None
                found.append(spike._replace(level=before * is_clear, until=until))
    return sorted(found, key=lambda spike: spike.place)


def _dither(y: Floats, rare: int) -> Floats:
    """Spread rounded values over their steps, which would pass for gaps. The `rare` ends aside."""
    steps = np.diff(np.unique(np.sort(y)[rare:-rare]))
    return (steps.min() if steps.size else 0.0) * np.random.default_rng(0).uniform(
        -0.5, 0.5, y.size
    )


def _runs_above(scores: Floats, bar: float) -> tuple[Ints, Ints, Ints]:
    """Return the first row, the peak and the end of each departure, which may pause briefly."""
    rows = np.flatnonzero(scores > bar)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 3) + 1) if rows.size else []
    found = [(run[0], run[scores[run].argmax()], run[-1] + 1) for run in runs]
    starts, peaks, stops = np.array(found, np.int64).reshape(-1, 3).T
    return starts, peaks, stops


def _p_values(tail: Floats, most: int) -> Floats:
    """For each of the `most` largest of these falling errors, the p-value of a gap below it.

    Each is the mean over the scales, by their likelihood. Gap j has 1 / (j (j + 1)) of alpha.
    """
    tail, ranks = tail.clip(0.01), np.arange(1.0, tail.size)
    gaps = -np.diff(tail**_POWERS / _POWERS) * ranks
    own = slice(min(most, tail.size - 2))

    def below(terms: Floats) -> Floats:
        return terms[:, :0:-1].cumsum(axis=1)[:, ::-1][:, own]

    sums, counts = below(gaps) + 1e-12, (ranks.size - ranks)[own]
    logs = -counts * np.log(sums) + below((_POWERS - 1) * np.log(tail[:-1]))
    weights = np.exp(logs - logs.max(axis=0))
    chances = np.average((1 + gaps[:, own] / sums) ** -counts, axis=0, weights=weights)
    return np.minimum.accumulate((chances * ranks[own] * (ranks[own] + 1))[::-1])[::-1]
