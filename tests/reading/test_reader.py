"""The reader gives the right values for ordinary files, however they were saved."""

import gzip
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cases import DATA
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import CLEAN, FLOW, YEARS, npy, parquet, read, read_groups, table

from linearq_cli.core.errors import InputError
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import read_series

pytestmark = pytest.mark.usefixtures("shell_spelling")

LONG = 150_000  # Enough rows for several of Arrow's blocks.


@pytest.mark.parametrize(
    ("name", "column", "n", "total"),
    [("nile", "flow", 100, 91935), ("coal", "accidents", 112, 191)],
)
def test_sample_data(name, column, n, total):
    result = read((DATA / f"{name}.csv").read_bytes())
    assert (result.column, len(result.values), sum(result.values)) == (column, n, total)
    assert result.warnings == ""


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 without a mark": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": table("  {} {:9}", FLOW, "  year      flow\n"),
    "space after comma": CLEAN.replace(",", ", "),
    "quotes after a space": table('"{}", "{}"', FLOW, '"year", "flow"\n'),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "decimal comma and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal comma": table('{},"{}"', ["1120,5", "-963,25", "1210", "8,5"]),
    "thousands commas": table('{},"{:,}"', FLOW),
    "thousands points": table("{};{}", ["1.120,5", "-963,25", "1.210", "8,5"], "year;flow\n"),
    "thousands spaces": table("{},{}", ["1\u00a0120.5", "-963.25", "1'210", "8.5"]),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "brackets": CLEAN.replace("-963.25", "(963.25)"),
    "trailing minus": CLEAN.replace("-963.25", "963.25-"),
    "exponents": table("{},{:+E}", FLOW),
    "comments": "# Source: a, b\n#\n" + CLEAN.replace("1873", "# gauge moved\n1873") + "# end\n",
    "commented header": "# " + CLEAN.replace(",", " "),
    "code fence": f"```csv\n{CLEAN}```\n",
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": table("{},{},", FLOW),
    "empty rows": "\n" + CLEAN.replace("1873", "\n  \n1873") + ",\n,\n\n",
    "write.csv": '"","year","flow"\n'
    + "".join(f'"{i + 1}",{1871 + i},{y}\n' for i, y in enumerate(FLOW)),
    "write.table": '"year" "flow"\n'
    + "".join(f'"{i + 1}" {1871 + i} {y}\n' for i, y in enumerate(FLOW)),
    "reversed columns": table("{1},{0}", FLOW, "flow,year\n"),
    "remarks": table('{},{},"a; b,\nc"', FLOW, "year,flow,remark\n"),
    "optional remark": CLEAN.replace("flow", "flow,remark").replace("8.5", "8.5,dry"),
    "parquet": parquet(year=range(1871, 1875), flow=FLOW, tags=[["a"], [], [], []]),
    "npy records": npy(np.rec.fromarrays([range(1871, 1875), FLOW], names="year,flow")),
}


@pytest.mark.parametrize("form", SAME)
def test_same_as_the_clean_file(form):
    assert read(SAME[form]) == (FLOW, [1, 2, 3, 4], YEARS, "flow", None, "")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Nile at Aswan\n\n" + CLEAN, "'Nile at Aswan'"),
        ("Nile report,\n,\n" + CLEAN, "'Nile report'"),
        ("Station,1234\nRiver,Nile\n\n" + CLEAN, "2 lines above the header"),
        ("Details,Values\n" + CLEAN, "'Details Values'"),
        (CLEAN.replace("flow\n", "flow\nyr,m3/s\n"), "units"),
        (CLEAN + "\nTotal,1375.75\n", "'Total'"),
        (CLEAN.replace("1873", ",\n1873"), "1 empty row, the first before row 3"),
        (table("{},{},Zürich", FLOW, "year,flow,site\n").encode("cp1252"), "--encoding"),
    ],
)
def test_same_with_a_warning(content, warning):
    result = read(content)
    assert result[:4] == (FLOW, [1, 2, 3, 4], YEARS, "flow")
    assert warning in result.warnings


@pytest.mark.parametrize(
    ("content", "options", "values", "column"),
    [
        ("5\n", {}, [5], "1"),
        ("y\n5\n# moved\n2\n", {}, [5, 2], "y"),
        ("5,\n2,\n7,\n", {}, [5, 2, 7], "1"),
        ("Title\na,5\nb,2\n", {"header": False}, [5, 2], "2"),
        ('y\n"12,34,567"\n2\n', {}, [1234567, 2], "y"),
        ("y\n5", {}, [5], "y"),
        ("1\n2\n3\n", {}, [1, 2, 3], "1"),
        ("3,1,2\n", {}, [3, 1, 2], "1"),
        ("3.5 1 2", {}, [3.5, 1, 2], "1"),
        ("flow;3,5;1;2", {}, [3.5, 1, 2], "flow"),
        ("annual flow\n3\n1\n", {}, [3, 1], "annual flow"),
        ("flow\n1,5\n7,25\n", {}, [1.5, 7.25], "flow"),
        ("flow, m3\n1.5\n7.25\n", {}, [1.5, 7.25], "flow, m3"),
        ("1,5\n7\n3,25\n", {}, [1.5, 7, 3.25], "1"),
        ("4,5\n-0,5\n3,25\n", {}, [4.5, -0.5, 3.25], "1"),
        ("1 120\n963\n1 210\n", {}, [1120, 963, 1210], "1"),
        ("1.234\n5.678\n", {}, [1.234, 5.678], "1"),
        ("1.234\n5\n5.67\n", {}, [1.234, 5, 5.67], "1"),
        ("1,234\n5,678\n", {"decimal": ","}, [1.234, 5.678], "1"),
        ("1,234\n5,678\n", {"decimal": "."}, [1234, 5678], "1"),
        ("1,234\n5,678\n", {"delimiter": ",", "column": "1"}, [1, 5], "1"),
        ("1871,1120\n1872,963\n1873,1210\n", {}, [1120, 963, 1210], "2"),
        ("1871 120\n1872 963\n1873 210\n", {}, [120, 963, 210], "2"),
        ("a;b\n1,234;0,5\n5,678;2\n", {"column": "a"}, [1.234, 5.678], "a"),
        ('t,y\n1,"1,120"\n2,963\n', {}, [1120, 963], "y"),
        ("t;y\n1;1.120\n2;963\n", {}, [1120, 963], "y"),
        ("2024-01-01 10:00,3\n2024-01-01 11:00,1\n", {}, [3, 1], "2"),
        ("1 Jan 2024,3\n2 Jan 2024,1\n", {}, [3, 1], "2"),
        ("a,3\nb,1\n", {}, [3, 1], "2"),
        (",0\n0,3.5\n1,1.5\n", {}, [3.5, 1.5], "0"),
        ('"","x"\n"1",1\n"2",2\n"3",3\n', {}, [1, 2, 3], "x"),
        ("2020\n3\n1\n", {"header": True}, [3, 1], "2020"),
        ("a b\tc\n1\t2\n", {"delimiter": "tab", "column": " A  B "}, [1], "a b"),
        ("a,b\n1,2\n", {"column": "2"}, [2], "b"),
        ("id,2,1\nx,5,6\n", {"column": "1", "header": True}, [6], "1"),
        ("расход\n3\n".encode("cp1251"), {"encoding": "cp1251"}, [3], "расход"),
        ("débit\n3\n".encode("cp1252"), {}, [3], "débit"),
        ("débit,s\n3,".encode() + b"\xe9\n", {}, [3], "débit"),
        (npy(np.array([3, 1], ">i2")), {}, [3, 1], "1"),
        (npy(np.array([[0, 3.5], [1, 1], [2, 7]])), {}, [3.5, 1, 7], "2"),
        (parquet(y=["3,5", None, "1"]), {}, [3.5, 1], "y"),
        (parquet(y=[3, None, 1]), {}, [3, 1], "y"),
    ],
)
def test_values_and_name(content, options, values, column):
    result = read(content, **options)
    assert (result.values, result.column) == (values, column)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (" \n\n# nothing\n", {}, "empty"),
        ("year,flow\n", {}, "no data rows"),
        ("y\nNA\nNA\n", {}, "no values"),
        ("year,flow\n1871,\n1872,\n", {}, "'flow' has no values"),
        ("year,flow\n1871,3 kg\n1872,4 g\n", {}, "row 2 of column 'flow': '4 g' mixes"),
        ("a,b\nc,d\ne,f\n", {}, "no column holds numbers"),
        ("y\n1\ninf\n", {}, "row 2 .* not a finite"),
        ("y\n1\n1e999\n", {}, "row 2 .* not a finite"),
        ("y\n1\n1_000\n", {}, "row 2 .* not a number"),
        ("y\noops\n1\n2\n", {}, "row 1 .* 'oops'"),
        ("y\n#DIV/0!\n1\n2\n", {}, "row 1 .* '#DIV/0!'"),
        ("site,y\na,oops\nb,1\nc,2\n", {}, "row 1 .* 'oops'"),
        ("1871,11O0\n1872,5.5\n1873,2.5\n", {}, "row 1 .* '11O0'"),
        ("11O0\n5\n", {"header": False}, "row 1 .* '11O0'"),
        ("y\n1\n\x1b[2J" + "x" * 99, {}, r"row 2 .* '\\x1b\[2Jx{36}\.\.\.'"),
        ("t;y\n1;1.5\n2;2.5\n3;3,5\n", {}, "row 3 .* --decimal ','"),
        ("y\n0.123\n1,234\n2.5\n", {}, "row 2 .* ambiguous"),
        ("y\n12.345\n13.456\n12,5\n", {}, "row 1 .* ambiguous"),
        ("t,s,y\n?,a,NA\n2,b,x\n3,c,1\n4,c,1\n", {}, "row 2 .* 'x'"),
        ("y\nx1,200.50\nx2,300.00\n", {}, "'y' does not name the 2 fields"),
        ("t;y\n1;2\n2;4.51,234,\n3;5\n", {}, "row 2 .* not a number"),
        (CLEAN + "1875;15\n", {}, "row 5 has 1 field "),
        ("y\n1\nNA\n", {"missing": "error"}, "row 2 .* --missing drop"),
        ("1,234\n5,678\n", {}, "--delimiter .* --decimal"),
        ("4,5\n1,25\n", {}, "--delimiter .* --decimal"),
        ("y\n1,234\n5,678\n", {}, "row 1 .* ambiguous.* --decimal"),
        ("t;y\n1;1.234\n2;5.678\n", {}, "ambiguous.* --decimal"),
        ("year,flow\n1871,11,5\n1872,9,25\n", {}, "3 fields but the header has 2"),
        (CLEAN + "1875,1,5\n", {}, "row 5 has 3 fields"),
        ("t a b\n1 2 3\n2   4\n3 1 5\n", {"column": "a"}, "row 2 has 2 fields"),
        ('y,note\n1,a\n2,"b\n3,c\n4,d\n', {}, "row 2: a quote"),
        ("a,b\n5,2\n3,4\n", {}, "'a', 'b'; choose one with --column"),
        (CLEAN, {"column": "z"}, "no such column.* 'year', 'flow'"),
        ("a,A\n1,2\n", {"column": "a "}, "columns 1, 2"),
        (CLEAN, {"column": "flow", "by": "flow"}, "--by"),
        (CLEAN, {"encoding": "hex"}, "--encoding"),
        (CLEAN, {"delimiter": "ab"}, "--delimiter"),
        (CLEAN, {"decimal": ";"}, "--decimal"),
        (CLEAN, {"missing": "keep"}, "--missing"),
        (b"y\n1\n\xe9\n", {"encoding": "utf-8"}, "line 3 .* --encoding"),
        (bytes(range(256)) * 9, {}, "binary"),
        (b"PK\x03\x04 sheet", {}, "cannot read the zip"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "cannot read"),
        (parquet(y=FLOW)[:-9], {}, "Parquet"),
        (npy(np.array([{}])), {}, "npy"),
        (npy(np.array([1j])), {}, "real numbers"),
        (npy(np.array([])), {}, "no data rows"),
        (npy(np.array([1, -np.inf])), {}, "row 2 .* not a finite"),
        ("1" * 5_000_000, {}, "limit of 4 MiB"),
        (("1," * 10_001 + "\n") * 2, {}, "limit is 10000"),
    ],
    ids=lambda value: None if isinstance(value, bytes) else ascii(value)[:30],
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("first", ["11O0", "l120", "O.5", "1.2.3", "about 1120", "12x", "#REF!"])
def test_mistyped_first_value_is_noticed(first):
    assert "--no-header" in read(f"{first}\n5\n2\n").warnings


@pytest.mark.parametrize("name", ["x1", "V1", "CO2", "PM2.5", "Coriell.05296", "sensor 12"])
def test_names_with_digits_are_names(name):
    assert read(f"{name}\n5\n2\n")[3:] == (name, None, "")


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "null", "#N/A", " n/a "])
def test_missing_values_keep_their_rows(gap):
    result = read(table("{},{}", [gap, 5, gap, 2]))
    assert result[:3] == ([5, 2], [2, 4], ["1872", "1874"])
    assert result.warnings == "dropped 2 missing values of column 'flow', the first in row 1"


def test_empty_line_in_one_column_is_skipped_with_a_warning():
    result = read("y\n5\n\n2\nNA\n7\n\n\n")
    assert result[:2] == ([5, 2, 7], [1, 2, 4])
    assert "1 empty row, the first before row 2" in result.warnings


def test_quoted_empty_cell_in_one_column_is_a_missing_value():
    assert read('y\n""\n5\n""\n2\n')[:2] == ([5, 2], [2, 4])


@pytest.mark.parametrize(
    "content",
    [
        "count,y\n1,5\n2,3\n4,9\n8,1\n",
        "y,count\n5,1\n3,2\n9,3\n1,4\n",
        "time,y\n0.5,5\n0.2,3\n0.9,9\n0.1,1\n0.7,2\n0.3,2\n",
        "1.5,5\n2.5,3\n4.5,9\n8.5,1\n",
    ],
)
def test_data_is_not_taken_for_an_index(content):
    with pytest.raises(InputError, match="--column"):
        read(content)


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("dose,y\n2,5\n4,3\n6,9\n", "y"),
        ("size,time\n10,1\n30,2\n90,7\n", "size"),
        ("year,site\n1871,a\n1872,b\n1873,c\n", "year"),
    ],
)
def test_doubtful_index_is_reported(content, column):
    result = read(content)
    assert result.column == column
    assert "index" in result.warnings


def test_genome_export_by_chromosome():
    rows = [(1, 0, "NA"), (1, 468, 0.5), (1, 900, -1), (2, 0, 2), (2, 70, 3), (2, 80, "NA")]
    rows += [(2, 90, "NA"), (3, 500, "NA")]
    content = '"","Clone","Chromosome","Position","Ratio"\n' + "".join(
        f'"{i}","RP-{i}",{chromosome},{position},{y}\n'
        for i, (chromosome, position, y) in enumerate(rows, 1)
    )
    first, second = read_groups(content, by="chromosome")
    assert first[:5] == ([0.5, -1], [2, 3], ["468", "900"], "Ratio", "1")
    assert second[:5] == ([2, 3], [4, 5], ["0", "70"], "Ratio", "2")
    assert "1 group with no values: '3'" in first.warnings


def test_groups_need_not_be_contiguous():
    groups = read_groups("site,y\nNA,1\nEU,2\n NA ,3\n", by="site")
    assert [(g.group, g.values, g.rows) for g in groups] == [
        ("NA", [1, 3], [1, 3]),
        ("EU", [2], [2]),
    ]


def test_parquet_dates_label_the_rows():
    days = np.array(["2024-01-01", "2024-01-02"], "datetime64[D]")
    assert read(parquet(when=days, y=[3, 1])).labels == ["2024-01-01", "2024-01-02"]


def long_file(last, row="{},{}.5,s{}", header="n,y,site"):
    rows = (row.format(i, i % 7, i % 3) for i in range(1, LONG))
    return "\n".join([header, *rows, last, ""])


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (f"{LONG},oops,s0", f"row {LONG} .* 'oops'"),
        (f"{LONG},-inf,s0", f"row {LONG} .* finite"),
        (f"{LONG},1,5,s0", f"row {LONG} has 4 fields"),
        (f'{LONG},1,"s0', f"row {LONG}: a quote"),
        ("7,1,s0", "--column"),
    ],
)
def test_fault_in_the_last_row_of_a_long_file(last, message):
    with pytest.raises(InputError, match=message):
        read(long_file(last))


def test_last_row_settles_the_decimal_mark():
    result = read(long_file(f"{LONG};0,5", "{};{}1,234", "t;y").replace(";01", ";1"))
    assert (result.values[0], result.values[-1]) == (11.234, 0.5)


def test_column_that_starts_late_is_a_candidate():
    with pytest.raises(InputError, match="'y', 'z'"):
        read(long_file(f"{LONG},1,2", "{},{}.5,", "t,y,z"))


def test_groups_of_a_long_file():
    groups = read_groups(long_file(f",,\n{LONG},NA,s0\n{LONG + 1},9,new"), by="site")
    assert [group.group for group in groups] == ["s1", "s2", "s0", "new"]
    assert groups[1].rows == list(range(2, LONG, 3))
    assert groups[1].values == [i % 7 + 0.5 for i in range(2, LONG, 3)]
    assert groups[3][:2] == ([9], [LONG + 1])


@pytest.mark.parametrize("decimal", ".,")
def test_long_and_short_files_read_cells_alike(decimal):
    forms = ["1.5", "+2", " 3 ", "NA", "nan", "", ".5", "5.", "1E-3", "\u22124", "1 234.5", "(2)"]
    rows = "".join(f"a;{form.replace('.', decimal)}\n" for form in forms)
    values = [1.5, 2, 3, 0.5, 5, 0.001, -4, 1234.5, -2]
    assert read("s;y\n" + rows).values == values
    assert read("s;y\n" + rows * 1000).values == values * 1000


@settings(max_examples=150, deadline=None)
@given(
    values=st.lists(st.floats(-1e6, 1e6) | st.integers(-2000, 2000), min_size=1, max_size=8),
    delimiter=st.sampled_from(",;\t "),
    decimal=st.sampled_from(".,"),
    indexed=st.booleans(),
)
def test_written_values_come_back_or_are_called_ambiguous(values, delimiter, decimal, indexed):
    texts = [str(value).replace(".", decimal) for value in values]
    texts = [f'"{text}"' if delimiter in text else text for text in texts]
    lines = [f"{i}{delimiter}{text}" for i, text in enumerate(texts)] if indexed else texts
    content = "\n".join([f"t{delimiter}y" if indexed else "y", *lines])
    try:
        assert read(content).values == values
    except InputError as error:
        assert "--decimal" in str(error)
        assert read(content, decimal=decimal).values == values


@settings(max_examples=300, deadline=None)
@given(st.text('01,;. \t\n\n\r"#-aN', max_size=30), st.sampled_from([None, True, False]))
def test_any_text_gives_a_series_or_a_message(content, header):
    try:
        values = read(content, header=header).values
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert values and np.isfinite(values).all()


def test_pipe_is_read_without_slow_imports():
    code = (
        "import sys; from linearq_cli.reading.reader import *\n"
        "print(read_series(None, ReadOptions(), print)[0].values.tolist())\n"
        "print({'pandas', 'pyarrow.compute', 'pyarrow.parquet', 'rich'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], input=CLEAN, capture_output=True, text=True)
    assert run.stdout == f"{FLOW}\nset()\n"


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_pipe_by_path():
    reading, writing = os.pipe()
    with open(reading, "rb"):
        with open(writing, "wb") as pipe:
            pipe.write(gzip.compress(CLEAN.encode()))
        (series,) = read_series(Path(f"/dev/fd/{reading}"), ReadOptions(), print)
    assert series.values.tolist() == FLOW


def test_terminal_is_not_waited_for(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdin", Terminal())
    with pytest.raises(InputError, match="name a file"):
        read_series(Path("-"), ReadOptions(), print)


def test_absent_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.csv"):
        read_series(tmp_path / "absent.csv", ReadOptions(), print)
