"""A row that starts with `#` is used or counted, and a comment is neither."""

import pytest
from inputs import read, xlsx

from linearq_cli.core.errors import InputError


@pytest.mark.parametrize("header", [["build", "y"], ["#build", "y"], ["#", "y"], None])
@pytest.mark.parametrize(
    "labels",
    [
        ["#1042", "#1043", "#1044"],
        ["#ff0000", "#00ff00", "#abcdef"],
        ["#b1", "b2", "#b3"],
        ["#ops", "#dev", "#all"],
    ],
    ids=lambda labels: labels[0],
)
def test_labels_are_data(labels, header):
    rows = [header] * bool(header) + list(zip(labels, [5.5, 2.25, 7.5], strict=True))
    lines = (
        f'"{a}"{mark}{b}\n' if mark == ";" else f"{a}{mark}{b}\n"
        for mark in ",;\t "
        for a, b in rows
    )
    for _ in range(4):
        result = read("".join(next(lines) for _ in rows))
        assert (result.values, result.rows, result.warnings) == ([5.5, 2.25, 7.5], [1, 2, 3], "")


def test_labels_in_a_sheet_and_a_long_file():
    assert read(xlsx(A=[["colour", "y"], ["#ff0000", 5], ["#aa0000", 2]])).values == [5, 2]
    rows = "".join(f"#b{i},{i % 7}.5\n" for i in range(5000))
    assert read("build,y\n" + rows).values == [i % 7 + 0.5 for i in range(5000)]


@pytest.mark.parametrize(
    ("content", "count"),
    [
        ("year,y\n# 1870,3\n1871,5\n# 1872,4\n1873,2\n", "2 lines"),
        ("s,y\n#units,ms\na,5\nb,2\n", "1 line"),
        ("y\n5\n# 4.5\n2\n", "1 line"),
        ("#old,3\n2025-01-01,5\n2025-01-02,2\n", "1 line"),
        ("s,y,note\na,5,x\n#b,4\nc,2,y\n", "1 line"),
    ],
)
def test_a_row_that_is_commented_out_is_counted(content, count):
    result = read(content)
    assert result.values == [5, 2] and f"took {count} that could be data" in result.warnings


def test_comments_stay_comments():
    assert read("#Gain: high\n" * 3000 + "y\n5\n2\n").values == [5, 2]
    result = read("#Source: gauge 4, Aswan\n##fileformat=2\n#site,y\na,5\n# moved, twice\nb,2\n")
    assert (result.values, result.column, result.warnings) == ([5, 2], "y", "")


def test_a_first_labelled_row_keeps_its_place_whatever_its_value():
    for others in "#b,5\nc,2\n", "#b,5\n#c,2\n":
        assert read("s,y\n#a,\n" + others)[:2] == ([5, 2], [2, 3])
        with pytest.raises(InputError, match=r"row 1 .* '#DIV/0!'"):
            read("s,y\n#a,#DIV/0!\n" + others)
