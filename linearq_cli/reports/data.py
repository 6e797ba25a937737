"""The observations, which every picture of a series starts from, and pieces over them."""

from typing import Any

import numpy as np

from linearq_cli.reports.axis import Plotted, edges_of, set_axis
from linearq_cli.reports.canvas import DATA, FIT, plain

_MAX_POINTS = 20_000  # more are drawn as the range of each bin


def bins(x: Any, low: Any, high: Any) -> tuple[Any, Any, Any]:
    """Thin a long band to about 2,000 bins, and return the place, least and greatest of each."""
    starts = np.arange(0, x.size, 1 if x.size <= _MAX_POINTS else x.size // 2000)
    return x[starts], np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)


def draw_data(axes: Any, series: Plotted, title: str, outliers: Any) -> Any:
    """Draw the values and mark the outliers among them; return their places on the axis."""
    x, y = set_axis(axes, series), series.values
    if y.size <= _MAX_POINTS:
        axes.plot(x, y, ".", color=DATA, markersize=4 if y.size < 500 else 1.5, label="data")
    else:
        axes.fill_between(*bins(x, y, y), color="0.75", linewidth=0, label="range of the data")
        starts = np.arange(0, y.size, y.size // 500)
        means = np.add.reduceat(y, starts) / np.diff(starts, append=y.size)
        middles = x[np.minimum(starts + starts[1] // 2, y.size - 1)]
        axes.plot(middles, means, color="0.25", linewidth=0.6, label="local mean")
    if outliers is not None and outliers.size:
        marks = {"color": "tab:purple", "markersize": 5 if outliers.size < 200 else 1}
        axes.plot(x[outliers], y[outliers], "x", **marks, label="outlier", rasterized=True)
    group = "" if series.group is None else f"{plain(series.group, 18)}: "
    up = plain(series.column or "value", 40)
    axes.set(ylabel=f"column {up}" if up.isdigit() else up, title=group + title)
    return x


def draw_pieces(axes: Any, x: Any, ends: Any, levels: Any, finals: Any, **style: Any) -> None:
    """Draw steps, or with `finals` straight pieces. `ends` count the values from 1."""
    edges = np.append(0, ends)
    if finals is None:
        axes.stairs(levels, edges_of(x)[edges], baseline=None, color=FIT, zorder=3, **style)
    else:
        rows = np.column_stack([edges[:-1], edges[1:] - 1]).ravel()
        axes.plot(x[rows], np.column_stack([levels, finals]).ravel(), color=FIT, zorder=3, **style)
