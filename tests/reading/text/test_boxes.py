"""Tables that a database's shell has drawn give the values of the plain file."""

import duckdb
import polars as pl
import pytest
from cases import DATA
from inputs import CLEAN, FLOW, YEARS, read, table

from linearq_cli.core.errors import InputError

FRAME = pl.DataFrame({"year": range(1871, 1875), "flow": FLOW})
RULE = "+------+---------+\n"
BARRED = table("| {} | {:7} |", FLOW, "")
MYSQL = f"{RULE}| year | flow    |\n{RULE}{BARRED}{RULE}"
PSQL = table(" {} | {:7}", FLOW, " year |  flow   \n------+---------\n")
BOXED = table("│ {} │ {:7} │", FLOW, "┌──────┬─────────┐\n│ year │  flow   │\n├──────┼─────────┤\n")
DRAWN = {
    "mysql": MYSQL + "4 rows in set (0.01 sec)\n",
    "mysql with its prompt": f"mysql> select * from nile;\n{MYSQL}4 rows in set, 1 warning\n\n",
    "mysql on Windows": MYSQL.replace("\n", "\r\n"),
    "psql": PSQL + "(4 rows)\n\nTime: 0.412 ms\n",
    "psql in German": PSQL + "(4 Zeilen)\n",
    "psql in Unicode": PSQL.replace("|", "│").replace("------+---------", "──────┼─────────"),
    "sqlite box": BOXED + "└──────┴─────────┘\n",
    "sqlite column": table("{}  {:<7}", FLOW, "year  flow   \n----  -------\n"),
    "markdown": "| year | flow |\n|---:|:---|\n" + BARRED,
    "markdown with spaces": "```\n| year | flow |\n| --- | --- |\n" + BARRED + "```\n",
    "a rule below each row": MYSQL.replace("|\n| 18", f"|\n{RULE}| 18"),
    "two pages": MYSQL.replace("| 1873", f"{RULE}{RULE}| year | flow    |\n{RULE}| 1873"),
    "duckdb": str(duckdb.sql(f"select unnest(range(1871, 1875)) as year, unnest({FLOW}) as flow")),
    "duckdb with its count inside": BOXED + "├──────┴─────────┤\n│ 4 rows  2 columns │\n└───┘\n",
    "polars": str(FRAME),
}


@pytest.mark.parametrize("form", DRAWN)
def test_same_as_the_clean_file(form):
    assert read(DRAWN[form]) == (FLOW, [1, 2, 3, 4], YEARS, "flow", None, "")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("  y  \n-----\n 1.5\n    \n   2\n(3 rows)\n", {}),
        ("+------+\n| y    |\n+------+\n|  1.5 |\n| NULL |\n|    2 |\n+------+\n", {}),
        ("+-----+\n| 1.5 |\n|     |\n|   2 |\n+-----+\n", {}),
        ("| y |\n|---|\n| 1.5 |\n| --- |\n| 2 |\n", {"na": ("---",)}),
        ("y\n1.5\n---\n2\n", {"na": ("---",)}),
        (" s   |  y\n-----+-----\n a|b | 1.5\n     |    \n c   |   2\n", {}),
        ("s    y  \n---  ---\na b  1.5\nc       \nd    2  \n", {}),
    ],
)
def test_a_null_keeps_its_row(content, options):
    assert read(content, **options)[:2] == ([1.5, 2], [1, 3])


def test_other_lines_are_counted():
    assert "2 lines outside the table" in read(f"Nile\n{MYSQL}1875 7.5\n").warnings
    assert read("Nile\n-------\n" + CLEAN).values == FLOW


@pytest.mark.parametrize(
    "drawn",
    [
        duckdb.sql("select i * 1.5 as y from range(50) t(i)"),
        pl.DataFrame({"y": range(50)}),
        pl.DataFrame({f"y{place}": [1, 2] for place in range(30)}),
    ],
    ids=["duckdb", "polars", "wide"],
)
def test_a_shortened_table_is_refused(drawn):
    with pytest.raises(InputError, match="left out some of its rows or columns; export it as CSV"):
        read(str(drawn))


def test_an_empty_result_is_refused_and_an_unaligned_one_loses_its_count():
    for content in " a | y \n---+---\n(0 rows)\n", " y \n---\n(0 rows)\n":
        with pytest.raises(InputError, match="no data rows"):
            read(content)
    assert read(CLEAN.replace(",", "|") + "(4 rows)\n")[::5] == (FLOW, "")


def test_names_that_were_cut_are_refused_only_as_groups():
    text = (DATA / "cases/polars_cut.txt").read_text()
    with pytest.raises(InputError, match="cut short the name"):
        read(text, by="name")
    assert len(read(text, column="ms").values) == 40


@pytest.mark.parametrize("rest", ["test_a", ""])
def test_a_cell_that_was_wrapped_is_refused_but_a_missing_value_is_not(rest):
    name, rule = "tests/storage/index::", "+-----------------------+-----+\n"
    rows = [f"| {name} | {k}.5 |\n| {rest or name:21} |     |\n{rule}" for k in range(3)]
    text = f"{rule}| name                  | ms  |\n{rule}" + "".join(rows)
    if rest:
        with pytest.raises(InputError, match="wrapped the cell"):
            read(text)
    else:
        assert list(read(text).values) == [0.5, 1.5, 2.5]
