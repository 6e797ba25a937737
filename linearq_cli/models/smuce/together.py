"""SMUCE for many short Gaussian series of one length at once, with the answers of one at a time."""

from collections.abc import Iterator

import numpy as np

from linearq_cli.core.arrays import Floats
from linearq_cli.core.setting import Setting
from linearq_cli.models.residuals.screen import suspects
from linearq_cli.models.smuce.feasible import build_sweep
from linearq_cli.models.smuce.fit import NARROW
from linearq_cli.models.smuce.many import Fits, fit_many
from linearq_cli.models.smuce.programme import Limits
from linearq_cli.models.smuce.shapes import WIDTH
from linearq_cli.models.smuce.starts import build_fit
from linearq_cli.models.steps import Steps
from linearq_cli.scan.penalty_table import build_objective


def fit_together(
    y: Floats, sds: Floats, setting: Setting, threshold: float, series: int
) -> Iterator[tuple[int, Steps, bool]]:
    """Yield the number and the fit of each row of `y`, and whether its residuals need checking.

    A row with wide limits is left out. The run has so many `series` in all.
    """
    (count, n), size = y.shape, y.size
    sweep = build_sweep(build_objective(setting, n), threshold, n)
    lows, highs, shifts = np.zeros((3, n + 1), np.int64)
    work = Limits(lows, highs, shifts, np.empty(2 * (n + 1 + WIDTH)), np.empty(2 * (n + 1)))
    ends, lows, highs = np.empty((3, size), np.int64)
    fits = Fits(np.zeros(count, np.int64), ends, lows, highs, np.empty(size), np.empty(2 * size))
    ones = np.ones(n + 2, np.int64)
    fit_many(sweep, build_fit(n + 1, n), work, ones, NARROW, y.ravel(), sds, fits)

    if not (rows := np.flatnonzero(fits.counts)).size:
        return
    counts, band = fits.counts[rows], fits.band.reshape(count, 2, n)
    stops = counts.cumsum()
    ends, lows, highs = (column[: stops[-1]].copy() for column in (ends, lows, highs))
    means = fits.means[: stops[-1]].copy()
    through = ends + n * np.arange(rows.size).repeat(counts)
    suspect = suspects((y[rows] - y[rows, :1]) / sds[rows, None], counts, through, series)
    for row, start, stop, checked in zip(
        *(x.tolist() for x in (rows, stops - counts, stops, suspect)), strict=True
    ):
        own = slice(start, stop)
        yield (
            row,
            Steps(ends[own], means[own], lows[own], highs[own], band[row, 0], band[row, 1]),
            checked,
        )
