import json

import naive_variants as naive
import numpy as np
import pytest
from cases import DATA

from linearq_cli import LinearqWarning, Series, lookup, segment, stat

SYSTEMS = [{}, {}, {"intervals": "dyalen"}, {"min_length": 3}, {"max_length": 9}]


def problem(seed, longest=32):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, longest)
    y = rng.standard_cauchy(n) + np.cumsum((rng.random(n) < 0.12) * rng.normal(0, 12, n))
    return np.round(y / 3) if seed % 3 == 0 else y, rng.choice([0.1, 0.25, 0.5, 0.7]), rng


@pytest.mark.parametrize("seed", range(30))
def test_the_fit_equals_brute_force(seed):
    (y, share, rng), system = problem(seed), SYSTEMS[seed % 5]
    threshold = rng.uniform(-0.6, 0.3)
    losses = naive.quantile_losses(y, share, threshold, **system)
    count, loss, limits = naive.fewest(y.size, losses)
    fit = segment(y, threshold, quantile=share, **system)
    assert len(fit) == count and [(part.end_low, part.end_high) for part in fit] == limits
    assert naive.check_loss(y - fit.fitted, share) == pytest.approx(loss)
    assert (fit.band_low <= fit.fitted).all() and (fit.fitted <= fit.band_high).all()


def test_the_number_of_segments_equals_that_of_mqs():
    for case in json.loads((DATA / "quantile.json").read_text()):
        fit = segment(case["y"], case["threshold"], quantile=case["quantile"])
        assert len(fit) == np.size(case["start"])


@pytest.mark.parametrize("seed", range(30))
def test_the_statistic_equals_brute_force(seed):
    (y, share, rng), system = problem(seed, 70), SYSTEMS[seed % 5]
    value, penalty = rng.choice(y), ["sqrt", "log", "none"][seed // 10]
    (row,) = stat(y, quantile=share, mean=value, penalty=penalty, **system)
    assert row.statistic == pytest.approx(
        naive.quantile_statistic(y, value, share, penalty, **system), abs=1e-7
    )
    part = y[row.start - 1 : row.end]
    assert naive.marks_value(part, value, share, y.size, penalty) == pytest.approx(
        row.statistic, abs=1e-7
    )


@pytest.mark.parametrize("share", [0.05, 0.5, 0.9])
def test_a_long_fit_passes_its_own_test_and_none_with_fewer_changes_does(share):
    rng = np.random.default_rng(1)
    y = np.round(rng.normal(size=20_000) + np.sin(np.arange(20_000) / 700), 1)
    fit = segment(y, 1.0, quantile=share)
    assert len(fit) > 8 and stat(y, signal=fit).statistic <= 1.0 + 1e-9
    first = y[: fit[0].end_high + 1]
    tried = (stat(first, quantile=share, mean=value, nq=y.size) for value in np.unique(first))
    assert min(row.statistic for row in tried) > 1.0


NOISES = {
    "Cauchy whose scale changes": lambda rng, n: rng.standard_cauchy(n) * np.repeat([1, 30], n / 2),
    "heavy ties": lambda rng, n: rng.poisson(0.7, n) - 1.0,
}


@pytest.mark.parametrize("noise", NOISES)
def test_the_level_holds(noise):
    rng = np.random.default_rng(2)
    series = [Series(NOISES[noise](rng, 300), group=str(k)) for k in range(1000)]
    assert np.mean([len(fit) > 1 for fit in segment(series, quantile=0.5).fits]) < 0.1
    assert np.mean([row.reject for row in stat(series, 0.1, quantile=0.5, mean=0)]) < 0.125


@pytest.mark.parametrize("share", [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
def test_the_usual_thresholds_are_shipped(share):
    y = np.random.default_rng(0).normal(size=1234)
    part = segment(y, quantile=share)[0]
    assert part.source == "table, interpolated" and part.quantile == share
    assert part.threshold == pytest.approx(segment(y, quantile=share, seed=1)[0].threshold, abs=0.1)
    marks = f"binomial:prob={min(share, 1 - share):.2f}"
    assert lookup(10**7, 0.1, family=marks).source == "exact"


def test_a_series_that_is_too_short_says_so():
    y = np.repeat([0.0, 100.0], 50) + np.random.default_rng(0).normal(size=100)
    with pytest.warns(LinearqWarning, match="too little of the 0.99 quantile: with under 796 rows"):
        assert len(segment(y, quantile=0.99)) == 1
    assert segment(y, quantile=0.5).warnings == ()


def test_correlation_gets_a_warning():
    y = np.convolve(np.random.default_rng(0).normal(size=1003), np.ones(4), "valid")
    for result in segment(y, quantile=0.5), stat(y, 0.05, quantile=0.5):
        assert "correlation" in str(result.warnings[0])


def test_the_tail_moves_and_the_bulk_does_not(linearq):
    first, second = linearq("segment --quantile 0.95", DATA / "cases/tail.csv").rows
    assert int(first["end_low"]) < 1800 < int(first["end_high"])
    assert float(second["value"]) > 2 * float(first["value"])
    assert len(linearq("segment --quantile 0.1", DATA / "cases/tail.csv").rows) == 1
