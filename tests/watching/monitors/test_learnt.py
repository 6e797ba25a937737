import pickle

import numpy as np
import pandas
import pytest
from scipy.signal import lfilter

from linearq_cli import LinearqWarning, Watcher, watch

NOISES = {
    "Gaussian": lambda rng, n: rng.normal(size=n),
    "AR 0.9": lambda rng, n: lfilter([0.436], [1, -0.9], rng.normal(size=n + 50))[50:],
    "t3": lambda rng, n: rng.standard_t(3, n),
    "lognormal": lambda rng, n: rng.lognormal(0, 0.8, n),
    "two modes": lambda rng, n: 0.3 * rng.normal(size=n) + 3 * (rng.random(n) < 0.15),
    "rounded": lambda rng, n: rng.normal(size=n).round(),
}


def rows(alarms):
    return [alarm.row for alarm in alarms]


@pytest.mark.parametrize("name", NOISES)
def test_it_seldom_invents_a_change_and_sees_a_large_one(name):
    rng, draw = np.random.default_rng(0), NOISES[name]
    assert (
        np.mean([len(Watcher(horizon=2000).update(draw(rng, 2000))) > 0 for _ in range(150)]) < 0.1
    )
    step = 8 * (np.arange(700) >= 600)
    found = [rows(Watcher().update(draw(rng, 700) + step)) for _ in range(30)]
    assert np.mean([len(each) == 1 and abs(each[0] - 601) <= 2 for each in found]) > 0.8


@pytest.mark.parametrize("step", [0.5, 2, 10])
def test_the_delay_is_near_that_with_a_known_sd(step):
    series = np.random.default_rng(1).normal(size=(60, 1600)) + step * (np.arange(1600) >= 1000)
    learnt, known = (
        np.mean(
            [
                next((a.alarm for a in watch(y, sd=sd) if a.alarm > 1000), 1600) - 1000
                for y in series
            ]
        )
        for sd in (None, 1)
    )
    assert learnt <= 1.3 * known + 2


@pytest.mark.parametrize("noise", [0, 1])
def test_a_spike_is_no_alarm_but_an_outage_is_two(noise):
    y = 50 + noise * np.random.default_rng(2).normal(size=600)
    y[[30, 200, 300, 301]] = 1e9
    assert rows(watch(y)) == []
    y[400:406] = 0
    down, up = watch(y)
    assert (down.row, down.alarm, up.row) == (401, 403, 407)
    assert (down.percent, up.after) == pytest.approx((-100, 50), abs=2)


def test_a_step_in_the_warm_up_is_reported_after_it():
    (alarm,) = watch(np.random.default_rng(3).normal(size=400) + 6 * (np.arange(400) >= 55))
    assert (alarm.row, alarm.alarm) == (56, 100)


@pytest.mark.parametrize("season", [None, 24])
def test_the_alarms_do_not_depend_on_the_cuts(season):
    rng, t = np.random.default_rng(4), np.arange(30_000)
    y = rng.standard_t(5, t.size) + 2 * (t // 7000 % 2) + 9 * np.sin(t * np.pi / 12) * bool(season)
    y[rng.integers(0, t.size, 50)] = np.nan
    whole, watcher, alarms = list(watch(y, season=season)), Watcher(season=season), []
    for part in np.split(y, np.sort([2, 3, *rng.integers(0, t.size, 100)])):
        for values in part.tolist() if rng.random() < 0.1 else [part]:
            alarms += watcher.update(values)
    assert alarms == whole and rows(whole) == pytest.approx([7001, 14001, 21001, 28001], abs=4)


def test_a_season_follows_the_times_through_a_gap():
    t = np.delete(np.arange(1500), slice(500, 511))
    y = 100 + 30 * np.sin(t * np.pi / 12) + np.random.default_rng(5).normal(size=t.size)
    times = pandas.Timestamp("2025-01-01") + pandas.to_timedelta(t, "h")
    (alarm,) = watch(pandas.Series(y + 5 * (t >= 1200), times), season="1d")
    assert alarm.label == times[t == 1200][0] and alarm.change == pytest.approx(5, abs=1)


def test_a_series_that_ends_in_the_warm_up_says_so():
    with pytest.warns(LinearqWarning, match="too short for any alarm"):
        assert list(watch([0.0] * 20 + [9.0] * 20)) == []


@pytest.mark.parametrize(("offset", "unit"), [(1e12, 0.01), (1e15, 1), (0, 1e-200), (0, 1e90)])
def test_neither_an_offset_nor_the_unit_hides_a_step(offset, unit):
    y = np.random.default_rng(6).normal(size=3000) + 3 * (np.arange(3000) >= 2000)
    (alarm,) = watch(offset + unit * y)
    assert alarm.row == pytest.approx(2001, abs=1)
    assert alarm.change / unit == pytest.approx(3, abs=1.2)


def test_rare_events_that_grow_frequent_have_their_rates_for_levels():
    y = np.random.default_rng(0).random(3000) < np.where(np.arange(3000) < 2000, 0.01, 0.2)
    (alarm,) = watch(y.astype(float))
    assert (alarm.before, alarm.after) == pytest.approx((0.01, 0.2), rel=0.4)
    assert alarm.change_low < 0.19 < alarm.change_high


def hourly(values):
    times = pandas.date_range("2025-03-01", periods=len(values), freq="h", tz="Europe/Berlin")
    return pandas.Series(values, times)


def office_days(rng, factor):
    hours = hourly(np.zeros(1200)).index.hour.to_numpy()  # summer time begins among them
    levels = (50 + 100 * ((hours >= 8) & (hours < 18))) * np.where(T[:1200] >= 850, factor, 1)
    return hourly(levels * rng.normal(1, 0.03, 1200))


T = np.arange(3000)
SHAPES = {
    "a step scales the day": (lambda rng: office_days(rng, 1.3), [851]),
    "summer time begins": (lambda rng: office_days(rng, 1), []),
    "steady growth": (lambda rng: T / 100 + rng.normal(size=T.size), []),
    "a step on it": (lambda rng: T / 100 + rng.normal(size=T.size) - 5 * (T >= 2000), [2001]),
    "a collapse": (lambda rng: (1000 + T[:400] + rng.normal(size=400)) * (T[:400] < 300), [301]),
    "failures": (lambda rng: 1.0 * (rng.random(1500) < 0.1 + 0.4 * (T[:1500] >= 1000)), [1001]),
}


@pytest.mark.parametrize("name", SHAPES)
def test_it_learns_the_season_and_the_trend(name):
    make, right = SHAPES[name]
    found = [rows(watch(make(np.random.default_rng(seed)))) for seed in range(10)]
    assert sum(each == pytest.approx(right, abs=20) for each in found) >= 7


def test_its_memory_is_bounded():
    rng, watcher, sizes = np.random.default_rng(7), Watcher(kind="step,spike"), []
    for level in range(12):
        watcher.update(rng.normal(5 * (level % 2), size=20_000))
        sizes.append(len(pickle.dumps(watcher)))
    assert max(sizes[6:]) < 1.2 * max(sizes[:6])
