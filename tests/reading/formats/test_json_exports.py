"""The JSON of Prometheus and of benchmark runners, in the shapes that they write."""

import json

import pytest
from inputs import read, read_groups

from linearq_cli.core.errors import InputError

pytestmark = pytest.mark.usefixtures("shell_spelling")

TIMES = {"a": [1.5e9, 1.25e9, 1.75e9], "b": [2.5e9, 2.25e9, 2.75e9]}  # which could be Unix times


def series(*documents, **options):
    found = read_groups("\n".join(json.dumps(each, indent=1) for each in documents), **options)
    return {group.group: group.values for group in found}, found[0].warnings


def prometheus(*result):
    return {"status": "success", "data": {"resultType": "matrix", "result": list(result)}}


def test_prometheus_has_a_group_for_each_series():
    points = [[1736121600, "1.5"], [1736121615.5, "NaN"], [1736121630, "2e3"]]
    labels = [{"job": "api", "__name__": "up", "code": "200"}, {"code": "500", "value": "7"}, {}]
    reply = prometheus(*({"metric": each, "values": points} for each in labels))
    found, warnings = series(reply)
    assert list(found) == ['up{code="200",job="api"}', '{code="500",value="7"}', "{}"]
    assert list(found.values()) == [[1.5, 2000]] * 3 and warnings.startswith("dropped 3 missing")
    assert list(series(reply, by="code")[0]) == ["200", "500", ""]
    assert read(json.dumps(prometheus({"metric": {}, "values": points[:1]}))).labels == [
        "1736121600"
    ]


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
    assert (found, warnings) == (TIMES, "left out 2 rows of aggregates, such as the mean")
    with pytest.raises(InputError, match="numbers: 'real_time', 'cpu_time'; choose"):
        series(google("a", "b"), **options)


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


def test_an_empty_reply_is_explained():
    with pytest.raises(InputError, match="no values; check the query"):
        series(prometheus())
