"""`--estimator fdrseg`."""

import math
from unittest.mock import patch

import naive
import numpy as np
import pytest
from cases import NILE, reference
from hypothesis import given, settings
from hypothesis import strategies as st

from linearq_cli import InputError, LinearqWarning, lookup, read, segment, simulate, table
from linearq_cli.fits.estimators.fdrseg import fit as fdrseg
from linearq_cli.fits.estimators.fdrseg.local_quantiles import local_quantiles
from linearq_cli.thresholds.calibration import Calibration

R_QUANTILES = np.array(reference("local")["quantiles"])
SHIPPED = Calibration(None, None, None, None)


def fit(y, quantiles=None, **options):
    return segment(y, quantiles, estimator="fdrseg", **{"sd": 1, **options})


def ends(found):
    return [part.end for part in found]


@pytest.mark.parametrize("case", reference("fdr"), ids=lambda case: str(len(case["y"])))
def test_matches_fdrseg(case):
    found = fit(case["y"], R_QUANTILES, sd=case["sd"])
    assert ends(found) == case["end"]
    assert [part.value for part in found] == pytest.approx(case["value"], abs=1e-9)


@settings(max_examples=160)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(1, 10) | st.integers(11, 90),
    wide=st.sampled_from([0, math.inf]),
)
def test_matches_the_brute_force_programme(seed, n, wide):
    rng = np.random.default_rng(seed)
    y = rng.normal(0, rng.choice([0.5, 1, 3]), 6)[np.sort(rng.integers(0, 6, n))]
    y += rng.normal(0, rng.choice([1, 1, 0.3, 0.01]), n) + np.linspace(0, rng.choice([0, 5]), n)
    y = y.round(rng.choice([0, 1, 9, 9]))
    usual = R_QUANTILES[:n]
    quantiles = rng.choice(
        [usual, usual - rng.random(), rng.uniform(-1.6, 1.5, n), np.linspace(1, -1, n)]
    )
    with patch.object(fdrseg, "WIDE", wide):
        feasible, found = naive.fdr_stretches(y, quantiles, 1), fit(y, quantiles)
    expected, squares = naive.fewest_then_cheapest(feasible, n)
    assert len(found) == len(expected)
    assert ((y - found.fitted) ** 2).sum() == pytest.approx(squares, abs=1e-8)
    for part in found:
        assert part.value == pytest.approx(feasible[part.start - 1, part.end][2], abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_wide_choices_of_ends_match_the_brute_force_programme(seed):
    """Faint steps, or a large alpha that splits pure noise."""
    rng = np.random.default_rng(seed)
    y = rng.normal(size=330) + (seed % 2) * 0.6 * (np.arange(330) // 90 % 2)
    quantiles = local_quantiles(SHIPPED, y.size, 0.3 if seed % 2 else 0.95)
    expected = naive.fewest_then_cheapest(naive.fdr_stretches(y, quantiles, 1), y.size)[0]
    assert ends(fit(y, quantiles)) == expected and len(expected) > 1


@pytest.mark.parametrize("seed", range(12))
def test_ruling_out_ends_by_the_relaxed_programme_changes_no_fit(seed):
    rng, place = np.random.default_rng(seed), np.arange(6000) / 6000
    y = rng.normal(size=6000) + (3 * place if seed % 2 else 0.35 * (place * 11 // 1 % 2))
    with patch.object(fdrseg, "WIDE", 0):
        pruned = fit(y)
    with patch.object(fdrseg, "WIDE", math.inf):
        assert pruned.fitted == pytest.approx(fit(y).fitted, abs=1e-12) and len(pruned) > 2


def test_a_feasible_segment_can_have_an_infeasible_part():
    y, quantiles = [0, 4, 2, 2, 2, 2], [0, -1, -1, -1, -1, 0.5]
    assert ends(fit(y[:5], quantiles)) != [5] and ends(fit(y, quantiles)) == [6]


def test_a_long_fit_reads_the_same_backwards_and_at_any_offset_and_scale():
    rng = np.random.default_rng(0)
    y = rng.normal(size=60_000) + np.repeat(rng.normal(0, 0.15, 30), 2000)
    found = fit(y, alpha=0.3)
    assert len(found) > 10
    assert fit(y[::-1], alpha=0.3).fitted[::-1] == pytest.approx(found.fitted, abs=1e-9)
    assert (
        ends(fit(y + 1e9, alpha=0.3)) == ends(found) == ends(fit(y * 1e-200, sd=1e-200, alpha=0.3))
    )
    assert ends(fit(np.append(y, y + 1e9), alpha=0.3))[: len(found)] == ends(found)


def test_smooth_data_get_more_room_for_their_hulls(monkeypatch):
    rooms, build = [], fdrseg.build_stretches
    monkeypatch.setattr(fdrseg, "build_stretches", lambda *a: rooms.append(a[-1]) or build(*a))
    found = fit(np.linspace(0, 2, 900))
    assert len(rooms) > 1 and {part.end - part.start + 1 for part in found} == {300}


def test_the_local_quantiles_agree_with_fdrseg_and_with_simulation():
    assert local_quantiles(SHIPPED, 300, 0.1) == pytest.approx(R_QUANTILES, abs=0.035)
    for alpha, m in (0.1, 2), (0.9, 2), (0.037, 7), (0.6, 111):
        expected = simulate(m, 40_000, 5, estimate="mean").quantile(alpha)
        assert local_quantiles(SHIPPED, m, alpha)[-1] == pytest.approx(expected, abs=0.025)
    far = local_quantiles(SHIPPED, 1000, 1e-6)
    assert far[-1] == pytest.approx(lookup(1000, 1e-6, estimate="mean").quantile)
    assert far[0] == -math.sqrt(2)


def test_a_short_series_allows_for_its_estimated_sd():
    ys = np.random.default_rng(0).normal(size=(400, 12))
    assert 0 < sum(len(fit(y, sd=None, alpha=0.05)) > 1 for y in ys) <= 0.06 * len(ys)
    with pytest.raises(InputError, match="too extreme"):
        fit(ys[0], sd=None, alpha=1e-6)


def test_a_table_of_your_own_supplies_them(tmp_path):
    path, flow = tmp_path / "q.parquet", read(NILE)
    table([10, 28, 128], path, estimate="mean", alpha=0.1, reps=500)
    with pytest.warns(LinearqWarning, match="far apart"):
        found = fit(flow, sd=125, table=path)
    assert found[0].threshold == pytest.approx(
        lookup(28, 0.1, estimate="mean", table=path).quantile
    )
    with pytest.raises(InputError, match="never extrapolates"):
        fit(np.arange(200.0), table=path)


def test_the_command_leaves_the_limits_empty_and_its_fit_serves_as_a_signal(linearq, tmp_path):
    result = linearq("segment", NILE, "--estimator fdrseg --plot fit.png")
    first, second = result.rows
    assert (first["end"], first["end_label"], first["estimator"]) == ("28", "1898", "fdrseg")
    assert {second[name] for name in second if "_low" in name or "_high" in name} == {""}
    assert result.stderr == "" and (tmp_path / "fit.png").stat().st_size > 1000
    (tmp_path / "fit.csv").write_text(result.stdout)
    assert linearq("stat", NILE, "--signal fit.csv --alpha 0.1").rows[0]["reject"] == "false"
    linearq("segment", NILE, "--estimator fdrseg --band band.csv").refused("no confidence band")
    assert np.isnan(fit(read(NILE), sd=None).band_low).all()


def test_its_warning_names_a_way_out_that_works():
    y = np.convolve(np.random.default_rng(0).normal(size=1000), np.ones(4), "valid")
    with pytest.warns(LinearqWarning, match='estimator="smuce", noise="auto"'):
        fit(y, sd=None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"noise": "auto"}, "independent Gaussian"),
        ({"noise": "unequal"}, "independent Gaussian"),
        ({"noise": "ar:phi=0.5"}, "independent Gaussian"),
        ({"family": "poisson"}, "independent Gaussian"),
        ({"penalty": "weights"}, "sqrt penalty on all intervals"),
        ({"intervals": "dyalen"}, "sqrt penalty on all intervals"),
        ({"min_length": 2}, "sqrt penalty on all intervals"),
        ({"seed": 1}, "simulates nothing"),
        ({"threshold": 1.0}, "needs 100 numbers, not 1"),
        ({"threshold": [1.0] * 99 + [np.nan]}, "finite"),
        ({"alpha": 0.999}, "no local quantiles"),
        ({"estimator": "pelt"}, "smuce or fdrseg"),
        ({"estimator": "smuce", "threshold": [1, 2]}, "takes one number"),
    ],
    ids=str,
)
def test_what_makes_no_sense_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        segment(read(NILE), **{"estimator": "fdrseg", **options})
