"""The picture of `detect`."""

import numpy as np
import pandas as pd
from cases import DATA

from linearq_cli import detect


def test_it_shows_each_change_and_all_that_was_learnt():
    frame = pd.read_csv(DATA / "cases" / "hourly.csv")
    frame.loc[100, "requests"] += 200
    (axes,) = detect(frame).plot().axes
    assert [text.get_text() for text in axes.texts] == ["2025-01-22 16:00:00\n+6.9%"]
    labels = " ".join(axes.get_legend_handles_labels()[1])
    assert all(words in labels for words in ("season", "trend", "limits", "outlier"))


def test_the_labels_of_many_changes_do_not_overlap():
    rng = np.random.default_rng(0)
    figure = detect(rng.normal(10 * (np.cumsum(rng.random(3000) < 0.02) % 2))).plot()
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 10 and all(box.count_overlaps(boxes) == 1 for box in boxes)
