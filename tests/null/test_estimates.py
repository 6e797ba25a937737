"""Nulls with estimated parameters, and verdicts from the shipped tables."""

import naive
import numpy as np
import pytest
import scipy.stats
from cases import NILE

from linearq_cli import InputError, LinearqWarning, lookup, read, segment, simulate, stat, table
from linearq_cli.core.families import Family
from linearq_cli.null import streamed_estimates as estimates
from linearq_cli.null.single import experiment as search
from linearq_cli.scan.draws import stream
from linearq_cli.scan.draws.sampler_choice import build_sampler

AUTO = {"mean": "auto", "sd": "auto"}


@pytest.mark.parametrize("estimate", ["mean", "sd", "mean,sd"])
@pytest.mark.parametrize("reach", [0.01, estimates.REACH], ids=["windows miss", "usual"])
def test_samples_are_the_brute_force_statistic_of_the_standardised_draws(
    estimate, reach, monkeypatch
):
    monkeypatch.setattr(estimates, "REACH", reach)
    for n, reps in (3, 20), (4, 20), (33, 20), (300, 5), (2049, 2):
        y = stream.draw_series(build_sampler(Family("gauss"), n, 0), n, 0, reps)
        if "sd" in estimate:
            y = y / scipy.stats.iqr(np.diff(y), axis=1, scale="normal", keepdims=True) * 2**0.5
        if "mean" in estimate:
            y = y - y.mean(axis=1, keepdims=True)
        expected = [naive.statistic(row) for row in y]
        assert simulate(n, reps, estimate=estimate).samples == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("noise", ["independent", "acf:0.4:0.2", "ar:phi=-0.9999"])
def test_streaming_equals_the_stored_series(noise, monkeypatch):
    monkeypatch.setattr(stream, "RING_TILES", 2)
    monkeypatch.setattr(search, "RANKED", 0)
    options = {"estimate": "mean,sd", "noise": noise, "max_length": 300}
    stored = simulate(20_000, 6, method="direct", **options).samples
    assert simulate(20_000, 6, **options).samples == pytest.approx(stored, rel=1e-9)


def test_simulate_table_lookup_and_stat_agree(tmp_path):
    path, flow = tmp_path / "q.parquet", read(NILE)
    table(100, path, estimate=["sd", "mean"], reps=900)
    row = simulate(100, 900, estimate="mean,sd").row(0.05)
    assert row.estimate == "mean,sd" and lookup(100, estimate="mean,sd", table=path).row == row
    for options in {"table": path}, {"reps": 900}:
        assert stat(flow, 0.05, **AUTO, **options).threshold == pytest.approx(row.quantile, 1e-12)
    with pytest.raises(InputError, match="estimate='mean'"):
        stat(flow, 0.05, mean="auto", sd=100, table=path)


def test_other_families_estimate_their_tested_parameter():
    assert simulate(20, 50, family="binomial", estimate="mean").row(0.5).estimate == "prob"
    for options in {"family": "poisson", "estimate": "sd"}, {"estimate": "median"}:
        with pytest.raises(InputError, match="does not suit"):
            simulate(20, **options)
    with pytest.raises(InputError, match="at least 3"):
        simulate(2, estimate="sd")


@pytest.mark.parametrize("options", [{}, {"mean": "auto"}, AUTO, {"penalty": "log", **AUTO}])
@pytest.mark.parametrize("n", [8, 137])
def test_shipped_p_values_agree_with_a_fresh_simulation(n, options):
    estimate = [key for key, value in options.items() if value == "auto"] or None
    null = simulate(n, 100_000, 9, estimate=estimate, penalty=options.get("penalty", "sqrt"))
    for y in np.random.default_rng(n).normal(np.linspace(-0.2, 0.2, n), size=(25, n)):
        (row,) = stat(y, 0.035, **options)
        expected = null.p_value(row.statistic)
        assert row.source == "table, interpolated" and row.reject == (row.p_value < 0.035)
        assert row.p_value == pytest.approx(expected, abs=0.002 + 0.012 * expected**0.5)


def test_far_p_values_and_their_bound():
    y = np.random.default_rng(0).normal(size=20_000)
    for shift, bound in (0.135, False), (1, True):
        (row,) = stat(y + shift * (np.arange(y.size) < 4000), 1e-4, **AUTO)
        assert row.reject and row.p_bound == bound == (row.p_value == 1e-10)
    assert (
        stat(read(NILE), 0.05, **AUTO).records()[0].items()
        >= {"p_value": 2e-4, "p_bound": True}.items()
    )


@pytest.mark.parametrize(
    "options",
    [
        {"seed": 0},
        {"reps": 5000},
        {"nq": 99},
        {"max_length": 9},
        {"sd": "auto"},
        {"family": "poisson"},
        {"noise": "acf:0.1"},
        {"alpha": 0.995},
    ],
    ids=str,
)
def test_stat_simulates_where_the_shipped_tables_are_not_safe(options):
    y = np.random.default_rng(0).poisson(1, 50)
    assert stat(y, **{"alpha": 0.05, **options}).source == "simulated"


@pytest.mark.parametrize("estimate", [None, "mean", "mean,sd"])
def test_the_shipped_tables_reach_what_the_docs_say(estimate):
    for n in (round(1.7**power) for power in range(2, 31)):
        assert lookup(n, 0.05, estimate=estimate).caution is None
        if n >= 10_000 or estimate != "mean,sd":
            far = lookup(n, 1e-10, estimate=estimate)
            assert far.caution is None and far.row.within(0.04 if n < 10**6 else 0.08)


def test_a_short_fit_falls_back_on_plain_rows_when_those_with_estimates_miss_its_n(tmp_path):
    path, y = tmp_path / "q.parquet", np.random.default_rng(0).normal(size=50)
    table(20, path, estimate="mean,sd", reps=200, alpha=0.1)
    with pytest.raises(InputError, match="estimate='mean,sd'"):
        segment(y, table=path)
    table(50, path, reps=200, alpha=0.1)
    with pytest.warns(LinearqWarning, match="do not allow for an estimated sd"):
        assert segment(y, table=path)[0].threshold == lookup(50, 0.1, table=path).quantile


@pytest.mark.parametrize(
    ("n", "alpha", "advice"),
    [
        (9000, 3e-7, "sampling='tails', min_length=2, reps=20000"),
        (50, 3e-5, "'mean,sd', min_length=2, reps=333334"),
    ],
)
def test_a_miss_names_a_simulation_that_can_reach_the_level(n, alpha, advice):
    with pytest.raises(InputError, match=advice):
        lookup(n, alpha, estimate="mean,sd", min_length=2)
