"""Units, booleans, missing-value codes, preambles, and several columns at once."""

import unicodedata

import numpy as np
import pytest
from inputs import CLEAN, FLOW, YEARS, npy, parquet, read, read_groups, table

from linearq_cli.core.errors import InputError
from linearq_cli.reading.column import SMALL

pytestmark = pytest.mark.usefixtures("shell_spelling")

NOISE = np.random.default_rng(0).normal(size=60).round(2)


def column(cells, name="y"):
    return f"{name}\n" + "".join(f"{cell}\n" for cell in cells)


@pytest.mark.parametrize("copies", [1, SMALL // 3])
@pytest.mark.parametrize(
    "cells",
    [
        ["1120.5 ms", "-963.25 ms", "1210ms", "8.5\u00a0ms"],
        ["1120.5%", "\u2212963.25%", "1.21e3 %", "8.5%"],
        ["$1,120.50", "-$963.25", "$1,210", "$ 8.50"],
        ["$1120.5", "($963.25)", "$1210", "$8.5"],
        ["£1120.5", "£-963.25", "£1210", "£8.5"],
        ["R$ 1.120,50", "R$ (963,25)", "R$ 1.210,00", "R$ 8,50"],
        ["1 120,5 €", "-963,25 €", "1 210 €", "8,5 €"],
        ["CHF 1'120.50", "CHF 963.25-", "CHF 1'210", "CHF 8.50"],
        *([f"{y} {unit}" for y in FLOW] for unit in ("m3/s", "µg/m³", "°C", "deg C", "parcels")),
    ],
    ids=lambda cells: ascii(cells[0]),
)
def test_a_shared_unit_is_read(cells, copies):
    for content in column(cells * copies), "site;y\n" + "".join(f"a;{c}\n" for c in cells * copies):
        result = read(content)
        assert (result.values, result.column, result.warnings) == (FLOW * copies, "y", "")


def test_a_first_value_with_a_unit_is_no_header():
    assert read("21.8 ms\n5 ms\n7 ms\n").values == [21.8, 5, 7]
    assert read("a,21%\nb,5%\n").values == [21, 5]
    assert read("site,5min\na,3 ms\nb,1 ms\n")[::3] == ([3, 1], "5min")


@pytest.mark.parametrize("copies", [3, SMALL])
@pytest.mark.parametrize(
    ("usual", "odd", "message"),
    [
        ("21.8 mg", "1.2 g", "mixes the units 'g' and 'mg'"),
        ("1.2 s", "21.8 kg", "mixes the units 'kg' and 's'"),
        ("$3", "€4", "mixes the units '€' and '\\$'"),
        ("3 MB", "4 Mb", "mixes the units 'Mb' and 'MB'"),
        ("3%", "0.04", "lacks the unit '%'"),
        ("900", "1.2K", "has the unit 'K'"),
        ("3m", "1m30", "not a number"),
        ("3 €", "5,- €", "not a number"),
    ],
)
def test_mixed_units_are_refused_by_name(usual, odd, message, copies):
    with pytest.raises(InputError, match=f"row {copies + 1} .*{message}"):
        read("site;y\n" + f"a;{usual}\n" * copies + f"a;{odd}\n")


def test_a_column_with_units_is_not_passed_over_in_silence():
    with pytest.raises(InputError, match="'took', 'n'"):
        read("took,n\n3 ms,5\n1.5 s,2\n9 ms,7\n")
    assert "passed over the column 'sold'" in read("sold,n\n3 hats,5\n1 hats,2\n").warnings
    assert "both 'ms' and 's'" in read("y,unit\n3,ms\n1,s\n").warnings
    assert read_groups("y,unit,g\n3,ms,a\n1,s,b\n", by="g")[0].warnings == ""


@pytest.mark.parametrize("labels", [("1A", "2B", "3C"), ("1st", "2nd", "3rd"), ("1 May", "2 May")])
def test_labels_are_not_quantities(labels):
    result = read("label,y\n" + "".join(f"{label},{i}.5\n" for i, label in enumerate(labels)))
    assert (result.column, result.warnings) == ("y", "")


@pytest.mark.parametrize(
    "content", ["M,5\nF,2\nF,7\n", "y sex\n5 F\n2 M\n7 M\n", "y\tkind\n5\tm\n2\tm\n7\tm\n"]
)
def test_letters_beside_numbers_are_neither_units_nor_booleans(content):
    assert read(content)[::5] == ([5, 2, 7], "")


def test_a_rising_measurement_called_time_is_preferred_to_a_flag():
    assert read("date,time,ok\n2024-01-01,3,true\n2024-01-02,5,false\n").values == [3, 5]


@pytest.mark.parametrize("words", [("TRUE", "False"), ("yes", "no"), ("t", "f")])
def test_booleans_count_only_where_no_numbers_do(words):
    cells = [words[0], words[1], "NA", words[0]]
    assert read("\n".join(cells))[:2] == ([1, 0, 1], [1, 2, 4])
    assert read(column(cells * SMALL)).values == [1, 0, 1] * SMALL
    assert read(table("{},{}", cells, "year,wet\n"))[::3] == ([1, 0, 1], "wet")
    assert read(table("{},{}," + words[0], FLOW, "year,flow,wet\n")).values == FLOW


@pytest.mark.parametrize(
    ("content", "na", "values"),
    [
        (column([-999.0, 3, "-9.99e2", "\u2212999", 1]), ["-999"], [3, 1]),
        (column([-999, 3, 9999.9, 1] * SMALL), ["-999.0", "9999.9"], [3, 1] * SMALL),
        (column([".", ".", ".", 3]), ["."], [3]),
        (column(["(x)", " (X)", 3] * SMALL), ["(x)"], [3] * SMALL),
        ("gone\n3\n1\n", ["gone"], [3, 1]),
        ("t;y\n1;-99,90\n2;2,5\n3;-99.9\n", ["-99.9"], [2.5]),
        (column(["3 °C", "-999.0", "-999 °C", "1 °C"]), ["-999"], [3, 1]),
        (parquet(y=np.float32([3, -99.99, 1])), ["-99.99"], [3, 1]),
        (npy(np.array([3, np.inf, 1])), ["inf"], [3, 1]),
    ],
    ids=lambda value: None if isinstance(value, bytes) else ascii(value)[:30],
)
def test_declared_codes_are_missing(content, na, values):
    result = read(content, na=tuple(na))
    assert result.values == values
    assert result.warnings.startswith("dropped") and "\n" not in result.warnings


def test_codes_leave_times_and_groups_alone():
    first, second = read_groups("t,g,y\n0,-,3\n1,a,0\n2,a,-\n3,a,1\n", na=("0", "-"), by="g")
    assert (first.labels, first.group, second.values) == (["0"], "-", [1])


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        *((12 + NOISE, [code]) for code in ("-999", "-99.99", "9999.9", "99", "1e+20", "-32768")),
        (12 + NOISE, ["-9999", "-999", "999.9"]),
        (np.abs(NOISE) * 3000, ["-999"]),
        (np.append(NOISE, [5000, *NOISE]), ["-999"]),
    ],
)
def test_undeclared_codes_are_named(values, codes):
    content = column([*values, *codes])
    warnings = read(content).warnings
    assert warnings.count("--na") == len(codes)
    assert all(f"--na {code} " in warnings for code in codes)
    assert read(content, na=tuple(codes)).values == list(values)


def test_a_code_in_single_precision_and_one_within_a_group():
    assert "--na -99.99 " in read(parquet(y=np.float32([*NOISE, -99.99]))).warnings
    content = parquet(g=["a"] * 61 + ["b"] * 60, y=[*NOISE, 999, *(NOISE * 99 + 1000)])
    assert "in 1 row from row 61" in read_groups(content, by="g")[0].warnings


@pytest.mark.parametrize(
    "values",
    [
        [*(900 + 30 * NOISE), 999],
        [*(400 * NOISE), -999],
        [*(99.9 + NOISE / 100), 99.99],
        [*NOISE, *(990 + NOISE), 999],
        [*NOISE, -1000],
        [9.99, 19.99, 99.99],
        [999] * 20,
    ],
)
def test_values_that_only_look_like_codes(values):
    assert read(column(values)).warnings == ""


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_skip_gets_past_any_preamble(end):
    preamble = '1,2\n"open quote\n\n# note\n{"a": 1}\n3;4;5\n'
    assert read((preamble + CLEAN).replace("\n", end), skip="6")[::5] == (FLOW, "")
    assert read((preamble + CLEAN).encode("utf-16"), skip=6).values == FLOW
    assert read("\0\1\2" * 99 + "\n" + CLEAN, skip=1).values == FLOW


@pytest.mark.parametrize(
    "units", [",$", "yyyy,USD", "AD,million cubic metres", "-,%", ",people", "TS,Deg C\n,Avg"]
)
def test_a_row_of_units_never_replaces_the_header(units):
    for options in {}, {"column": "flow"}:
        result = read(CLEAN.replace("flow\n", f"flow\n{units}\n"), **options)
        assert result[:4] == (FLOW, [1, 2, 3, 4], YEARS, "flow") and "units" in result.warnings


def test_other_rows_of_words_above_the_data():
    assert read("depth,speed\nfathoms,furlongs\n4,5\n1,3\n", column="speed").values == [5, 3]
    assert read("flow\nm3/s\n4\n1\n").column == "flow"
    assert read("Station,Aswan\nweek,flow\n1,5\n2,3\n3,9\n").column == "flow"


def test_several_series_along_rows_are_refused():
    with pytest.raises(InputError, match="along a row, from '2000' to '2004'"):
        read("land,2000,2001,2002,2003,2004\na,5,2,3,1,1\nb,1,2,5,1,2\n")


def test_each_column_gives_its_own_series():
    content = "g,a,b,c,d\nx,1,NA,,p\ny,2,5,,q\nx,3,NA,,r\ny,NA,7,,s\n"
    found = read_groups(content, column=("b", "c", "A", "d", "2"), by="g")
    assert [(r.column, r.group, r.values, r.rows) for r in found] == [
        ("b", "y", [5, 7], [2, 4]),
        ("a", "x", [1, 3], [1, 3]),
        ("a", "y", [2], [2]),
    ]
    assert "2 columns with no values: 'c', 'd'" in found[0].warnings
    assert "1 group with no values in column 'b': 'x'" in found[0].warnings
    with pytest.raises(InputError, match="'c' has no values"):
        read_groups(content, column=("c", "d"))


@pytest.mark.parametrize("order", [("a", "b"), ("b", "a")])
def test_columns_keep_their_own_rows(order):
    found = {r.column: r[:2] for r in read_groups("a,b\n1,NA\n2,5\n4,7\n", column=order)}
    assert found == {"a": ([1, 2, 4], [1, 2, 3]), "b": ([5, 7], [2, 3])}


@pytest.mark.parametrize("copies", [1, SMALL])
def test_composed_and_decomposed_names_are_one_group(copies):
    rows = f"Zürich,1\nBern,2\n{unicodedata.normalize('NFD', 'Zürich')},3\n"
    found = read_groups("g,y\n" + rows * copies, by="g")
    assert [(r.group, r.values) for r in found] == [
        ("Zürich", [1, 3] * copies),
        ("Bern", [2] * copies),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip": -1}, "--skip must be"),
        ({"skip": "two"}, "--skip must be"),
        ({"skip": 5}, "--skip 5 leaves nothing"),
        ({"na": (-999,)}, "--na must be text"),
        ({"column": ("flow", None)}, "--column must be text"),
        ({"time": 1}, "--time must be text"),
        ({"sort": "no"}, "--sort"),
        ({"time": "flow", "column": "flow"}, "--time 'flow' is the column of values"),
        ({"time": "year", "by": "year"}, "--time and --by"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)
