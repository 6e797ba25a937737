"""The search for a step that is too faint to be found in any one series, but plain in many."""

import math
from typing import Any

import numpy as np

from linearq_cli.core.arrays import Floats, Ints
from linearq_cli.detection.together.common_changes import Moment
from linearq_cli.detection.together.contrasts import CUT, RunningSums, seeded_windows, windows_at
from linearq_cli.learning.tuning import TUNING

_BLOCKS = 100  # that rows are joined into for the search; faint changes last long
_CAP = 20.0  # on a series' squared score, so that no one alone makes a shared change
_DRAWS = 20  # of each kind of null
SHARE = 0.15  # of alpha, for the search


def shared_steps(values: Floats, row_weights: Floats, alpha: float) -> list[Moment]:
    """Find the rows at which more series step than chance explains. `values` are residuals."""
    starts = np.unique(np.linspace(0, len(values), _BLOCKS, endpoint=False).astype(np.int64))
    weights = np.add.reduceat(row_weights, starts)
    means = np.add.reduceat(values * row_weights, starts) / (weights + 1e-300)
    blocks, windows = RunningSums(means, weights), seeded_windows(starts.size)
    totals = blocks.evidence(windows, _CAP)
    if (null := _null_of_largest(means, weights, float(totals.max()))) is None:
        return []
    least = max(centre - scale * math.log(SHARE * alpha) for centre, scale in null)
    edges, sums, moments = (
        np.append(starts, len(values)),
        RunningSums(values, row_weights),
        [],
    )
    for window in blocks.rows_above(totals, least, 20):
        total = float(blocks.evidence(window[None], _CAP)[0])
        if _evidence_of_lines(means, weights, window) > total:
            continue
        p = max(math.exp(min((centre - total) / scale, 0)) for centre, scale in null) / SHARE
        moments.append(_placed(sums, edges[window], min(p, alpha)))
    return moments


def _evidence_of_lines(means: Floats, weights: Floats, window: Ints) -> float:
    """Add up the series' squared scores for a slope through a window: the other reading."""
    y, w = means[window[0] : window[2]], weights[window[0] : window[2]]
    times = np.arange(len(y))[:, None]
    times = times - (times * w).sum(axis=0) / (w.sum(axis=0) + 1e-300)
    squares = (y * w * times).sum(axis=0) ** 2 / ((w * times**2).sum(axis=0) + 1e-300)
    return float((squares.clip(CUT, _CAP) - CUT).sum())


def _null_of_largest(
    means: Floats, weights: Floats, largest: float
) -> list[tuple[float, float]] | None:
    """Fit Gumbel's law to the largest evidence under two nulls; None once a draw is as large.

    Shuffling the rows keeps what the series still share. Shifting each series in time keeps its
    own slow noise. A shared change must stand out from both.
    """
    (n, p), rng, laws = means.shape, np.random.default_rng(0), []
    for shuffles in True, False:
        maxima: list[float] = []
        while len(maxima) < _DRAWS:
            if shuffles:
                index: Any = rng.permutation(n)
            else:
                index = (np.arange(n)[:, None] + rng.integers(n, size=p)) % n, np.arange(p)
            sums = RunningSums(means[index], weights[index])
            maxima.append(float(sums.evidence(seeded_windows(n), _CAP).max()))
            if max(maxima) >= largest:
                return None
        scale = float(np.std(maxima, ddof=1)) * math.sqrt(6) / math.pi + 1e-9
        laws.append((float(np.mean(maxima)) - np.euler_gamma * scale, scale))
    return laws


def _placed(sums: RunningSums, window: Ints, p_value: float) -> Moment:
    """Find the likeliest row within a window and its limits, from the series that step there."""
    start, _, stop = window.tolist()
    rows = np.unique(np.linspace(start + 1, stop - 1, 400).astype(np.int64))
    totals = sums.evidence(windows_at(start, rows, stop))
    likely = rows[totals > totals.max() - 2 * TUNING.as_good]
    return Moment(int(rows[totals.argmax()]), int(likely[0]), int(likely[-1]), p_value)
