"""The horizontal axis of a series: real times or positions where they are known, else rows."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from linearq_cli.reports.canvas import plain

_CHARACTERS_PER_INCH = 9  # of tick labels, with room between them


class Plotted(Protocol):
    """What a picture needs to know about a series."""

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
    def instants(self, index: NDArray[np.int64]) -> NDArray[Any] | None: ...


def set_axis(axes: Any, series: Plotted) -> NDArray[np.float64]:
    """Set the ticks, and return where each value goes. The places never go back on themselves."""
    from matplotlib import dates

    index = np.arange(series.values.size)
    grid, width = axes.get_gridspec(), axes.figure.bbox.width / axes.figure.dpi
    inches = width / grid.ncols - 0.8 if grid else width * axes.get_position().width
    room, name = int(inches * _CHARACTERS_PER_INCH), plain(series.time_column or "", 40)
    if (times := series.instants(index)) is not None:
        x = dates.date2num(times) if times.dtype.kind == "M" else times
        dated = times.dtype.kind == "M"
        if _one_way(x) and not (dated and np.abs(x).max() > 600_000):  # years that Python lacks
            (_date_ticks if dated else _number_ticks)(axes, x, room)
            axes.set_xlabel(name)
            return x
    rows = series.rows(index)
    x = (rows if _one_way(rows) else index + 1).astype(np.float64)
    few = np.unique(np.linspace(0, index.size - 1, 9).astype(np.int64))
    # Labels that are known to be out of order would make the axis look like time.
    if times is None and (labels := series.labels(few)):
        longest = max(len(plain(label, 26)) for label in labels)
        ticks = np.unique(
            np.linspace(0, index.size - 1, min(max(room // (longest + 3), 2), 7)).astype(np.int64)
        )
        axes.set_xticks(x[ticks], [plain(label, 26) for label in series.labels(ticks) or []])
        axes.tick_params("x", labelrotation=15 * (2 * longest > room))
        axes.set_xlabel(name)
    else:
        _number_ticks(axes, x, room)
        axes.set_xlabel("row" if _one_way(rows) else "place in time order")
    return x


def edges_of(x: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the n + 1 edges of n places: midway between neighbours, and as far beyond each end."""
    if x.size == 1:
        return x + np.array([-0.5, 0.5])
    middles = (x[1:] + x[:-1]) / 2
    return np.concatenate([[2 * x[0] - middles[0]], middles, [2 * x[-1] - middles[-1]]])


def _one_way(x: NDArray[Any]) -> bool:
    """Tell whether the places only rise or only fall."""
    steps = np.diff(x)
    return bool((steps >= 0).all() or (steps <= 0).all()) and (x.size == 1 or x[0] != x[-1])


def _date_ticks(axes: Any, x: NDArray[np.float64], room: int) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=3, maxticks=max(room // 6, 6))
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def _number_ticks(axes: Any, x: NDArray[np.float64], room: int) -> None:
    from matplotlib.ticker import MaxNLocator

    whole, largest = bool((x[:100] % 1 == 0).all()), float(np.abs(x).max())
    width = len(f"{largest:,.0f}") + (0 if whole else 3)
    count = min(max(room // (width + 1) + 1, 2), 8)
    axes.xaxis.set_major_locator(MaxNLocator(count, integer=whole, steps=[1, 2, 2.5, 5, 10]))
    if whole and 1e4 <= largest < 1e15:
        axes.xaxis.set_major_formatter("{x:,.0f}")
    elif largest < 1e4:
        axes.ticklabel_format(axis="x", useOffset=False)
