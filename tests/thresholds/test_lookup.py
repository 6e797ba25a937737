"""`lookup`, and the shipped tables that it reads."""

import math
import shlex

import numpy as np
import pyarrow.parquet as pq
import pytest

from linearq_cli import InputError, lookup, segment, simulate, stat, table
from linearq_cli.core.rows import Row
from linearq_cli.thresholds.tables.file import read_table, shipped_tables
from linearq_cli.version import STREAM_VERSION

OUT = "--output q.parquet"


def rows_of(path):
    return [Row(**row) for row in pq.read_table(path).to_pylist()]


def recomputed(row):
    options = {name: getattr(row, name) for name in ("intervals", "min_length", "max_length")}
    options |= row.options
    options.pop("length", None)
    null = simulate(
        row.n, row.reps, row.seed, 1, row.family, row.penalty, alpha=row.alpha, **options
    )
    return next(own for own in null if own.length == row.length)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "q.parquet"


def test_lookup_interpolates_in_log_n_and_says_so(linearq, path):
    linearq("table --n 100,400 --alpha 0.05", OUT)
    low, high = rows_of(path)
    assert lookup(100, table=path).row == low and lookup(100, table=path).source == "exact"
    result = linearq("lookup --n 200 --alpha 0.05 --table q.parquet")
    (row,) = result.rows
    assert float(row["quantile"]) == pytest.approx((low.quantile + high.quantile) / 2)
    assert row["source"] == "interpolated" and "between n = 100 and n = 400" in result.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--n 500", "never extrapolates"),
        ("--n 200 --family poisson", "not interpolated"),
        ("--n 100 --alpha 0.2 --intervals dyapar --max-length 8", "no row"),
    ],
)
def test_a_miss_prints_the_command_that_fills_it(linearq, options, words):
    linearq("table --n 100,400 --family gauss,poisson --seed 3", OUT)
    miss = linearq("lookup --table q.parquet", options)
    assert miss.refused(words)
    linearq(*shlex.split(miss.stderr.splitlines()[-1])[1:])
    assert linearq("lookup --table q.parquet", options).rows[0]["source"] == "exact"


def test_lookup_never_imports_a_penalty(linearq, tmp_path):
    (tmp_path / "mine.py").write_text("def flat(length, n): return 0 * length")
    linearq("table --n 10 --penalty mine:flat", OUT)
    (tmp_path / "mine.py").write_text("raise SystemExit(9)")
    assert len(linearq("lookup --n 10 --penalty mine:flat --table q.parquet").rows) == 3


def test_the_shipped_tables_cover_what_the_docs_say():
    for n in [*range(1, 101), *(10**power for power in range(3, 8))]:
        for penalty in "sqrt", "log", "none":
            answer = lookup(n, 0.001, penalty=penalty)
            assert answer.source == "exact" and answer.reps >= (10**5 if n <= 10**5 else 10**4)
    assert all(lookup(round(1.3**power), 0.9).caution is None for power in range(1, 62))
    with pytest.raises(InputError, match=r"table\(n=20000000"):
        lookup(2e7, intervals="dyalen")
    assert all(lookup(10**power).records()[0]["sampling"] == "split" for power in range(8, 13))


@pytest.mark.parametrize("file", shipped_tables(), ids=lambda file: file.name)
def test_cheap_shipped_rows_recompute(file):
    shipped = read_table(file, "")
    n = max(20, min(row.n for row in shipped.rows))
    cheap = [row for row in shipped.rows if row.n == n and row.alpha in (0.05, 1e-4)]
    assert cheap and shipped.stream_version == STREAM_VERSION
    for row in cheap:
        assert math.isclose(recomputed(row).quantile, row.quantile, rel_tol=1e-12)


def bump(height):
    return np.where(np.arange(200) // 20 == 4, height, 0.0)


@pytest.mark.parametrize(
    "options",
    [{"alpha": 1e-9, "reps": 3000}, {"alpha": 1e-9, "reps": 20, "sampling": "tails"}],
    ids=["plain", "tails"],
)
def test_a_row_from_too_few_replications_is_no_evidence(path, options):
    table(200, path, **options)
    table(200, path, alpha=0.05, reps=3000)
    y, shown = bump(1.5), lookup(200, 1e-9, table=path)
    assert shown.row.alpha == 1e-9 and "too few to decide" in str(*shown.warnings)
    for call in stat, segment:
        with pytest.raises(InputError, match="too few to decide a test"):
            call(y, alpha=1e-9, sd=1, table=path)
    assert stat(bump(9), 0.05, table=path).p_value == 0.05

    table(200, path, alpha=1e-9, reps=2000, sampling="tails")
    assert lookup(200, 1e-9, table=path).warnings == ()
    assert not stat(y, 1e-9, table=path).reject and stat(y, 0.05).p_value > 1e-9
    assert stat(bump(9), 1e-9, table=path).p_value == 1e-9


def test_a_rough_row_bounds_a_p_value_only_beyond_its_interval(path):
    table(200, path, alpha=[0.1, 0.01], reps=500)
    row = lookup(200, 0.01, table=path).row
    results = [stat(bump(height), 0.1, table=path) for height in np.arange(0.7, 1.6, 0.01)]
    assert any(row.quantile < result.statistic < row.ci_high for result in results)
    assert {(r.statistic > row.ci_high, r.p_value == 0.01) for r in results} == {(0, 0), (1, 1)}


def test_a_rough_row_is_not_interpolated_or_taken_by_fdrseg(path):
    table([3, 100], path, alpha=0.01, reps=1000, estimate="mean")
    table(300, path, alpha=0.01, reps=100, estimate="mean")
    with pytest.raises(InputError, match="only 100 replications"):
        stat(bump(1), 0.01, mean="auto", table=path)
    with pytest.raises(InputError, match="only 100 replications"):
        segment(bump(1), alpha=0.01, sd=1, estimator="fdrseg", table=path)


def test_lists_of_lengths_give_the_rows_of_single_calls():
    assert [row.quantile for row in lookup("1e2:1e4:x10")] == [
        lookup(10**k).quantile for k in (2, 3, 4)
    ]


def test_a_level_between_the_tabled_ones_holds_and_its_statistic_has_that_p_value():
    answer = lookup(200, 0.037)
    assert answer.source == "interpolated"
    assert np.mean(simulate(200, 40_000, 5).samples > answer.quantile) == pytest.approx(
        0.037, abs=0.004
    )
    assert lookup(200, statistic=answer.quantile)[0].p_value == pytest.approx(0.037, abs=0.001)
