"""A sheet's errors, uncalculated formulas and merged labels, in each kind of workbook."""

import struct

import pytest
import xlsxwriter
import xlwt
from inputs import read, read_groups, written, xlsx, zipped

from linearq_cli.core.errors import InputError

ERROR, COVERED = "#DIV/0!", None  # A cell is covered by the merged one above it.
_ODS = "urn:oasis:names:tc:opendocument:xmlns"


def merges(rows):
    """List the top row, the bottom row and the column of each merged cell."""
    ends = {}
    for at, row in enumerate(rows):
        for place in (place for place, cell in enumerate(row) if cell is COVERED):
            top = max(above for above in range(at) if rows[above][place] is not COVERED)
            ends[top, place] = at
    return [(top, bottom, place) for (top, place), bottom in ends.items()]


def as_xlsx(rows):
    def merge(book):
        for top, bottom, place in merges(rows):
            book["A"].merge_cells(None, top + 1, place + 1, bottom + 1, place + 1)

    return xlsx(merge, A=rows)


def as_xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("A", cell_overwrite_ok=True)
    for top, bottom, place in merges(rows):
        sheet.merge(top, bottom, place, place)
    for at, row in enumerate(rows):
        for place, cell in enumerate(row):
            (sheet.row(at).set_cell_error if cell == ERROR else sheet.row(at).write)(place, cell)
    return written(book.save)


def as_ods(rows):
    spans = {(top, place): bottom - top + 1 for top, bottom, place in merges(rows)}

    def element(at, place, cell):
        if cell is COVERED:
            return "<table:covered-table-cell/>"
        shown = f"<text:p>{cell}</text:p>"
        given = f'office:value-type="float" office:value="{0 if cell == ERROR else cell}"'
        if cell == ERROR:
            given += ' table:formula="of:=1/0"'
        elif str(cell).startswith("="):
            given, shown = f'table:formula="of:{cell}"', ""
        elif isinstance(cell, str):
            given = 'office:value-type="string"'
        given += f' table:number-rows-spanned="{spans[at, place]}"' if (at, place) in spans else ""
        return f"<table:table-cell {given}>{shown}</table:table-cell>"

    lines = ("".join(element(at, *each) for each in enumerate(row)) for at, row in enumerate(rows))
    body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    names = " ".join(f'xmlns:{name}="{_ODS}:{name}:1.0"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="A">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def as_xlsb(rows):
    """Write the few records of [MS-XLSB] that a reader needs."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 1)) + record(145)
    for at, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", at))
        for place, cell in enumerate(row):
            start = struct.pack("<I4x", place)
            if cell == ERROR:
                sheet += record(3, start + b"\x07")
            elif isinstance(cell, str):
                sheet += record(6, start + wide(cell))
            elif cell is not COVERED:
                sheet += record(5, start + struct.pack("<d", cell))
    sheet += record(146)
    sheet += b"".join(record(176, struct.pack("<4I", *each, each[2])) for each in merges(rows))
    entry = record(156, struct.pack("<2I", 0, 1) + wide("rId1") + wide("A"))
    relation = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    return zipped(
        {
            "_rels/.rels": relation.format(kind + "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": record(131) + record(143) + entry + record(144) + record(132),
            "xl/_rels/workbook.bin.rels": relation.format(kind + "worksheet", "worksheets/s.bin"),
            "xl/worksheets/s.bin": sheet + record(130),
        }
    )


every_kind = pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods, as_xlsb])


@every_kind
def test_a_row_of_errors_is_counted(write):
    result = read(write([["y"], [5.5], [ERROR], [2.5], [ERROR]]))
    assert result[:2] == ([5.5, 2.5], [1, 3]) and "dropped 2 missing" in result.warnings


@every_kind
def test_a_merged_label_is_filled_down_and_a_merged_value_is_not(write):
    rows = [["site", "y"], ["a", 5.5], [COVERED, 2.5], ["b", 7.5], [COVERED, COVERED], [COVERED, 1]]
    groups = read_groups(write(rows), by="site")
    assert [(g.group, g.values, g.rows) for g in groups] == [
        ("a", [5.5, 2.5], [1, 2]),
        ("b", [7.5, 1], [3, 5]),
    ]


@pytest.mark.parametrize("write", [as_xlsx, as_ods])
def test_a_formula_with_no_result_is_a_missing_value_that_is_explained(write):
    result = read(write([["y"], [5.5], ["=1+1"], [2.5]]))
    assert result[:2] == ([5.5, 2.5], [1, 3]) and "first in A3, may never" in result.warnings


def with_placeholders(rows, results=(), mode="auto"):
    """XlsxWriter stores 0 for a formula, unless it is given the result."""

    def write(file):
        with xlsxwriter.Workbook(file) as book:
            book.set_calc_mode(mode)
            sheet = book.add_worksheet()
            for at, row in enumerate(rows):
                sheet.write_row(at + 1, 1, row)
            for cell, value in dict(results).items():
                sheet.write_formula(cell, "=1*1", None, value)

    return written(write)


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_placeholder_is_never_read_as_zero(mode):
    content = with_placeholders([["n", "y"], [5, "=1+1"], [2, "=2+2"], [7, "=3+3"]], mode=mode)
    for options in {"column": "y"}, {"by": "y"}:
        with pytest.raises(InputError, match=r"column 'y' holds 3 formulas .* open the workbook"):
            read(content, **options)
    assert "passed over the column 'y', which holds 3 formulas" in read(content).warnings


def test_formulas_that_do_no_harm():
    total = with_placeholders([["site", "y"], ["a", 5], ["b", 2], ["Total", "=SUM(C3:C4)"]])
    assert read(total).values == [5, 2]
    assert read(with_placeholders([["y"]], {"B3": 5, "B4": 2}))[::5] == ([5, 2], "")
    doubtful = read(with_placeholders([["y"]], {"B3": 5, "B4": 0}))
    assert doubtful.values == [5, 0] and "first in B4" in doubtful.warnings


def test_a_stray_cell_within_the_limit_leaves_the_table_readable():
    content = xlsx(lambda book: book["A"].cell(900, 40, "x"), A=[["y"], [5.5], [2.5], [7.5]])
    result = read(content)
    assert (result.values, result.column) == ([5.5, 2.5, 7.5], "y") and "empty" in result.warnings


def test_thousands_that_were_typed_as_text_are_not_taken_for_decimals():
    content = xlsx(A=[["y"], ["1.120"], [963], ["1.213"]])
    with pytest.raises(InputError, match=r"'1\.120' is ambiguous"):
        read(content)
    assert read(content, decimal=",").values == [1120, 963, 1213]
