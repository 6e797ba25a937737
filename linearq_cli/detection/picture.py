"""The picture of `detect`: the data, what was learnt, and each change with its time and size."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linearq_cli.reports.axis import Plotted, edges_of
from linearq_cli.reports.canvas import FIT, MARK, draw_panels, plain
from linearq_cli.reports.data import bins, draw_data

_SEASON = "tab:green"
_CHARACTERS_PER_INCH = 17  # of the changes' labels
_TIERS = 3  # of labels, above the data


class ChangePanel(NamedTuple):
    """One series to draw. Places and outliers are indices of its values."""

    series: Plotted
    learnt: str
    changes: Sequence[Any]  # the rows of the result
    places: Sequence[tuple[int, int, int]]  # each change's earliest, likeliest and latest
    trend: NDArray[np.float64]
    fitted: NDArray[np.float64]  # with the season
    outliers: NDArray[np.int64]
    measured: NDArray[np.float64] | None = None  # if the series' values are without shared noise

    @property
    def seasonal(self) -> bool:
        return not np.array_equal(self.fitted, self.trend)


def when(change: Any) -> str:
    return f"row {change.row}" if change.label is None else str(change.label)


def how_much(change: Any) -> str:
    """Give a change's size in a few characters, such as +6.1%, slope +0.2 or sd +200%."""
    if change.kind == "slope":
        return f"slope {change.change:+.3g}"
    size = f"{change.change:+.3g}" if change.percent is None else percentage(change.percent)
    return {"spread": "sd ", "spike": "spike "}.get(change.kind, "") + size


def percentage(percent: float) -> str:
    return f"{percent:+,.0f}%" if abs(percent) >= 10 else f"{percent:+.2g}%"


def draw_changes(panels: Sequence[ChangePanel], ax: Any = None) -> Any:
    return draw_panels(panels, _draw, ax)


def _draw(axes: Any, panel: ChangePanel) -> None:
    count, series = len(panel.changes), panel.series
    x = draw_data(axes, series, f"{count or 'no'} change{'s' * (count > 1)}", panel.outliers)
    if panel.measured is not None:
        places, low, high = bins(x, panel.measured, panel.measured)
        line = {"color": "0.82", "linewidth": 0.6, "zorder": 0, "label": "as measured"}
        axes.plot(places.repeat(2), np.column_stack([low, high]).ravel(), **line)
    if panel.seasonal:
        places, low, high = bins(x, panel.fitted, panel.fitted)
        line = {"color": _SEASON, "linewidth": 0.7, "alpha": 0.6, "label": "with the season"}
        axes.plot(places.repeat(2), np.column_stack([low, high]).ravel(), **line)
    places, low, high = bins(x, panel.trend, panel.trend)
    line = {"color": FIT, "linewidth": 2, "zorder": 3, "label": "level and trend"}
    axes.plot(places.repeat(2), np.column_stack([low, high]).ravel(), **line)
    if not count:
        return
    edges, whole = edges_of(x), axes.get_xaxis_transform()
    earliest, at, latest = edges[np.array(panel.places)].T
    spans = list(zip(earliest, latest - earliest, strict=True))
    shading = {"facecolor": (MARK, 0.25), "transform": whole, "label": "90% limits of a change"}
    axes.broken_barh(spans, (0, 1), **shading)
    axes.vlines(at, 0, 1, MARK, transform=whole, linewidth=1 if count < 50 else 0.3, label="change")
    _label(axes, panel.changes, at)


def _label(axes: Any, changes: Sequence[Any], at: NDArray[np.float64]) -> None:
    """Label as many changes as fit without overlap, the surest first, in tiers above the data."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    inches = axes.bbox.size / axes.figure.dpi
    tiers: list[list[tuple[float, float]]] = [[] for _ in range(_TIERS if inches[1] > 3 else 2)]
    height, box = 0.3 / inches[1], {"facecolor": "white", "edgecolor": MARK, "linewidth": 0.5}
    ranked = sorted(
        range(len(changes)), key=lambda k: (changes[k].p_value, -abs(changes[k].change))
    )
    for k in ranked[:200]:
        lines = plain(when(changes[k]), 26), how_much(changes[k])
        half = min((max(map(len, lines)) + 2) / _CHARACTERS_PER_INCH / inches[0] / 2, 0.5)
        middle = min(max((at[k] - left) / (right - left), half), 1 - half)
        for level, taken in enumerate(tiers):
            if all(abs(middle - other) > half + reach for other, reach in taken):
                taken.append((middle, half))
                place = middle, 0.99 - level * height
                style = {"ha": "center", "va": "top", "fontsize": 7, "bbox": box | {"pad": 1.5}}
                axes.text(*place, "\n".join(lines), transform=axes.transAxes, **style)
                break
    room = min(height * sum(map(bool, tiers)), 0.5)
    axes.set_ylim(bottom, bottom + (top - bottom) / (1 - room))
