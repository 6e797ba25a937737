"""How changes are reported: their direction, their number and their levels."""

import sys

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, heard

from linearq_cli import detect

sys.path.append(str(ROOT))
from benchmarks.detection.scoreboard import by_detect
from benchmarks.learning.cases import TRIALS, f1_of, summer_time


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("name", [name for name in TRIALS if "walk" not in name])
def test_awkward_shapes(name):
    drawn = [TRIALS[name](np.random.default_rng([3, seed])) for seed in range(12)]
    least = 0.15 if name.startswith("bursts") else 0.65  # its largest bursts are changes too
    assert np.mean([f1_of(by_detect(y), *truth) for y, *truth in drawn]) > least


def test_summer_time_is_followed_in_text_too(tmp_path):
    frame = summer_time(np.random.default_rng(0))[0]
    frame.to_csv(tmp_path / "local.csv", index=False)
    for data in frame, tmp_path / "local.csv", frame.set_index("time").value:
        assert "a season of 1d; independent noise of sd 0.9" in detect(data).series[0].learnt


def test_a_gradual_move_has_one_direction():
    fall = 100 - 20 * np.clip((np.arange(300) - 150) / 40, 0, 1) + normal(300)
    assert [c.kind for c in detect(fall, direction="down")] == ["slope", "slope"]
    assert not detect(fall, direction="up") and not detect(200 - fall, direction="down")


def test_a_drift_that_fits_as_well_as_a_step_is_named():
    said = [
        heard(detect, normal(1000, seed) + 0.3 * (np.arange(1000) >= 500)) for seed in range(30)
    ]
    assert any(found and "a slope fits about as well" in "".join(hints) for found, hints in said)


def test_levels_stay_within_the_data():
    falling = np.maximum(60 - 0.3 * np.arange(300) + 5 * normal(300), 0) * (np.arange(300) < 190)
    for y in falling, 100 - falling:
        levels = [x for c in detect(y) if c.kind == "step" for x in (c.before, c.after)]
        assert all(y.min() <= level <= y.max() for level in levels)
    rising = np.minimum(90 + 0.06 * np.arange(300) + normal(300), 100) - 30 * (
        np.arange(300) >= 200
    )
    assert 99 < detect(rising, trend="linear")[-1].before <= 100


@pytest.mark.parametrize("hour", [6, 18])
def test_a_percentage_is_of_what_was_expected_at_that_time(hour):
    rows = np.arange(96 * 20)
    y = 1000 + 600 * np.sin(rows * np.pi / 48)
    y[96 * 12 + 4 * hour :][:6] /= 2
    times = pd.date_range("2025-01-01", periods=rows.size, freq="15min")
    down, up = detect(y + 10 * normal(rows.size), time=times)
    assert (down.percent, up.percent) == pytest.approx((-50, 100), rel=0.1)


def test_precision_is_that_of_the_data():
    rows = np.arange(450)
    assert [c.row for c in detect(normal(450) + 1e9 * (rows >= 150) + 6 * (rows >= 300))] == [
        151,
        301,
    ]
    assert not detect(np.where(rows >= 150, 0.1 + 0.2, 0.3))
