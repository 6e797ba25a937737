import warnings

import numpy as np
import pandas
import pytest
from scipy.signal import lfilter

from linearq_cli import Watcher, watch

ROWS = np.arange(3000)
NOISE = np.random.default_rng(0).normal(size=ROWS.size)


def said(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        list(work())
    return [str(each.message) for each in caught]


def wave(period):
    return 10 * np.sin(2 * np.pi * ROWS / period) + NOISE


@pytest.mark.parametrize(("step", "period", "season"), [("5min", 288, "1d"), ("1D", 7, "1w")])
def test_the_season_that_it_names_uncovers_a_step(step, period, season):
    times = pandas.date_range("2025-01-01", periods=ROWS.size, freq=step)
    y = pandas.Series(wave(period) + 3 * (ROWS >= 2000), times)
    (text,) = said(lambda: watch(y))
    assert f'add season="{season}"' in text and said(lambda: watch(y, season=season)) == []
    assert [alarm.row for alarm in watch(y, season=season)] == pytest.approx([2001], abs=2)


def test_a_season_is_named_in_time_where_nights_are_missing():
    times = pandas.date_range("2025-01-01", periods=3 * ROWS.size, freq="1h")
    (text,) = said(lambda: watch(pandas.Series(wave(8), times[times.hour < 8])))
    assert 'season="1d"' in text


@pytest.mark.parametrize(("y", "words"), [(wave(24), 'season="24"'), (NOISE - ROWS / 200, "down")])
def test_lone_values_get_each_warning_once(y, words):
    (text,) = said(lambda: map(Watcher().update, y.tolist()))
    assert words in text


def test_a_fleet_gets_one_warning_that_names_a_series():
    frame = pandas.DataFrame({"host": np.repeat(["a", "b", "c"], ROWS.size)})
    frame["y"] = np.concatenate([NOISE, wave(24), wave(24)])
    (text,) = said(lambda: watch(frame, by="host"))
    assert "the values of 'b' seem" in text


def test_a_trend_is_noticed_over_several_runs(tmp_path):
    file, texts = tmp_path / "y.csv", []
    for rows in range(100, ROWS.size, 100):
        np.savetxt(file, (NOISE + ROWS / 200)[:rows])
        texts += said(lambda: watch(file, state=tmp_path / "s"))
    assert len(texts) == 1 and "5 steps were all up" in texts[0]


@pytest.mark.parametrize("phi", [0, 0.7])
def test_noise_with_steps_seldom_gets_a_warning(phi):
    noises = lfilter([1], [1, -phi], np.random.default_rng(1).normal(size=(40, ROWS.size)))
    steps = 8 * ((ROWS > 500) & (ROWS < 900)) + 9 * (ROWS > 2200)
    assert sum(len(said(lambda y=y: watch(y + steps))) for y in noises) <= 2
