"""Results on standard output, in each format."""

import csv
import json
import math
import sys
from collections.abc import Sequence, Set
from enum import StrEnum
from typing import TYPE_CHECKING

from linearq_cli.commands.screen import Record, show, show_changes
from linearq_cli.files.columns import csv_cell
from linearq_cli.model.errors import LinearqError
from linearq_cli.model.listener import listener

if TYPE_CHECKING:
    from linearq_cli.workflows.detection.result import Changes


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
        raise LinearqError("standard output is closed; redirect it to a file or /dev/null")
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


def _for_a_person(style: Format) -> bool:
    return style == Format.table or (style == Format.auto and sys.stdout.isatty())


def _json(value: object) -> object:
    """Replace infinity and NaN, which JSON lacks, by null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
