"""Times that are spread over several columns, such as year and month, or date and time."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linearq_cli.reading.cells import is_missing
from linearq_cli.reading.column import Column
from linearq_cli.reading.times.languages import month_numbers
from linearq_cli.reading.times.shapes import MONTH_NAME, MONTHS, form_of
from linearq_cli.reading.values.numbers import likely_floats

_NAMES = {
    "year": "year|yr|yyyy|yy|jahr|année|annee|año|ano|anno",
    "quarter": "quarter|qtr|quartal",
    "month": "month|mon|mo|monat|mois|mes|mese|month name",
    "week": "week|wk|woche",
    "day": "day|dy|dd|tag|jour|doy|day of (month|year)",
    "hour": "hour|hr|hh|stunde",
    "minute": "minute",
    "second": "second",
}
_LETTERS = {"M": "month", "Q": "quarter", "W": "week"}


def part_name(column: Column) -> str | None:
    """Name the part of a time that a column holds: a unit of the calendar, `date` or `clock`."""
    if column.dated:
        layout = form_of(column.sample[0]) if column.textual and column.sample else None
        return "clock" if layout and "year" not in layout.digits else "date"
    named = (part for part, names in _NAMES.items() if re.fullmatch(names, column.words))
    if part := next(named, None):
        return part
    if column.textual and not column.numeric and column.sample:
        if all(re.fullmatch(MONTH_NAME, cell, re.IGNORECASE) for cell in column.sample):
            return "month"
        if column.words == "period" and re.fullmatch(r"[MQW]\d\d?", column.sample[0]):
            return _LETTERS[column.sample[0][0]]
    return None


def companions(column: Column, part: str, others: Sequence[Column]) -> dict[str, Column]:
    """Find the columns that make one time with this one, from the largest unit to the smallest."""
    found = {part: column}
    for other in others:
        if name := part_name(other):
            found.setdefault(name, other)
    if part == "date" or ("date" in found and part in ("clock", "hour", "minute", "second")):
        chain = ["date"]
    else:
        within = next((name for name in ("month", "week", "quarter") if name in found), "")
        chain = ["year", within, "" if within == "quarter" else "day"]
    chain = [name for name in chain if name in found]
    if not chain or chain[-1] in ("date", "day"):
        for name in ["clock"] if "clock" in found else ["hour", "minute", "second"]:
            if name not in found:
                break
            chain.append(name)
    return {name: found[name] for name in chain} if part in chain else {part: column}


def counts(column: Column) -> NDArray[np.float64]:
    """Read cells such as 3, `Mar` or `M03` as whole numbers, and any other as NaN."""
    if column.numeric:
        values = likely_floats(column)
        return np.where((np.abs(values) < 1e6) & (values == np.rint(values)), values, np.nan)
    texts, codes = column.distinct()
    found = np.array([_count(text) for text in texts])
    unread = (text for text, count in zip(texts, found, strict=True) if np.isnan(count))
    if part_name(column) == "month" and not all(map(is_missing, unread)):
        months = month_numbers([(text,) for text in texts if not is_missing(text)][:50])
        found = np.array([months.get(text, np.nan) for text in texts]) if months else found
    return found[codes]


def _count(text: str) -> float:
    if re.fullmatch(MONTH_NAME, text, re.IGNORECASE | re.ASCII):
        return MONTHS.index(text[:3].lower()) + 1
    return int(text[1:]) if re.fullmatch(r"[MQW]\d\d?", text) else np.nan
