"""What python-calamine does not tell about a sheet: its errors, its formulas and its merged cells.

That library gives an error as an empty cell, and a formula as whatever result was stored with it.
Rows and columns count from 0.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from linearq_cli.reading.limits import SHEET_CELLS

Cell = tuple[int, int]


@dataclass
class SpecialCells:
    """The cells of a sheet whose stored value does not tell the whole truth."""

    errors: set[Cell] = field(default_factory=set)
    unset: set[Cell] = field(default_factory=set)  # formulas with no stored result
    zeros: set[Cell] = field(default_factory=set)  # formulas with a 0 that may only hold the place
    calculated: set[int] = field(default_factory=set)  # columns in which a formula has a result
    merged: list[tuple[Cell, int]] = field(default_factory=list)  # top left cell, and bottom row


def find_marks(book: bytes, sheet: str) -> SpecialCells:
    if not book.startswith(b"PK"):
        return _of_xls(book, sheet)
    archive = zipfile.ZipFile(io.BytesIO(book))
    names = archive.namelist()
    if "xl/workbook.xml" in names:
        return _of_xlsx(archive, sheet)
    return _of_xlsb(archive, sheet) if "xl/workbook.bin" in names else _of_ods(archive, sheet)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return an element's attributes without their namespaces, which differ between dialects."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _part(archive: zipfile.ZipFile, workbook: str, relation: str) -> bytes:
    """Read the member of the archive that a relation of the workbook leads to."""
    relations = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    target = next(each.attrib["Target"] for each in relations if each.get("Id") == relation)
    path = ("xl/" + target.lstrip("/").removeprefix("xl/")).lower()
    return archive.read(next(name for name in archive.namelist() if name.lower() == path))


def _of_xlsx(archive: zipfile.ZipFile, sheet: str) -> SpecialCells:
    book, marks = ElementTree.fromstring(archive.read("xl/workbook.xml")), SpecialCells()
    entry = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
    text = _part(archive, "workbook.xml", _attributes(entry)["id"])
    if not re.search(rb"""[<:]f[ />]|t=["']e["']""", text):
        return marks
    # A library that cannot calculate leaves that until the file is opened, or to the user.
    asked = {pair for each in book.iterfind("{*}calcPr") for pair in each.attrib.items()}
    stale = not asked.isdisjoint({("fullCalcOnLoad", "1"), ("fullCalcOnLoad", "true")})
    stale |= ("calcOnSave", "0") in asked and "xl/calcChain.xml" not in archive.namelist()
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(text)):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column_of(cell.get("r", "")) if "r" in cell.attrib else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
            if cell.get("t") == "e":
                marks.errors.add((row, column))
            elif "f" not in parts:
                continue
            elif not parts.get("v") and cell.get("t") not in ("str", "inlineStr"):
                marks.unset.add((row, column))
            elif stale and parts.get("v") in ("0", "0.0"):
                marks.zeros.add((row, column))
            else:
                marks.calculated.add(column)
        element.clear()
    return marks


def _column_of(reference: str) -> int:
    """Return the column of a reference such as `AB12`."""
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _of_ods(archive: zipfile.ZipFile, sheet: str) -> SpecialCells:
    text, marks = archive.read("content.xml"), SpecialCells()
    if not re.search(rb":formula=|rows-spanned=", text):
        return marks
    row, wanted = 0, False
    for event, element in ElementTree.iterparse(io.BytesIO(text), ("start", "end")):
        if event == "start" and element.tag.endswith("}table"):
            row, wanted = 0, _attributes(element).get("name") == sheet
        elif event == "end" and element.tag.endswith("}table-row"):
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            if wanted:
                _mark_ods_row(element, rows, marks)
            row = rows.stop
            element.clear()
    return marks


def _mark_ods_row(element: ElementTree.Element, rows: range, marks: SpecialCells) -> None:
    columns = range(0)
    for cell in element:
        given = _attributes(cell)
        columns = range(columns.stop, columns.stop + int(given.get("number-columns-repeated", 1)))
        shown, span = "".join(cell.itertext()).strip(), int(given.get("number-rows-spanned", 1))
        if span > 1:
            marks.merged += [((rows[0], c), rows[0] + span - 1) for c in columns[:1000]]
        if "formula" not in given or len(rows) * len(columns) > SHEET_CELLS:
            continue
        places = ((row, column) for row in rows for column in columns)
        if re.fullmatch(r"#[\w/]+[!?]|#N/?[A-Z]|Err:\d+", shown):
            marks.errors.update(places)
        elif "value-type" not in given and not len(cell):
            marks.unset.update(places)
        elif not len(cell) and given.get("value") in ("0", "0.0"):
            marks.zeros.update(places)
        else:
            marks.calculated.update(columns)


# The numbers of the records in Microsoft's specification [MS-XLSB].
_ROW, _ERROR, _FORMULA_ERROR, _SHEET, _MERGED = 0, 3, 11, 156, 176


def _of_xlsb(archive: zipfile.ZipFile, sheet: str) -> SpecialCells:
    entries = (body for kind, body in _records(archive.read("xl/workbook.bin")) if kind == _SHEET)
    relations = {name: relation for relation, name in map(_sheet_entry, entries)}
    marks, row = SpecialCells(), 0
    for kind, body in _records(_part(archive, "workbook.bin", relations[sheet])):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind in (_ERROR, _FORMULA_ERROR):
            marks.errors.add((row, struct.unpack_from("<I", body)[0]))
        elif kind == _MERGED:
            top, bottom, left = struct.unpack_from("<3I", body)
            marks.merged.append(((top, left), bottom))
    return marks


def _sheet_entry(body: bytes) -> tuple[str, str]:
    """Return a sheet's relation and name: two strings in UTF-16, each after its length."""
    end = 12 + 2 * struct.unpack_from("<i", body, 8)[0] if body[11] < 128 else 12
    size = 2 * struct.unpack_from("<I", body, end)[0]
    return body[12:end].decode("utf-16-le"), body[end + 4 : end + 4 + size].decode("utf-16-le")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the body of each record. Its kind and size take seven bits from a byte."""
    at = 0

    def number() -> int:
        nonlocal at
        value = 0
        for shift in range(0, 28, 7):
            value, at = value | (data[at] & 127) << shift, at + 1
            if data[at - 1] < 128:
                break
        return value

    while at < len(data):
        kind, size = number(), number()
        yield kind, data[at : at + size]
        at += size


def _of_xls(book: bytes, sheet: str) -> SpecialCells:
    import xlrd

    opened = xlrd.open_workbook(
        file_contents=book,
        logfile=io.StringIO(),
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    cells = opened.sheet_by_name(sheet)
    kinds = ((row, *each) for row in range(cells.nrows) for each in enumerate(cells.row_types(row)))
    return SpecialCells(
        {(row, column) for row, column, kind in kinds if kind == xlrd.XL_CELL_ERROR}
    )
