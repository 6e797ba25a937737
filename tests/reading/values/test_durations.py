"""Durations are read as seconds, and are told from times of day."""

import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from inputs import read, xlsx

from linearq_cli.core.errors import InputError
from linearq_cli.reading.column import SMALL
from linearq_cli.reading.values.durations import seconds

pytestmark = pytest.mark.usefixtures("shell_spelling")

SPELLINGS = [
    ["1:05.3", "0:58.0", "61:40.0"],
    ["1:05.3", "58", "1:01:40"],
    ["00:01:05.3", "00:00:58", "01:01:40"],
    ["1m5.3s", "58s", "1h1m40s"],
    ["1m5,300s", "0m58,000s", "61m40,000s"],
    ["1m 5.3s", "58 s", "1h 1m 40s"],
    ["65300 ms", "58 s", "3700 s"],
    ["1 min 5.3 sec", "58 seconds", "1 hour 1 minute and 40 seconds"],
    ["PT1M5.3S", "PT58S", "P0DT1H1M40S"],
    ["0 days 00:01:05.300000", "0 days 00:00:58", "0 days 01:01:40"],
    ["0-00:01:05.3", "0.00:00:58", "0-01:01:40"],
]


@pytest.mark.parametrize("cells", SPELLINGS, ids=lambda cells: cells[0])
def test_each_spelling_gives_seconds(cells):
    cells, values = cells * 3, [65.3, 58, 3700] * 3
    alone, beside = "\n".join(cells), "".join(f"a;{cell}\n" for cell in cells)
    for content in alone, "y\n" + alone, beside, "site;y\n" + beside:
        result = read(content)
        assert (result.values, result.warnings) == (values, "")
    counted = "elapsed;n\n" + "".join(f"{cell};{i * i % 7}\n" for i, cell in enumerate(cells))
    with pytest.raises(InputError, match="'elapsed', 'n'; choose one with --column"):
        read(counted)
    assert read(counted, column="elapsed").values == values


@given(st.timedeltas(datetime.timedelta(-400), datetime.timedelta(400)))
def test_what_python_and_pandas_write_comes_back(span):
    texts = [str(span), str(pd.Timedelta(span)), pd.Timedelta(abs(span)).isoformat()]
    total = span.total_seconds()
    assert list(map(seconds, texts)) == [total, total, abs(total)]


@pytest.mark.parametrize("text", ["P1M", "P", "5M", "5s1m", "1:75", "1.5m3s", "1,200 ms", "3 mi"])
def test_what_has_no_certain_length_is_no_duration(text):
    assert seconds(text) is None
    with pytest.raises(InputError, match=r"row 4 .* not a duration"):
        read(f"s;y\na;1m5s\na;1m2s\na;1m7s\na;{text}\n")


def test_one_cell_in_another_unit_makes_seconds_of_a_long_column():
    assert read("y\n" + "950ms\n" * SMALL).values == [950] * SMALL
    assert read("y\n" + "950ms\n" * SMALL + "1.2s\nNA\n").values == [0.95] * SMALL + [1.2]


def test_two_fields_are_minutes_and_seconds_with_a_warning():
    result = read("y\n1:05\n0:58\n")
    assert result.values == [65, 58] and "as minutes and seconds" in result.warnings


def test_times_in_a_sheet():
    laps = [[datetime.time(0, 1, 5, 300_000)], [datetime.time(0, 0, 58)]]
    assert read(xlsx(A=[["lap"], *laps])).values == [65.3, 58]


def test_a_clock_still_labels_the_rows():
    result = read("Uhrzeit,y\n23:58:00,5\n23:59:00,2\n00:00:00,7\n")
    assert (result.values, result.labels[0], result.warnings) == ([5, 2, 7], "23:58:00", "")
    result = read("elapsed,y\n00:00:01,5\n00:00:02,2\n00:00:03,7\n")
    assert result.labels[0] == "00:00:01" and "passed over the column 'elapsed'" in result.warnings


def test_what_could_be_a_clock_or_a_duration_is_named():
    rows = ["2025-01-01,00:21:10", "2025-01-02,00:20:40", "2025-01-03,00:22:05"]
    assert read("\n".join(["date,time", *rows])).values == [1270, 1240, 1325]
    beside = read("date,time,km\n" + "".join(f"{row},5.{row[-2]}\n" for row in rows))
    assert beside.column == "km" and "passed over the column 'time'" in beside.warnings
