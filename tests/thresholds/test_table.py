"""`table`: filling a file with rows, and growing it."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from cases import DATA

from linearq_cli import lookup, simulate
from linearq_cli.core.numbers import parse_sizes
from linearq_cli.core.rows import Row
from linearq_cli.thresholds.tables.file import read_table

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


def rewrite(path, change=lambda table: table, **metadata):
    table = pq.read_table(path)
    names = {f"linearq.{key}".encode(): value for key, value in metadata.items()}
    pq.write_table(change(table.replace_schema_metadata({**table.schema.metadata, **names})), path)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "q.parquet"


def test_rows_are_sorted_canonical_and_equal_to_simulate(linearq, path):
    grid = "--n 300,20 --family gauss:sd=3,poisson,GAUSS --penalty sqrt,none --alpha 0.1,0.05"
    result = linearq("table", grid, "--reps 400 --max-length 50", OUT)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    rows = rows_of(path)
    assert len(rows) == 16 and {row.family for row in rows} == {"gauss", "poisson:mean=1"}
    assert rows == sorted(rows, key=lambda row: row.key) == [recomputed(row) for row in rows]
    assert list(path.parent.iterdir()) == [path]


def test_a_rerun_computes_only_what_is_missing(linearq, path):
    linearq("table --n 10,20 --reps 1000", OUT)
    first, status = rows_of(path), path.stat()
    for options in "--n 10,20 --reps 1000", "--n 10 --reps 500":
        assert "0 cells are missing" in linearq("table --verbose", options, OUT).stderr
        assert (path.stat().st_ino, path.stat().st_mtime_ns) == (status.st_ino, status.st_mtime_ns)
    log = linearq("table --n 20,30 --reps 1000 --verbose", OUT).stderr
    assert "n = 30: done" in log and "n = 20" not in log and log[:2] == "20" and log[10] == "T"
    assert rows_of(path)[:6] == first and len(rows_of(path)) == 9


def test_more_replications_equal_a_fresh_run(linearq, path):
    linearq("table --n 10,20 --reps 1000", OUT)
    linearq("table --n 10,20 --reps 3000", OUT)
    linearq("table --n 10,20 --reps 3000 --output fresh.parquet")
    assert path.read_bytes() == path.with_name("fresh.parquet").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "options", "words"),
    [
        (lambda path: None, "--seed 1", "seed 0"),
        (lambda path: rewrite(path, stream_version="0"), "", "stream version 0"),
        (lambda path: rewrite(path, format_version="3"), "", "upgrade"),
        (
            lambda path: rewrite(path, lambda t: t.append_column("note", t["n"])),
            "",
            "added columns",
        ),
        (lambda path: pq.write_table(pa.table({"a": [1]}), path), "", "not a linearq table"),
        (lambda path: path.write_bytes(path.read_bytes()[:-99]), "", "damaged"),
        (lambda path: path.write_text("precious"), "", "not a linearq table"),
    ],
)
def test_a_conflict_loses_nothing(linearq, path, spoil, options, words):
    linearq("table --n 10", OUT)
    spoil(path)
    before = path.read_bytes()
    assert linearq("table --n 10,20", options, OUT).refused(words, "--overwrite")
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]
    assert len(linearq("table --n 20 --overwrite --format csv", options, OUT).rows) == 3


def test_a_link_and_permissions_survive(linearq, path):
    linearq("table --n 10 --output real.parquet")
    path.symlink_to("real.parquet")
    path.chmod(0o640)
    linearq("table --n 20", OUT)
    assert path.is_symlink() and path.stat().st_mode & 0o777 == 0o640 and len(rows_of(path)) == 6


def test_precision_adds_replications_row_by_row(linearq, path):
    options = f"table --n 30 --alpha 0.5,0.02 --reps 500 --precision 0.05 {OUT}"
    assert "1 of the rows miss" in linearq(options, "--max-reps 3000").stderr
    assert linearq(options).stderr == ""
    tail, middle = rows = rows_of(path)
    assert tail.reps > middle.reps and rows == [recomputed(row) for row in rows]
    assert tail.within(0.05) and not recomputed(tail._replace(reps=tail.reps // 2)).within(0.05)
    assert "0 cells" in linearq(options, "--verbose").stderr


def test_a_dry_run_lists_the_missing_cells(linearq, path):
    linearq("table --n 10", OUT)
    result = linearq("table --n 10,1e7 --dry-run", OUT)
    assert [row["n"] for row in result.rows] == ["10000000"] and "MB" in result.stderr
    assert len(rows_of(path)) == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"--n 1:1e9:1 {OUT}", "larger step"),
        (f"--n 1:1e5:1 --penalty sqrt,log,none --family gauss,poisson {OUT}", "1,800,000 rows"),
        (f"--n 1e9 --reps 1e8 {OUT}", "days"),
        (f"--n 1,000 {OUT}", "list separators"),
        (f"--n 9:1:1 {OUT}", "backwards"),
        (f"--n 5,1e8 --min-length 9 {OUT}", "--min-length"),
        (f"--n 1e8 --precision 0 {OUT}", "--precision"),
        ("--n 1e8 --output .", "folder"),
        ("--n 1e8 --output no/q.parquet", "does not exist"),
        ("--n 1e8 --output /dev/null", "regular file"),
    ],
)
def test_refusals_come_first_and_leave_nothing(linearq, tmp_path, options, words):
    assert linearq("table", options).refused(words) and not list(tmp_path.iterdir())


def test_sizes():
    assert parse_sizes(["1e2:1e6:x10"]) == [100, 1000, 10**4, 10**5, 10**6]
    assert parse_sizes(["100:350:100,1_000", "7", "1:3:x1.2"]) == [1, 2, 3, 7, 100, 200, 300, 1000]


def test_format_1_opens_whole():
    table = read_table(DATA / "format-1.parquet", "")
    assert len(table.rows) == 10 and table.rows == rows_of(DATA / "format-1.parquet")
    options = {"intervals": "dyalen", "min_length": 2, "max_length": 16}
    answer = lookup(50, 0.05, "poisson:mean=0.5", "log", table=DATA / "format-1.parquet", **options)
    assert (answer.quantile, answer.reps, answer.seed) == (2.781124175131799, 400, 7)
