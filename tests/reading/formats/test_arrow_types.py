"""A column of any Arrow type is read or refused, and never taken for empty."""

import datetime
import io
import subprocess
import sys
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from inputs import npy, parquet, read

import linearq_cli
from linearq_cli.core.errors import InputError

Y = [5.5, 2.5, 7.5, 1.5]
KEYS = [uuid.UUID(int=1), uuid.UUID(int=2**127)]
DAYS = [datetime.date(2025, 1, 1), datetime.date(2025, 1, 2)]
TEXTS = pa.string(), pa.large_string(), pa.string_view()
BYTES = pa.binary(), pa.large_binary(), pa.binary_view(), pa.binary(1)
PAIRS = [
    *((pa.array(["a", "b"], kind), ["a", "b"]) for kind in TEXTS),
    *((pa.array([b"a", b"\xff"], kind), ["a", "ff"]) for kind in BYTES),
    *((pa.array([1, 2]).cast(kind), ["1", "2"]) for kind in ("int8", "uint64", "float32")),
    (pa.array(np.array([1, 2], np.float16)), ["1", "2"]),
    (pa.array([False, True]), ["false", "true"]),
    (pa.array([10**30, 10**30 + 1], pa.decimal128(38)), [str(10**30), str(10**30 + 1)]),
    (pa.array([Decimal("0.1"), Decimal("99.99")], pa.decimal256(40, 2)), ["0.1", "99.99"]),
    *((pa.array(DAYS, kind), ["2025-01-01", "2025-01-02"]) for kind in (pa.date32(), pa.date64())),
    (pa.array([0, 86_400], pa.timestamp("s", "UTC")), ["1970-01-01", "1970-01-02"]),
    (pa.array([0, 60], pa.time32("s")), ["00:00:00", "00:01:00"]),
    (pa.array([1000, 1500], pa.duration("ms")), ["1", "1.5"]),
    (pa.array([(0, 0, 10**9), (1, 0, 0)], pa.month_day_nano_interval()), ["PT1S", "P1MT0S"]),
    (pa.array([key.bytes for key in KEYS], pa.uuid()), list(map(str, KEYS))),
    (pa.array([0, 1], pa.bool8()), ["false", "true"]),
]


def groups(source):
    return [(s.group, s.values.tolist()) for s in linearq_cli.read(source, "y", by="g")]


@pytest.mark.parametrize(("pair", "names"), PAIRS, ids=[str(pair.type) for pair, _ in PAIRS])
def test_each_type_names_groups_however_it_is_encoded(pair, names):
    encodings = [
        pa.concat_arrays([pair[:1], pair[:1], pair[1:], pair[1:]]),
        pa.DictionaryArray.from_arrays(pa.array([0, 0, 1, 1], pa.uint32()), pair),
        pa.RunEndEncodedArray.from_arrays([3, 5], pair)[1:],
    ]
    for array in encodings:
        assert groups(pa.table({"g": array, "y": Y})) == [(names[0], Y[:2]), (names[1], Y[2:])]


def test_the_categories_of_polars_and_pandas():
    letters, bins = ["a", "a", "b", "b"], pd.cut([1, 1, 7, 7], [0, 5, 10])
    periods = pa.array(pd.period_range("2025-01", periods=2, freq="M").array)
    months = pa.DictionaryArray.from_arrays([0, 0, 1, 1], periods)
    for frame, names in [
        (pl.DataFrame({"g": pl.Series(letters, dtype=pl.Categorical), "y": Y}), ["a", "b"]),
        (pl.DataFrame({"g": pl.Series(letters, dtype=pl.Enum(["b", "a"])), "y": Y}), ["a", "b"]),
        (pl.DataFrame({"g": sorted(KEYS * 2), "y": Y}), list(map(str, KEYS))),
        (pd.DataFrame({"g": bins, "y": Y}), ["(0, 5]", "(5, 10]"]),
        (pa.table({"g": months, "y": Y}), ["2025-01", "2025-02"]),
    ]:
        assert groups(frame) == [(names[0], Y[:2]), (names[1], Y[2:])]


def test_intervals_in_a_file_need_no_pandas(tmp_path):
    bins = pd.cut([1, 1, 7, 7], [0, 5, 10], right=False)
    pd.DataFrame({"g": bins, "y": Y}).to_feather(tmp_path / "a")
    pd.DataFrame({"g": pd.IntervalIndex(list(bins)), "y": Y}).to_parquet(tmp_path / "b")
    code = (
        "import sys; from linearq_cli import read\n"
        "for path in sys.argv[1:]: print(*(series.group for series in read(path, by='g')))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, *tmp_path.iterdir()], text=True)
    assert printed == "[0, 5) [5, 10)\n" * 2


@pytest.mark.parametrize(
    "array",
    [
        *(
            pa.array([[1.5]] * 4, kind)
            for kind in (pa.list_(pa.float64()), pa.list_(pa.float64(), 1))
        ),
        pa.array([[1.5]] * 4, pa.large_list_view(pa.float64())),
        pa.array([[("a", 1)]] * 4, pa.map_(pa.string(), pa.int8())),
        pa.UnionArray.from_sparse(pa.array([0] * 4, pa.int8()), [pa.array(Y)]),
        pa.FixedShapeTensorArray.from_numpy_ndarray(np.ones((4, 2))),
    ],
    ids=lambda array: str(array.type)[:20],
)
def test_a_nested_type_is_refused_or_named(array):
    table = pa.table({"g": array, "y": Y})
    for options in {"by": "g"}, {"time": "g"}, {"column": "g"}:
        with pytest.raises(InputError, match=r"column 'g' holds .* convert it"):
            linearq_cli.read(table, **options)
    assert "passed over the column 'g'" in str(*linearq_cli.read(table).warnings)


def test_a_struct_gives_a_column_for_each_field():
    content = parquet(site=["a", "a"], cpu=[{"user": 3.5, "load": {"max": 1}}, None])
    assert read(content, column="cpu.user")[:2] == ([3.5], [1])
    with pytest.raises(InputError, match=r"hold numbers: 'cpu\.user', 'cpu\.load\.max'"):
        read(content)
    with pytest.raises(InputError, match=r"name one of them: .*'cpu\.user'"):
        read(content, by="cpu", column="cpu.user")


@pytest.mark.parametrize("kind", [pa.decimal128(4, 2), pa.decimal128(38, 18), pa.decimal256(50, 2)])
def test_a_code_matches_a_decimal(kind):
    texts = [f"{cents / 100:.2f}" for cents in range(9000, 10_000)]
    content = parquet(y=pa.array(map(Decimal, texts), kind))
    assert read(content, na=("99.99",)).values == list(map(float, texts[:-1]))


def test_a_code_matches_in_half_precision():
    assert read(npy(np.array([1.5, -9999, 2], np.float16)), na=("-9999",)).values == [1.5, 2]


def test_a_record_array_of_many_fields():
    array = np.zeros(2, [(f"channel number {place}", "f8") for place in range(600)])
    array["channel number 599"] = 3, 1
    assert linearq_cli.read(io.BytesIO(npy(array)), "channel number 599")[0].values.tolist() == [
        3,
        1,
    ]
