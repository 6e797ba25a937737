"""Every format gives the values of the plain file, or a refusal that names the cause."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import subprocess
import sys
import tarfile
import zipfile
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt
from inputs import CLEAN, FLOW, YEARS, parquet, read, read_groups, written, xlsx, zipped

from linearq_cli.core.errors import InputError
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.reader import series_from_arrow

pytestmark = pytest.mark.usefixtures("shell_spelling")

RAW = CLEAN.encode()
FRAME = pd.DataFrame({"year": range(1871, 1875), "flow": FLOW})
RECORDS = FRAME.to_dict("records")
ROWS = [["year", "flow"], *([1871 + i, y] for i, y in enumerate(FLOW))]


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def tarred(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        member = tarfile.TarInfo("./data/nile.csv")
        member.size = len(RAW)
        archive.addfile(member, io.BytesIO(RAW))


def ipc(opener, table, compression=None):
    sink = pa.BufferOutputStream()
    with opener(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as out:
        out.write_table(table)
    return sink.getvalue().to_pybytes()


def xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Nile")
    for at, row in enumerate(ROWS):
        for place, cell in enumerate(row):
            sheet.write(at + 2, place + 1, cell)
    return written(book.save)


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]


TABLE = pa.table({"year": range(1871, 1875), "flow": FLOW})
INDEXED = FRAME.set_index("year")
SAME = {
    "bz2 in two streams": bz2.compress(RAW[:25]) + bz2.compress(RAW[25:]),
    "gzip in two streams": gzip.compress(RAW[:25]) + gzip.compress(RAW[25:]),
    "xz in padded streams": lzma.compress(RAW[:25]) + bytes(8) + lzma.compress(RAW[25:]),
    "zstd in two frames": zstd(RAW[:25]) + zstd(RAW[25:]),
    "lz4": pa.compress(RAW, "lz4", asbytes=True),
    "three layers": zstd(zipped({"a.csv.gz": gzip.compress(RAW)})),
    "zip with litter": zipped(
        {"d/": "", "README.txt": "1\n2", "d/a.csv": RAW, "__MACOSX/d/._a.csv": "x", ".DS_Store": ""}
    ),
    "zip with bzip2": zipped({"a.csv": RAW}, zipfile.ZIP_BZIP2),
    "zip with lzma": zipped({"notes.csv": RAW}, zipfile.ZIP_LZMA),
    "tar": written(tarred),
    "feather": ipc(pa.ipc.new_file, TABLE, "lz4"),
    "arrow stream": ipc(pa.ipc.new_stream, TABLE),
    "parquet with a range index": written(INDEXED.to_parquet),
    "xlsx": xlsx(Cover=[["Flow of the Nile"], ["Edition", 3]], Empty=[], Data=ROWS),
    "xlsx in a zip": zipped({"a.xlsx": xlsx(Data=ROWS)}),
    "xls": xls(),
    "ods": written(lambda file: FRAME.to_excel(file, engine="odf", index=False)),
    "records": json.dumps(RECORDS, indent=2),
    "records in utf-16": json.dumps(RECORDS).encode("utf-16"),
    "json lines": "\ufeff" + "\r\n\r\n".join(map(json.dumps, RECORDS)),
    "json lines, packed": gzip.compress("\n".join(map(json.dumps, RECORDS)).encode()),
    "columns": json.dumps({"river": "Nile", "tags": ["a"], **FRAME.to_dict("list")}),
    "rows of text": json.dumps([[str(cell) for cell in row] for row in ROWS]),
    "wrapped": json.dumps({"count": 4, "units": {"flow": "m3"}, "result": {"rows": RECORDS}}),
    "after a page header": json.dumps([{"page": 1}, RECORDS]),
    "fenced": f"```json\n{json.dumps(RECORDS)}\n```\n",
    **{form: INDEXED.to_json(orient=form) for form in ("split", "index", "columns", "table")},
    "a series": INDEXED.flow.to_json(orient="split"),
    "text with bracketed names": CLEAN.replace("year", "[year]"),
}


@pytest.mark.parametrize("form", SAME)
def test_same_as_the_clean_file(form):
    assert read(SAME[form]) == (FLOW, [1, 2, 3, 4], YEARS, "flow", None, "")


@pytest.mark.parametrize(
    ("content", "options", "values", "rows"),
    [
        ("[3, null, NaN, 1.5]", {}, [3, 1.5], [1, 4]),
        ('["1.120", "963", 2.5]', {}, [1.12, 963, 2.5], [1, 2, 3]),
        ('["1,5", 2.125]', {"decimal": ","}, [1.5, 2.125], [1, 2]),
        ("[true, false]", {}, [1, 0], [1, 2]),
        ("[[1704069751000, 3], [1704069759000, 1], [1704069799000, 4]]", {}, [3, 1, 4], [1, 2, 3]),
        ('{"y": 3}\n{"note": "a"}\nnull\n{"y": "1"}', {}, [3, 1], [1, 4]),
        ('[{"cpu": {"user": 3}}, {"cpu": {"user": 1}}]', {"column": "cpu.user"}, [3, 1], [1, 2]),
        ('{"2024-01-01": 3, "2024-01-02": 1}', {}, [3, 1], [1, 2]),
        ('{"a": [3, 1], "b": {"c": [5]}}', {"sheet": "a"}, [3, 1], [1, 2]),
        ('log\n{"y": 3}\n{"y": 1}\n', {"skip": 1}, [3, 1], [1, 2]),
        ('{"site": "a"}\ny\n3\n1\n', {}, [3, 1], [1, 2]),
        (json.dumps([0.125] * 700_000), {}, [0.125] * 700_000, list(range(1, 700_001))),
        (xlsx(A=[[3], [1]], B=[[5], [7]]), {"sheet": " b"}, [5, 7], [1, 2]),
        (xlsx(A=[[9], [], ["y"], [3], ["#N/A"], [1.125]]), {"skip": 2}, [3, 1.125], [1, 3]),
        (xlsx(A=[["y"], [1.125], ["2,5"]]), {"decimal": ","}, [1.125, 2.5], [1, 2]),
        (
            xlsx(A=[["y", "z"], [1.125, "2,5"], [3.375, "1,5"]]),
            {"column": "y"},
            [1.125, 3.375],
            [1, 2],
        ),
        (parquet(ok=[True, None, False]), {}, [1, 0], [1, 3]),
        (parquet(took=[datetime.timedelta(seconds=1.5), None]), {}, [1.5], [1]),
        (parquet(y=pa.array(["3", "1"]).dictionary_encode()), {}, [3, 1], [1, 2]),
    ],
    ids=lambda value: None if isinstance(value, bytes) else ascii(value)[:30],
)
def test_values_and_rows(content, options, values, rows):
    assert read(content, **options)[:2] == (values, rows)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        *((pack(RAW * 99)[:-9], {}, "cannot read") for pack in (bz2.compress, lzma.compress, zstd)),
        *(
            (pack(RAW) + flipped(pack(RAW), 2), {}, "cannot read")
            for pack in (bz2.compress, lzma.compress, gzip.compress, zstd)
        ),
        (flipped(zipped({"a.csv": RAW}, zipfile.ZIP_STORED), 52), {}, "CRC"),
        (zstd(zstd(zstd(zstd(RAW)))), {}, "limit of 3 layers"),
        (zipped({"a.csv": RAW, "b.csv": RAW}), {}, "2 files: 'a.csv', 'b.csv'"),
        (zipped({}), {}, "no file"),
        (zstd(bytes(range(256)) * 9), {}, "binary"),
        (ipc(pa.ipc.new_file, TABLE)[:-20], {}, "cannot read the Feather"),
        (ipc(pa.ipc.new_stream, TABLE)[:-20], {}, "cannot read the Arrow"),
        (xlsx(A=ROWS, B=ROWS), {}, "'A', 'B'; choose one with --sheet"),
        (xlsx(A=ROWS), {"sheet": "B"}, "no such sheet; the workbook has 'A'"),
        (xlsx(A=[]), {}, "empty"),
        (xls()[:600], {}, "cannot read the workbook"),
        (CLEAN, {"sheet": "A"}, "--sheet is for"),
        (parquet(y=FLOW), {"skip": 1}, "--skip is for"),
        ('{"y": 1}\n{"y": 2,,}\n', {}, "line 2 is not valid JSON"),
        ("[1, 2", {}, "ends too early"),
        ("[]", {}, "no data rows"),
        ("[1, [2], 3]", {}, "row 2 .* not a number"),
        ("[1, Infinity]", {}, "row 2 .* not a finite"),
        ("[1, 1" + "0" * 400 + "]", {}, "row 2 .* not a finite"),
        ("[[1, 2], [3]]", {}, "row 2 .* 1 value"),
        ('{"1": 3, "1": 4}', {}, "key '1' twice"),
        ('{"t": [1, 2], "y": [3, 1, 4]}', {}, "'t' of length 2, 'y' of length 3"),
        ('log\n{"t": 1, "y": 3}\n{"t": 2, "y": 1}\n', {}, "--skip 1"),
        ("[" * 100_000, {}, "limit of 8 levels"),
        ('{"a":' * 10 + "[1, 2]" + "}" * 10, {}, "limit of 8 levels"),
    ],
    ids=lambda value: None if isinstance(value, bytes) else ascii(value)[:30],
)
def test_refusals(content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_sheet_with_a_title_merged_labels_dates_and_an_error():
    def merge(book):
        book["A"].merge_cells("A1:C1")
        book["A"].merge_cells("A4:A6")

    day = [datetime.datetime(2024, 1, n) for n in (1, 2, 3)]
    rows = [["Report 2024"], [], ["site", "when", "net\nflow"], ["a", day[0], 1.12]]
    rows += [[None, day[1], "#DIV/0!"], [None, day[2], 963], ["b", day[0], 5], ["Total", None, 969]]
    a, b = read_groups(xlsx(merge, A=rows), by="site")
    assert a[:5] == ([1.12, 963], [1, 3], ["2024-01-01", "2024-01-03"], "net flow", "a")
    assert b.values == [5] and "1 missing value" in b.warnings


def test_parquet_checksums_are_verified():
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    data = written(lambda file: pq.write_table(TABLE, file, write_page_checksum=True, **plain))
    assert read(data).values == FLOW
    with pytest.raises(InputError, match="checksum"):
        read(flipped(data, data.index(np.array(FLOW).tobytes()) + 6))


def from_frame(frame, **options):
    warnings = []
    table = pa.Table.from_pandas(frame)
    (series,) = series_from_arrow(table, ReadOptions(**options), warnings.append)
    everything = np.arange(len(series.values))
    return series.values.tolist(), series.labels(everything), warnings


@pytest.mark.parametrize("frequency", ["Y", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h", "min", "s"])
def test_periods_are_spelt_as_pandas_spells_them(frequency):
    periods = pd.period_range("1969-12-17 22:58:58", periods=4, freq=frequency)
    frame = pd.DataFrame({"flow": FLOW}, periods)
    assert from_frame(frame) == (FLOW, list(map(str, periods)), [])


def test_periods_need_no_pandas(tmp_path):
    frame = pd.DataFrame({"p": pd.period_range("2020-11", periods=4, freq="M"), "flow": FLOW})
    frame.to_parquet(tmp_path / "p")
    code = (
        "import sys; from linearq_cli.reading.reader import *\n"
        "print(read_series(sys.argv[1], ReadOptions(), print)[0].labels([0, 3]))\n"
        "print('pandas' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path / "p"], text=True)
    assert printed == "['2020-11', '2021-02']\nFalse\n"


@pytest.mark.parametrize("name", [None, "order"])
def test_a_shuffled_frames_index_is_set_aside(name):
    frame = pd.DataFrame({"flow": FLOW}, pd.Index([2, 0, 7, 1], name=name))
    assert from_frame(frame) == (FLOW, None, [])
    assert read(written(frame.to_parquet))[::2] == (FLOW, None, None)
    assert read(frame.to_json())[::2] == (FLOW, None, None)


BOMB = """
import os, resource, sys
from linearq_cli.reading.reader import ReadOptions, read_series
from linearq_cli.core.errors import InputError
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
for path in sys.argv[1:]:
    began = sum(os.times()[:4])  # with the process that reads a workbook
    try:
        read_series(path, ReadOptions(), print)
    except InputError as error:
        print(round(sum(os.times()[:4]) - began), error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a memory cap that is enforced")
@pytest.mark.slow
def test_bombs_are_refused_quickly_under_a_memory_cap(tmp_path):
    def with_stray(row, column):
        return xlsx(lambda book: book["A"].cell(row, column, 1), A=ROWS)

    def long_parquet(file):
        table = pa.table({"y": pa.nulls(10**7, pa.float64())})
        with pq.ParquetWriter(file, table.schema) as writer:
            for _ in range(7):
                writer.write_table(table)

    block = b"0\n" * (1 << 20)
    packers = gzip.compress, zstd, lambda data: lzma.compress(data, preset=0)
    bombs = [pack(block) * 2000 for pack in packers]  # 4 GiB each
    bombs += [bz2.compress(bytes(1 << 21)) * 2000, zipped({"a.gz": bombs[0]})]
    bombs += [
        zipped({"a": bytes(140 << 20)}),
        written(long_parquet),
        with_stray(2**20, 2**14),
        with_stray(10**6, 90),
        with_stray(10**6, 30),
        with_stray(2**20, 1),
        with_stray(3000, 2**14),
    ]
    zeros = pa.table({"y": pa.chunked_array([np.zeros(1 << 20)] * 160)})
    bombs += [ipc(pa.ipc.new_file, zeros, "zstd")]
    for idle in b"\n", b"\r\n", b" ,\n", b"# a\n", b"1" + b"\n" * 19:
        lines = gzip.compress(idle * (10**6 // len(idle))) * 100
        bombs.append(gzip.compress(b"y\n" + b"1\n" * 300) + lines + gzip.compress(b"2\n"))
    bombs.append(gzip.compress(b"\n" * 10**6) * 100)
    long, rows = "x" * 10**6, pa.array(np.zeros(20_000, np.int32))
    shared = pa.table({"y": rows, "note": pa.DictionaryArray.from_arrays(rows, [long])})
    nested = pa.table({"y": rows, "s": pa.StructArray.from_arrays(shared["note"].chunks, ["a"])})
    runs = pa.table({"y": rows, "note": pa.RunEndEncodedArray.from_arrays([20_000], [long])})
    bombs += [ipc(pa.ipc.new_file, table, "zstd") for table in (shared, nested, runs)]
    bombs += [
        written(partial(pq.write_table, table, store_schema=stored))
        for table, stored in [(shared, True), (shared, False), (nested, False)]
    ]
    alike = pa.table({"note": pa.chunked_array([pa.array([long[:50_000]] * 100)] * 300)})
    deltas = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    bombs += [written(partial(pq.write_table, alike, data_page_size=1 << 30, **deltas))]
    paths = [tmp_path / str(number) for number in range(len(bombs))]
    for path, bomb in zip(paths, bombs, strict=True):
        path.write_bytes(bomb)
    lines = subprocess.check_output([sys.executable, "-c", BOMB, *paths], text=True).splitlines()
    assert len(lines) == len(bombs), lines
    assert [line for line in lines if int(line.split()[0]) >= 5] == []
    # An older Arrow may reach the cap first while it reads the last file.
    assert [line for line in lines[:-1] if "the limit" not in line] == []
    assert "the limit" in lines[-1] or "does not fit in memory" in lines[-1]


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n"])
def test_very_many_lines_can_be_skipped(end):
    assert read(f"x{end}" * 200_000 + f"5{end}2{end}", skip=200_000).values == [5, 2]
