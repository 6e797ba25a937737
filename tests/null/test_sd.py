"""The sd of the noise, as estimated from differences."""

import numpy as np
import pytest
import scipy.stats
from cases import NILE, four_steps

from linearq_cli import read, segment
from linearq_cli.null.sd import estimate_sd, robust_sd


@pytest.mark.parametrize("sd", [0.7, 1, 1.4, 2, 3, 5.7])
@pytest.mark.parametrize("fault", ["rounded", "stuck", "repeated", "rounded and stuck"])
def test_the_sd_of_tied_values(sd, fault):
    rng = np.random.default_rng(5)
    y = rng.normal(0, sd, 6000)
    y = np.rint(y) if "rounded" in fault else y
    true = y.std()
    if "stuck" in fault:
        y[1000:5000] = y[1000]
    if fault == "repeated":
        y = np.repeat(y, rng.integers(1, 3, y.size))
    assert estimate_sd(0.1 * (y + four_steps(y.size, 20))) == pytest.approx(0.1 * true, rel=0.08)


@pytest.mark.parametrize("ties", [False, True])
def test_the_quartiles_of_a_long_series_are_exact(ties):
    y = np.random.default_rng(3).standard_cauchy(100_002)
    y = y.round() if ties else y
    expected = scipy.stats.iqr(np.diff(y), scale="normal") / 2**0.5
    assert robust_sd(y) == pytest.approx(expected, rel=1e-14)


def test_the_sd_keeps_steprs_value_where_ties_do_not_matter():
    assert estimate_sd(read(NILE)[0].values) == pytest.approx(111.650135787052, abs=1e-11)
    y = np.random.default_rng(0).normal(size=4000)
    y[1::25] = y[::25]
    assert estimate_sd(y) == robust_sd(y)


@pytest.mark.parametrize("n", [5, 10, 30])
def test_the_level_holds_in_short_series_with_an_estimated_sd(n):
    data = np.random.default_rng(n).normal(size=(500, n))
    assert np.mean([len(segment(y, alpha=0.05)) > 1 for y in data]) <= 0.06
