"""Files, frames and open files reach the analysis alike through both doors."""

import io
import json
import pickle

import pandas as pd
import polars as pl
import pytest
from cases import DATA, heard, sites

from linearq_cli import InputError, read, segment, stat


@pytest.mark.parametrize(
    ("name", "options", "field", "values", "shell", "python"),
    [
        ("timings.jsonl", {}, "end", [60, 100], "", ""),
        ("array.json", {}, "end", [60, 100], "", ""),
        ("long.csv", {}, None, None, "--by series", 'by="series"'),
        ("shuffled.csv", {}, None, None, "--sort", "sort=True"),
        ("shuffled.csv", {"sort": True}, "end_label", ["2023-03-01"], "", ""),
        ("reversed.csv", {}, None, None, "--sort", "sort=True"),
        ("reversed.csv", {"sort": True}, "end_label", ["2023-03-01"], "", ""),
        ("month_major.csv", {}, None, None, "--sort", "sort=True"),
        ("sentinel.csv", {}, None, None, "--na -999", "na=-999"),
        ("sentinel.csv", {"na": -999}, "end", [70, 120], "dropped", "dropped"),
        ("dot_missing.csv", {"na": "."}, "end", [60, 100], "dropped", "dropped"),
        ("realtime.csv", {}, "start_label", ["2023-01-01"], "", ""),
        ("units_beside_count.csv", {"column": "latency"}, "end", [60, 100], "", ""),
        ("percent.csv", {}, "end", [60, 100], "", ""),
        ("units_row.csv", {"column": "revenue"}, "column", ["revenue"], "units", "units"),
        ("trace.atf", {"skip": 10}, "end", [250, 400], "", ""),
        ("onebin.cnr", {"by": "chromosome"}, "group", ["chr2"], "skipped group 'chr1'", "'chr1'"),
        ("hash_labels.csv", {}, "end", [25, 40], "", ""),
        ("plus_minus.csv", {"column": "time"}, "end", [25, 40], "", ""),
        ("durations.csv", {"column": "elapsed"}, "end", [25, 40], "", ""),
        ("go_durations.csv", {}, "end", [25, 40], "", ""),
        ("mysql.txt", {}, "end", [25, 40], "", ""),
        ("psql.txt", {}, "end", [25, 40], "", ""),
        ("psql.txt", {}, "column", ["seconds"], "", ""),
        ("french.csv", {}, None, None, "backwards", "sort=True"),
        ("french.csv", {"sort": True}, "end_label", ["23 février 2025", "25 mars 2025"], "", ""),
        ("influx.csv", {"by": "tags"}, "end", [25, 40, 55, 80], "", ""),
        (
            "prometheus.json",
            {},
            "group",
            ['load{instance="a"}'] * 2 + ['load{instance="b"}'],
            "",
            "",
        ),
    ],
)
def test_a_file_through_both_doors(linearq, name, options, field, values, shell, python):
    flags = [f"--{key}" + f"={value}" * (value is not True) for key, value in options.items()]
    done = linearq("segment", DATA / "cases" / name, *flags, "--format json")
    records, texts = heard(lambda: segment(read(DATA / "cases" / name, **options)).records())
    said = " ".join(texts)
    assert json.loads(done.stdout) == records and "--" not in said
    assert shell in done.stderr and bool(shell) == bool(done.stderr)
    assert python in said and len(texts) == len(done.stderr.splitlines())
    assert field is None or [record[field] for record in records][: len(values)] == values


def test_read_takes_frames_and_open_files():
    frame = sites()
    text = frame.to_csv(index=False)
    inputs = frame, pl.from_pandas(frame), io.StringIO(text), io.BytesIO(text.encode())
    for source in inputs:
        first = segment(read(source, by="site")).fits[0]
        assert [(part.end, part.group) for part in first] == [(30, "site0"), (60, "site0")]
        assert first[0].end_label == "2024-03-02 03:53:01"


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("formulas.xlsx", "30 formulas .* row 11; open the workbook .* save it"),
        ("plus_minus.csv", "several columns hold numbers: 'time', 'runs'"),
        ("durations.csv", "several columns hold numbers: 'elapsed', 'tests'"),
    ],
)
def test_a_refusal_through_both_doors(linearq, name, words):
    with pytest.raises(InputError, match=words) as error:
        read(DATA / "cases" / name)
    assert linearq("segment", DATA / "cases" / name).refused(str(error.value).partition(";")[0])


@pytest.mark.parametrize("name", ["read", "columns", "iloc", "name", "get_columns"])
def test_a_columns_name_is_not_taken_for_a_method(name):
    for frame in pd.DataFrame({name: [3.5, 1, 2]}), pl.DataFrame({name: [3.5, 1, 2]}):
        (series,) = read(frame)
        assert (series.column, series.values.tolist()) == (name, [3.5, 1, 2])
    assert stat(pd.Series([0.5, 1.0], [name, "b"], name="y")).column == "y"


def test_results_with_labels_can_be_pickled():
    zoned = sites().assign(time=lambda frame: frame.time.dt.tz_localize("Europe/Rome"))
    months = "month,y\n" + "".join(f"{i % 12 + 1},{i * i % 7}.5\n" for i in range(30))
    with open(DATA / "cases" / "french.csv") as file:
        datasets = [read(file), read(zoned, by="site"), read(io.StringIO(months))]
    for data in *datasets, read(DATA / "cases" / "realtime.csv"):
        data[0].instants([0])  # which parses the times, as a picture does
        for result in stat(data), segment(data):
            assert pickle.loads(pickle.dumps(result)).records() == result.records()
        copy = pickle.loads(pickle.dumps(data))
        assert copy[0].labels([0, 9]) == data[0].labels([0, 9]) is not None
        assert str(copy[0].instants([9])) == str(data[0].instants([9]))
