"""Telling titles, column names and units from the first data row."""

import re
from dataclasses import dataclass

from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.reading import cells
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.options import ReadOptions
from linearq_cli.reading.text.records import Record, usual_width
from linearq_cli.reading.text.units_row import holds_units, is_units


@dataclass(frozen=True)
class Top:
    """The top of a table: its row of names, if any, and the index of its first data record."""

    names: Record | None
    first: int


def find_top(records: list[Record], options: ReadOptions, spaced: bool, warn: Warn) -> Top:
    """Find the header among the first records, none of which is empty or a comment."""
    header, width = options.header, usual_width(records)
    body = [record for record in records if len(record.fields) == width]
    body = body[len(body) // 2 :]
    typed = [place for place in range(width) if _holds_values(body, place)]
    if not typed:
        typed = [
            place for place in range(width) if not any(cells.is_text(r.get(place)) for r in body)
        ]
    if not typed or len(records) == 1:
        named = any(map(cells.is_text, records[0].fields)) if header is None else header
        return Top(records[0], 1) if named else Top(None, 0)

    first = _first_data(records, typed, width)
    above = records[:first]
    # One stray cell widens every row of a sheet, though its table has a single column.
    lone = width > 2 and 2 * sum(row.filled == 1 for row in records[first:]) > len(records[first:])
    wordy = [
        at
        for at, row in enumerate(above)
        if any(cells.is_text(row.get(place)) for place in typed)
        and (lone or _can_name(row, width, spaced))
    ]
    if header is False or not wordy:
        start = next(
            (at for at, row in enumerate(above) if not _is_title(row, width, spaced)), first
        )
        if header is None and 0 < start < len(records):
            _check_title(records[start - 1], records[start:], width)
        _report(records[:start], "above the table", warn)
        if header or (header is None and _numbered_names(records[start:], warn)):
            return Top(records[start], start + 1) if records[start:] else Top(None, start)
        return Top(None, start)

    # Labels such as X and Y can open a column of numbers; their rows still hold values.
    while len(wordy) > 2 and all(_has_value(records[at], typed) for at in wordy[-2:]):
        wordy.pop()
    at = last = wordy.pop()
    # Up to two rows of units may lie between the names and the data.
    for upper in wordy[-2:]:
        adjacent = records[last].line - records[upper].line == last - upper
        if adjacent and holds_units(records[upper + 1 : last + 1], records[upper], typed, options):
            _report(records[:upper], "above the header", warn)
            _report(records[upper + 1 : last + 1], "of units below the header", warn)
            return Top(records[upper], last + 1)
    while wordy and _is_under_names(records[at], records[wordy[-1]], typed):
        at = wordy.pop()
    _report(records[:at], "above the header", warn)
    units = records[at + 1 : min(at + 2, first)]
    if units and is_units(units[0]):
        _report(units, "of units below the header", warn)
        return Top(records[at], at + 2)
    return Top(records[at], at + 1)


def column_names(names: Record, rows: list[Record], quoted: bool, comma: bool) -> list[str]:
    """Return one name for each field, allowing for R's unnamed column of row names."""
    width = usual_width(rows)
    rows = [row for row in rows if len(row.fields) == width]
    if len(names.fields) >= width or not any(row.filled > len(names.fields) for row in rows):
        return names.fields[: max(width, names.filled)] + [""] * (width - len(names.fields))
    heads = [row.get(0) for row in rows]
    split_number = comma and all(row.fields[-1].isdecimal() for row in rows)
    numbered = cells.counts_up(heads) and int(heads[0]) <= 1
    labelled = not comma and not any(map(cells.is_number, heads))
    if len(names.fields) == width - 1 and (quoted or labelled or (numbered and not split_number)):
        return ["", *names.fields]
    if split_number:
        raise InputError(
            f"the rows have {width} fields but the header has {len(names.fields)}; put numbers "
            f"that contain a comma in quotes, or give {Option.header(False)} if that line is a "
            "title"
        )
    return names.fields + [""] * (width - len(names.fields))


def _holds_values(body: list[Record], place: int) -> bool:
    present = [row.get(place) for row in body if not cells.is_missing(row.get(place))]
    return 2 * sum(map(cells.is_value, present)) >= len(present) > 0


def _first_data(records: list[Record], typed: list[int], width: int) -> int:
    """Return the index of the first data row. `typed` are the places of the fields with values.

    A preamble may hold a few numbers too. It then has more words, and a header below it.
    """
    data = [at for at, row in enumerate(records) if _is_data(row, typed, width)]
    for count, at in enumerate(data[1:4], 1):
        above = records[at - 1]
        named = len(above.fields) == width and all(cells.is_text(above.get(p)) for p in typed)
        if named and len(typed) > 1 and at > 2 * count + 1 and len(data) > 2 * count:
            return at
    return data[0] if data else len(records)


def _is_data(row: Record, typed: list[int], width: int) -> bool:
    """Judge a row by its first numeric field alone, so that a mistyped value stays in the data."""
    present = (row.get(place) for place in typed if not cells.is_missing(row.get(place)))
    return len(row.fields) >= width and cells.is_value(next(present, ""))


def _can_name(row: Record, width: int, spaced: bool) -> bool:
    """Tell whether a row of words has enough fields to be the header."""
    if spaced:
        return len(row.fields) in (width, width - 1)
    return row.filled > 1 or width == 1 or (width == 2 and " " not in row.fields[0])


def _is_title(row: Record, width: int, spaced: bool) -> bool:
    if not cells.is_text(row.fields[0]):
        return False
    return len(row.fields) != width if spaced else len(row.fields) < width


def _check_title(title: Record, rows: list[Record], width: int) -> None:
    """Refuse a title right above a table with no header: the rows may have been cut wrongly."""
    heads = [row.get(0) for row in rows]
    if title.line + 1 < rows[0].line or cells.counts_up(heads) or all(map(cells.is_date, heads)):
        return
    raise InputError(
        f"the line {quote(' '.join(title.fields))} does not name the {width} fields of the rows "
        f"below it; check {Option.delimiter}, or give {Option.skip} or {Option.header(False)} if "
        "it is a title"
    )


def _has_value(row: Record, typed: list[int]) -> bool:
    return any(cells.is_datum(row.get(place)) for place in typed)


def _is_under_names(row: Record, upper: Record, typed: list[int]) -> bool:
    """Tell whether the lower of two rows of words holds units or a mistyped first observation."""
    valued = [_has_value(each, typed) for each in (upper, row)]
    if valued == [False, True] and upper.filled >= row.filled - 1 > 0:
        return True
    if sum(map(bool, upper.fields)) < sum(map(bool, row.fields)) or upper.line + 1 < row.line:
        return False
    if is_units(row):
        return True
    if len(typed) > 1 or any(map(cells.is_value, upper.fields)):
        return False
    title = len(upper.fields) == 1 and " " in upper.fields[0]
    return not title or cells.resembles_number(row.get(typed[0]))


def _numbered_names(records: list[Record], warn: Warn) -> bool:
    """Tell whether a first row of numbers is a header, as when pandas names columns 0, 1, 2."""
    if len(records) < 3:
        return False
    names, rows = records[0].fields, records[1:]
    heads = [row.get(0) for row in rows]
    restart = [*heads, heads[0]].index(heads[0], 1)  # where a second file may begin
    indexed = names[0] == "" and cells.counts_up(heads[: max(restart, 2)])
    if cells.counts_up(names[indexed:]) and names[indexed] == "0":
        if indexed:
            return True
        doubtful = not any(cell.lstrip("-").isdecimal() for row in rows for cell in row.fields)
    else:
        doubtful = cells.is_text(names[0]) and any(
            re.fullmatch(r"(19|20)\d\d", name)
            and not any(re.fullmatch(r"\d{4}", row.get(place)) for row in rows)
            for place, name in enumerate(names)
        )
    if doubtful:
        warn(
            f"took the first line, {quote(' '.join(names))}, for data; give {Option.header(True)} "
            f"if it names the columns, or {Option.header(False)} if not"
        )
    return False


def _report(skipped: list[Record], where: str, warn: Warn) -> None:
    if skipped:
        text = " ".join(skipped[0].fields).strip()
        warn(f"skipped {counted(len(skipped), 'line')} {where}, starting with {quote(text)}")
