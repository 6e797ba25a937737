import numpy as np
import pytest

from benchmarks.noises import ar
from benchmarks.watching.alarms import QUIET
from linearq_cli import Watcher

GROWING = {
    "counts leave zero": (lambda rng, n: np.zeros(n), lambda rng, n: rng.poisson(20, n), 20),
    "sd 1 to 10": (lambda rng, n: rng.normal(size=n), lambda rng, n: rng.normal(80, 10, n), 80),
    "times 8": (lambda rng, n: rng.gamma(3, 1, n), lambda rng, n: rng.gamma(3, 8, n), 21),
}


@pytest.mark.parametrize("name", GROWING)
def test_a_step_to_louder_noise_is_one_alarm_whose_limits_hold(name):
    rng, (old, new, step) = np.random.default_rng(0), GROWING[name]
    found = [Watcher().update(np.append(old(rng, 1000), new(rng, 200))) for _ in range(100)]
    assert np.mean([len(alarms) == 1 for alarms in found]) > 0.85
    assert np.mean([a.change_low < step < a.change_high for a, *_ in found]) > 0.6


@pytest.mark.parametrize("name", GROWING)
def test_the_end_of_a_loud_stretch_is_seen_however_it_is_cut(name):
    rng, (old, new, _), twos = np.random.default_rng(1), GROWING[name], 0
    for _ in range(20):
        y, watcher = np.concatenate([old(rng, 1000), new(rng, 30), old(rng, 100)]), Watcher()
        alarms = [alarm for value in y.tolist() for alarm in watcher.update(value)]
        assert alarms == Watcher().update(y)
        twos += [alarm.row for alarm in alarms] == pytest.approx([1001, 1031], abs=3)
    assert twos >= 14


@pytest.mark.parametrize("name", ["GARCH", "sd triples"])
def test_noise_that_grows_louder_is_seldom_a_step(name):
    rng = np.random.default_rng(2)
    assert sum(bool(Watcher().update(QUIET[name](rng, 5000))) for _ in range(30)) <= 5


def test_a_spike_of_the_past_does_not_hide_a_smaller_step():
    rng, rows = np.random.default_rng(3), np.arange(3000)
    for _ in range(5):
        y = 15 + ar(0.5)(rng, 3000) + 200 * (rows // 3 == 300) + 12 * (rows >= 2000)
        (step,) = [alarm for alarm in Watcher().update(y) if alarm.alarm > 2000]
        assert (step.row, step.change) == pytest.approx((2001, 12), abs=3)
        assert step.alarm < 2030


def test_a_step_that_begins_with_a_spike_has_the_sign_of_the_step():
    rng, rows = np.random.default_rng(4), np.arange(1500)
    for _ in range(5):
        y = rng.normal(size=1500) + 5 * (rows >= 1000) + 60 * (rows // 2 == 500)
        alarms = [alarm for alarm in Watcher().update(y) if alarm.alarm > 1000]
        assert alarms[0].change > 0
        assert alarms[-1].after == pytest.approx(5, abs=2)


@pytest.mark.parametrize(("phi", "size"), [(0.0, 1.0), (0.5, 2.0)])
def test_a_step_too_faint_for_an_alarm_does_not_silence_later_ones(phi, size):
    rng, levels = np.random.default_rng(5), size * np.array([0, 0.2, 1.4, 0.4, -0.8, 0.6, 0.4, 1.8])
    for _ in range(3):
        y = ar(phi)(rng, 8000) + levels.repeat(1000)
        rows = {round(alarm.row, -3) for alarm in Watcher().update(y)}
        assert rows >= {2000, 3000, 4000, 5000, 7000}
