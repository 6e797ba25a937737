"""The picture of `segment`: the data, the fitted steps, the band and the limits of each change."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.reports.axis import Plotted, edges_of
from linearq_cli.reports.canvas import FIT, MARK, draw_panels
from linearq_cli.reports.data import bins, draw_data, draw_pieces


class FitPanel(NamedTuple):
    """One fit to draw. Ends count the values from 1; levels and band are in the data's units."""

    series: Plotted
    level: str  # such as "alpha 0.1"
    ends: NDArray[np.int64]
    lows: NDArray[np.int64] | None  # None: the fit has neither limits nor a band
    highs: NDArray[np.int64] | None
    levels: NDArray[np.float64]
    finals: NDArray[np.float64] | None  # of straight pieces, the level at the last row of each
    band: tuple[NDArray[np.float64], NDArray[np.float64]]
    outliers: NDArray[np.int64] | None


def draw_fits(panels: Sequence[FitPanel], ax: Any) -> Any:
    return draw_panels(panels, _draw, ax)


def _draw(axes: Any, fit: FitPanel) -> None:
    changes = fit.ends.size - 1
    title = f"{changes or 'no'} change{'s' * (changes > 1)} at {fit.level}"
    x = draw_data(axes, fit.series, title, fit.outliers)
    edges = edges_of(x)
    steps = edges[np.append(0, fit.ends)]
    draw_pieces(axes, x, fit.ends, fit.levels, fit.finals, linewidth=2, label="fit")
    if fit.lows is None or fit.highs is None:
        return
    bottom, top = axes.set_ylim(axes.get_ylim())  # the band may be unbounded
    band = (side.clip(bottom, top) for side in fit.band)
    shading = {"color": FIT, "alpha": 0.2, "linewidth": 0, "step": "mid"}
    axes.fill_between(*bins(x, *band), **shading, label="confidence band")
    if changes:
        middles = (fit.levels[1:] + (fit.levels if fit.finals is None else fit.finals)[:-1]) / 2
        limits = edges[fit.lows[:-1]], edges[fit.highs[:-1]]
        axes.hlines(middles, *limits, MARK, linewidth=3, label="limits of a change", zorder=4)
        if changes <= 200:  # limits can be narrower than a pixel
            axes.plot(steps[1:-1], middles, "|", color=MARK, markeredgewidth=2, zorder=4)
