"""Rows that are not observations: empty ones, and totals below the data."""

import re

import numpy as np
from numpy.typing import NDArray

from linearq_cli.reading.column import Column, InputTable
from linearq_cli.reading.messages import Warn, counted, quote

TOTAL = re.compile(
    r"((grand )?totals?|sum|mean|average|summe|gesamt|totaal|totale|somme):?", re.IGNORECASE
)


def skipped_rows(
    table: InputTable, values: NDArray[np.float64] | None, warn: Warn
) -> NDArray[np.int64]:
    """Return the rows that are neither read nor counted, in order.

    `values` are those of the first chosen column, or None if none of them is missing.
    """
    empty, size = np.empty(0, np.int64), len(table.columns[0])
    if not table.text:
        return empty
    empty = empty if values is None else np.flatnonzero(np.isnan(values))
    for column in table.columns:
        empty = empty[column.blank(empty)] if len(empty) else empty
    # An empty row is at the end if all the rows below it are empty too.
    inside = empty[size - empty > len(empty) - np.arange(len(empty))]
    end = size - (len(empty) - len(inside))
    totals = []
    while end > 1 and (label := _total_label(table.columns, end - 1)):
        warn(f"skipped the row {quote(label)} below the data")
        end -= 1
        totals.append(end)
        while len(inside) and inside[-1] == end - 1:
            inside, end = inside[:-1], end - 1
    if len(inside):
        warn(
            f"skipped {counted(len(inside), 'empty row')}, the first before row {inside[0] + 1}; "
            "write NA where a value is missing, so that its row is counted"
        )
    return np.sort(np.concatenate([empty, np.array(totals, np.int64)]))


def _total_label(columns: list[Column], row: int) -> str | None:
    """Return a row's label if it is a word such as Total that, unlike a group's, occurs once."""
    for column in columns if len(columns) > 1 else []:
        label = column.cell(row)
        if TOTAL.fullmatch(label):
            if column.numeric or column.dated:
                return label
            codes = column.distinct()[1]
            return label if np.count_nonzero(codes == codes[row]) == 1 else None
    return None
