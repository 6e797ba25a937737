"""The picture of `stat`: the null, the interval that departs most from it, and the verdict."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from linearq_cli.reports.axis import Plotted, edges_of
from linearq_cli.reports.canvas import MARK, draw_panels
from linearq_cli.reports.data import draw_data, draw_pieces

_REJECTED = "tab:red"


class StatisticPanel(NamedTuple):
    """One series to draw, with its null, its maximising interval and any verdict."""

    series: Plotted
    row: Any  # of the result: at the first level, if there was a test
    first: int  # the interval, as indices of the values
    last: int
    null_name: str
    null_ends: Sequence[int]  # of the null's steps, counting the values from 1
    null_levels: Sequence[float]  # in the units of the data
    null_rises: Sequence[float] | None  # of straight pieces, from first row to last
    outliers: Any


def draw_statistics(panels: Sequence[StatisticPanel], ax: Any) -> Any:
    return draw_panels(panels, _draw, ax)


def _draw(axes: Any, panel: StatisticPanel) -> None:
    row = panel.row
    title, colour, label = f"statistic {row.statistic:.4g}", MARK, "interval of the maximum"
    shading: dict[str, Any] = {"facecolor": (colour, 0.3)}
    if hasattr(row, "reject"):
        name, p = ("adj. p", row.p_adjusted) if hasattr(row, "p_adjusted") else ("p", row.p_value)
        sign = "≤" if row.p_bound else "="
        title = f"{'rejected' if row.reject else 'not rejected'}, {name} {sign} {p:.2g}"
        colour = _REJECTED if row.reject else "0.6"
        label += f": {'' if row.reject else 'not '}significant at {row.alpha:g}"
        shading = {"facecolor": (colour, 0.25) if row.reject else "none"}
    edges = edges_of(x := draw_data(axes, panel.series, title, panel.outliers))
    if getattr(row, "reject", False):
        axes.title.set(color=_REJECTED, fontweight="bold")
    # The outline keeps an interval visible that is narrower than a pixel.
    outline = {"edgecolor": colour, "linestyle": ":" if shading["facecolor"] == "none" else "-"}
    axes.axvspan(edges[panel.first], edges[panel.last + 1], **shading, **outline, label=label)
    ends, levels = panel.null_ends, np.array(panel.null_levels)
    finals = None if panel.null_rises is None else levels + panel.null_rises
    draw_pieces(axes, x, ends, levels, finals, linewidth=1.5, label=panel.null_name)
    if "sd" in panel.null_name:
        draw_pieces(axes, x, ends, -levels, None, linewidth=1.5)
