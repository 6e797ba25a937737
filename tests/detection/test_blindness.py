import re
import warnings

import numpy as np
import pytest

from linearq_cli import LinearqWarning, detect


def noise(seed):
    return 100 + np.random.default_rng(seed).normal(size=200)


def test_a_gate_that_cannot_see_its_least_change_says_how_many_runs_would_do():
    with pytest.warns(LinearqWarning, match="would often miss 1.5%") as caught:
        detect(noise(0), last=5, min_change="1.5%")
    rows = int(re.search(r"give last=(\d+)", str(caught[-1].message))[1])

    def found(length):
        series = (noise(seed) + 1.5 * (np.arange(200) >= 200 - length) for seed in range(40))
        return np.mean([bool(detect(y)) for y in series])

    assert found(5) < 0.5 < 0.8 <= found(rows)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not detect(noise(0), last=rows, min_change="1.5%")
        assert not detect(noise(0), last=5, min_change="10%")
