import math

import numpy as np
import pytest
from scipy.stats import norm

from linearq_cli import InputError, lookup, segment, simulate, stat, table


def split(n, reps=5000, **options):
    return simulate(n, reps, sampling="split", **options)


@pytest.mark.parametrize("penalty", ["sqrt", "log", "none"])
def test_its_intervals_hold_the_plain_gaussian_quantiles(penalty):
    null = split(10**5, penalty=penalty)
    for alpha in 0.3, 0.1, 0.02:
        row, plain = null.row(alpha), lookup(10**5, alpha, penalty=penalty).quantile
        assert row.ci_low < plain < row.ci_high and row.sampling == "split"
        assert np.mean(null.samples > row.quantile) == pytest.approx(alpha, rel=0.05)


@pytest.mark.parametrize("penalty", ["sqrt", "none"])
@pytest.mark.parametrize("family", ["gaussvar", "exponential", "poisson", "negbin:size=2:mean=1"])
def test_its_intervals_meet_those_of_the_other_families(family, penalty):
    row = split(10**5, 2500, family=family, penalty=penalty).row(0.1)
    plain = lookup(10**5, 0.1, family, penalty)
    assert row.ci_low <= plain.ci_high + 1e-9 and plain.ci_low <= row.ci_high + 1e-9
    assert row.ci_high - row.ci_low < (0.15 if penalty == "sqrt" else 1.0)


def test_correlation_lowers_the_threshold_as_in_plain_simulation():
    options = {"noise": "ar:phi=0.8", "penalty": "none"}
    row, plain = split(10**5, **options).row(0.2), simulate(10**5, 3000, **options).row(0.2)
    assert row.ci_low < plain.ci_high and plain.ci_low < row.ci_high
    assert row.ci_high < lookup(10**5, 0.2, penalty="none").quantile


def clumps(n, threshold):
    """Siegmund and Venkatraman's approximation, for the penalty none."""
    z, lengths = math.sqrt(2 * threshold), np.arange(1.0, 10**6)
    x = z / np.sqrt(lengths)
    nu = 2 / x * (norm.cdf(x / 2) - 0.5) / (x / 2 * norm.cdf(x / 2) + norm.pdf(x / 2))
    return n * z**3 * norm.pdf(z) * np.sum(nu**2 / (2 * lengths**2))


def test_the_shipped_rows_grow_as_an_analytic_approximation_does():
    rates = [clumps(10**p, lookup(10**p, 0.05, penalty="none").quantile) for p in (5, 9, 12)]
    assert rates == pytest.approx([rates[0]] * 3, rel=0.15)
    assert 1.78 < lookup(5 * 10**11, 0.05).quantile < 1.85


def test_replications_do_not_depend_on_their_number_or_on_the_grid(tmp_path):
    assert np.array_equal(split(10**9, 300)._rows[:, :130], split(10**9, 130)._rows)
    path = tmp_path / "q.parquet"
    table([100, 10**9], path, alpha=0.1, reps=300, penalty=["sqrt", "log"], sampling="split")
    for n in 100, 10**9:
        assert lookup(n, 0.1, table=path).quantile == split(n, 300).quantile(0.1)
    assert split(100).quantile(0.1) == simulate(100).quantile(0.1)


@pytest.mark.parametrize(
    "options",
    [
        {"intervals": "dyalen"},
        {"max_length": 9},
        {"penalty": "weights"},
        {"noise": "unequal"},
        {"noise": "acf:-0.5"},
        {"family": "poisson:mean=1e-9"},
    ],
)
def test_what_it_cannot_do_is_refused_by_name(options):
    with pytest.raises(InputError) as refusal:
        split(10**9, **options)
    assert options.keys() <= dict(refusal.value.options).keys()


def test_a_long_series_gets_its_threshold_this_way_unless_replications_are_asked_for(cache):
    y = np.random.default_rng(0).poisson(3, 200_000)
    options = {"family": "poisson", "mean": "auto", "alpha": 0.05}
    assert stat(y, **options).source == "split"
    assert stat(y, reps=200, **options).source == "simulated"
    assert stat(y[:5000], **options).source == "simulated"
    assert segment(y, noise="ar:phi=0.3")[0].source == "split"
