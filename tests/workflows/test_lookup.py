"""`lookup`, and the shipped tables that it reads."""

import math
import shlex

import pyarrow.parquet as pq
import pytest

from linearq_cli import InputError, lookup, simulate
from linearq_cli.files.table import read_table, shipped_tables
from linearq_cli.model.rows import Row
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
        lookup(2e7)


@pytest.mark.parametrize("file", shipped_tables(), ids=lambda file: file.name)
def test_cheap_shipped_rows_recompute(file):
    table = read_table(file, "")
    n = max(20, min(row.n for row in table.rows))
    cheap = [row for row in table.rows if row.n == n and row.alpha in (0.05, 1e-4)]
    assert cheap and table.stream_version == STREAM_VERSION
    for row in cheap:
        assert math.isclose(recomputed(row).quantile, row.quantile, rel_tol=1e-12)
