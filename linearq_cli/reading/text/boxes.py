"""Tables drawn with rules and bars, as mysql, psql, sqlite, DuckDB and Markdown write them."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import chain, filterfalse, pairwise

import pyarrow as pa

from linearq_cli.core.errors import InputError
from linearq_cli.reading import arrays, cells
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.text.comments import is_comment
from linearq_cli.reading.text.plain import is_observation

_HEAD, _HEAD_LINES = 1 << 16, 50  # The first rule lies within so many bytes and lines.
_LINE_END = re.compile(r"\r\n?|\n")
_BARS = "|\u2502\u2503\u2506\u250a\u2551"
_DASHES = "=\u2500\u2501\u254c\u2550-"
_RULE = re.compile(rf"(?=.*[{_DASHES}]{{3}})[-=+|: \u2500-\u257f]+")
_BAR = re.compile(rf"(?<!\\)[{_BARS}]")
_COUNT = re.compile(r"\d+ (rows?|columns?)( +\d+ columns?)?")  # DuckDB's, within its box or below
# What the programs print around a table: counts of rows, timings and prompts.
_REMARK = re.compile(
    r"\(\d+ [^\W\d][\w ]*\)|\d+ rows? in set.*|shape: \(.*\)|(Run )?Time: .*|```\w*"
    r"|(mysql|sqlite|MariaDB \[.*\]|-)> .*|\w+[=-][#>] .*|(\w+ )?D .*;"
)
_SHORTENED = re.compile(r"\(\d+ shown\)")
_WRAPPED = 10  # characters; no program wraps a narrower column
_ELLIPSES = {"\u00b7", "\u2026"}


def unboxed(data: pa.Buffer, na: Sequence[str], by: Sequence[str], warn: Warn) -> pa.Buffer | None:
    """Rewrite a drawn table as plain rows separated by `|`. Return None for any other text."""
    head = _LINE_END.split(data[:_HEAD].to_pybytes().decode(errors="ignore"), 2 * _HEAD_LINES)[:-1]
    top = next((at for at, line in enumerate(head[:_HEAD_LINES]) if _RULE.fullmatch(line)), None)
    if top is None or head[top].strip() in na:
        return None
    rule, below = head[top], list(filterfalse(_is_frame, head[top + 1 :]))
    barred = any(map(_BAR.search, below[:1] or head[:top][-1:]))
    if barred:  # The names stand above the first rule, unless that is the top of a box.
        while top and _BAR.search(head[top - 1]) and not _is_frame(head[top - 1]):
            top -= 1
    elif top and _underlines(rule, head[top - 1], below):
        top -= 1
    else:
        return None
    lines = _LINE_END.split(str(data, "utf-8"))
    outside = [line for line in lines[:top] if not (_is_frame(line) or is_comment(line))]
    text = io.StringIO()
    _check_whole(rows := _rows(lines[top:], rule, barred, outside), by)
    csv.writer(text, delimiter="|").writerows(rows)
    if outside:
        warn(
            f"skipped {counted(len(outside), 'line')} outside the table, starting with "
            f"{quote(outside[0].strip())}"
        )
    return arrays.to_buffer(text.getvalue().encode())


def _is_frame(line: str) -> bool:
    return not line.strip() or bool(_RULE.fullmatch(line)) or _is_remark(line)


def _is_remark(line: str) -> bool:
    return bool(_REMARK.fullmatch(line.strip()) or _COUNT.fullmatch(line.strip(" " + _BARS)))


def _underlines(rule: str, names: str, rows: list[str]) -> bool:
    """Tell whether a rule's runs of dashes mark the columns of lines that have no bars."""
    if not names.strip() or any(map(cells.is_value, names.split()[:1])):
        return False
    if starts := _starts(rule):
        return not any(line[at - 1 : at].strip() for line in (names, *rows) for at in starts)
    # One run could also underline the title of a table with several columns.
    if any(len(line) > len(rule) for line in rows):
        return False
    return all(line.startswith(" ") for line in rows) or not any(
        re.search(r"[\s,;]", line.strip()) for line in rows
    )


def _starts(rule: str) -> list[int]:
    """List where each run of dashes starts, after the first."""
    return [run.start() for run in re.finditer(r"\S+", rule)][1:]


def _rows(lines: list[str], rule: str, barred: bool, outside: list[str]) -> list[list[str]]:
    """Return the names and the data rows, and add any other line to `outside`."""
    rows: list[list[str]] = []
    types = None  # the rows between the names and the rule below them, once that has come
    for line in lines:
        if _SHORTENED.search(line):
            raise _shortened()
        if _is_rule(line, barred, below_names=rows[-1:] == rows[:1]):
            if rows and types is None:
                types = [] if any(map(is_observation, chain(*rows))) else rows[1:]
                del rows[1 : 1 + len(types)]
        elif _is_remark(line) or not (line.strip() if barred else line):
            continue  # In a lone column with no bars, a line of blanks is a null.
        elif barred and not _BAR.search(line):
            outside += [] if is_comment(line) else [line]
        elif (row := (_cut_at_bars if barred else _cut_at_gaps)(line, rule)) not in (types or []):
            if _ELLIPSES.issuperset(row) or (not rows and _ELLIPSES.intersection(row)):
                raise _shortened()
            rows.append(row if any(row) else ["NA"] * len(row))
    return rows


def _check_whole(rows: list[list[str]], by: Sequence[str]) -> None:
    """Refuse cells that were wrapped onto a second line, and names of groups that were cut."""
    names, *data = rows or [[]]
    data, groupings = [row for row in data if len(row) == len(names)], set(map(str.casefold, by))
    for place, column in enumerate(zip(*data, strict=True)):
        if groupings & {names[place].casefold(), str(place + 1)}:
            for cell in column:
                if cell.endswith(("\u2026", '\u2026"', "...")):
                    raise _shortened(f"cut short the name {quote(cell)}")
        if (width := max(map(len, column))) < _WRAPPED:
            continue
        whole = {row[place] for row in data if all(row)}
        for above, row in pairwise(data):
            is_rest = row[place] and not all(row) and not any(map(cells.is_number, row))
            if is_rest and row[place] not in whole and len(above[place]) > 0.7 * width:
                raise _shortened(f"wrapped the cell {quote(above[place])} onto another line")


def _is_rule(line: str, barred: bool, below_names: bool) -> bool:
    """Tell a rule from a row whose cells are dashes, which only its place can do."""
    if not _RULE.fullmatch(line):
        return False
    if barred and not re.match(f" *[{_BARS}] ", line):
        return True
    return below_names and not re.match(f"[{_BARS[1:]}]", line)


def _cut_at_bars(line: str, rule: str) -> list[str]:
    """Cut a line at its bars. If a cell holds one too, the rule shows which of them to use."""
    joints = [at for at, sign in enumerate(rule) if not re.match(f"[ :{_DASHES}]", sign)]
    bars = [bar.start() for bar in _BAR.finditer(line)]
    bars = joints if joints and set(joints) < set(bars) else bars
    row = [line[start + 1 : end].strip() for start, end in pairwise([-1, *bars, len(line)])]
    framed = not re.match(f"[:{_DASHES}]", rule.strip())
    return row[not row[0] : len(row) - (not row[-1])] if framed else row


def _cut_at_gaps(line: str, rule: str) -> list[str]:
    starts = _starts(rule)
    if any(line[start - 1 : start].strip() for start in starts):
        raise InputError(
            f"the line {quote(line.strip())} does not keep to the columns of its table; remove it, "
            "or export the table as CSV"
        )
    return [line[start:end].strip() for start, end in pairwise([0, *starts, None])]


def _shortened(fault: str = "left out some of its rows or columns") -> InputError:
    return InputError(f"the program that drew this table {fault}; export it as CSV")
