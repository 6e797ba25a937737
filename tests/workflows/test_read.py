"""Files, frames and open files reach the analysis alike through both doors."""

import io
import json

import polars as pl
import pytest
from cases import DATA, heard, sites

from linearq_cli import read, segment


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
