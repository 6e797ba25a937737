"""`--sampling tails`, against closed forms, plain simulation and another importance sampler."""

import math

import naive
import numpy as np
import pyarrow.parquet as pq
import pytest
from cases import wavy
from scipy.integrate import quad
from scipy.stats import norm

from linearq_cli import InputError, LinearqWarning, lookup, simulate, stat, table
from linearq_cli.models.registry import parse_model
from linearq_cli.null.sampling.tails import TAILS
from linearq_cli.null.single import experiment as search

LEVELS = [1e-3, 1e-6, 1e-10]


def tails(n, reps=20_000, **options):
    return simulate(n, reps, sampling="tails", **options)


def chance_at_2(q):
    """Either value exceeds alone, or neither does and their sum does."""
    one, both = q + math.sqrt(2 + 2 * math.log(2)), (q + math.sqrt(2)) * math.sqrt(2)
    alone = 2 * norm.sf(one)

    def together(x):
        return norm.pdf(x) * (norm.sf(both - x) - norm.sf(one))

    return alone * (2 - alone) + 2 * quad(together, both - one, one, epsabs=0)[0]


@pytest.mark.parametrize(
    ("n", "chance"), [(1, lambda q: 2 * norm.sf(q + math.sqrt(2))), (2, chance_at_2)]
)
def test_closed_forms(n, chance):
    null = tails(n)
    for alpha in LEVELS:
        row = null.row(alpha)
        assert row.within(0.03) and chance(row.quantile) == pytest.approx(alpha, rel=0.12)


def test_intervals_cover_the_truth():
    rows = [tails(1, 3000, seed=seed).row(alpha) for seed in range(60) for alpha in LEVELS]
    covered = [
        r.ci_low <= norm.isf(r.alpha / 2) - math.sqrt(2) <= r.ci_high < math.inf for r in rows
    ]
    assert 0.9 <= np.mean(covered) < 1


@pytest.mark.parametrize("centred", [False, True])
def test_an_independent_importance_sampler_agrees_at_1e_9(centred):
    row = tails(40, estimate="mean" if centred else None).row(1e-9)
    chance, error = naive.tail_chance(40, row.quantile, 8000, 0, centred)
    assert error < 0.02 * chance and chance == pytest.approx(1e-9, rel=0.15)


@pytest.mark.parametrize(
    ("options", "alpha"),
    [
        ({}, 1e-4),
        ({"penalty": "none"}, 1e-3),
        ({"penalty": "log", "intervals": "dyalen", "min_length": 2}, 1e-3),
        ({"penalty": wavy, "intervals": "dyapar", "max_length": 8}, 1e-3),
        ({"estimate": "mean", "max_length": 9}, 1e-3),
    ],
)
def test_plain_simulation_agrees(options, alpha):
    plain = simulate(24, round(200 / alpha), **options)
    assert plain.p_value(tails(24, **options).quantile(alpha)) == pytest.approx(alpha, rel=0.25)


def test_an_estimated_sd_agrees_with_the_shipped_plain_rows():
    row, plain = (
        tails(2100, 6000, estimate="mean,sd").row(0.001),
        lookup(2100, 0.001, estimate="mean,sd"),
    )
    assert plain.ci_low - 0.02 < row.quantile < plain.ci_high + 0.02


@pytest.mark.parametrize("options", [{}, {"penalty": "none"}, {"estimate": "mean"}])
def test_the_search_of_longer_series_gives_the_same_bits(options, monkeypatch):
    """So the checks above, which are of short series, hold for it too."""
    scanned = tails(40, 1000, **options)
    monkeypatch.setattr(search, "SCANNED", 0)
    ranked = tails(40, 1000, **options)
    assert np.array_equal([scanned.samples, scanned.weights], [ranked.samples, ranked.weights])


def test_samples_do_not_depend_on_chunks_or_other_penalties():
    both = TAILS.experiment(2500, 0, [parse_model(penalty=p) for p in ("log", "sqrt")])
    chunks = np.hstack([both.run(*chunk)[0] for chunk in [(0, 7), (7, 93)]])
    alone = tails(2500, 100)
    assert np.array_equal(chunks[2:], [alone.samples, alone.weights])


def test_a_table_of_tails_serves_lookup_and_stat(linearq, tmp_path):
    path = tmp_path / "q.parquet"
    table(30, path)
    table(30, path, alpha=[1e-5, 1e-8], sampling="tails", precision=0.02)
    assert pq.read_table(path)["sampling"].to_pylist() == ["tails"] * 2 + ["plain"] * 3
    row = lookup(30, 1e-8, table=path).row
    assert row.within(0.02) and row == tails(30, row.reps).row(1e-8)
    assert len(linearq("lookup --n 30 --alpha 0.05,1e-8 --table q.parquet").rows) == 2
    assert stat([0] * 29 + [9], 1e-5, table=path).p_value == 1e-8
    linearq("simulate --n 30 --sampling tails --samples s.csv --plot s.png")
    assert (tmp_path / "s.csv").read_text().startswith("statistic,weight\n")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"family": "poisson"}, "for gauss with independent noise"),
        ({"noise": "ar:phi=0.5"}, "for gauss with independent noise"),
        ({"method": "hull"}, "leave out `method`"),
        ({"alpha": 1e-11}, "down to alpha = 1e-10"),
        ({"alpha": 1e-8, "estimate": "mean,sd"}, "sd estimated from 100 values"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        tails(100, **options)


def test_too_few_replications_name_the_way_out():
    with pytest.warns(LinearqWarning, match='use sampling="tails"'):
        simulate(10, alpha=1e-8)
    with pytest.warns(LinearqWarning, match="has no interval"):
        assert tails(10, 30, alpha=1e-8).row(1e-8).ci_high == math.inf
    with pytest.raises(InputError, match="sampling='tails'"):
        lookup(100, 3e-8, min_length=2)
