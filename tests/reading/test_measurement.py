"""Two rules over generated files: no row is lost, and no column is passed over, without a word."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from inputs import parquet, read

from linearq_cli.core.errors import InputError

LABELS = ["s{}", "#{}", "#b{}", "#ff00{:02x}", "# {}", "run {}", "19{:02}", "2025-01-{:02}", "-{}-"]
CELLS = ["{}.5", "{}.5 ms", "{}.5 ± 0.2", "{}m0.5s", "PT{}.5S", "{}:00.5"]
EXTRAS = ["", "# a remark", "header", "missing"]


@st.composite
def files(draw):
    """Draw a table, and return it with its count of rows and its kinds of label."""
    mark, cell = draw(st.sampled_from([",", ";", "\t", "|", " | "])), draw(st.sampled_from(CELLS))
    kinds = draw(st.lists(st.sampled_from(LABELS), min_size=1, max_size=2))
    labels = st.sampled_from(kinds)
    header = [f"build{mark}y"] * draw(st.booleans())
    lines = draw(st.lists(st.sampled_from(["# made by a script", ""]), max_size=2)) + header
    lines += ["------+------"] * (mark == " | " and bool(header))
    count = 0
    for number in draw(st.permutations(range(1, draw(st.integers(4, 14))))):
        lines.append(draw(labels).format(count := count + 1) + mark + cell.format(number))
        extra = draw(st.sampled_from([None] * 12 + EXTRAS))
        if extra == "missing":
            lines.append(draw(labels).format(count := count + 1) + mark + "NA")
        elif extra is not None:
            lines += header if extra == "header" else [extra]
    return draw(st.sampled_from(["\n", "\r\n"])).join(lines) + "\n", count, kinds


@settings(max_examples=400)
@given(files())
@pytest.mark.slow
def test_every_row_is_used_or_counted_in_a_warning(file):
    content, count, kinds = file
    try:
        result = read(content, column="2")
    except InputError as error:
        # Only where rows may be comments can too few be left to show the table's shape.
        assert "# {}" in kinds or (len(kinds) > 1 and "#" in "".join(kinds)), error
        return
    counts = re.findall(r"(?:dropped|took|skipped) (\d+) (?:missing|line)", result.warnings)
    counts += ["1"] * ("for the column's name" in result.warnings)
    assert len(result.values) + sum(map(int, counts)) == count


MEASUREMENTS = [
    *CELLS,
    *("{}", "{}.5 widgets", "${}.50", "{}%", "<{}.5", "~{}", "{}.5*", "{}/40", "{}_000", "0x{:x}"),
    *("00:{:02}:10", "{}:10", "{} (3%)", "{}.5 x 10^3", "{} ft 3", "about {}.5", "{}k", "[{}.5]"),
]


@settings(max_examples=150)
@given(
    form=st.sampled_from(MEASUREMENTS),
    name=st.sampled_from(["took", "result", "score", "cpu_time", "x1"]),
    numbers=st.lists(st.integers(1, 59), min_size=1, max_size=8, unique=True),
    spoilt=st.sampled_from([None, "timeout", "NA"]),
    others=st.lists(st.sampled_from(["date", "site", "notes"]), unique=True),
    kind=st.sampled_from(["csv", "json", "parquet"]),
    data=st.data(),
)
@pytest.mark.slow
def test_no_measurement_is_passed_over_without_a_word(
    form, name, numbers, spoilt, others, kind, data
):
    numbers = [30, 59, 1, 58, 2, *numbers]  # Times of day in order are the times of the rows.
    cells = [form.format(number) for number in numbers] + [spoilt] * (15 if spoilt else 0)
    rows = range(len(cells))
    made = {
        name: cells,
        "count": [str(i * i % 11) for i in rows],
        "date": [f"2025-01-{i + 1:02}" for i in rows],
        "site": ["north"] * len(rows),
        **{f"note{place}": ["fine"] * len(rows) for place in range(55)},
    }
    order = data.draw(st.permutations([name, "count", *others]))
    groups = ([key for key in made if key[:4] == "note"] if o == "notes" else [o] for o in order)
    columns = {key: made[key] for group in groups for key in group}
    content = {
        "csv": lambda: "\n".join(map(",".join, [columns, *zip(*columns.values(), strict=True)])),
        "json": lambda: json.dumps(columns),
        "parquet": lambda: parquet(**columns),
    }[kind]()
    try:
        result = read(content)
        said = f"'{result.column}' {result.warnings}"
    except InputError as error:
        said = str(error)
    assert f"'{name}'" in said and "'count'" in said


@pytest.mark.parametrize(
    "labels",
    [
        ["3fa9c1d", "77b02e4", "0c1d9e8"],
        ["1.2.3", "1.10.0", "2.0.1"],
        ["10.0.0.7", "10.0.0.9", "10.0.1.2"],
        ["run 1", "run 2", "run 3"],
        ["10-19", "20-29", "30-39"],
    ],
)
def test_labels_with_digits_get_no_word(labels):
    rows = "".join(f"{label},{y}\n" for label, y in zip(labels, "527", strict=True))
    assert read("label,y\n" + rows)[::5] == ([5, 2, 7], "")


def test_booleans_and_nanoseconds_are_named():
    assert "'passed'" in read("passed,y\ntrue,5\nfalse,2\ntrue,7\n").warnings
    rows = "2025-01-01,1500000000,5\n2025-01-02,1200000000,2\n2025-01-03,1700000000,7\n"
    assert "'cpu_time'" in read("date,cpu_time,n\n" + rows).warnings
