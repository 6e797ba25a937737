import numpy as np

from linearq_cli import detect


def test_a_step_larger_than_the_gap_between_two_modes_is_one_change():
    rng, step = np.random.default_rng(0), 8 * (np.arange(700) >= 600)
    series = 0.3 * rng.normal(size=(20, 700)) + 3 * (rng.random((20, 700)) < 0.15) + step
    assert sum([change.row for change in detect(y)] == [601] for y in series) >= 16
