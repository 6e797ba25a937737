import naive_variants as naive
import numpy as np
import pytest
from cases import DATA

from linearq_cli import segment, stat
from linearq_cli.models.smuce import fit as smuce

SYSTEMS = [{}, {}, {"intervals": "dyalen"}, {"intervals": "dyapar"}, {"max_length": 9}]
each_kind = pytest.mark.parametrize("kind", naive.FAMILIES)


def draw(kind, rng, levels, unevenness=2.0):
    """Return values and their sizes. The levels are proportions, rates or tenths of a mean."""
    sizes = np.exp(unevenness * rng.normal(size=levels.size))
    if kind == "errors":
        return 10 * levels + np.sqrt(sizes) * rng.normal(size=levels.size), np.sqrt(sizes)
    if kind == "exposure":
        return 1.0 * rng.poisson(5 * sizes * levels), 5 * sizes
    return 1.0 * rng.binomial(trials := np.ceil(5 * sizes).astype(int), levels), 1.0 * trials


def at_level(kind, level):
    return {"family": f"binomial:prob={level}"} if kind == "trials" else {"mean": level}


def problem(kind, seed, longest):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, longest)
    return *draw(kind, rng, rng.random(n)[np.cumsum(rng.random(n) < 0.12) % n]), rng


@each_kind
@pytest.mark.parametrize("seed", range(10))
def test_the_fit_equals_brute_force(kind, seed):
    (y, sizes, rng), system = problem(kind, seed, 40), SYSTEMS[seed % 5]
    threshold = rng.uniform(-0.5, 1)
    losses = naive.sized_losses(kind, y, sizes, threshold, **system)
    count, loss, limits = naive.fewest(y.size, losses)
    fit = segment(y, threshold, **{kind: sizes}, **system)
    assert len(fit) == count and [(part.end_low, part.end_high) for part in fit] == limits
    assert naive.deviance(kind, y, sizes, fit.fitted) == pytest.approx(loss, abs=1e-6)


@each_kind
@pytest.mark.parametrize("seed", range(15))
def test_the_statistic_equals_brute_force(kind, seed):
    (y, sizes, _), system = problem(kind, seed, 90), SYSTEMS[seed % 5]
    system = system | {"penalty": ["sqrt", "log", "none"][seed // 5]}
    (row,) = stat(y, **{kind: sizes}, **at_level(kind, 0.4), **system)
    assert row.statistic == pytest.approx(naive.sized_statistic(kind, y, sizes, 0.4, **system))


@each_kind
@pytest.mark.parametrize("step", [0.02, 0.3])
def test_a_long_fit_is_that_of_nearly_equal_rows_and_passes_its_own_test(kind, step):
    rng, levels = np.random.default_rng(0), 0.3 + step * (np.arange(30_000) // 4000 % 2)
    y, sizes = draw(kind, rng, levels, 0.0)
    sizes = sizes * (1e9 if kind == "trials" else 1)
    nearly = sizes * (1 + 1e-9 * (np.arange(y.size) % 2))
    nearly = np.round(nearly) if kind == "trials" else nearly
    plain, fit = (segment(y, 1.0, **{kind: given}) for given in (sizes, nearly))
    assert len(fit) > 1 and np.allclose([p[:5] for p in plain], [p[:5] for p in fit], 1e-6, 0)
    y, sizes = draw(kind, rng, levels)
    fit = segment(y, 1.0, **{kind: sizes})
    assert len(fit) > 1 and stat(y, signal=fit, **{kind: sizes}).statistic <= 1.0 + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_errors_give_one_fit_by_blocks_of_ends_and_by_single_ends(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    errors = np.exp(rng.uniform(-3, 3, 4000))
    y = rng.normal(np.arange(4000) // 700 % 2 * [0.06, 1][seed % 2], errors)
    by_blocks = segment(y, 1.0, errors=errors)
    monkeypatch.setattr(smuce, "_EVEN", 0)
    by_ends = segment(y, 1.0, errors=errors)
    assert len(by_ends) > 1 and np.allclose(by_blocks, by_ends, 1e-10, 1e-12)
    assert by_blocks.band_low == pytest.approx(by_ends.band_low)


@pytest.mark.parametrize(
    ("kind", "plain", "unit"),
    [
        ("exposure", {"family": "poisson"}, 20),
        ("trials", {"family": "binomial:size=20"}, 1),
        ("errors", {"sd": 20}, 1),
    ],
)
def test_equal_sizes_give_the_plain_answer(kind, plain, unit):
    rng, sizes = np.random.default_rng(0), {kind: np.full(80, 20)}
    y = rng.binomial(20, np.repeat([0.2, 0.5], 40)) * (9 if kind == "errors" else 1)
    expected = [part._replace(value=part.value / unit)[:6] for part in segment(y, **plain)]
    assert len(expected) == 2 and [part[:6] for part in segment(y, **sizes)] == expected
    ours, theirs = stat(y, 0.1, **sizes), stat(y, 0.1, mean="auto", **plain)
    assert (ours.statistic, ours.threshold) == pytest.approx((theirs.statistic, theirs.threshold))


@each_kind
def test_the_level_holds_with_very_uneven_sizes_and_small_counts(kind):
    y, sizes = draw(kind, np.random.default_rng(1), np.full(200 * 1000, 0.03))
    options = {kind: sizes, "by": np.arange(1000).repeat(200), "alpha": 0.1}
    assert np.mean([len(fit) > 1 for fit in segment(y, **options).fits]) < 0.1
    assert np.mean([row.reject for row in stat(y, **options)]) < 0.125


@each_kind
def test_overdispersion_gets_a_warning_and_real_steps_get_none(kind):
    rng = np.random.default_rng(2)
    spread = (draw(kind, rng, rng.beta(2, 2, 300), 1.0) for _ in range(50))
    warned = ["times the variance" in str(segment(y, **{kind: z}).warnings) for y, z in spread]
    assert np.mean(warned) > 0.8
    y, sizes = draw(kind, rng, np.repeat([0.2, 0.6, 0.3], 100), 1.0)
    fit, test = segment(y, **{kind: sizes}), stat(y, 0.05, **{kind: sizes})
    assert len(fit) == 3 and test.reject and fit.warnings == test.warnings == ()


@pytest.mark.parametrize(
    ("kind", "column", "levels", "end"),
    [
        ("exposure", "km", [0.02], 240),
        ("trials", "visits", [0.05, 0.042], 225),
        ("errors", "stderr", [40, 41], 150),
    ],
)
def test_the_cases(linearq, kind, column, levels, end):
    file = DATA / f"cases/{kind}.csv"
    rows = linearq(f"segment --{kind} {column} --plot fit.png", file).rows
    assert [float(row["value"]) for row in rows] == pytest.approx(levels, rel=0.025)
    assert abs(int(rows[0]["end"]) - end) <= 3 and rows[0][kind] == column
    assert [part.end for part in segment(file, **{kind: column})] == [int(r["end"]) for r in rows]
