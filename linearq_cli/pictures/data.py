"""The observations, which every picture of a series starts from."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from linearq_cli.pictures.canvas import DATA, plain

_MAX_POINTS = 20_000  # more are drawn as the range of each bin


class Observed(Protocol):
    @property
    def values(self) -> NDArray[np.float64]: ...
    @property
    def column(self) -> str | None: ...
    @property
    def group(self) -> str | None: ...
    @property
    def time_column(self) -> str | None: ...
    def rows(self, index: NDArray[np.int64]) -> NDArray[np.int64]: ...
    def labels(self, index: NDArray[np.int64]) -> list[Any] | None: ...


def bins(x: Any, low: Any, high: Any) -> tuple[Any, Any, Any]:
    starts = np.arange(0, x.size, 1 if x.size <= _MAX_POINTS else x.size // 2000)
    return x[starts], np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)


def draw_data(axes: Any, series: Observed, title: str, outliers: Any) -> Any:
    """Draw the data against their rows, labelled by time where there is one; return the rows."""
    from matplotlib.ticker import MaxNLocator

    y = series.values
    rows = series.rows(np.arange(y.size))
    if y.size <= _MAX_POINTS:
        axes.plot(rows, y, ".", color=DATA, markersize=4 if y.size < 500 else 1.5, label="data")
    else:
        axes.fill_between(*bins(rows, y, y), color="0.75", linewidth=0, label="range of the data")
    if outliers is not None and outliers.size:
        axes.plot(rows[outliers], y[outliers], "x", color="tab:red", markersize=4, label="outlier")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ticks = np.unique(np.arange(0, y.size, max(1, math.ceil(y.size / 5))))
    if labels := series.labels(ticks):
        texts = [plain(label, 20) for label in labels]
        axes.set_xticks(rows[ticks], texts)
        axes.tick_params("x", labelrotation=20 * (max(map(len, texts)) > 7))
    group = "" if series.group is None else f"group {plain(series.group, 30)}: "
    across, up = plain(series.time_column or "row", 40), plain(series.column or "value", 40)
    axes.set(xlabel=across, ylabel=f"column {up}" if up.isdigit() else up, title=group + title)
    return rows
