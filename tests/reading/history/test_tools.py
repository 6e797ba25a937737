"""Each tool's reports: files that the real tool wrote, and the other shapes that it can write."""

import json

import numpy as np
import pytest
from cases import DATA
from inputs import read_groups

import linearq
from linearq_cli.core.errors import InputError

pytestmark = [pytest.mark.usefixtures("shell_spelling"), pytest.mark.filterwarnings("ignore")]

REAL = DATA / "reports"
TIMES = {"a": [1.5e9, 1.25e9, 1.75e9], "b": [2.5e9, 2.25e9, 2.75e9]}  # which could be Unix times


def series(*documents, **options):
    found = read_groups("\n".join(json.dumps(each, indent=1) for each in documents), **options)
    return {group.group: group.values for group in found}, found[0].warnings


def google(*names):
    def run(name, time, kind="iteration"):
        fields = {
            "name": name,
            "run_name": name[0],
            "run_type": kind,
            "iterations": int(time) % 977,
        }
        return fields | {"real_time": time, "cpu_time": time / 1.1, "time_unit": "ns"}

    runs = [run(name, time) for name in names for time in TIMES[name]]
    runs += [run(f"{name}_mean", 1.0, "aggregate") for name in names]
    caches = [{"level": level, "size": 1024 * level} for level in (1, 2)]
    return {
        "context": {"date": "2025-01-06", "caches": caches, "load_avg": [1, 2]},
        "benchmarks": runs,
    }


@pytest.mark.parametrize("options", [{}, {"by": "run_name"}, {"sheet": "benchmarks", "by": "name"}])
def test_google_benchmarks_repetitions_come_without_their_aggregates(options):
    found, warnings = series(google("a", "b"), column="real_time", **options)
    assert (found, warnings) == (TIMES, "")
    assert series(google("a", "b"), **options) == (TIMES, "")


def pytest_benchmark(day, *names):
    tests = [
        {
            "name": name,
            "fullname": f"test_x.py::{name}",
            "params": {"size": 10},
            "stats": {"min": min(TIMES[name]), "mean": day + 0.5, "data": TIMES[name]},
        }
        for name in names
    ]
    return {"commit_info": {"id": "c0ffee"}, "benchmarks": tests, "datetime": f"2025-01-0{day}"}


def hyperfine(*names):
    results = [
        {"command": n, "mean": 1.5, "times": TIMES[n], "exit_codes": [0, 0, 0]} for n in names
    ]
    return {"results": results}


@pytest.mark.parametrize(
    ("make", "column", "by", "sheet"),
    [
        (lambda *names: pytest_benchmark(1, *names), "stats.data", "name", "benchmarks"),
        (hyperfine, "times", "command", "results"),
    ],
)
def test_each_run_of_a_benchmark_is_a_row(make, column, by, sheet):
    for options in {}, {"column": column}, {"column": column, "by": by, "sheet": sheet}:
        assert series(make("a", "b"), **options) == (TIMES, "")
    assert series(make("a")) == ({None: TIMES["a"]}, "")
    assert series(make("a"), by=by) == ({"a": TIMES["a"]}, "")


def test_a_history_of_reports_gives_a_series_of_summaries():
    history = "".join(json.dumps(pytest_benchmark(day, "a", "b")) for day in (1, 2))
    first, _ = read_groups(history, column="stats.mean")
    assert first == ([1.5, 2.5], [1, 3], ["2025-01-01", "2025-01-02"], "stats.mean", "a", "")


def test_any_array_in_each_record_can_be_chosen():
    runs = [{"id": name, "n": 3, "runs": [{"ns": time} for time in TIMES[name]]} for name in TIMES]
    assert "passed over 'runs'" in series(runs)[1]
    assert series(runs, column="runs.ns", by="id") == (TIMES, "")
    assert "end to end" in series(runs, column="runs.ns")[1]


def real(name, *columns, **options):
    found = linearq.read(REAL / name, *columns, **options)
    document = None if name == "asv" else json.loads((REAL / name).read_text())
    return {one.group: one for one in found}, document, " ".join(map(str, found.warnings))


def test_pytest_benchmark():
    found, document, _ = real("pytest.json")
    medians = real("pytest.json", "stats.median", "name")[0]
    for test in document["benchmarks"]:
        assert found[test["name"]].values.tolist() == test["stats"]["data"]
        assert medians[test["name"]].values.tolist() == [test["stats"]["median"]]
    assert all(one.more_is_better for one in real("pytest.json", "stats.ops")[0].values())
    assert list(real("pytest.json", by="params.size")[0]) == ["10", "1000"]


def test_google_benchmark():
    found, document, said = real("google.json")
    assert list(found) == ["BM_sum/10", "BM_sum/1000"] and "3 failed runs of 'BM_fails'" in said
    assert found["BM_sum/10"].values.tolist() == [
        b["real_time"] for b in document["benchmarks"][:3]
    ]
    rates = real("google.json", "items_per_second")[0]
    assert rates["BM_sum/10"].more_is_better and not found["BM_sum/10"].more_is_better
    found, document, _ = real("google_aggregates.json")
    assert found["BM_sum/10"].values.tolist() == [document["benchmarks"][1]["real_time"]]


def test_hyperfine():
    for column in "times", "median":
        found, document, said = real("hyperfine.json", column, "command")
        assert list(found) == ["true"] and "4 failed runs of 'false'" in said
        assert found["true"].values.tolist() == np.ravel(document["results"][0][column]).tolist()
    (scan,) = real("hyperfine_scan.json", repeats="pool")[0].values()
    assert scan.labels(np.arange(2)) == ["4be91c0", "9d02f7e"]
    runs = [
        {"time_wall_clock": {"value": t}, "exit_code": c} for t, c in [(2, 0), (0, None), (3, 0)]
    ]
    assert series({"results": [{"command": "a", "measurements": runs}]})[0] == {None: [2, 3]}


def test_jmh():
    found, document, _ = real("jmh.json")
    assert [name.split(":")[2] for name in found] == ["thrpt", "avgt", "sample"]
    throughput, average, sampled = found.values()
    assert throughput.more_is_better and not average.more_is_better
    assert average.values.tolist() == np.ravel(document[1]["primaryMetric"]["rawData"]).tolist()
    assert sampled.values.tolist() == [document[2]["primaryMetric"]["score"]]


def test_asv():
    found, _, said = real("asv")
    assert "'sums.time_fails'" in said and "skipped" not in said and len(found) == 6
    assert found["sums.Sums.time_sum(1000, 'a')"].values == pytest.approx([3.17635e-05])
    assert [name for name in found if found[name].more_is_better] == ["sums.track_speed"]


def asv(day, value, machine="m", version="v"):
    about = {"commit_hash": f"c{day}", "date": day * 86_400_000, "params": {"machine": machine}}
    columns = {"result_columns": ["result", "params", "version"], "env_name": "e"}
    return about | columns | {"results": {"f": [[value], [], version]}}


def test_asv_keeps_machines_and_versions_apart_and_reads_its_first_format():
    assert series(asv(2, 5), asv(1, 4), asv(1, 7, "n"))[0] == {"m/e/f": [4, 5], "n/e/f": [7]}
    found, warnings = series(asv(1, 9, version="old"), asv(2, 5), asv(3, 6))
    assert found == {None: [5, 6]} and "1 result from older code of 'f'" in warnings
    results = {"f": 1.5, "g": {"result": [2, float("nan")], "params": [["1", "2"]]}}
    old = {"commit_hash": "c", "date": 0, "params": {}, "results": results}
    assert series(old, old)[0] == {"f": [1.5, 1.5], "g(1)": [2, 2]}


def data_js(tool="go", **suites):
    entries = {
        suite: [
            {
                "commit": {"id": f"c{k}"},
                "date": 1736121600000 + k * 10**7,
                "tool": tool,
                "benches": [{"name": "f", "value": v, "unit": unit} for v, unit in benches],
            }
            for k, benches in enumerate(runs)
        ]
        for suite, runs in suites.items()
    }
    return "window.BENCHMARK_DATA = " + json.dumps({"lastUpdate": 1, "entries": entries}, indent=2)


def test_data_js_has_a_series_for_each_suite_and_kind_of_unit():
    linux = [[(2, "ms/op"), (64, "B/op")], [(3000, "us/op"), (1, "KiB/op")]]
    found = read_groups(data_js(linux=linux, mac=[[(5, "ns/op")]]) + ";\n")
    assert [(one.group, one.values, one.labels) for one in found] == [
        ("linux/f (s)", [2, 3], ["c0", "c1"]),
        ("linux/f (B)", [64, 1024], ["c0", "c1"]),
        ("mac/f", [5], ["c0"]),
    ]


@pytest.mark.parametrize(
    ("tool", "unit", "more"),
    [
        ("customBiggerIsBetter", "points", True),
        ("customSmallerIsBetter", "ops/s", False),
        ("jmh", "ops/ms", True),
        ("go", "MB/s", True),
        ("cargo", "ns/iter", False),
    ],
)
def test_data_js_says_which_way_is_better(tool, unit, more, tmp_path):
    (tmp_path / "data.js").write_text(data_js(tool, a=[[(1, unit)], [(2, unit)]]))
    assert linearq.read(tmp_path / "data.js")[0].more_is_better == more


def test_data_js_is_never_run():
    with pytest.raises(InputError, match="is not valid JSON"):
        read_groups(data_js(a=[[(1, "s")]]) + "; alert(1)")


@pytest.mark.parametrize(
    ("name", "rows", "words"),
    [
        ("hyperfine_failed", [], "left out 10 failed runs"),
        ("gbench_failed", [], "left out 10 failed runs"),
        ("gbench_units", [], ""),
        ("gbench_aggregates", [31], ""),
    ],
)
def test_failures_units_and_aggregates(name, rows, words):
    for column in [None] + ["real_time", "cpu_time"] * ("gbench" in name):
        found = linearq.detect(DATA / f"cases/{name}.json", column=column)
        assert [change.row for change in found] == rows
        assert words in " ".join(map(str, found.warnings))
