"""Columns that name each row without dating it, such as commits and the numbers of builds."""

import re
from collections.abc import Sequence

import numpy as np

from linearq_cli.core.options import Option
from linearq_cli.reading.column import Column
from linearq_cli.reading.messages import Warn, quote, suggested
from linearq_cli.reading.values.numbers import likely_floats

_NAMED_SO = re.compile(
    r"(git )?(commit|sha|hash|rev|revision|version|release|tag|build|run|batch|lot)"
    r"( (id|sha|hash|no|nr|num|number))?"
)
_HEAD = 2000  # rows that are looked at


def is_identifier(column: Column) -> bool:
    """Tell by its name. Numbers must also be whole and never fall, but for the start of a group."""
    if not _NAMED_SO.fullmatch(column.words) or column.constant or column.refusal:
        return False
    if not column.numeric:
        return not (column.unit or column.lasting)
    values = likely_floats(column)[:_HEAD]
    if np.isinf(values).any() or np.isnan(values).any():  # such as a hash, or a version like 1.2.3
        return True
    return bool((values % 1 == 0).all() and 8 * np.sum(values[1:] < values[:-1]) <= values.size)


def row_names(
    columns: Sequence[Column], file: Column | None, grouped: bool, warn: Warn
) -> Column | None:
    """Choose the column to label rows by where none tells the time: a text that never repeats.

    An identifier may repeat, and so may the `file` of rows that come from several. If a further
    column tells its rows apart, that holds the groups.
    """
    texts = [c for c in columns if not (c.numeric or c.refusal or c.constant or c.truths)]
    found = next(filter(is_identifier, columns), file)
    if found is None:
        return next((c for c in texts if len(set(cells := _head(c))) == len(cells)), None)
    names = _head(found)
    for other in texts if not grouped and 3 * len(set(names)) < 2 * len(names) else []:
        if other is not found and len(set(zip(names, _head(other), strict=True))) > 1.5 * len(
            set(names)
        ):
            warn(
                f"each {quote(found.name)} has rows for several of {quote(other.name)}, which are "
                f"read as one series; give {suggested(Option.by, other.name)} to tell them apart"
            )
            break
    return found


def _head(column: Column) -> list[str]:
    return column.cells(np.arange(min(len(column), _HEAD)))
