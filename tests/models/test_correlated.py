"""Known correlations: `--noise ar` and `--noise acf`."""

import shutil

import naive
import numpy as np
import pyarrow.parquet as pq
import pytest
from cases import DATA, SHAPES, SYSTEMS, limits, reference, series, wavy
from hypothesis import given, settings
from hypothesis import strategies as st

from linearq_cli import InputError, lookup, segment, simulate, stat, statistic, table
from linearq_cli.core.correlation import moving_average
from linearq_cli.core.families import Family
from linearq_cli.core.noise import Noise
from linearq_cli.models.registry import parse_noise
from linearq_cli.null.single import experiment as search
from linearq_cli.scan.draws import stream
from linearq_cli.scan.draws.sampler_choice import build_sampler
from linearq_cli.thresholds.tables.checkpoint import Checkpoint
from linearq_cli.thresholds.tables.file import read_table


def acf_of(weights):
    w = np.asarray(weights, float)
    return ":".join(["acf", *map(str, np.correlate(w, w, "full")[w.size :] / (w @ w))])


NOISES = ["ar:phi=0.6", "ar:phi=-0.9", "ar:phi=0.999", "acf:-0.5", "acf:0:0:-0.4"]
NOISES += [acf_of([1] * 4), acf_of(np.random.default_rng(0).normal(size=70))]
any_noise = (
    st.sampled_from(NOISES)
    | st.floats(-0.99, 0.99).map(lambda phi: f"ar:phi={phi}")
    | st.lists(st.integers(-3, 3), min_size=1, max_size=9).map(lambda w: acf_of([2, *w]))
)


def draws(spec, n, reps):
    noise = parse_noise(spec)
    weights = moving_average(noise) if noise.correlations else ()
    return stream.draw_series(build_sampler(Family("gauss"), n, 0, noise, weights), n, 0, reps)


@pytest.mark.parametrize("case", reference("dependent"), ids=lambda case: str(len(case["y"])))
def test_matches_stepr(case):
    noise = ":".join(["acf", *map(str, case["correlations"])])
    y, options = case["y"], {"noise": noise, "intervals": case["intervals"]}
    assert stat(y, sd=case["sd"], **options).statistic == pytest.approx(case["statistic"], abs=1e-9)
    assert stat(y, sd="auto", **options).sd == pytest.approx(case["robust_sd"], abs=1e-9)
    fit = segment(y, case["threshold"], sd=case["sd"], **options)
    for name in "end", "end_low", "end_high", "value":
        assert [getattr(part, name) for part in fit] == pytest.approx(case[name], abs=1e-9)


@pytest.mark.parametrize("intervals", SYSTEMS)
@settings(max_examples=100)
@given(data=st.data())
def test_the_statistic_matches_brute_force(intervals, data):
    n = data.draw(st.integers(1, 4) | st.integers(5, 300))
    y = series("gauss", data.draw(st.sampled_from(SHAPES)), n, data.draw(st.integers(0, 10**6)))
    options = {"noise": data.draw(any_noise), "intervals": intervals, **data.draw(limits(n))}
    options["penalty"] = data.draw(st.sampled_from(["sqrt", "log", "none", wavy]))
    result = statistic(y, **options)
    assert result == statistic(y, method="direct", **options)
    assert result.statistic == pytest.approx(naive.statistic(y, **options), rel=1e-9, abs=1e-9)


@settings(max_examples=50)
@given(data=st.data())
def test_the_fit_matches_the_brute_force_programme(data):
    n, noise = data.draw(st.integers(1, 32)), data.draw(any_noise)
    y = series("gauss", data.draw(st.sampled_from(SHAPES)), n, data.draw(st.integers(0, 10**6)))
    threshold, intervals = (
        data.draw(st.sampled_from([-0.31, 1.13])),
        data.draw(st.sampled_from(SYSTEMS)),
    )
    fit = segment(y, threshold, sd=1, noise=noise, intervals=intervals)
    feasible = naive.stretches(y, threshold, "gauss", "sqrt", noise, intervals=intervals)
    likelihood, places = naive.segmentation(feasible, n)
    assert [(part.end_low, part.end_high) for part in fit] == [(min(k), max(k)) for k in places]
    found = [feasible[part.start - 1, part.end] for part in fit]
    assert sum(stretch[3] for stretch in found) == pytest.approx(likelihood, abs=1e-7)
    assert [part.value for part in fit] == pytest.approx([s[2] for s in found], abs=1e-7)


@pytest.mark.parametrize("noise", NOISES, ids=lambda noise: noise[:16])
def test_draws_are_stationary_from_the_first_value_and_across_tiles(noise):
    x = draws(noise, 2100, 4000)
    for part in x[:, :80], x[:, 2010:2090]:
        assert np.abs(part.T @ part / 4000 - naive.covariance(noise, 80)).max() < 0.09


@pytest.mark.parametrize("noise", NOISES, ids=lambda noise: noise[:16])
def test_streaming_with_redrawn_tiles_equals_the_stored_series(noise, monkeypatch):
    monkeypatch.setattr(stream, "RING_TILES", 2)
    monkeypatch.setattr(search, "RANKED", 0)
    for n, reps, method in (
        (1, 3, "direct"),
        (2048, 9, "direct"),
        (9000, 4, "direct"),
        (10**5, 3, "auto"),
    ):
        expected = [
            statistic(y, noise=noise, method=method).statistic for y in draws(noise, n, reps)
        ]
        assert simulate(n, reps, noise=noise).samples == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("noise", ["ar:phi=0.8", "ar:phi=-0.6", "acf:0.5", "acf:0.68:0.37:0.15"])
def test_thresholds_hold_their_level_on_noise_from_a_cholesky_factor(noise):
    factor = np.linalg.cholesky(naive.covariance(noise, 60))
    data = np.random.default_rng(3).normal(size=(2500, 60)) @ factor.T
    for options in {}, {"mean": "auto", "sd": "auto"}:
        threshold = stat(data[0], 0.1, noise=noise, reps=10_000, **options).threshold
        values = np.array([statistic(y, noise=noise, **options).statistic for y in data])
        assert np.mean(values > threshold) == pytest.approx(0.1, abs=0.021)


@pytest.mark.parametrize("weights", [[1, 1], [1, -1], [1] * 50, [1, 4, 6, 4, 1], [1, 0, 0, 3]])
def test_the_filter_has_the_correlations_even_where_the_spectrum_touches_zero(weights):
    noise = parse_noise(acf_of(weights))
    assert parse_noise(acf_of(moving_average(noise))).correlations == pytest.approx(
        noise.correlations, abs=1e-8
    )


def test_spellings_of_one_noise_are_equal():
    assert {parse_noise(spec) for spec in ("Independent", "ar:phi=0", "acf:0:0")} == {Noise()}
    assert str(parse_noise(" ACF: .50 :0")) == "acf:0.5" and parse_noise("acf:0.666667:0.333333")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("stat --noise ar:phi=1", "strictly between -1 and 1"),
        ("stat --noise acf:0.6", "multiply these by 0.8333"),
        ("stat --noise acf:1:0.5", "leave out the 1 of lag 0"),
        ("stat --noise acf:nan", "finite"),
        ("stat --noise ar", "ar:phi=0.6"),
        ("stat --noise ar:phi=0.5 --method hull", "independent noise"),
        ("segment --noise acf:0.3 --family poisson", "is for gauss"),
        ("segment --noise auto --sd 2", "leave out --sd"),
        ("simulate --n 9 --noise auto", "only stat and segment"),
        ("lookup --n 9 --noise auto", "only stat and segment"),
        ("table --n 9 --noise ar:phi=.5 --family gauss,poisson --output q.parquet", "is for gauss"),
    ],
)
def test_refusals(linearq, line, words):
    assert linearq(line, input="1\n2\n3\n").refused(words)


def test_a_format_1_table_grows_into_format_2(linearq, tmp_path):
    path = shutil.copy(DATA / "format-1.parquet", tmp_path / "q.parquet")
    old = read_table(path, "").rows
    line = "table --n 30 --alpha 0.05 --noise independent,AR:phi=.5,acf:0.4 --output q.parquet"
    printed = linearq(line, "--format csv").rows
    assert pq.read_schema(path).metadata[b"linearq.format_version"] == b"2"
    assert list(printed[0])[-2:] == ["max_length", "noise"]
    rows = read_table(path, "").rows
    assert [row for row in rows if row.n != 30] == old
    for noise in "independent", "ar:phi=0.5", "acf:0.4":
        row = lookup(30, noise=noise, table=path).row
        assert row == simulate(30, noise=noise).row(0.05) and row.noise == noise
    assert "0 cells are missing" in linearq(line, "--verbose").stderr
    assert (
        "--noise ar:phi=0.7" in linearq("lookup --n 30 --noise ar:phi=0.7 --table q.parquet").stderr
    )


def test_format_2_opens_whole():
    rows = read_table(DATA / "format-2.parquet", "").rows
    assert [row.noise for row in rows] == ["independent", "acf:0.4:0.1", "ar:phi=0.5"]
    for row in rows:
        assert row.quantile == pytest.approx(simulate(20, 400, noise=row.noise).quantile(0.05))


def test_a_checkpoint_keeps_a_rows_noise(tmp_path):
    row, checkpoint = simulate(9, 99, noise="acf:0.4").row(0.5), Checkpoint(tmp_path / "q")
    checkpoint.save_row("name", row)
    assert checkpoint.row("name").key == row.key
    checkpoint.close()


def test_independent_thresholds_never_placeholder(tmp_path):
    table(200, tmp_path / "q.parquet")
    y, options = series("gauss", "null", 200, 0), {"noise": "ar:phi=0.5", "sd": 1}
    assert segment(y, **options)[0].threshold == simulate(200, noise="ar:phi=0.5").quantile(0.1)
    with pytest.raises(InputError, match="no row for"):
        segment(y, table=tmp_path / "q.parquet", **options)
