"""Dividing the rows among the groups of `--by`."""

import unicodedata

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.series import row_numbers
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.times.labels import labeller

_UNIT_TITLES = ("unit", "units", "uom", "currency", "unit of measure", "time unit")


def group_rows(by: Column, skipped: Ints) -> dict[str | None, Ints]:
    """Return the rows of each group, in order of first appearance and under its first spelling."""
    names, codes = by.distinct()
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(unicodedata.normalize("NFC", name), name) for name in names]
    if len(spellings) < len(names):
        places = {name: place for place, name in enumerate(spellings.values())}
        names, codes = list(places), np.array([places[name] for name in names], np.int32)[codes]
    if len(skipped):
        codes[skipped] = len(names)
    parts = arrays.partition(codes, len(names) + 1)[:-1]
    if pa.types.is_timestamp(by.array.type):
        names = labeller(by)(np.array([part[0] for part in parts]))
    return {name: part for name, part in zip(names, parts, strict=True) if len(part)}


def with_values(
    groups: dict[str | None, Ints], usable: NDArray[np.bool_] | None
) -> dict[str | None, Ints]:
    """Keep only the usable rows of each group, and only the groups that have some."""
    if usable is None:
        return groups
    return {name: kept for name, part in groups.items() if len(kept := part[usable[part]])}


def warn_of_nameless(groups: dict[str | None, Ints], by: Column, skipped: Ints, warn: Warn) -> None:
    if "" in groups:
        warn(
            f"column {quote(by.name)} is empty in {counted(len(groups['']), 'row')}, first in row "
            f"{row_numbers(groups[''][:1], skipped)[0]}; they form a group with no name"
        )


def unit_columns(columns: list[Column]) -> list[Column]:
    """Find the columns that name the unit of each row, and do not always name the same."""
    named = (c for c in columns if c.words in _UNIT_TITLES and c.textual and not c.numeric)
    return [column for column in named if not column.constant]


def warn_of_units(parts: list[Ints], columns: list[Column], warn: Warn) -> None:
    """Warn if one of these columns gives a single series more than one unit."""
    for column in columns:
        names, codes = column.distinct()
        for part in parts:
            units = [names[code] for code in np.unique(codes[part]) if names[code]]
            if len(units) > 1:
                warn(
                    f"column {quote(column.name)} gives one series both {quote(units[0])} and "
                    f"{quote(units[1])}; if those are units of its values, convert them to one"
                )
                return
