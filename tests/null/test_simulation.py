"""Simulated null distributions and their quantiles."""

import math

import naive
import numpy as np
import pytest
from cases import FAMILIES, SYSTEMS, reference, wavy
from scipy import stats

from linearq_cli import InputError, simulate, statistic
from linearq_cli.core.families import Family
from linearq_cli.models.registry import parse_model
from linearq_cli.null import quantiles
from linearq_cli.null.sampling.plain import PLAIN
from linearq_cli.null.single import experiment as search
from linearq_cli.runtime.parallel import machine, runner
from linearq_cli.runtime.parallel.task import Task
from linearq_cli.scan.draws import stream
from linearq_cli.scan.draws.sampler_choice import build_sampler

NULLS = [str(Family.parse(spec).null()) for spec in FAMILIES]
AWKWARD = ["gamma:shape=0.05", "poisson:mean=0.001", "poisson:mean=123456.7", "binomial"]


def null_series(family, n, reps):
    draws = stream.draw_series(build_sampler(Family.parse(family), n, 0), n, 0, reps)
    return np.sqrt(draws) if family == "gaussvar" else draws


@pytest.mark.parametrize("intervals", SYSTEMS)
@pytest.mark.parametrize("family", NULLS + AWKWARD)
def test_samples_are_the_brute_force_statistic_of_the_draws(family, intervals):
    for n, limits in (
        (1, {}),
        (2, {}),
        (31, {}),
        (32, {}),
        (200, {}),
        (150, {"min_length": 3, "max_length": 70}),
    ):
        for penalty in "sqrt", "log", "none", wavy:
            options = {"family": family, "penalty": penalty, "intervals": intervals, **limits}
            expected = [naive.statistic(y, **options) for y in null_series(family, n, 5)]
            digits = 1e-5 if "123456" in family else 1e-9  # the brute force cancels there
            assert simulate(n, 5, **options).samples == pytest.approx(expected, abs=digits)


@pytest.mark.parametrize("ring", [2, stream.RING_TILES])
@pytest.mark.parametrize("family", NULLS + AWKWARD)
def test_streaming_equals_the_stored_series(family, ring, monkeypatch):
    """A ring of two tiles forces redraws at every turn."""
    monkeypatch.setattr(stream, "RING_TILES", ring)
    if ring == 2:
        monkeypatch.setattr(search, "RANKED", 0)
    for n, reps in (1000, 300), (2048, 40), (4095, 40), (21_000, 30), (300_000, 2):
        for penalty, intervals in (
            ("sqrt", "all"),
            ("none", "all"),
            ("log", "dyalen"),
            ("sqrt", "dyapar"),
        ):
            options = {"family": family, "penalty": penalty, "intervals": intervals}
            series = null_series(family, n, reps)[:: 1 + reps // 40]
            expected = [statistic(y, **options).statistic for y in series]
            samples = simulate(n, reps, **options).samples[:: 1 + reps // 40]
            assert samples == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("method", ["hull", "direct"])
def test_methods_give_the_same_samples(method):
    assert simulate(700, 500, method=method).samples == pytest.approx(
        simulate(700, 500).samples, abs=1e-12
    )


@pytest.mark.parametrize("family", ["gauss", "poisson", "gaussvar"])
def test_samples_do_not_depend_on_chunks_or_other_penalties(family):
    penalties = "sqrt", "log", "none", wavy
    together = PLAIN.experiment(3000, 0, [parse_model(family, p).null() for p in penalties])
    chunks = np.hstack([together.run(*chunk)[0] for chunk in [(0, 1), (1, 170), (171, 29)]])
    for penalty, row in zip(penalties, chunks, strict=True):
        assert np.array_equal(
            row, simulate(3000, 300, family=family, penalty=penalty).samples[:200]
        )


def test_samples_do_not_depend_on_jobs(monkeypatch):
    monkeypatch.setattr(runner, "POOL_SECONDS", 0)
    options = {"penalty": lambda length, n: np.log(n / length), "seed": 7}
    assert np.array_equal(*(simulate(5000, 4000, jobs=j, **options).samples for j in (1, 3)))


def test_samples_depend_on_the_seed_but_not_on_location_or_scale():
    plain = simulate(50, 20).samples
    assert np.array_equal(plain, simulate(50, 20, family="GAUSS:sd=3:mean=1").samples)
    assert not np.isin(simulate(50, 20, seed=1).samples, plain).any()


def test_quantiles_agree_with_the_r_packages():
    runs = {}
    for case in reference("quantiles"):
        key = case["n"], case["penalty"], case["intervals"]
        reps = 4000 if case["n"] > 10_000 else 20_000
        if key not in runs:
            runs[key] = np.sort(simulate(key[0], reps, penalty=key[1], intervals=key[2]).samples)
        low, high = runs[key][np.int64(stats.binom.interval(0.999, reps, 1 - case["alpha"]))]
        assert low <= case["high"] and case["low"] <= high, case


def test_one_observation_has_a_known_distribution():
    assert (
        stats.kstest(simulate(1, 20_000).samples + math.sqrt(2), stats.halfnorm.cdf).pvalue > 1e-3
    )


@pytest.mark.parametrize(
    ("reps", "alpha", "rank"),
    [(100, 0.05, 95), (100, 0.45, 55), (5000, 0.001, 4995), (10, 0.99, 1), (7, 0.5, 4)],
)
def test_ranks(reps, alpha, rank):
    below = stats.binom(reps, 1 - alpha)  # the number of samples below the true quantile
    assert quantiles.ranks(reps, alpha) == (rank, below.ppf(0.025), below.ppf(0.975) + 1)


def test_an_interval_that_the_samples_cannot_bound_is_open():
    row = simulate(10, 20).row(0.01)
    assert row.ci_low < row.quantile < row.ci_high == math.inf


def test_ties_survive_rounding():
    simulation = simulate(3, 4000, family="binomial", penalty="none")
    largest = statistic([1, 1, 1], "binomial", "none").statistic
    assert simulation.p_value(largest * (1 + 1e-15)) == pytest.approx(0.25, abs=0.03)
    assert not quantiles.exceeds(largest * (1 + 1e-15), simulation.quantile(0.05))


def plan(n, reps, jobs=None):
    task = Task(PLAIN.experiment(n, 0, [parse_model()]), reps)
    return runner.plan_work([task], runner.Resources.parse(jobs, None))


def test_workers_fit_the_work_and_the_memory(monkeypatch, shell_spelling):
    monkeypatch.setattr(machine, "usable_cores", lambda: 16)
    monkeypatch.setattr(machine, "available_memory", lambda: 4 * 10**9)
    assert [plan(n, 5000).workers for n in (1000, 10**6, 10**9)] == [1, 16, 3]
    with pytest.raises(InputError, match="use --jobs 3"):
        plan(10**9, 100, jobs=8)
    with pytest.raises(InputError, match=r"needs 11\.2 GB"):
        plan(10**10, 1)


def test_a_containers_memory_limit_counts(tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text("1000000\n")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    assert machine.available_memory() == 1_000_000


def test_a_task_claims_only_the_gaps():
    task = Task(PLAIN.experiment(10, 0, [parse_model()]), 100)
    task.add(10, np.zeros((1, 20)))
    task.add(90, np.zeros((1, 50)))
    assert list(iter(task.claim, None)) == [(0, 10), (30, 60)]
    assert task.samples() is None
