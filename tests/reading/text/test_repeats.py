"""Files that were joined end to end read as one."""

import pytest
from inputs import FLOW, YEARS, read, read_groups

from linearq_cli.core.errors import InputError

FIRST, SECOND = "1871,1120.5\n1872,-963.25\n", "1873,1210\n1874,8.5\n"


@pytest.mark.parametrize(
    ("top", "again"),
    [
        ("year,flow\n", "year,flow\n"),
        ("\ufeffyear,flow\r\n", "\ufeffyear,flow\r\n"),
        ("year,flow\n", '\n"year","flow"\nyear, flow,\n'),
        ("Nile\n\nyear,flow\nyr,m3/s\n", "Nile\n\nyear,flow\nyr,m3/s\n"),
        ("#datatype,long\nyear,flow\n", "\n#datatype,double\nyear,flow\n"),
    ],
)
def test_same_as_one_file(top, again):
    result = read(top + FIRST + again + SECOND + again)
    assert result[:4] == (FLOW, [1, 2, 3, 4], YEARS, "flow")
    assert result.warnings == read(top + FIRST + SECOND).warnings


def test_a_header_far_down_a_long_file():
    part = "site,y\n" + "site y,1.5\n" * 30_000
    assert read(part + part).rows == list(range(1, 60_001))


def test_a_header_of_one_word_or_of_numbers_is_counted():
    for content in "y\n5.5\ny\n2.5\n", ",0\n" + "0,5.5\n,0\n1,2.5\n":
        result = read(content)
        assert result.values == [5.5, 2.5] and "1 line with the header" in result.warnings
    assert read("2020\n5\n2020\n", header=True).values == [5, 2020]


def test_influxdbs_annotated_tables():
    top = "#group,false,false,false,true\n#default,_result,,,\n,result,_time,_value,host\n"
    rows = ",,2025-01-01T00:00:00Z,{0}.5,{1}\n,,2025-01-02T00:00:00Z,3,{1}\n\n"
    groups = read_groups(top + rows.format(1, "a") + top + rows.format(2, "b"), by="host")
    assert [(g.values, g.rows, g.warnings) for g in groups] == [
        ([1.5, 3], [1, 2], ""),
        ([2.5, 3], [3, 4], ""),
    ]


@pytest.mark.parametrize("again", ["flow,year", "YEAR,FLOW"])
def test_another_header_is_refused(again):
    with pytest.raises(InputError, match=r"row 3 .* a second header, unlike the first"):
        read(f"year,flow\n{FIRST}{again}\n{SECOND}")
