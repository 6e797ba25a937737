import numpy as np
import pytest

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
