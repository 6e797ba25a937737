"""Dividing the rows among the groups of `--by`."""

import unicodedata
from collections import Counter

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linearq_cli.core.arrays import Ints
from linearq_cli.core.errors import InputError
from linearq_cli.core.options import Option
from linearq_cli.core.series import row_numbers
from linearq_cli.reading import arrays
from linearq_cli.reading.column import Column
from linearq_cli.reading.messages import Warn, counted, quote
from linearq_cli.reading.times.labels import labeller
from linearq_cli.reading.values.units import is_throughput

_UNIT_TITLES = ("unit", "units", "uom", "currency", "unit of measure", "time unit")


def group_rows(by: list[Column], skipped: Ints) -> dict[str | None, Ints]:
    """Return the rows of each group, in order of first appearance. Its name has a part for each."""
    names, codes = _distinct(by[0])
    for column in by[1:]:
        more, own = _distinct(column)
        pairs = arrays.from_numpy(codes.astype(np.int64) * len(more) + own).dictionary_encode()
        parts = (divmod(pair, len(more)) for pair in pairs.dictionary.to_pylist())
        names = [f"{names[first]}/{more[second]}" for first, second in parts]
        codes = arrays.view(pairs.indices, np.int32).copy()
    if len(set(names)) < len(names):
        raise InputError(
            f"two groups would both be named {quote(Counter(names).most_common(1)[0][0])}; give "
            f"the columns of {Option.by} in another order"
        )
    if len(skipped):
        codes[skipped] = len(names)
    rows = arrays.partition(codes, len(names) + 1)[:-1]
    return {name: part for name, part in zip(names, rows, strict=True) if len(part)}


def _distinct(by: Column) -> tuple[list[str], NDArray[np.int32]]:
    """Return a column's different names, each in its first spelling, and each row's code."""
    names, codes = by.distinct()
    spellings: dict[str, str] = {}
    names = [spellings.setdefault(unicodedata.normalize("NFC", name), name) for name in names]
    if len(spellings) < len(names):
        places = {name: place for place, name in enumerate(spellings.values())}
        names, codes = list(places), np.array([places[name] for name in names], np.int32)[codes]
    if pa.types.is_timestamp(by.array.type):
        names = labeller(by)(np.unique(codes, return_index=True)[1])
    return names, codes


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
    return [column for column in filter(_names_units, columns) if not column.constant]


def _names_units(column: Column) -> bool:
    return column.words in _UNIT_TITLES and column.textual and not column.numeric


def more_is_better(values: Column, others: list[Column], row: int) -> bool:
    """Tell whether the report or the unit of a row's value says that more is better."""
    if values.more_is_better is not None:
        return bool(values.more_is_better[row])
    units = (c.picked([row])[0] for c in others if _names_units(c) or c.words == "mode")
    return any(map(is_throughput, (str(values.unit or ""), values.title or "", *units)))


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
