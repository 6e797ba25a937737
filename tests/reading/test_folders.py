"""Several files as one input."""

import gzip
import hashlib
import json

import numpy as np
import pytest
from cases import DATA
from inputs import parquet

import linearq
from linearq import InputError

pytestmark = pytest.mark.filterwarnings("ignore")


def sha(k):
    return hashlib.sha1(str(k).encode()).hexdigest()[:10]


def hyperfine(value):
    return json.dumps({"results": [{"command": "make", "times": [value, value + 1, value + 90]}]})


def pytest_report(value, day, **commit):
    tests = [{"name": "f", "fullname": "t.py::f", "stats": {"median": value}}]
    about = {"machine_info": {}, "commit_info": commit, "datetime": f"2025-01-{day:02}T10:00:00"}
    return json.dumps(about | {"benchmarks": tests})


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def pooled(source, **options):
    found = linearq.read(source, repeats="pool", **options)
    each = {s.group: (s.values.tolist(), s.labels(np.arange(s.values.size))) for s in found}
    return each, " ".join(map(str, found.warnings))


def test_a_folder_a_pattern_and_a_list_are_alike(tmp_path):
    fill(tmp_path, {f"run{k}.json": hyperfine(k) for k in (10, 9, 100)})
    expected = {"make": ([10, 11, 101], ["run9", "run10", "run100"])}, ""
    names = sorted(tmp_path.iterdir())
    for source in tmp_path, tmp_path / "run*.json", names, [*map(str, names), tmp_path]:
        assert pooled(source) == expected
    assert linearq.read(tmp_path, repeats="pool")[0].rows(np.arange(3)).tolist() == [1, 4, 7]


def test_times_order_reports_and_a_rerun_joins_its_commit(tmp_path):
    runs = {"a": (5, 3, "c3"), "b": (1, 1, "c1"), "c": (3, 2, "c2"), "d": (2, 4, "c1")}
    fill(tmp_path, {f"{k}.json": pytest_report(v, day, id=c) for k, (v, day, c) in runs.items()})
    assert pooled(tmp_path)[0] == {"f": ([1.5, 3, 5], ["c1", "c2", "c3"])}
    assert pooled(tmp_path, time="date")[0]["f"][1][0] == "2025-01-01T10:00:00"


def test_old_commits_that_are_measured_late_take_their_own_place(tmp_path):
    reports = (pytest_report(k, 9 - k, id=f"c{k}", time=f"2024-01-0{k}T10:00Z") for k in (1, 2, 3))
    fill(tmp_path, {f"{9 - k}.json": report for k, report in enumerate(reports)})
    assert pooled(tmp_path)[0]["f"][0] == [1, 2, 3]


@pytest.mark.parametrize("commit", [{"id": "unversioned"}, {"id": "c1"}, {"id": "c1", "dirty": 1}])
def test_reports_with_no_commit_of_their_own_stand_alone(commit, tmp_path):
    fill(tmp_path, {f"{k}.json": pytest_report(k, k, **commit) for k in (1, 2, 3)})
    assert pooled(tmp_path)[0]["f"][0] == [1, 2, 3]


def test_commits_in_names_label_reports_but_do_not_order_them(tmp_path):
    commits = [sha(k) for k in range(5)]
    fill(tmp_path / "a", {f"{k}-{c}/out.json": hyperfine(k) for k, c in enumerate(commits)})
    fill(tmp_path / "b", {f"{c}.json": hyperfine(k) for k, c in enumerate(commits)})
    listed = [tmp_path / "b" / f"{commit}.json" for commit in commits]
    assert pooled(tmp_path / "a")[0] == pooled(listed)[0] == {"make": ([1, 2, 3, 4, 5], commits)}
    for unordered in tmp_path / "b", sorted(listed):
        with pytest.raises(InputError, match="do not give their order"):
            linearq.read(unordered)


def test_folders_that_take_turns_are_series_and_others_are_not(tmp_path):
    for days, groups in ((1, 3, 2, 4), ["linux/f", "mac/f"]), ((1, 2, 3, 4), ["f"]):
        names = "linux/1.json", "linux/2.json", "mac/1.json", "mac/2.json"
        fill(tmp_path, {name: pytest_report(1, day) for name, day in zip(names, days, strict=True)})
        assert list(pooled(tmp_path)[0]) == groups


def test_what_is_no_report_is_named_and_skipped(tmp_path):
    others = {"README.md": "# Runs", "setup.json": "{}", "a.png": b"\x89PNG\0\0", ".hidden": "x"}
    fill(tmp_path, {"1.json": hyperfine(1), "2.json.gz": gzip.compress(hyperfine(2).encode())})
    found, said = pooled(fill(tmp_path, others))
    assert found["make"][0] == [2, 3]
    assert said == "skipped 3 files with no report: 'README.md', 'a.png', 'setup.json'"


@pytest.mark.parametrize(
    "damaged",
    [
        hyperfine(2)[:-9],
        "",
        b"\0" * 99,
        "<html>Bad gateway</html>",
        hyperfine(2).replace("92", '"slow"'),
        hyperfine(2).replace('"make"', "7"),
        pytest_report(1, 1).replace("stats", "other"),
    ],
)
def test_a_damaged_report_is_an_error_that_names_it(damaged, tmp_path):
    with pytest.raises(InputError, match=r"bad\.json"):
        linearq.read(fill(tmp_path, {"1.json": hyperfine(1), "bad.json": damaged}))


def test_tables_are_joined_by_their_titles_and_times(tmp_path):
    files = {
        "log.csv": "ms,day\n3,2025-01-03\n",
        "log.csv.1": "day,ms\n2025-01-01,1\n2025-01-02,2\n",
    }
    found, said = pooled(fill(tmp_path, files | {"empty.csv": "day,ms\n", "README.md": "# Logs"}))
    assert found == {None: ([1, 2, 3], ["2025-01-01", "2025-01-02", "2025-01-03"])}
    assert "README.md" in said
    typed = {"a.parquet": parquet(y=[1, 2]), "b.parquet": parquet(y=[2.5], z=["x"])}
    assert linearq.read(fill(tmp_path / "t", typed), "y", "file")[1].values.tolist() == [2.5]
    with pytest.raises(InputError, match="other columns"):
        linearq.read([tmp_path / "log.csv", tmp_path / "t/a.parquet"])


def test_a_table_for_each_commit_is_labelled_by_its_file(tmp_path):
    noise = np.random.default_rng(0).normal(size=(40, 1)) + np.random.default_rng(1).normal(
        size=(40, 5)
    )
    rows = ("".join(f"parse,{y + 20 * (k >= 30)}\n" for y in own) for k, own in enumerate(noise))
    fill(tmp_path, {f"build{k + 1}.csv": "name,ms\n" + own for k, own in enumerate(rows)})
    (change,) = linearq.detect(tmp_path, by="name", last=10)
    assert (change.label, change.row) == ("build31", 151)


def test_reports_go_into_spans_by_their_own_times():
    found = linearq.read(DATA / "cases/results", every="1w")
    assert [(one.column, one.labels([0])) for one in found] == [("stats.data", ["2025-03-03"])] * 2


def test_the_shell_takes_them_too(linearq, tmp_path):
    folder = DATA / "cases/results"
    for source in [folder], [folder / "*.json"], sorted(folder.iterdir()):
        (row,) = linearq("detect", *source).rows
        assert (row["group"], row["row"]) == ("test_parse", "311")
    assert len(linearq("stat", folder, "--mean auto --sd auto --repeats pool").rows) == 2
    linearq("detect none*.json").refused("no file matches")
    linearq("detect .").refused("found no file")
    linearq("detect - a.csv").refused("standard input")
    fill(tmp_path, {"1.csv": "y\n1\n", "2.csv": "y\n2\n"})
    linearq("segment *.csv --band 2.csv").refused("it is the input file")
