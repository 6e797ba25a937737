"""`--noise unequal`: H-SMUCE."""

import warnings

import naive
import numpy as np
import pytest
import scipy.stats
from cases import DATA, reference
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from linearq_cli import (
    InputError,
    LinearqWarning,
    lookup,
    read,
    segment,
    simulate,
    stat,
    statistic,
    table,
)
from linearq_cli.core.families import Family
from linearq_cli.models.hsmuce import student
from linearq_cli.models.hsmuce.statistic import is_noise_free
from linearq_cli.scan.draws import stream
from linearq_cli.scan.draws.sampler_choice import build_sampler

UNEQUAL = {"noise": "unequal"}
DYADIC = ["dyalen", "dyapar"]
HETERO = DATA / "noise" / "hetero.csv"


def column(fit, name):
    return [getattr(part, name) for part in fit]


@st.composite
def cases(draw):
    """Steps in mean and sd, some of them rounded; and an interval system."""
    n = draw(st.integers(2, 9) | st.integers(10, 90))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    part = np.sort(rng.integers(0, 5, n))
    y = rng.normal(rng.normal(0, rng.choice([1, 4]), 5)[part], rng.uniform(0.1, 2, 5)[part])
    y = y.round(rng.choice([0, 1, 12, 12]))
    assume(np.ptp(y) and not is_noise_free(y))
    system = {"intervals": draw(st.sampled_from(DYADIC))}
    if n >= 8:
        system |= {"min_length": rng.choice([2, 2, 3]), "max_length": rng.choice([None, 16])}
    return y, system, rng


@pytest.mark.parametrize("case", reference("unequal"), ids=lambda case: str(len(case["y"])))
def test_matches_stepr(case):
    options = {"intervals": case["intervals"], **UNEQUAL}
    rows = stat(case["y"], **options)
    assert column(rows, "length") == case["lengths"]
    assert column(rows, "statistic") == pytest.approx(case["statistics"], rel=1e-8)
    fit = segment(case["y"], case["thresholds"], **options)
    for name in "end", "end_low", "end_high", "value":
        assert column(fit, name) == pytest.approx(case[name], abs=1e-8)


@settings(max_examples=100)
@given(case=cases())
def test_the_statistics_match_brute_force(case):
    y, system, _ = case
    expected = naive.unequal_statistics(y, 0.5, **system)
    rows = statistic(y, mean=0.5, **UNEQUAL, **system)
    assert {row.length: row.statistic for row in rows} == pytest.approx(expected, rel=1e-9)
    single = max(
        naive.penalised(value, "sqrt", length, y.size) for length, value in expected.items()
    )
    assert statistic(y, penalty="sqrt", mean=0.5, **UNEQUAL, **system).statistic == pytest.approx(
        single
    )


@settings(max_examples=150)
@given(case=cases())
def test_the_fit_its_limits_and_its_band_match_the_brute_force_programme(case):
    y, system, rng = case
    scale, usual = rng.choice([3, 1, 0.3, 0.01]), {2: 1e5, 4: 60, 8: 10, 16: 6, 32: 4, 64: 3}
    thresholds = {own: scale * usual[own] for own in naive.unequal_statistics(y, 0, **system)}
    feasible = naive.unequal_stretches(y, thresholds, **system)
    likelihood, places = naive.segmentation(feasible, y.size)
    fit = segment(y, list(thresholds.values()), **UNEQUAL, **system)
    assert [(part.end_low, part.end_high) for part in fit] == [(p[0], p[-1]) for p in places]
    own = [feasible[part.start - 1, part.end] for part in fit]
    assert sum(entry[3] for entry in own) == pytest.approx(likelihood, abs=1e-7)
    assert column(fit, "value") == pytest.approx([entry[2] for entry in own], abs=1e-9)
    assert (fit.band_low <= fit.fitted + 1e-9).all() and (fit.fitted <= fit.band_high + 1e-9).all()
    for before, part in zip([0, *column(fit, "end_high")], fit, strict=False):
        band = fit.band_low[part.end_low - 1], fit.band_high[part.end_low - 1]
        assert band == pytest.approx(feasible[before, part.end_low][:2], abs=1e-7)


@pytest.mark.parametrize("intervals", DYADIC)
@pytest.mark.parametrize("seed", range(2))
def test_wide_limits_match_the_brute_force_programme(seed, intervals):
    rng = np.random.default_rng(seed)
    y = rng.normal(
        np.linspace(0, 3, 400) if seed else np.arange(400) // 135 % 2, 1 + seed * rng.random(400)
    )
    thresholds = dict(zip(2 ** np.arange(1, 9), [1e8, 400, 25, 9, 6, 5, 4, 3], strict=True))
    feasible = naive.unequal_stretches(y, thresholds, intervals=intervals)
    fit = segment(y, list(thresholds.values()), intervals=intervals, **UNEQUAL)
    assert column(fit, "end") == naive.fewest_then_cheapest(feasible, y.size)[0]
    assert max(part.end_high - part.end_low for part in fit) > 40


@pytest.mark.parametrize("intervals", DYADIC)
def test_samples_are_the_brute_force_statistics_of_the_draws(intervals):
    for n in 2, 3, 64, 150:
        draws = stream.draw_series(build_sampler(Family("gauss"), n, 0), n, 0, 3)
        expected = [
            list(naive.unequal_statistics(y, 0, intervals=intervals).values()) for y in draws
        ]
        found = simulate(n, 3, intervals=intervals, **UNEQUAL).samples
        assert found == pytest.approx(np.array(expected), rel=1e-9)
        single = simulate(n, 3, penalty="none", intervals=intervals, **UNEQUAL).samples
        assert single == pytest.approx(found.max(axis=1))


def test_students_tail_matches_scipy():
    for length in 2, 4, 8, 64, 4096, 2**22:
        for tail in 0.9, 0.3, 0.05, 1e-4, 1e-12, 1e-40:
            value = scipy.stats.t.isf(tail / 2, length - 1) ** 2 / 2
            expected = -np.expm1(3 * np.log1p(-tail))
            assert student.chance(3 * length + 1, length, value) == pytest.approx(expected, 1e-6)
            assert student.threshold(3 * length, length, expected) == pytest.approx(value, 1e-5)


@pytest.mark.parametrize(("n", "alpha"), [(5, 0.1), (45, 0.07), (700, 0.1), (1900, 0.3)])
def test_the_shipped_thresholds_keep_their_level(n, alpha):
    rows = stat(np.random.default_rng(0).normal(size=n), alpha, **UNEQUAL)
    assert rows.source.startswith("table")
    assert all(row.reject == (row.p_value < alpha) for row in rows)
    fresh = simulate(n, 40_000, 7, **UNEQUAL).samples
    assert (fresh > column(rows, "threshold")).any(axis=1).mean() == pytest.approx(alpha, rel=0.07)


def test_the_default_simulates_nothing_at_any_length_or_level(cache):
    for n in (round(1.9**power) for power in range(1, 23)):
        assert len(lookup(n, 0.1, **UNEQUAL)) == n.bit_length() - 1
    y = np.random.default_rng(0).normal(size=2**21 + 5)
    assert segment(y, **UNEQUAL).source == "bound" == segment(y[:99], alpha=1e-6, **UNEQUAL).source
    assert segment(y[: 10**6], **UNEQUAL).source == "table, interpolated"
    far = min(stat(y[:1000] + 0.2, 0.05, **UNEQUAL), key=lambda row: row.p_value)
    assert 1e-10 < far.p_value < 1e-3 and far.p_bound
    assert not list(cache.glob("samples-1/*"))
    bounds = [student.threshold(99, 2**k, 0.1 / 6) for k in range(1, 7)]
    assert 0.07 < (simulate(99, 40_000, **UNEQUAL).samples > bounds).any(axis=1).mean() < 0.1


@pytest.mark.parametrize("intervals", DYADIC)
def test_offsets_and_scales_change_nothing(intervals):
    y, options = read(HETERO)[0].values, {"intervals": intervals, **UNEQUAL}
    fit, rows = segment(y, **options), stat(y, mean=1, **options)
    assert column(fit, "end") == [600, 900]
    for offset, scale in (1e9, 1), (0, 1e-250), (-1e250, 1e245):
        moved = segment(offset + scale * y, **options)
        assert [part[:2] + part[3:5] for part in moved] == [part[:2] + part[3:5] for part in fit]
        assert (moved.fitted - offset) / scale == pytest.approx(fit.fitted, abs=1e-6)
        there = stat(offset + scale * y, mean=offset + scale, **options)
        assert column(there, "statistic") == pytest.approx(column(rows, "statistic"), rel=1e-2)
    assert column(segment(np.append(y, y + 1e9), **options), "end") == [600, 900, 1500, 1800]


@pytest.mark.parametrize(("sd", "mean"), [(1.4, 0), (0.5, 0.3), (0.25, 0.2), (0.05, 0.5)])
def test_rounding_brings_no_false_changes_and_hides_no_real_one(sd, mean):
    ys = np.random.default_rng(1).normal(mean, sd, (100, 500)).round()
    assert sum(len(segment(y, **UNEQUAL)) > 1 for y in ys) <= 10
    fits = [segment(y + 6 * (np.arange(500) >= 200), **UNEQUAL) for y in ys]
    assert sum(column(fit, "end") == [200, 500] for fit in fits) >= 85


def test_ties_of_other_kinds():
    y = np.random.default_rng(2).normal(size=300)
    y[10:12], y[40:44], y[96:104] = y[10], y[40], y[96]
    assert len(segment(y, **UNEQUAL)) == 1 and not any(column(stat(y, 0.05, **UNEQUAL), "reject"))
    assert column(segment(read(DATA / "noise" / "flat450.csv"), **UNEQUAL), "end") == [
        300,
        750,
        1050,
    ]
    with pytest.warns(LinearqWarning, match="no noise"):
        clean = segment(np.repeat([0.1, 5, 0.1], [10, 7, 10]), **UNEQUAL)
    assert column(clean, "end") == [10, 17, 27] and column(clean, "value") == pytest.approx(
        [0.1, 5, 0.1]
    )
    for n in 2, 3, 50:
        assert column(segment([7.7] * n, **UNEQUAL), "value") == [7.7]
        assert stat([7.7] * n, 0.05, mean="auto", **UNEQUAL).statistic == 0
    assert stat([7.7] * 50, 0.05, **UNEQUAL).reject


def test_a_loud_stretch_does_not_pull_the_estimated_mean_into_a_rejection():
    rng = np.random.default_rng(3)
    ys = rng.normal(5, np.repeat([0.01, 10], 128), (300, 256))
    tests = [stat(y, 0.05, mean="auto", **UNEQUAL) for y in ys]
    assert sum(any(column(rows, "reject")) for rows in tests) <= 0.06 * len(ys)
    assert np.median([rows.mean for rows in tests]) == pytest.approx(5, abs=0.01)
    assert stat(ys[0], mean="auto", **UNEQUAL).mean == pytest.approx(ys[0].mean())
    for y in rng.normal(np.repeat([0, 0.6], 100), 1, (40, 200)):
        rejected = any(column(stat(y, 0.1, mean="auto", **UNEQUAL), "reject"))
        assert rejected == (len(segment(y, **UNEQUAL)) > 1)


def test_correlation_and_skew_earn_a_warning_and_uneven_variance_does_not():
    rng, step = np.random.default_rng(0), 5 * (np.arange(1000) > 400)
    faults = {"correlation": read(DATA / "noise" / "ar5.csv")[0].values}
    faults["skew"] = rng.exponential(size=1000)
    for job in segment, lambda y, **options: stat(y, 0.05, mean="auto", **options):
        for fault, noise in faults.items():
            with pytest.warns(LinearqWarning, match=fault):
                job(noise + step, **UNEQUAL)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            job(read(HETERO), **UNEQUAL)


def test_the_five_commands_agree(linearq, tmp_path):
    setting = "--noise unequal --alpha 0.1"
    thresholds = linearq("simulate --n 900 --format value --plot null.png", setting).stdout.split()
    assert linearq("table --n 900 --output q.parquet", setting).stderr == ""
    setting += " --table q.parquet"
    assert linearq("lookup --n 900 --format value", setting).stdout.split() == thresholds
    result = linearq("segment", HETERO, setting, "--band band.csv --plot fit.png")
    assert [row["end"] for row in result.rows] == ["600", "900"] and "sd" not in result.rows[0]
    assert len((tmp_path / "band.csv").read_text().splitlines()) == 901
    (tmp_path / "fit.csv").write_text(result.stdout)
    rows = linearq("stat", HETERO, "--signal fit.csv --alpha 0.1 --table q.parquet").rows
    assert [row["threshold"] for row in rows] == thresholds
    assert {(row["reject"], row["noise"]) for row in rows} == {("false", "unequal")}


def test_a_table_gives_each_noise_its_own_defaults_and_a_relative_precision(tmp_path):
    options = {"noise": ["independent", "unequal"], "alpha": 0.3, "precision": 0.3, "reps": 2000}
    rows = table(8, tmp_path / "q.parquet", **options).to_pylist()
    assert [(row["penalty"], row["intervals"], row["length"]) for row in rows] == [
        ("sqrt", "all", None),
        *(("weights", "dyapar", length) for length in (2, 4, 8)),
    ]
    assert rows[1]["reps"] < 20_000 and rows[1]["ci_high"] - rows[1]["quantile"] > 1


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: segment([1, 2], sd=1, **UNEQUAL), "its own sd"),
        (lambda: segment([1, 2], sd="auto", **UNEQUAL), "its own sd"),
        (lambda: stat([1, 2], family="gauss:sd=2", **UNEQUAL), "its own sd"),
        (lambda: statistic([1, 2], sd="auto", **UNEQUAL), "its own sd"),
        (lambda: simulate(9, estimate="mean,sd", **UNEQUAL), "no one sd"),
        (lambda: simulate(9, intervals="all", **UNEQUAL), "dyadic intervals"),
        (lambda: simulate(9, family="poisson", **UNEQUAL), "is for gauss"),
        (lambda: simulate(9, sampling="tails", **UNEQUAL), "independent noise"),
        (lambda: simulate(9, max_length=1, **UNEQUAL), "two values"),
        (lambda: segment([1], **UNEQUAL), "at least 2"),
        (lambda: lookup(1, **UNEQUAL), "at least 2"),
        (lambda: segment([1, 2], -9, penalty="sqrt", **UNEQUAL), "so low a threshold"),
        (lambda: segment([1e300, -1e300], **UNEQUAL), "too large"),
    ],
)
def test_what_makes_no_sense_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_a_single_threshold_earns_a_warning():
    with pytest.warns(LinearqWarning, match="finds almost nothing"):
        simulate(9, 9, penalty="sqrt", **UNEQUAL)
