"""A table notices when a penalty's name has come to mean another function."""

import numpy as np
import pyarrow.parquet as pq
import pytest

from linearq_cli import InputError, LinearqWarning, segment, stat, table
from linearq_cli.core.penalties import Penalty
from linearq_cli.scan.user_penalty import Span, digest, same_digest
from linearq_cli.thresholds.tables import penalty_record

pytestmark = pytest.mark.filterwarnings("error::linearq_cli.LinearqWarning")

Y = np.random.default_rng(0).normal(size=30)


def changed(change=lambda values, length: values):
    """Every function from here has the same name."""
    return lambda length, n: change(np.log(n / length), length)


EDITED = changed(lambda values, length: values + 3)


def fill(path, n, penalty, **options):
    return table(n, path, penalty=penalty, alpha=0.5, reps=100, **options).to_pylist()


def forget(path):
    """Make it a table as linearq 0.1.0 wrote them."""
    old = pq.read_table(path)
    metadata = dict(old.schema.metadata)
    del metadata[b"linearq.penalties"]
    pq.write_table(old.replace_schema_metadata(metadata), path)


@pytest.fixture
def path(tmp_path):
    fill(tmp_path / "q.parquet", [30, 60], changed())
    return tmp_path / "q.parquet"


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(
    "use",
    [
        lambda path, f: fill(path, 30, f),
        lambda path, f: fill(path, 45, f),
        lambda path, f: fill(path, 45, f, intervals="dyalen", dry_run=True),
        lambda path, f: stat(Y, penalty=f, alpha=0.5, table=path),
        lambda path, f: segment(Y, sd=1, penalty=f, alpha=0.5, table=path),
    ],
    ids=["rerun", "growth", "dry run", "stat", "segment"],
)
def test_an_edit_is_refused_and_the_original_is_not(path, use, recorded):
    if not recorded:
        forget(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="is not the function that filled"):
        use(path, EDITED)
    assert path.read_bytes() == before
    use(path, changed())


def test_the_record_survives_other_rows_but_not_overwriting(path):
    subtle = changed(lambda values, length: values + 1e-6 * (length == 59))
    fill(path, 30, "sqrt")
    assert pq.read_schema(path).metadata[b"linearq.format_version"] == b"1"
    with pytest.raises(InputError, match="n = 60"):
        fill(path, 30, subtle)
    assert fill(path, 60, subtle, overwrite=True) == fill(path, 60, subtle)


def test_old_rows_too_slow_to_repeat_are_trusted_with_one_warning(path, monkeypatch):
    monkeypatch.setattr(penalty_record, "RETRIAL_SECONDS", 0)
    forget(path)
    old = fill(path, 30, changed())
    with pytest.warns(LinearqWarning, match="taken on trust"):
        stat(Y, penalty=changed(), alpha=0.5, table=path)
    with pytest.warns(LinearqWarning, match="taken on trust"):
        fill(path, 70, changed())
    assert fill(path, 80, changed())[:2] == old
    with pytest.raises(InputError, match="n = 30"):
        fill(path, 30, EDITED)


def test_two_functions_of_one_name_in_a_grid(tmp_path):
    with pytest.raises(InputError, match="two functions named"):
        fill(tmp_path / "q.parquet", 30, [changed(), EDITED])
    assert len(fill(tmp_path / "q.parquet", 30, [changed(), changed()])) == 1


@pytest.mark.parametrize("span", [Span(9, 1, 9), Span(10**5, 3, 70_000), Span(10**9, 1, 10**9)])
def test_a_digest_sees_edits_but_not_rounding(span):
    def same(change):
        one, other = (digest(Penalty.parse(f), span) for f in (changed(), changed(change)))
        return same_digest(one, other)

    assert same(lambda values, length: np.nextafter(values, 99))
    assert same(lambda values, length: values * (1 + 1e-13 * np.sin(length)))
    assert not same(lambda values, length: values + 1e-8)
    assert not same(lambda values, length: values + 0.01 * (length == 5) - 0.01 * (length == 6))
    for at in span.shortest, 7, 2 ** (span.longest.bit_length() - 1), span.longest:
        assert not same(lambda values, length, at=at: values + 0.001 * (length == at))


def test_stored_digests_keep_their_meaning():
    found = digest(Penalty.parse(changed()), Span(10**6, 3, 500_000))
    assert same_digest(found, 1.7549384654819264)


def test_a_module_that_exits_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "a_script.py").write_text("raise SystemExit(0)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="cannot be loaded"):
        fill(tmp_path / "q.parquet", 9, "a_script:f")
