"""The picture of `stat`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from linearq_cli.pictures.canvas import MARK, draw_panels
from linearq_cli.pictures.data import Observed, draw_data


class StatisticPanel(NamedTuple):
    series: Observed
    statistic: float
    first: int  # the interval, as indices of the values
    last: int
    outliers: Any


def draw_statistics(panels: Sequence[StatisticPanel]) -> Any:
    return draw_panels(panels, _draw)


def _draw(axes: Any, panel: StatisticPanel) -> None:
    rows = draw_data(axes, panel.series, f"statistic {panel.statistic:.4g}", panel.outliers)
    span = rows[panel.first] - 0.5, rows[panel.last] + 0.5
    axes.axvspan(*span, color=MARK, alpha=0.3, label="interval of the maximum")
