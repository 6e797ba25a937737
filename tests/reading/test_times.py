"""Times are labels, an axis and an order, in whichever way they are written."""

import datetime
import random

import numpy as np
import pyarrow as pa
import pytest
from inputs import read, read_groups

from linearq_cli.core.errors import InputError
from linearq_cli.core.messages import Spelling
from linearq_cli.reading.column import SMALL
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import series_from_arrow

pytestmark = pytest.mark.usefixtures("shell_spelling")

START = datetime.datetime(1999, 11, 27, 9, 5, 7)


def timed(times, header="date"):
    """Each row's value is a half less than its row number."""
    rows = "".join(f"{time}\t{row}.5\n" for row, time in enumerate(times))
    return f"{header}\ty\n{rows}"


def of_table(options=None, **columns):
    warnings = []
    size = len(next(iter(columns.values())))
    table = pa.table({**columns, "y": np.arange(size) % 7 + 0.5})
    found = series_from_arrow(table, ReadOptions(**options or {}), warnings.append)
    return found[0], np.arange(len(found[0].values)), Spelling.SHELL.spell("\n".join(warnings))


def spelt(pattern, count=40, step=datetime.timedelta(days=37, hours=7, minutes=11)):
    return [(START + step * i).strftime(pattern) for i in range(count)]


PATTERNS = [
    *("%Y-%m-%d", "%Y/%m/%d %H:%M", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y%m%d", "%Y%m%dT%H%M%S", "%Y%m"),
    *("%d/%m/%Y", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y, %H:%M", "%m/%d/%y", "%d-%b-%y", "%d%b%Y"),
    *("%d %B %Y", "%b %d, %Y %I:%M\u202f%p", "%a, %d %b %Y %H:%M:%S GMT", "%a %b %d %H:%M:%S %Y"),
    *("%d/%b/%Y:%H:%M:%S +0000", "%Y-%m", "%m/%Y", "%B %Y", "%b-%y", "%Y %b", "%YM%m"),
]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_order_and_instants_in_each_spelling(pattern):
    times = spelt(pattern)
    assert read(timed(times)).warnings == ""
    assert "backwards" in read(timed(times[::-1])).warnings
    shuffled = random.Random(0).sample(times, len(times))
    assert "--sort" in read(timed(shuffled)).warnings
    result = read(timed(shuffled), sort=True)
    assert [shuffled[row - 1] for row in result.rows] == times and result.warnings == ""
    assert result.values == [row - 0.5 for row in result.rows]
    series, index, _ = of_table(date=times)
    if "%y" in pattern:
        assert series.instants(index) is None
    else:
        expected = [datetime.datetime.strptime(time, pattern) for time in times]
        assert series.instants(index).tolist() == expected


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("date", ["01/02/2024", "02/02/2024", "01/03/2024"]),
        ("date", ["2023Q4", "2024Q1", "2024Q2"]),
        ("date", ["2020-W52", "2020-W53", "2021-W01"]),
        ("date", ["2019-20", "2020-21", "2021-22"]),
        ("date", ["99/12/30", "99/12/31", "00/01/01"]),
        ("date", ["31012024", "1022024", "2022024"]),
        ("time", ["2023-10-29 02:30+02:00", "2023-10-29 02:00+01:00", "2023-10-29 02:30+01:00"]),
        ("time", ["2023-11-05 01:30 EDT", "2023-11-05 01:00 EST"]),
        ("time", ["2023-10-29 02:45", "2023-10-29 02:00", "2023-10-29 02:15"]),
        ("time", ["2023-11-05 00:00", "2023-11-05 01:00", "2023-11-05 01:00", "2023-11-05 02:00"]),
        ("time", ["2024-01-01 10:00:00.000000001", "2024-01-01 10:00:00.000000002"]),
        ("time", ["11:30 PM", "12:00 AM", "12:30 AM"]),
        ("time", [1704069751000000001, 1704069751000000002, 1704069751000000003]),
        ("month", [11, 12, 1, 2]),
        ("month", ["Nov", "Dec", "Jan"]),
        ("position", [0, 5, 5, 9]),
        ("year\tmonth", ["2023\t11", "2023\t12", "2024\t1"]),
        ("year\tmonth", ["2023\tNov", "2023\tDec", "2023\tJan"]),
        ("year\tperiod", ["2023\tM11", "2023\tM12", "2024\tM01"]),
        ("year\tquarter", ["2023\tQ3", "2023\tQ4", "2024\tQ1"]),
        ("day\tmonth\tyear", ["30\t12\t2023", "31\t12\t2023", "1\t1\t2024"]),
        ("date\ttime", ["2024-01-01\t23:00", "2024-01-02\t01:00", "2024-01-02\t02:00"]),
        ("date\thour", ["2024-01-01\t22", "2024-01-01\t23", "2024-01-02\t0"]),
    ],
)
def test_rows_in_order_get_no_warning(header, times):
    assert read(timed(times, header), column="y").warnings == ""


@pytest.mark.parametrize(
    ("header", "times", "words", "rows"),
    [
        ("date", ["2024-01-01", "2024-01-02", "2024-01-02"], "repeat in 1 row", [1, 2, 3]),
        ("date", ["2023-1-1", "2023-10-1", "2023-2-1"], "jump back in row 3", [1, 3, 2]),
        ("date", ["01/03/2024", "01/01/2024", "01/02/2024"], "--sort", [2, 3, 1]),
        ("time", ["2024-01-01 10:00Z", "2024-01-01 11:00+02:00"], "backwards", [2, 1]),
        ("time", ["2023-10-28 02:45", "2023-10-28 02:00"], "backwards", [2, 1]),
        ("time", ["1:00 PM", "11:00 AM", "12:30 PM"], "jump back", [2, 3, 1]),
        ("timestamp", [1704069751, 1704069700, 1704069800], "jump back", [2, 1, 3]),
        ("t", [3, 1, 0, 2, 4], "jump about", [3, 2, 4, 1, 5]),
        ("year", [2003, 2001, 2003, 2001], "jump about", [2, 4, 1, 3]),
        ("year\tmonth", ["2023\t1", "2023\t12", "2023\t2"], "'year', 'month'", [1, 3, 2]),
        ("time\tdate", ["01:00\t2024-01-02", "23:00\t2024-01-01"], "backwards", [2, 1]),
    ],
)
def test_disorder_is_reported_and_sorted_stably(header, times, words, rows):
    assert words in read(timed(times, header)).warnings
    assert read(timed(times, header), sort=True).rows == rows


def test_sorting_leaves_the_repeated_hour_of_autumn_in_place():
    times = [f"2023-10-29 {clock}" for clock in ("02:00", "02:30", "02:00", "02:30", "03:00")]
    assert read(timed(times), sort=True).rows == [1, 2, 3, 4, 5]
    reversed_in_that_hour = [f"2023-10-29 02:{minute}" for minute in (30, 20, 10)]
    assert read(timed(reversed_in_that_hour), sort=True).rows == [3, 2, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (timed(["03/02/2024", "01/03/2024", "02/02/2024"]), "day from month"),
        (timed(["01/02/2024", "02/02/2024", "01/03/2024"]), "day from month"),
        (timed(["2024-01-02", "", "2024-01-01"]), "row 2 .* cannot place"),
        (timed(["2024-01-02", "2024-02-30", "2024-01-01"]), "row 2 .* '2024-02-30'"),
        (timed(["spring", "autumn"]), "cannot tell the order"),
        (timed(["00:10", "23:50", "23:40"]), "midnight"),
        ("y\n3\n1\n", "--time"),
    ],
)
def test_no_sorting_on_a_guess(content, message):
    with pytest.raises(InputError, match=message):
        read(content, sort=True)


def test_groups_are_checked_and_sorted_each_on_its_own():
    rows = [f"2024-01-0{day}\t{site}" for site in "ab" for day in range(1, 8)]
    assert "--by 'site name'" in read(timed(rows, "date\tsite name")).warnings
    assert read_groups(timed(rows, "date\tsite"), by="site")[0].warnings == ""
    mixed = timed(random.Random(1).sample(rows, 14), "date\tsite")
    assert "--by site if each of its groups is a series, and --sort" in read(mixed).warnings
    for group in read_groups(mixed, by="site", sort=True):
        assert group.labels == [f"2024-01-0{day}" for day in range(1, 8)] and not group.warnings


@pytest.mark.parametrize("pattern", ["%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p"])
def test_one_fault_in_a_long_column_is_found(pattern):
    times = spelt(pattern, SMALL + 2000, datetime.timedelta(minutes=7))

    def warnings(times, by=None, **columns):
        chunks = pa.chunked_array([times[:5000], times[5000:]])
        return of_table({"by": by}, time=chunks, **columns)[2]

    assert warnings(times) == ""
    for row in 777, 5000:
        assert f"in row {row + 1}" in warnings([*times[:row], times[row - 1], *times[row:]])
        assert f"in row {row + 1}" in warnings([*times[:row], times[row - 300], *times[row:]])
    stacked, sites = times * 2, ["a"] * len(times) + ["b"] * len(times)
    assert warnings(stacked, "site", site=sites) == ""
    woven, sites = [time for time in times for _ in "ab"], list("ab") * len(times)
    assert warnings(woven, "site", site=sites) == ""
    sites[901] = "a"
    assert "repeat in 1 row" in warnings(woven, "site", site=sites)


def test_the_column_of_labels():
    content = "issued,year,run,y\n2024-06-01,2001,r1,3\n2024-06-01,2002,r2,1\n"
    assert read(content).labels == ["2001", "2002"]
    assert read(content, time="RUN").labels == ["r1", "r2"]
    assert read("depth,y\n5,3\n7,1\n12,4\n", time="depth")[::2] == (
        [3, 1, 4],
        ["5", "7", "12"],
        None,
    )
    assert read("date,y\n2024-06-01,3\n2024-06-01,1\n").labels is None


@pytest.mark.parametrize(
    ("times", "labels"),
    [
        (["2024-01-01 00:00:00", "2024-01-02T00:00:00.000Z"], ["2024-01-01", "2024-01-02"]),
        (["1/13/2024 12:00:00 AM", "1/14/2024 0:00"], ["1/13/2024", "1/14/2024"]),
        (["2024-01-01 00:00", "2024-01-01 10:00"], ["2024-01-01 00:00", "2024-01-01 10:00"]),
        (np.array(["2024-01-01", "NaT", "2024-01-03"], "M8[ns]"), ["2024-01-01", "", "2024-01-03"]),
        (
            np.array([0, 60], "M8[s]").astype("M8[us]"),
            ["1970-01-01 00:00:00", "1970-01-01 00:01:00"],
        ),
        (np.array([0, 5], "M8[ms]"), ["1970-01-01 00:00:00.000", "1970-01-01 00:00:00.005"]),
        ([1704069751000.0, 1704069752000.0], ["1704069751000", "1704069752000"]),
    ],
)
def test_a_zero_time_is_dropped_only_if_every_row_has_one(times, labels):
    series, index, _ = of_table(time=times)
    assert series.labels(index) == labels


def test_one_late_time_keeps_all_the_times():
    times = spelt("%Y-%m-%d 00:00", SMALL + 7, datetime.timedelta(days=1))
    assert of_table(time=times)[0].labels([0]) == ["1999-11-27"]
    times[-2] = times[-2].replace("00:00", "06:00")
    series, index, _ = of_table(time=times)
    assert series.labels(index) == times


@pytest.mark.parametrize(
    ("zone", "labels", "first"),
    [
        ("UTC", ["00:30:00Z", "01:30:00Z"], "00:30"),
        ("+02:00", ["02:30:00+0200", "03:30:00+0200"], "02:30"),
        ("Europe/Berlin", ["02:30:00+0200", "02:30:00+0100"], "02:30"),
        ("Mars/Olympus", ["00:30:00Z", "01:30:00Z"], "00:30"),
    ],
)
def test_any_time_zone(zone, labels, first):
    utc = np.array(["2023-10-29T00:30", "2023-10-29T01:30"], "M8[us]")
    series, index, warnings = of_table(when=pa.array(utc).cast(pa.timestamp("us", zone)))
    assert series.labels(index) == [f"2023-10-29 {label}" for label in labels] and not warnings
    expected = np.datetime64(f"2023-10-29T{first}") + np.array([0, 60])
    assert np.array_equal(series.instants(index), expected)


def test_instants_only_where_they_are_certain():
    def instants(**columns):
        series, index, _ = of_table(**columns)
        return series.instants(index)

    assert instants(t=["0,5", "1,5", "4"]).tolist() == [0.5, 1.5, 4]
    assert instants(ts=[1704067200000, 1704067260000])[1] == np.datetime64("2024-01-01T00:01")
    assert instants(position=[1704067200, 1704067260]).dtype == float
    for times in ["01/02/2024", "01/03/2024"], ["2024-01-01", ""], ["10:00", "11:00"], ["a", "b"]:
        assert instants(date=times) is None
