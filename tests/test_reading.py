"""Synthetic files of the kinds that users bring, each with a known right result."""

import numpy as np
import pytest
from cases import DATA

from linearq_cli import segment
from linearq_cli.core.errors import InputError
from linearq_cli.core.messages import Spelling
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import read_series

pytestmark = pytest.mark.usefixtures("shell_spelling")


def case(name, **options):
    warnings = []
    found = read_series(DATA / "cases" / name, ReadOptions(**options), warnings.append)
    return found, Spelling.SHELL.spell("\n".join(warnings))


def last_of_each_segment(series):
    return np.array([part.end - 1 for part in segment(series.values, threshold=1.0)])


@pytest.mark.parametrize(
    ("name", "options", "ends", "warning"),
    [
        ("timings.jsonl", {}, [60, 100], ""),
        ("array.json", {}, [60, 100], ""),
        ("sentinel.csv", {"na": ("-999",)}, [70, 120], "dropped 3 missing"),
        ("dot_missing.csv", {"na": (".",)}, [60, 100], "dropped 2 missing"),
        ("realtime.csv", {}, [60, 100], ""),
        ("units_beside_count.csv", {"column": "latency"}, [60, 100], ""),
        ("percent.csv", {}, [60, 100], ""),
        ("trace.atf", {"skip": 10}, [250, 400], ""),
        ("trace.atf", {}, [250, 400], "skipped 10 lines"),
        ("wide.csv", {}, [60, 100], ""),
    ],
)
def test_ends(name, options, ends, warning):
    (series,), warnings = case(name, **options)
    assert series.rows(last_of_each_segment(series)).tolist() == ends
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("long.csv", ["repeat", "--by series"]),
        ("shuffled.csv", ["jump about", "--sort"]),
        ("reversed.csv", ["backwards", "--sort"]),
        ("month_major.csv", ["'Year'", "keep restarting", "--sort"]),
        ("sentinel.csv", ["3 rows from row 21", "--na -999"]),
    ],
)
def test_warnings(name, words):
    warnings = case(name)[1]
    assert "\n" not in warnings and all(word in warnings for word in words)


@pytest.mark.parametrize("name", ["shuffled.csv", "reversed.csv"])
def test_sorting_finds_the_rise(name):
    (series,), warnings = case(name, sort=True)
    assert series.labels(last_of_each_segment(series)) == ["2023-03-01", "2023-04-10"]
    assert series.values[:60].mean() < series.values[60:].mean() and not warnings


def test_the_advice_of_each_warning_ends_it():
    assert case("long.csv", by="series")[1] == ""
    (series,), warnings = case("month_major.csv", sort=True)
    months = np.arange("2008-01", "2016-01", dtype="M8[M]")
    assert np.array_equal(series.instants(np.arange(96)), months) and not warnings


def test_refusals_name_the_option():
    with pytest.raises(InputError, match=r"--na \. "):
        case("dot_missing.csv")
    with pytest.raises(InputError, match="'latency', 'requests'; choose one with --column"):
        case("units_beside_count.csv")


def test_labels_names_and_groups():
    assert case("realtime.csv")[0][0].time_column == "date"
    assert case("wide.csv")[0][0].labels([0, 99]) == ["1920", "2019"]
    (revenue,), _ = case("units_row.csv", column="revenue")
    assert (revenue.column, revenue.values[0], revenue.row_count) == ("revenue", 1206.91, 40)
    found, _ = case("onebin.cnr", by="chromosome")
    assert [(series.group, len(series.values)) for series in found] == [("chr1", 1), ("chr2", 100)]
