import pickle

import numpy as np
import pytest

from linearq_cli import LinearqWarning, Watcher, watch

BOTH = {"kind": "step,spike"}
T = np.arange(3000)


def noise(seed=0):
    return 100 + np.random.default_rng(seed).normal(size=T.size)


def test_a_spike_is_one_alarm_with_its_peak_and_its_end():
    y = noise()
    y[1500:1502], y[2500] = (3, 0), 130
    assert list(watch(y)) == []
    dip, peak = watch(y, **BOTH)
    assert (dip.kind, dip.row, dip.until, dip.alarm, dip.after) == ("spike", 1501, 1503, 1503, 0)
    assert (peak.row, peak.after, peak.before) == (2501, 130, pytest.approx(100, abs=0.5))


def test_a_spike_within_the_range_of_a_season_is_seen_and_has_no_echo():
    y = noise(1) + 50 * np.sin(T * np.pi / 24)
    y[48 * 20 + 36] += 60
    assert [(alarm.kind, alarm.row) for alarm in watch(y, **BOTH)] == [("spike", 997)]


def test_spikes_that_are_a_habit_stop_raising_alarms():
    y = noise(2)
    y[np.cumsum(np.random.default_rng(2).integers(60, 140, 20)) + 500] += 30
    assert 1 <= len(list(watch(y, **BOTH))) <= 3


def test_gaussian_noise_seldom_has_one():
    assert sum(any(watch(noise(seed), kind="spike", horizon=3000)) for seed in range(60)) <= 6


def test_one_that_is_not_over_is_warned_of():
    with pytest.warns(LinearqWarning, match="takes more rows"):
        assert list(watch(np.append(noise(), 0), **BOTH)) == []


def test_the_alarms_do_not_depend_on_the_cuts():
    rng = np.random.default_rng(3)
    y = rng.standard_t(3, T.size) + 9 * np.sin(T * np.pi / 12) + 8 * (T > 2000)
    y[[700, 701, 1400, 2600]] += 70
    watcher, alarms = Watcher(**BOTH), []
    for part in np.split(y, sorted([700, 701, 702, *rng.integers(0, T.size, 40)])):
        watcher = pickle.loads(pickle.dumps(watcher))
        alarms += watcher.update(part)
    assert alarms == list(watch(y, **BOTH)) and {alarm.kind for alarm in alarms} == {
        "step",
        "spike",
    }
