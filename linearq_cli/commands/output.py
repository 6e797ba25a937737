"""Results on standard output, in each format."""

import csv
import json
import math
import sys
from collections.abc import Sequence, Set
from enum import StrEnum

from linearq_cli.commands.screen import Record, show
from linearq_cli.core.errors import LinearqError
from linearq_cli.reports.columns import csv_cell

CLOSED = "standard output is closed; redirect it to a file or /dev/null"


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
        raise LinearqError(CLOSED)
    if not records:
        return
    if for_a_person(style):
        show(records, caption_fields)
    elif style == Format.json:
        objects = (
            json.dumps({key: json_value(value) for key, value in r.items()}) for r in records
        )
        print("[\n  " + ",\n  ".join(objects) + "\n]")
    elif style == Format.value:
        print("\n".join(str(next(iter(record.values()))) for record in records))
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(records[0])
        writer.writerows(map(csv_cell, record.values()) for record in records)
    sys.stdout.flush()


def for_a_person(style: Format) -> bool:
    return style == Format.table or (style == Format.auto and sys.stdout.isatty())


def json_value(value: object) -> object:
    """Replace infinity and NaN, which JSON lacks, by null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
