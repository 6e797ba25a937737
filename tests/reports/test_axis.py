"""The horizontal axis of a picture."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from linearq_cli import segment


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-01", periods=80, freq="11h", tz="Asia/Tokyo"),
        pd.Index(np.arange(80) ** 2 * 123_457),
        pd.Index([f"week {i} of the trial" for i in range(80)]),
    ],
    ids=["times", "positions", "words"],
)
def test_ticks_do_not_collide_and_places_are_real(index, count):
    y = pd.Series(np.random.default_rng(0).normal(size=80), index)
    figure = segment([segment(y).series] * count).plot()
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    low, high = axes.get_xlim()
    boxes = [
        t.get_window_extent() for t in axes.get_xticklabels() if low <= t.get_position()[0] <= high
    ]
    assert len(boxes) >= 2 and not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))
    if index.dtype == np.int64:
        assert axes.lines[0].get_xdata().tolist() == index.tolist()
