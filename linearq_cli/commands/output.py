"""Results on standard output, in each format."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterable, Sequence, Set
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from linearq_cli.commands.screen import Record, alarm_line, show, show_changes
from linearq_cli.files.columns import csv_cell
from linearq_cli.model.errors import LinearqError
from linearq_cli.model.listener import listener

if TYPE_CHECKING:
    from linearq_cli.workflows.detection.result import Changes

_CLOSED = "standard output is closed; redirect it to a file or /dev/null"


class Format(StrEnum):
    """The values of --format."""

    auto = "auto"
    table = "table"
    csv = "csv"
    json = "json"
    value = "value"


def emit(records: Sequence[Record], style: Format, caption_fields: Set[str] = frozenset()) -> None:
    """Print the records, each of which has its main number first.

    In a table, the `caption_fields` join the setting in the caption if all rows share them.
    """
    if sys.stdout is None:
        raise LinearqError(_CLOSED)
    if not records:
        return
    if _for_a_person(style):
        show(records, caption_fields)
    elif style == Format.json:
        objects = (json.dumps({key: _json(value) for key, value in r.items()}) for r in records)
        print("[\n  " + ",\n  ".join(objects) + "\n]")
    elif style == Format.value:
        print("\n".join(str(next(iter(record.values()))) for record in records))
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(records[0])
        writer.writerows(map(csv_cell, record.values()) for record in records)
    sys.stdout.flush()


def emit_changes(changes: "Changes", style: Format) -> None:
    """Print the result of `detect`. Its summary stays out of the way of a program that reads it."""
    if sys.stdout is not None and _for_a_person(style):
        show_changes(changes, changes.summary.split("\n"))
        sys.stdout.flush()
        return
    listener().tell(changes.summary)
    emit(changes.records(), style)
    if not changes and style != Format.value:
        print("[]" if style == Format.json else ",".join(changes.fields), flush=True)


def emit_alarms(alarms: Iterable[Any], style: Format) -> int:
    """Print each alarm as it comes, and count them. Nothing else is printed for cron to mail."""
    if sys.stdout is None:
        raise LinearqError(_CLOSED)
    count = 0
    for count, alarm in enumerate(alarms, 1):
        text = io.StringIO()  # one write for each alarm, so that a kill leaves no half of a line
        if _for_a_person(style):
            print(alarm_line(alarm), file=text)
        elif style == Format.json:
            print(json.dumps({key: _json(v) for key, v in alarm._asdict().items()}), file=text)
        elif style == Format.value:
            print(alarm.row, file=text)
        else:
            rows = [alarm._fields] * (count == 1) + [map(csv_cell, alarm)]
            csv.writer(text, lineterminator="\n").writerows(rows)
        print(text.getvalue(), end="", flush=True)
    return count


def _for_a_person(style: Format) -> bool:
    return style == Format.table or (style == Format.auto and sys.stdout.isatty())


def _json(value: object) -> object:
    """Replace infinity and NaN, which JSON lacks, by null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
