"""`--penalty weights`: a threshold for each length."""

import naive
import numpy as np
import pyarrow.parquet as pq
import pytest
from cases import FAMILIES, NILE, SHAPES, limits, reference, series
from hypothesis import given, settings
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
from linearq_cli.null.dyadic.experiment import DyadicExperiment
from linearq_cli.null.threshold_kinds.balanced import Balanced
from linearq_cli.runtime.parallel import task
from linearq_cli.scan.draws import stream
from linearq_cli.scan.draws.sampler_choice import build_sampler
from linearq_cli.thresholds.tables.checkpoint import Checkpoint

WEIGHTS = {"penalty": "weights"}
DYADIC = ["dyalen", "dyapar"]


def brute_force(y, family="gauss", **options):
    found = naive.values_by_length(y, family, "none", **options)
    return {length: values.max() for length, values in found}


@pytest.mark.parametrize("case", reference("balanced"), ids=lambda c: f"{c['family']} {c['n']}")
def test_thresholds_match_stepr(case):
    if "samples" in case:
        weights = case.get("weights", [0.2] * 5)
        found = Balanced(np.array(case["samples"]).T, weights).quantiles(case["alpha"])
        assert [quantile.value for quantile in found] == case["thresholds"]
        return
    noise = "unequal" if case["family"] == "hsmuce" else "independent"
    null = simulate(case["n"], case["reps"], noise=noise, **WEIGHTS)
    rows = null.row(case["alpha"])
    assert [row.length for row in rows] == case["lengths"] and rows.intervals == case["intervals"]
    # Two simulations of one size put Poisson counts of samples beyond each other's thresholds.
    ours = (null.samples > [row.quantile for row in rows]).sum(axis=0)
    theirs = (null.samples > case["thresholds"]).sum(axis=0)
    assert ours.min() > 400 and (np.abs(ours - theirs) < 3 * np.sqrt(2 * ours)).all()


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    weights=st.lists(st.integers(1, 5), min_size=1, max_size=5),
    alpha=st.sampled_from([0.01, 0.05, 0.1, 0.29, 0.5]),
)
def test_balancing_matches_the_steps_taken_one_by_one(seed, weights, alpha):
    rng = np.random.default_rng(seed)
    reps = rng.integers(20, 200)
    samples = rng.exponential(size=(reps, len(weights))) + rng.exponential(size=(reps, 1))
    samples = samples.round(rng.choice([1, 9]))
    found = Balanced(samples.T, [w / sum(weights) for w in weights]).quantiles(alpha)
    assert [quantile.value for quantile in found] == naive.balanced(
        samples, alpha, weights
    ).tolist()


@settings(max_examples=150)
@given(data=st.data())
def test_the_statistics_match_brute_force(data):
    family, n = data.draw(st.sampled_from(FAMILIES)), data.draw(st.integers(1, 200))
    y = series(family, data.draw(st.sampled_from(SHAPES)), n, data.draw(st.integers(0, 10**6)))
    options = {"intervals": data.draw(st.sampled_from(DYADIC)), **data.draw(limits(n))}
    if family.startswith("gauss:"):
        options["noise"] = data.draw(st.sampled_from(["independent", "ar:phi=0.6"]))
    rows = statistic(y, family, **WEIGHTS, **options)
    found = {row.length: row.statistic for row in rows}
    assert found == pytest.approx(brute_force(y, family, **options), rel=1e-9, abs=1e-9)
    assert list(found) == sorted(found)
    for row in rows:
        there = naive.value_of(y, row.start, row.end, family, "none", **options)
        assert there == pytest.approx(row.statistic, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("intervals", DYADIC)
@pytest.mark.parametrize("family", ["gauss", "poisson:mean=1.5", "gamma:shape=0.1"])
def test_samples_are_the_brute_force_maxima_of_the_draws(family, intervals):
    for n in 1, 2, 31, 256, 700:
        draws = stream.draw_series(build_sampler(Family.parse(family), n, 0), n, 0, 3)
        expected = [list(brute_force(y, family, intervals=intervals).values()) for y in draws]
        found = simulate(n, 3, family=family, intervals=intervals, **WEIGHTS).samples
        assert found == pytest.approx(np.array(expected), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("intervals", DYADIC)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"estimate": "mean,sd", "min_length": 3, "max_length": 600},
        {"family": "poisson", "estimate": "mean"},
        {"family": "gaussvar", "estimate": "sd"},
        {"noise": "unequal", "estimate": "mean"},
    ],
    ids=str,
)
def test_streaming_equals_the_stored_series(options, intervals, monkeypatch):
    monkeypatch.setattr(stream, "RING_TILES", 2)
    monkeypatch.setattr(DyadicExperiment, "most_held", 5000)
    for n in 5, 2048, 4097, 21_000:
        fast, stored = (
            simulate(n, 8, intervals=intervals, method=method, **WEIGHTS, **options).samples
            for method in ("auto", "direct")
        )
        assert fast == pytest.approx(stored, rel=1e-8, abs=1e-9)


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), n=st.integers(1, 30), intervals=st.sampled_from(DYADIC))
def test_the_fit_matches_the_brute_force_programme(seed, n, intervals):
    y = series("gauss", "steps", n, seed)
    thresholds = np.random.default_rng(seed).uniform(0.5, 5, n.bit_length())

    def penalty(lengths, n):
        return np.sqrt(2 * thresholds[np.log2(lengths).astype(int)])

    feasible = naive.stretches(y, 0, "gauss", penalty, intervals=intervals)
    likelihood, places = naive.segmentation(feasible, n)
    fit = segment(y, thresholds, sd=1, intervals=intervals, **WEIGHTS)
    assert [(part.end_low, part.end_high) for part in fit] == [(p[0], p[-1]) for p in places]
    assert sum(feasible[part.start - 1, part.end][3] for part in fit) == pytest.approx(likelihood)


def test_fresh_nulls_are_rejected_at_the_level_and_in_proportion_to_the_weights():
    null = simulate(20, 100_000, 1, weights=[4, 3, 1, 1, 1])
    fresh = simulate(20, 100_000, 2, **WEIGHTS).samples
    above = fresh > null.quantile(0.1)
    assert above.any(axis=1).mean() == pytest.approx(0.1, abs=0.004)
    assert above.mean(axis=0) / above.mean() == pytest.approx([2, 1.5, 0.5, 0.5, 0.5], rel=0.1)
    p_values = np.array([null.p_value(row) for row in fresh[:3000]])
    assert (p_values <= 0.5).mean() == pytest.approx(0.5, abs=0.03)
    assert ((p_values <= 0.1) == above[:3000].any(axis=1)).mean() > 0.998


def test_the_five_commands_agree(linearq, tmp_path):
    setting = "--penalty weights --weights 3,2,1,1,1,1,1 --alpha 0.1"
    simulated = linearq("simulate --n 100 --samples null.csv", setting).rows
    assert [row["length"] for row in simulated] == [str(2**k) for k in range(7)]
    assert (tmp_path / "null.csv").read_text().startswith("length_1,length_2,")
    assert (
        linearq("table --n 100 --output q.parquet --plot q.png --format csv", setting).rows
        == simulated
    )
    thresholds = [row["quantile"] for row in simulated]
    looked_up = linearq("lookup --n 100 --table q.parquet", setting).rows
    assert [row["quantile"] for row in looked_up] == thresholds
    for source in "", "--table q.parquet":
        rows = linearq("stat", NILE, "--mean 919 --sd 135 --plot s.png", setting, source).rows
        assert [row["threshold"] for row in rows] == thresholds
        assert [row["reject"] for row in rows] == ["false"] + ["true"] * 6
    first, _ = linearq("segment", NILE, "--table q.parquet", setting).rows
    assert (first["end"], first["threshold"], first["thresholds"]) == (
        "28",
        "",
        ",".join(thresholds),
    )
    again = linearq("segment", NILE, "--penalty weights --threshold", first["thresholds"]).rows
    assert (again[0]["end_low"], again[0]["source"]) == (first["end_low"], "given")


def test_a_table_resumes_grows_and_keeps_its_other_rows(tmp_path, monkeypatch):
    path, whole = tmp_path / "q.parquet", tmp_path / "whole.parquet"
    grid = {"n": [40, 60, 70], "penalty": ["sqrt", "weights"], "reps": 3000, "alpha": [0.1, 0.2]}
    old = table(40, path, reps=3000, alpha=0.1).to_pylist()
    monkeypatch.setattr(task, "_FIRST_CHUNK_SECONDS", 1e-4)
    save, saved = Checkpoint.save_chunk, []

    def save_then_stop(self, name, first, samples):
        save(self, name, first, samples)
        saved.append((len(samples), first))
        if saved.count((7, 0)) == 1 and saved[-1] == (7, 0):
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save_chunk", save_then_stop)
    with pytest.raises(KeyboardInterrupt):
        table(output=path, **grid)
    resumed = table(output=path, **grid)
    assert saved.count((7, 0)) == 1 and saved[-1][0] == 7
    assert resumed.to_pylist() == table(output=whole, **grid).to_pylist()
    assert old[0] | {"length": None} in pq.read_table(path).to_pylist()
    assert {(row["penalty"], row["intervals"]) for row in resumed.to_pylist()} == {
        ("sqrt", "all"),
        ("weights", "dyalen"),
    }
    between = lookup(50, 0.1, table=path, **WEIGHTS)
    assert between.source == "interpolated" and len(between) == 6
    with pytest.raises(InputError, match="different lengths"):
        lookup(65, 0.1, table=path, **WEIGHTS)


def test_precision_stops_the_lengths_of_a_level_together(tmp_path):
    options = {"alpha": 0.1, "reps": 500, "precision": 0.15, **WEIGHTS}
    rows = table(16, tmp_path / "q.parquet", **options).to_pylist()
    (reps,) = {row["reps"] for row in rows}
    assert reps > 500 and all(row["ci_high"] - row["quantile"] <= 0.15 for row in rows)
    assert [row["quantile"] for row in rows] == simulate(16, reps, **WEIGHTS).quantile(0.1).tolist()


def test_cached_samples_are_extended(cache):
    y = np.random.default_rng(0).normal(size=50)
    for reps in 700, 1500, 900:
        found = [row.threshold for row in stat(y, 0.1, reps=reps, **WEIGHTS)]
        assert found == simulate(50, reps, **WEIGHTS).quantile(0.1).tolist()


def test_a_fit_passes_its_own_test_which_skips_lengths_that_fit_no_piece():
    flow = read(NILE)
    rows = stat(flow, 0.1, signal=segment(flow, **WEIGHTS), **WEIGHTS)
    assert len(rows) == 7 and not rows.reject
    halves = [{"end": 50, "value": 950}, {"end": 100, "value": 850}]
    assert stat(flow, 0.1, sd=125, signal=halves, **WEIGHTS)[-1].length == 32


def test_many_series_are_adjusted_as_wholes():
    y = np.random.default_rng(0).normal(size=(4, 32)) + np.array([[0], [0], [0], [1]])
    data = read(
        pytest.importorskip("pandas").DataFrame(y.T, columns=list("abcd")), column=list("abcd")
    )
    rows = stat(data, 0.05, adjust="holm", **WEIGHTS)
    assert {row.column for row in rows if row.reject} == {"d"}
    least = min(rows, key=lambda row: row.p_value)
    assert least.p_adjusted == pytest.approx(4 * least.p_value)


def test_few_replications_for_each_length_earn_a_warning():
    with pytest.warns(LinearqWarning, match="reps=3500 or more"):
        simulate(100, 2000, alpha=0.01, **WEIGHTS)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simulate(9, intervals="all", **WEIGHTS), "choose dyalen or dyapar"),
        (lambda: simulate(9, sampling="tails", **WEIGHTS), "a single threshold"),
        (lambda: simulate(9, method="hull", **WEIGHTS), "known to be exact"),
        (lambda: simulate(9, penalty="log", weights=[1, 2]), "goes with"),
        (lambda: simulate(9, weights=[1, 1, 1]), "3 numbers, but 9 observations have the 4"),
        (lambda: simulate(9, weights=[1, 0, 1, 1]), "greater than 0"),
        (lambda: stat([1, 2], nq=5, **WEIGHTS), "has none"),
        (lambda: segment([1, 2], 3.0, sd=1, **WEIGHTS), "1 number, but"),
        (lambda: segment([1, 2], [3, -1], sd=1, **WEIGHTS), "no negative"),
        (lambda: lookup(100, **WEIGHTS), "penalty='weights'"),
    ],
)
def test_what_makes_no_sense_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
