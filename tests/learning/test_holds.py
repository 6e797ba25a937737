import pickle

import numpy as np
import pandas as pd
import pytest
from cases import heard

from benchmarks.learning.holds import at_random, every
from benchmarks.noises import ar
from linearq_cli import Watcher, detect, power, segment, stat
from linearq_cli.learning.assumptions import Assumptions
from linearq_cli.learning.holds import Readings
from linearq_cli.learning.timing import Timing

ROWS = np.arange(1500)
HELD = {"half": at_random(0.5), "most": at_random(0.8), "every 3": every(3), "every 5": every(5)}
NOT_HELD = {
    "rounded noise": lambda rng: rng.normal(size=1500).round(),
    "a rounded drift": lambda rng: (ar(0.99)(rng, 1500) * 2).round(),
    "rare counts": lambda rng: rng.poisson(0.1, 1500) * 1.0,
    "bursts between zeros": lambda rng: rng.exponential(size=1500) * (rng.random(1500) < 0.3),
    "a size that commits change": lambda rng: (
        rng.normal(size=1500) * (rng.random(1500) < 0.3)
    ).cumsum(),
    "long exact steps": lambda rng: rng.normal(size=50).repeat(30),
    "a sensor that sticks once": lambda rng: rng.normal(size=1500)[ROWS.clip(0, 700)],
}


def readings_of(y, **assumed):
    return Readings.of(y, Timing(np.arange(float(y.size))), Assumptions(**assumed))


@pytest.mark.parametrize("name", NOT_HELD)
def test_other_ties_are_no_holds(name):
    rng = np.random.default_rng(0)
    assert [readings_of(NOT_HELD[name](rng)).hold for _ in range(10)] == [1] * 10


def test_readings_are_the_values_that_were_held_unless_the_noise_is_said_to_be_independent():
    fresh = np.random.default_rng(1).normal(size=100)
    readings = readings_of(y := fresh.repeat(4))
    assert np.array_equal(readings.values, fresh)
    assert np.array_equal(readings.held(readings.values), y)
    assert readings_of(y, correlated=False).hold == 1


@pytest.mark.parametrize("name", HELD)
def test_detect_finds_the_step_in_held_readings_and_little_else(name):
    rng, right, quiet = np.random.default_rng(2), 0, 0
    for _ in range(10):
        noise = rng.normal(size=1500)
        changes = detect(HELD[name](rng, noise + 3 * (ROWS >= 1001)))
        right += [c.row_low <= 1002 <= c.row_high for c in changes] == [True]
        quiet += not detect(HELD[name](rng, noise), kind="step,slope,spike")
        assert changes.series[0].fitted.size == 1500
    assert min(right, quiet) >= 8
    assert "readings held for" in changes.summary


def test_slopes_and_seasons_are_still_in_rows():
    rng = np.random.default_rng(3)
    wave, bend = 5 * np.sin(ROWS * np.pi / 50), 0.01 * ROWS + 0.04 * (ROWS - 800).clip(0)
    y = every(5)(rng, 50 + wave + bend + rng.normal(size=1500))
    for season in "auto", 100:
        (change,) = changes = detect(y, season=season)
        assert (change.before, change.after) == pytest.approx((0.01, 0.05), abs=0.002)
        assert changes.series[0].season == "100"
    dated = pd.Series(y, pd.date_range("2025-01-01", periods=1500, freq="36s"))
    assert detect(dated, season="1h").series[0].season == "1h"


def test_a_spike_lasts_as_long_as_it_is_held():
    rng = np.random.default_rng(4)
    (spike,) = detect(every(5)(rng, rng.normal(size=1500) + 20 * (ROWS == 500)), kind="spike")
    assert (spike.row, spike.until) == (501, 506)


def test_a_value_that_sticks_far_out_is_a_change():
    rng = np.random.default_rng(5)
    y = every(5)(rng, 50 + rng.normal(size=1500)) * (ROWS < 1400)
    assert [change.row for change in detect(y)] == [1401]
    assert [alarm.row for alarm in Watcher().update(y)] == [1401]


@pytest.mark.parametrize("name", HELD)
def test_watch_raises_one_alarm_in_held_readings_however_they_are_cut(name):
    rng = np.random.default_rng(6)
    y = HELD[name](rng, rng.normal(size=1500) + 4 * (ROWS >= 1000))
    watcher, alarms = Watcher(), []
    for part in np.array_split(y, 37):
        alarms += watcher.update(part)
        watcher = pickle.loads(pickle.dumps(watcher))
    assert alarms == Watcher().update(y)
    assert [(a.row, a.change) for a in alarms] == [
        (pytest.approx(1001, abs=15), pytest.approx(4, abs=1.5))
    ]


def test_power_counts_readings_and_answers_in_rows():
    fresh = 50 + np.random.default_rng(7).normal(size=100)
    (plain,), (held,) = power(fresh, length=10, reps=40), power(fresh.repeat(5), length=50, reps=40)
    assert (held.n, held.step) == (500, pytest.approx(plain.step, rel=0.1))


@pytest.mark.parametrize("name", HELD)
def test_segment_and_stat_with_learnt_noise_take_each_reading_once(name):
    rng = np.random.default_rng(8)
    quiet, stepped = (HELD[name](rng, rng.normal(size=1500) + s * (ROWS >= 1000)) for s in (0, 4))
    assert len(segment(quiet, noise="auto")) == 1
    before, after = segment(stepped, noise="auto")
    assert (before.end, after.end) == (pytest.approx(1000, abs=20), 1500)
    assert after.value - before.value == pytest.approx(4, abs=0.5)
    assert [stat(y, noise="auto", alpha=0.05).reject for y in (quiet, stepped)] == [False, True]


@pytest.mark.parametrize("share", [0.1, 0.2, 0.3])
def test_a_size_whose_jumps_pass_for_noise_gets_advice_that_finds_them(share):
    rng = np.random.default_rng(9)
    jumps = rng.integers(-50, 300, 1000) * (rng.random(1000) < share)
    size = 10_000.0 + jumps.cumsum()
    assert any("same between jumps" in hint for hint in heard(detect, size)[1])
    assert len(detect(size, noise="independent")) > np.count_nonzero(jumps) / 3


@pytest.mark.parametrize(
    "name", ["a rounded drift", "long exact steps", "a sensor that sticks once"]
)
def test_other_ties_get_no_advice_about_jumps(name):
    _, hints = heard(detect, NOT_HELD[name](np.random.default_rng(10)))
    assert not any("jumps" in hint for hint in hints)
